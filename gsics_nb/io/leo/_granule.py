"""What every format's reader shares: the Granule, the limits and the finished Dataset."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.basics.datasets import leo_footprints
from gsics_nb.basics.radiance import Array
from gsics_nb.core.lazy import Reader, lazy_variable
from gsics_nb.core.names import spelling
from gsics_nb.errors import DataError
from gsics_nb.instruments.shipped import sounders
from gsics_nb.io.files.netcdf import reading

MAX_FILE_BYTES = 2**36
MAX_FOOTPRINTS = 4_000_000  # a day of CrIS has 2,916,000
MAX_WAVENUMBERS = 32_768  # IASI has 8,461
WAVENUMBER_RANGE = (100.0, 5000.0)  # cm-1

_NADIR = 4.0  # degrees of zenith: the middle of a scan line, evenly on both sides
_ANGLE_LIMITS = {"latitude": 90, "longitude": 360, "zenith": 90, "azimuth": 360}
_ANGLE_LIMITS |= {"solar_zenith": 180, "solar_azimuth": 360}


@dataclass(frozen=True)
class Granule:
    """The file of one stretch of a sounder's orbit, not yet read."""

    files: tuple[Path, ...]  # the spectra, then their geolocation if that is a file of its own
    platform: str
    instrument: str
    start: np.datetime64  # of the first footprint, UTC
    end: np.datetime64  # of the last
    format: str  # in words
    reader: "Callable[[Granule], xr.Dataset]" = field(repr=False, compare=False)

    def open(self) -> xr.Dataset:
        """The LEO footprints. Spectra are read when they are indexed; `close` frees the file."""
        with reading(self.files[0], self.format), np.errstate(invalid="ignore", over="ignore"):
            footprints = self.reader(self)
        footprints.attrs["inputs"] = "\n".join(path.name for path in self.files)
        footprints.attrs.setdefault("simulated", 0)
        return footprints


def span(times: Array) -> tuple[np.datetime64, np.datetime64]:
    """The first and the last of the times that are known."""
    known = times[~np.isnat(times)]
    if not known.size:
        raise DataError("holds no footprint with a time in the years 1970 to 2199")
    return known.min(), known.max()


def require_size(footprints: int, wavenumbers: int = 2) -> None:
    """Refuse a shape that no real file has, before any memory is spent on it."""
    if footprints < 1:
        raise DataError("holds no footprint")
    if footprints > MAX_FOOTPRINTS:
        raise DataError(f"holds {footprints:,} footprints; the limit is {MAX_FOOTPRINTS:,}")
    if not 2 <= wavenumbers <= MAX_WAVENUMBERS:
        raise DataError(
            f"holds {wavenumbers:,} wavenumbers; a spectrum has 2 to {MAX_WAVENUMBERS:,}"
        )


def require_wavenumbers(wavenumber: Array) -> None:
    """Refuse a spectral axis that is not an infrared one in cm-1."""
    low, high = WAVENUMBER_RANGE
    if not ((wavenumber >= low) & (wavenumber <= high)).all():
        raise DataError(f"has wavenumbers that are missing or outside {low:g} to {high:g} cm-1")


def platform_among(instrument: str, *texts: object) -> str:
    """The platform of `instrument` that the first telling text names: an attribute, a file name."""
    names = {
        spelling(name): sounder.platform
        for sounder in sounders()
        if sounder.instrument == instrument
        for name in (sounder.platform, sounder.product_name, *sounder.aliases)
    }
    for text in texts:
        words = re.findall("[a-z0-9]+", str(text)[:1000].lower())
        for word in (*words, *map("".join, zip(words, words[1:], strict=False))):
            if word in names:
                return names[word]
    known = ", ".join(sorted(set(names.values())))
    raise DataError(f"neither its content nor its name says which of {known} it is from")


def flies_north(time: Array, latitude: Array, zenith: Array) -> Array | None:
    """The direction of flight, from the latitude below each scan line; None for a single line."""
    below = (np.abs(zenith) < _NADIR) & np.isfinite(latitude) & ~np.isnat(time)
    if not below.any():
        return None
    seconds = (time - time[below][0]) / np.timedelta64(1, "s")
    order = np.flatnonzero(below)[np.argsort(seconds[below], kind="stable")]
    line = np.cumsum(np.r_[0, np.diff(seconds[order]) > 1])
    when, where = (np.bincount(line, v[order]) / np.bincount(line) for v in (seconds, latitude))
    near = np.diff(when) < 120  # across a longer gap the satellite may have turned
    if not near.any():
        return None
    middle, north = ((when[1:] + when[:-1]) / 2)[near], (np.diff(where) > 0)[near]
    return north[np.searchsorted((middle[1:] + middle[:-1]) / 2, seconds)]


def assemble(
    granule: Granule,
    read: Reader,
    wavenumber: Array,
    columns: Mapping[str, Array],
    said: Sequence[str] = (),
) -> xr.Dataset:
    """The Dataset of an agency's file. Impossible angles become NaN, and their footprint bad."""
    columns = dict(columns)
    for name, limit in _ANGLE_LIMITS.items():
        if name in columns:
            columns[name] = np.where(np.abs(columns[name]) <= limit, columns[name], np.nan)
    placed = np.isfinite(columns["latitude"] + columns["longitude"] + columns["zenith"])
    columns["good"] = columns.get("good", placed) & placed & ~np.isnat(columns["time"])
    if "ascending" not in columns:
        north = flies_north(columns["time"], columns["latitude"], columns["zenith"])
        columns |= {} if north is None else {"ascending": north}
    return footprint_dataset(granule, read, wavenumber, columns, said)


def footprint_dataset(
    granule: Granule,
    read: Reader,
    wavenumber: Array,
    columns: Mapping[str, Array],
    said: Sequence[str] = (),
    attrs: Mapping[str, object] | None = None,
) -> xr.Dataset:
    """LEO footprints whose spectra come from `read(rows, columns)`; its failures name the file."""
    require_wavenumbers(wavenumber)
    path = granule.files[0]

    def guarded(rows: Array, wanted: Array) -> Array:
        with reading(path, granule.format), np.errstate(invalid="ignore", over="ignore"):
            return read(rows, wanted)

    shape = (columns["time"].size, wavenumber.size)
    footprints = leo_footprints(
        lazy_variable(("footprint", "wavenumber"), shape, guarded),
        wavenumber=wavenumber,
        platform=granule.platform,
        instrument=granule.instrument,
        attrs=attrs,
        **columns,
    )
    notices.note(footprints, *said)
    return footprints
