"""ABI Level 1b. satpy gives the navigation; pixels and their flags are read chunk by chunk."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gsics_nb.basics.radiance import C2, Array, SensorPlanck
from gsics_nb.core.units import radiance_scale
from gsics_nb.errors import DataError
from gsics_nb.io.files.netcdf import NetcdfFile, attributes, chunk_shape, unpack, values_of
from gsics_nb.io.geo._abi_times import swath_times
from gsics_nb.io.geo._mosaic import Opening, Piece, even_times
from gsics_nb.io.geo._names import FUSION, Member
from gsics_nb.io.geo._satpy import Handler, require_labels

_TIMES = "ABI's line times are modelled: evenly spaced from the start to the end of the scan"
_SWATHS = "ABI's line times are modelled: from the timeline of its 22 swaths"
_POSITION = [f"nominal_satellite_{key}" for key in ("subpoint_lat", "subpoint_lon", "height")]
_PLANCK = [f"planck_{key}" for key in ("fk2", "bc1", "bc2")]


def pieces(member: Member, scene: Opening) -> Iterator[Piece]:
    name = scene.imager.channel(member.channel).name
    handler = Handler("abi_l1b", member)
    with handler.raw.nc as header:
        platform = str(header.attrs.get("platform_ID", handler.raw.platform_name))
        band = f"C{int(header['band_id'].values.item()):02d}" if "band_id" in header else ""
        require_labels(member, scene.imager, platform, band)
        grid = handler.grid(name, "radiance")
        if "fusion_args" in header.attrs:
            raise DataError(FUSION)
        simulated = str(header.attrs.get("production_data_source")).lower() == "simulated"
        span = handler.raw.start_time, handler.raw.end_time
    times, said = swath_times(*span, grid.y) if member.key == "F" else None, [_SWATHS]
    if times is None:
        times, said = even_times(*span, grid.y.size), [_TIMES]

    source = NetcdfFile(member.path, member.format.label)
    scene.files.callback(source.close)
    with source.opened() as file:
        attrs, chunks = attributes(file["Rad"]), chunk_shape(file["Rad"])
        scale, per_micron = radiance_scale(str(attrs["units"]))
        if per_micron or file["Rad"].shape != (grid.y.size, grid.x.size):
            raise DataError("Rad is not an image of radiance per wavenumber")
        flagged = "DQF" in file.variables
        latitude, longitude, km = _scalars(file, _POSITION)
        fk2, beta, alpha = _scalars(file, _PLANCK)

    def read(lines: slice, columns: slice) -> Array:
        with source.opened() as file:
            radiance = unpack(file["Rad"][lines, columns], attrs, scale=scale)
            if flagged:  # only 0 is good; 1 and 4 mark GOES-17's warm focal plane
                radiance[file["DQF"][lines, columns] != 0] = np.nan
        return radiance

    said += ["these ABI files have no quality flags"] * (not flagged)
    yield Piece(
        member,
        name,
        grid,
        times,
        read,
        (chunks.get("y", 1), chunks.get("x", grid.x.size)),
        tuple(said),
        simulated,
        position=(latitude, longitude, 1000 * km),
        planck=SensorPlanck(fk2 / C2, alpha, beta),
        calibration="reprocessed" if member.name.startswith("RP") else "operational",
    )


def _scalars(file: Any, names: list[str]) -> list[float]:
    """NaN for each that the file lacks."""
    return [values_of(file[name]).item() if name in file.variables else np.nan for name in names]
