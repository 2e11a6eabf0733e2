"""AIRS Level 1B and 1C, in HDF4."""

import math
from pathlib import Path

import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError
from gsics_nb.io.leo._clocks import from_tai93, without_strays
from gsics_nb.io.leo._granule import Granule, assemble, require_size, require_wavenumbers, span
from gsics_nb.io.leo._hdf4 import Hdf4, opened
from gsics_nb.io.leo._swath import by_line, per_footprint

_LEVELS = {2378: "AIRS L1B, HDF4", 2645: "AIRS L1C, HDF4"}  # by the number of channels
_ACROSS = 90
_NAMES = {
    "latitude": "Latitude",
    "longitude": "Longitude",
    "zenith": "satzen",
    "azimuth": "satazi",
    "solar_zenith": "solzen",
    "solar_azimuth": "solazi",
}
_FILL = -998.0  # the fill value is -9999
_BAD_SUMMARY = 8 | 32 | 64  # noise, gain and offset, over the granule
_BAD_LINE = 16 | 32 | 64  # a pop, gain and offset, in one scan line
_WORST_USABLE = 2  # of ExcludedChans
_SYNTHETIC = "L1cSynthReason"  # 0 for a measured value
_BETWEEN_ARRAYS = 1  # the reason of a channel that has no detector


def airs_granule(path: Path) -> Granule:
    """The granule in a file, from its header and times."""
    with opened(path) as file:
        lines, channels = _shape(file)
        start, end = span(_times(file, lines))
        return Granule((path,), "Aqua", "AIRS", start, end, _LEVELS[channels], _open)


def _shape(file: Hdf4) -> tuple[int, int]:
    shape = file.shape("radiances")
    if shape is None:
        raise DataError("is an HDF4 file without the radiances of AIRS Level 1B or 1C")
    if len(shape) != 3 or shape[1] != _ACROSS or shape[2] not in _LEVELS:
        raise DataError(f"its radiances have the shape {shape}; AIRS has lines x 90 x 2378 or 2645")
    require_size(shape[0] * _ACROSS)
    return shape[0], shape[2]


def _column(file: Hdf4, name: str, lines: int) -> Array:
    if (values := file.whole(name, lines * _ACROSS)) is None:
        raise DataError(f"lacks the field {name}")
    return per_footprint(name, values.astype(float), lines, _ACROSS)


def _times(file: Hdf4, lines: int) -> Array:
    return without_strays(from_tai93(_column(file, "Time", lines)))


def _bad_channels(file: Hdf4, lines: int, channels: int, said: list[str]) -> Array:
    """Which Level 1B channels are bad, by scan line."""
    bad = np.zeros((lines, channels), bool)
    for name, shape, bits in (
        ("ExcludedChans", (channels,), 0),
        ("CalChanSummary", (channels,), _BAD_SUMMARY),
        ("CalFlag", (lines, channels), _BAD_LINE),
    ):
        flags = file.whole(name, math.prod(shape))
        if flags is None or flags.shape != shape:
            said.append(f"the AIRS file has no usable {name}: that flag is not applied")
        else:
            bad |= flags.astype(np.uint8) & bits != 0 if bits else flags > _WORST_USABLE
    return bad


def _open(granule: Granule) -> xr.Dataset:
    path, said = granule.files[0].absolute(), list[str]()
    with opened(path) as file:
        lines, channels = _shape(file)
        columns = {"time": _times(file, lines)}
        for ours, theirs in _NAMES.items():
            if ours in ("latitude", "longitude", "zenith") or file.shape(theirs):
                columns[ours] = _column(file, theirs, lines)
        if file.shape("state"):
            columns["good"] = _column(file, "state", lines) == 0
        else:
            said.append("the AIRS file has no state: its footprints are not screened")
        centres = file.whole("nominal_freq", channels)
        if centres is None or centres.shape != (channels,):
            raise DataError("lacks nominal_freq, the wavenumber of each channel")
        bad, in_gap = np.zeros((lines, channels), bool), np.zeros(channels, bool)
        marked = file.shape(_SYNTHETIC) == (lines, _ACROSS, channels)
        if "L1B" in granule.format:
            bad = _bad_channels(file, lines, channels, said)
        elif marked:
            reasons = file.part(_SYNTHETIC, (0, 0, 0), (lines, 1, channels))
            in_gap = (reasons == _BETWEEN_ARRAYS).any(axis=(0, 1))
            said.append("the synthetic values of AIRS Level 1C are left out, as gaps")
        else:
            said.append(f"this AIRS Level 1C has no {_SYNTHETIC}: its synthetic values are used")
    require_wavenumbers(centres)
    wavenumber, order = np.unique(centres.astype(float), return_index=True)  # the arrays overlap
    wavenumber, order = wavenumber[~in_gap[order]], order[~in_gap[order]]

    def read(rows: Array, wanted: Array) -> Array:
        spectra, stored = np.empty((rows.size, wanted.size), np.float32), order[wanted]
        with opened(path) as file:
            for line, place, within in by_line(rows, _ACROSS):
                first, last = int(within[0]), int(within[-1])
                where = (line, first, 0), (1, last - first + 1, channels)
                block = file.part("radiances", *where)[0, within - first][:, stored]
                usable = (block > _FILL) & (block < np.inf) & ~bad[line, stored]
                if marked:
                    usable &= file.part(_SYNTHETIC, *where)[0, within - first][:, stored] == 0
                spectra[place] = np.where(usable, block, np.nan)
        return spectra

    return assemble(granule, read, wavenumber, columns, said)
