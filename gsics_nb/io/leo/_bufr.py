"""IASI and CrIS spectra in WMO BUFR. Elements go by descriptor: ecCodes' names for them change."""

from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError
from gsics_nb.instruments.shipped import sounders
from gsics_nb.io.leo import _cris, _iasi
from gsics_nb.io.leo._bufr_messages import Decoded, Message, decode, messages
from gsics_nb.io.leo._clocks import after, without_strays
from gsics_nb.io.leo._granule import Granule, assemble, require_size, span
from gsics_nb.io.leo._swath import any_good, blank_bands, side_by_side

_SATELLITE, _INSTRUMENT, _ORBIT_DIRECTION = 1007, 2019, 8075
_CHANNEL, _FIRST_CHANNEL, _LAST_CHANNEL = 5042, 25140, 25141
_IASI_COUNT, _IASI_SCALE, _IASI_FLAG = 14046, 25142, 33060
_CRIS_RADIANCE, _CRIS_WAVENUMBER, _CRIS_TYPE = 14044, 6029, 2165
_CRIS_CALIBRATION, _CRIS_FLAGS = 33076, 33077
_ANGLES = {
    "latitude": (5001, 5002),
    "longitude": (6001, 6002),
    "zenith": (7024,),
    "azimuth": (5021,),
    "solar_zenith": (7025,),
    "solar_azimuth": (5022,),
}

# How the WMO's sequences start, up to the last quality flag before the spectra.
_IASI_START = (
    1007, 1031, 2019, 2020, 4001, 4002, 4003, 4004, 4005, 202131, 201138, 4006, 201000, 202000,
    5001, 6001, 7024, 5021, 7025, 5022, 5043, 5040, 201133, 5041, 201000, 201132, 25070, 201000,
    202126, 7001, 202000,
)  # fmt: skip
_CRIS_START = (
    1007, 1033, 2019, 2020, 301011, 301012, 207003, 4006, 207000, 304030, 301021, 7024, 5021,
    7025, 5022, 8075, 201133, 5041, 201000, 5045, 5043, 5040, 10001, 201129, 7002, 201000, 202127,
    201125, 21166, 201000, 202000, 8012, 20010, 20014, 2165, 33075, 107003, 8076, 6029, 6029,
    25140, 25141, 33076, 33077,
)  # fmt: skip
_STARTS = {
    340001: (*_IASI_START, 33060),
    340007: (*_IASI_START, 103003, 25140, 25141, 33060),
    310060: _CRIS_START,
}
_WITH_SPECTRA = {*_STARTS, 340003, 340008, _IASI_COUNT, _CRIS_RADIANCE}


def _bits(width: int, *numbers: int) -> int:
    """The value of some bits of a flag table, which counts from the highest."""
    return sum(1 << (width - number) for number in numbers)


_UNAPODISED = _bits(15, 5)
_LUNAR_INTRUSION = _bits(9, 1, 2)
_BAD_BAND = _bits(19, 1, 2, 4, 5, 6, 7, 10, 11, 12)  # 8 is a corrected error, 9 is night
_BAD_GEOLOCATION = _bits(19, 3)


def bufr_granule(path: Path) -> Granule:
    """The granule in a file, from the start of each message."""
    with path.open("rb") as file:
        _, starts = _starts(file)
    platform, instrument = _identify(starts)
    times = without_strays(np.concatenate([_times(start) for start in starts]))
    return Granule((path,), platform, instrument, *span(times), f"{instrument}, BUFR", _open)


def _starts(file: BinaryIO) -> tuple[list[Message], list[Decoded]]:
    """The messages with spectra, and what each holds before them."""
    found = [m for m in messages(file) if m.subsets and _WITH_SPECTRA & set(m.descriptors)]
    if not found:
        raise DataError("is BUFR, but holds no IASI or CrIS spectra in a WMO sequence")
    require_size(sum(message.subsets for message in found))
    starts = []
    for message in found:
        decoded = decode(file, message, _start_of(message.descriptors))
        channels = np.flatnonzero(decoded.descriptors == _CHANNEL)
        end = channels[0] if channels.size else decoded.descriptors.size
        starts.append(Decoded(decoded.descriptors[:end].copy(), decoded.values[:, :end].copy()))
    return found, starts


def _start_of(descriptors: tuple[int, ...]) -> tuple[int, ...]:
    """The known start of a sequence, named by its number or spelt out; empty if there is none."""
    for number, start in _STARTS.items():
        if descriptors[0] == number or descriptors[: len(start)] == start:
            return start
    return ()


def _identify(starts: Sequence[Decoded]) -> tuple[str, str]:
    pairs = np.concatenate([np.c_[s.first(_SATELLITE), s.first(_INSTRUMENT)] for s in starts])
    codes = {f"{a:.0f} {b:.0f}" for a, b in np.unique(np.nan_to_num(pairs), axis=0)}
    known = {sounder.wmo_code: sounder for sounder in sounders() if sounder.instrument != "AIRS"}
    if unknown := sorted(codes - known.keys()):
        raise DataError(f"is from the WMO satellite and instrument {unknown[0]}: not IASI or CrIS")
    if len(codes) > 1:
        mixed = " and ".join(sorted(known[code].platform for code in codes))
        raise DataError(f"mixes {mixed}; split it by satellite, as bufr_copy can")
    sounder = known[codes.pop()]
    return sounder.platform, sounder.instrument


def _times(decoded: Decoded) -> Array:
    year, month, day, hour, minute, second = map(decoded.first, range(4001, 4007))
    known = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31) & (year < 2200)
    known &= (hour < 24) & (minute < 60) & (second < 61)
    months = np.where(known, (year - 1970) * 12 + month - 1, 0).astype(int).astype("M8[M]")
    seconds = months.astype("M8[s]").astype(float) + (((day - 1) * 24 + hour) * 60 + minute) * 60
    return after("1970-01-01", np.where(known, seconds + second, np.nan))


def _has(flags: Array, bits: int) -> Array:
    return np.nan_to_num(flags).astype(np.int64) & bits != 0


def _bad_bands(decoded: Decoded, instrument: str) -> Array:
    """Which bands are bad, by (subset, band). A footprint that is badly located has all bad."""
    size = len(decoded.values)
    if instrument == "IASI":
        return _iasi.three_bands(np.nan_to_num(decoded.every(_IASI_FLAG)), size)
    flags, calibration = decoded.every(_CRIS_FLAGS), decoded.every(_CRIS_CALIBRATION)
    if flags.shape != (size, 3) or calibration.shape != (size, 3):
        raise DataError("does not hold the flags of three CrIS bands")
    bad = _has(flags, _BAD_BAND) | _has(calibration, _LUNAR_INTRUSION)
    return bad | (_has(flags, _BAD_GEOLOCATION) & ~bad).any(axis=1, keepdims=True)


def _whole_spectra(decoded: Decoded, descriptor: int, channels: int, instrument: str) -> Array:
    """The values of channels 1 to `channels`. Each follows the number of its channel."""
    places = np.flatnonzero(decoded.descriptors == descriptor)
    numbers = np.fmax.reduce(decoded.values[:, places - 1], axis=0)
    found, which = np.unique(numbers, return_index=True)
    which = which[(found >= 1) & (found <= channels)]
    if which.size < channels:
        raise DataError(
            f"holds only {which.size} of the {channels} channels of {instrument}, too few to "
            "convolve: order the full spectra"
        )
    return decoded.values[:, places[which]]


def _iasi_spectra(decoded: Decoded) -> tuple[Array, Array, Array]:
    """Wavenumbers, spectra and the edges of the bands."""
    spectra = _whole_spectra(decoded, _IASI_COUNT, _iasi.CHANNELS, "IASI").astype(np.float32)
    channels, names = np.arange(1, _iasi.CHANNELS + 1), decoded.descriptors
    # The flags have first and last channels too, and the imager's clusters have scale factors.
    places = np.flatnonzero((names[2:] == _IASI_SCALE) & (names[:-2] == _FIRST_CHANNEL))
    tables = np.nan_to_num(decoded.values[:, places + np.arange(3)[:, None]], nan=-1)
    for table in np.unique(tables, axis=0):
        rows = (tables == table).all(axis=(1, 2))
        spectra[rows] *= np.nan if (table < 0).all() else _iasi.count_factors(channels, *table)
    wavenumber = 645 + 0.25 * (channels - 1)
    return wavenumber, spectra, _iasi.band_edges(wavenumber)


def _cris_spectra(decoded: Decoded) -> tuple[Array, Array, Array]:
    """Wavenumbers, apodised spectra and the edges of the bands."""
    first, last, limits = (
        np.fmax.reduce(decoded.every(descriptor)[:, :count], axis=0)
        for descriptor, count in ((_FIRST_CHANNEL, 3), (_LAST_CHANNEL, 3), (_CRIS_WAVENUMBER, 6))
    )
    sizes = last - first + 1
    if not (sizes.size == 3 and (sizes > 4).all() and (first == np.r_[1, last[:-1] + 1]).all()):
        raise DataError("does not say which channels make up the three bands of CrIS")
    spectra = _whole_spectra(decoded, _CRIS_RADIANCE, int(last[-1]), "CrIS") * 1e3
    bands = np.split(spectra.astype(np.float32), last[:-1].astype(int), axis=1)
    grids = [
        np.linspace(ends[0] / 100, ends[1] / 100, int(n))
        for ends, n in zip(limits.reshape(3, 2), sizes, strict=True)
    ]
    steps = [grid[1] - grid[0] for grid in grids]
    if not all(np.isclose(step, (0.625, 1.25, 2.5), atol=1e-3).any() for step in steps):
        raise DataError("holds a subset of the channels of CrIS, too few to convolve")
    if _has(decoded.first(_CRIS_TYPE), _UNAPODISED).any():
        bands, grids = [_cris.hamming(band) for band in bands], [grid[1:-1] for grid in grids]
    return np.concatenate(grids), np.hstack(bands), side_by_side(list(map(len, grids)))


def _open(granule: Granule) -> xr.Dataset:
    path, instrument = granule.files[0].absolute(), granule.instrument
    spectra_of = _iasi_spectra if instrument == "IASI" else _cris_spectra
    with path.open("rb") as file:
        found, starts = _starts(file)
        wavenumber, _, edges = spectra_of(decode(file, found[0]))
    columns = {n: np.concatenate([s.first(*codes) for s in starts]) for n, codes in _ANGLES.items()}
    columns["time"] = without_strays(np.concatenate([_times(start) for start in starts]))
    bad = np.concatenate([_bad_bands(start, instrument) for start in starts])
    columns["good"] = any_good(bad)
    direction = np.concatenate([start.first(_ORBIT_DIRECTION) for start in starts])
    if np.isin(direction, (0, 1)).all():
        columns["ascending"] = direction == 0
    flag = _IASI_FLAG if instrument == "IASI" else _CRIS_FLAGS
    unflagged = any(np.isnan(start.every(flag)).any() for start in starts)
    said = [f"some {instrument} spectra have no quality flag and are not screened"] * unflagged
    firsts = np.cumsum([0, *(message.subsets for message in found)])

    def read(rows: Array, wanted: Array) -> Array:
        result = np.empty((rows.size, wanted.size), np.float32)
        owner = np.searchsorted(firsts, rows, side="right") - 1
        with path.open("rb") as file:
            for number in np.unique(owner):
                grid, spectra, _ = spectra_of(decode(file, found[number]))
                if not np.array_equal(grid, wavenumber):
                    raise DataError("its messages differ in their channels")
                blank_bands(spectra, bad[firsts[number] : firsts[number + 1]], edges)
                here = owner == number
                result[here] = spectra[rows[here] - firsts[number]][:, wanted]
        return result

    return assemble(granule, read, wavenumber, columns, said)
