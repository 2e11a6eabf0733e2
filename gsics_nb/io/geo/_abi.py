"""ABI Level 1b. satpy gives the navigation; pixels and their flags are read chunk by chunk."""

from collections.abc import Iterator

import numpy as np

from gsics_nb._units import radiance_scale
from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError
from gsics_nb.io.geo._mosaic import Opening, Piece, even_times
from gsics_nb.io.geo._names import Member
from gsics_nb.io.geo._satpy import Handler, require_labels
from gsics_nb.io.netcdf import NetcdfFile, attributes, chunk_shape, unpack

_TIMES = "ABI's line times are modelled: evenly spaced from the start to the end of the scan"


def pieces(member: Member, scene: Opening) -> Iterator[Piece]:
    name = scene.imager.channel(member.channel).name
    handler = Handler("abi_l1b", member)
    with handler.raw.nc as header:
        platform = str(header.attrs.get("platform_ID", handler.raw.platform_name))
        band = f"C{int(header['band_id'].values.item()):02d}" if "band_id" in header else ""
        require_labels(member, scene.imager, platform, band)
        grid = handler.grid(name, "radiance")
        times = even_times(handler.raw.start_time, handler.raw.end_time, grid.y.size)

    source = NetcdfFile(member.path, member.format.label)
    scene.files.callback(source.close)
    with source.opened() as file:
        attrs, chunks = attributes(file["Rad"]), chunk_shape(file["Rad"])
        scale, per_micron = radiance_scale(str(attrs["units"]))
        if per_micron or file["Rad"].shape != (grid.y.size, grid.x.size):
            raise DataError("Rad is not an image of radiance per wavenumber")
        flagged = "DQF" in file.variables

    def read(lines: slice, columns: slice) -> Array:
        with source.opened() as file:
            radiance = unpack(file["Rad"][lines, columns], attrs, scale=scale)
            if flagged:  # only 0 is good; 1 and 4 mark GOES-17's warm focal plane
                radiance[file["DQF"][lines, columns] != 0] = np.nan
        return radiance

    said = (_TIMES,) if flagged else (_TIMES, "these ABI files have no quality flags")
    yield Piece(
        member, name, grid, times, read, (chunks.get("y", 1), chunks.get("x", grid.x.size)), said
    )
