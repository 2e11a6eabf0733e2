"""AMI Level 1B. satpy gives the navigation; pixels and their flags are read chunk by chunk."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gsics_nb.basics.instruments import Channel
from gsics_nb.basics.radiance import Array, SensorPlanck
from gsics_nb.errors import DataError
from gsics_nb.io.files.netcdf import NetcdfFile, attributes, chunk_shape
from gsics_nb.io.geo._mosaic import Grid, Opening, Piece, even_times
from gsics_nb.io.geo._names import Member
from gsics_nb.io.geo._satpy import Handler, position_in, require_labels
from gsics_nb.io.instruments.band_correction import straight_band

_PIXELS = "image_pixel_values"
_TIMES = "AMI's line times are modelled: evenly spaced from the start to the end of the scan"


def pieces(member: Member, scene: Opening) -> Iterator[Piece]:
    name = scene.imager.channel(member.channel).name
    # satpy's patterns want a sector of two letters, and KMA also has "ela".
    handler = Handler("ami_l1b", member, name=member.name.replace("_ela", "_la"))
    header = handler.raw.nc.attrs
    grid = _with_own_lines(handler.grid(name, "counts"), header)
    times = even_times(handler.raw.start_time, handler.raw.end_time, grid.y.size)
    position = None
    if "sc_position" in handler.raw.nc:
        position = position_in(handler.raw.get_orbital_parameters(), grid.projection.height)
    del handler  # satpy keeps no way to close the file but to let go of it

    source = NetcdfFile(member.path, member.format.label)
    scene.files.callback(source.close)
    with source.opened() as file:
        attrs, chunks = attributes(file[_PIXELS]), chunk_shape(file[_PIXELS])
        if file[_PIXELS].shape != (grid.y.size, grid.x.size) or file[_PIXELS].dtype.itemsize != 2:
            raise DataError(f"{_PIXELS} is not the image of counts that the header describes")
    require_labels(member, scene.imager, header["satellite_name"], attrs.get("channel_name", ""))
    gain, offset = header["DN_to_Radiance_Gain"], header["DN_to_Radiance_Offset"]
    bits = int(attrs["number_of_valid_bits_per_pixel"])
    if not (8 <= bits <= 14 and 0 < abs(gain) < 10 and np.isfinite(offset)):
        raise DataError("its calibration is damaged")
    # The two highest bits are the quality: only 00 is good.
    table = np.full(2**16, np.nan, np.float32)
    table[: 2**14] = gain * (np.arange(2**14) % 2**bits) + offset

    def read(lines: slice, columns: slice) -> Array:
        with source.opened() as file:
            return table[file[_PIXELS][lines, columns].astype(np.uint16, copy=False)]

    rows, columns = list(chunks.values()) or (1, grid.x.size)
    simulated = bool(header.get("simulated"))
    version = re.search(r"\d+\.\d+", str(header.get("calibration_table_version", "")))
    calibration, said = version[0] if version else "", [_TIMES]
    planck = _planck(header, scene.imager.channel(name), calibration, said)
    yield Piece(
        member, name, grid, times, read, (rows, columns), tuple(said), simulated, position, planck,
        calibration,
    )  # fmt: skip


def _planck(
    header: dict[str, Any], channel: Channel, version: str, said: list[str]
) -> SensorPlanck | None:
    """The file's polynomial. Its wavenumber is not in the file, but follows from its version."""
    if not all(f"Teff_to_Tbb_c{power}" in header for power in range(3)):
        return None
    centres = dict(channel.centres)
    if centres and version not in centres:
        said.append(
            f"the centre of {channel.name} in calibration version {version or 'none'} is not "
            "known, so the table's Planck coefficients are used"
        )
        return None
    alpha, beta, _ = straight_band([header[f"Teff_to_Tbb_c{power}"] for power in range(3)])
    return SensorPlanck(centres.get(version, channel.planck.wavenumber), alpha, beta)


def _with_own_lines(grid: Grid, header: dict[str, Any]) -> Grid:
    """satpy counts lines from the south and the CGMS standard from the north.

    That is the same for a full disk. For a sector, the corner that the file states decides.
    """
    other = -grid.y[::-1]
    if np.allclose(other, grid.y, atol=1e-7) or "image_upperleft_latitude" not in header:
        return grid
    stated = float(header["image_upperleft_latitude"])
    found = np.array([grid.projection.location(grid.x[0], y[0])[0] for y in (grid.y, other)])
    miss = np.fmin(abs(found - stated), abs(found - np.degrees(stated)))  # in either unit
    if not (miss < 0.5).any():
        raise DataError("its navigation does not lead to its own image_upperleft_latitude")
    return replace(grid, y=other) if np.nanargmin(miss) else grid
