"""CrIS Sensor Data Records as NOAA delivers them, in HDF5, with geolocation packed or apart."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError, InputError
from gsics_nb.io.files.netcdf import MAX_CHUNK_BYTES, reading
from gsics_nb.io.files.paths import OnError
from gsics_nb.io.leo import _cris
from gsics_nb.io.leo._clocks import from_iet, without_strays
from gsics_nb.io.leo._cris import ACROSS, DETECTORS, STEPS
from gsics_nb.io.leo._granule import Granule, assemble, platform_among, require_size, span
from gsics_nb.io.leo._swath import any_good, per_footprint

FORMAT = "CrIS SDR, NOAA HDF5"

_FULL, _NORMAL, _GEO = "CrIS-FS-SDR", "CrIS-SDR", "CrIS-SDR-GEO"
_NAMES = {
    "latitude": "Latitude",
    "longitude": "Longitude",
    "zenith": "SatelliteZenithAngle",
    "azimuth": "SatelliteAzimuthAngle",
    "solar_zenith": "SolarZenithAngle",
    "solar_azimuth": "SolarAzimuthAngle",
}
# The bits that condemn a band. Bit 0 of QF4 tells day from night, and is no fault.
_BAD_BITS = {"QF2_CRISSDR": 0b11, "QF3_CRISSDR": 0b11, "QF4_CRISSDR": 0b1110}
_BAD_GEOLOCATION = 0b100  # of QF3
_FILL = -999.0  # every fill value is below this
_SAME_START = np.timedelta64(15, "s")  # granules start 32 s apart
_NAME = re.compile(r"_[a-z0-9]{3}_d(\d{8})_t(\d{6})(\d)_e\d{7}_")


@dataclass(frozen=True)
class Part:
    """One file: spectra, geolocation or both."""

    path: Path
    platform: str
    begins: np.datetime64  # as the header or the name says; NaT if neither does
    scans: int
    product: str  # of its spectra; empty if it has none
    span: tuple[np.datetime64, np.datetime64] | None  # of its geolocation, if it has any


def _hdf5(path: Path | BinaryIO) -> Any:
    import h5py

    return h5py.File(path, "r", rdcc_nbytes=2**24)


def _attribute(item: Any, name: str) -> str:
    """An attribute as text. NOAA stores each as an array of 1 x 1."""
    values = np.ravel("" if item is None else item.attrs.get(name, ""))
    value = values[0] if len(values) else ""
    return (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip("\0 ")


def _dataset(file: Any, product: str, name: str) -> Any:
    """A dataset whose values are in this very file, or None."""
    dataset = file.get(f"All_Data/{product}_All/{name}")
    if dataset is None:
        return None
    if dataset.file != file or dataset.external or dataset.is_virtual:
        raise DataError(f"{name} points to another file")
    if dataset.dtype.kind not in "iuf" or math.prod(dataset.chunks or ()) * 8 > MAX_CHUNK_BYTES:
        raise DataError(f"{name} does not hold numbers in chunks of a usual size")
    return dataset


def _whole(file: Any, product: str, name: str, most: int) -> Array:
    if (dataset := _dataset(file, product, name)) is None:
        raise DataError(f"lacks {product}_All/{name}")
    if dataset.size > most:
        raise DataError(f"{name} has the shape {dataset.shape}, which does not fit the spectra")
    return np.asarray(dataset[...])


def _scans(file: Any, product: str) -> int:
    names = ["Latitude"] if product == _GEO else [f"ES_Real{band}" for band in _cris.BANDS]
    shapes = [d.shape for name in names if (d := _dataset(file, product, name)) is not None]
    if not shapes:
        raise DataError(f"lacks {product}_All/{names[0]}")
    ndim = 3 if product == _GEO else 4
    if any(s[:3] != (*shapes[0][:1], STEPS, DETECTORS) or len(s) != ndim for s in shapes):
        raise DataError(f"{names[0]} has the shape {shapes[0]}, not scans of 30 x 9 footprints")
    require_size(shapes[0][0] * ACROSS)
    return shapes[0][0]


def _utc(date: str, time: str) -> np.datetime64:
    found = re.fullmatch(
        r"(20\d\d)(\d\d)(\d\d) (\d\d)(\d\d)(\d\d(?:\.\d{1,6})?)Z?", f"{date} {time}"
    )
    try:
        return np.datetime64("{}-{}-{}T{}:{}:{}".format(*found.groups()) if found else "NaT", "ns")
    except ValueError:
        return np.datetime64("NaT", "ns")


def _begins(path: Path, file: Any, product: str) -> np.datetime64:
    first, whole = (file.get(f"Data_Products/{product}/{product}_{x}") for x in ("Gran_0", "Aggr"))
    stated = [
        _utc(*(_attribute(whole, f"AggregateBeginning{x}") for x in ("Date", "Time"))),
        _utc(*(_attribute(first, f"Beginning_{x}") for x in ("Date", "Time"))),
    ]
    if named := _NAME.search(path.name):
        stated.append(_utc(named[1], f"{named[2]}.{named[3]}"))
    return next((time for time in stated if not np.isnat(time)), stated[0])


def _times(file: Any, scans: int, said: list[str]) -> Array:
    """UTC. The first granule's start, given on both clocks, reveals a leap second yet unknown."""
    clock = _whole(file, _GEO, "FORTime", scans * ACROSS)
    times = without_strays(from_iet(per_footprint("FORTime", clock, scans, ACROSS)))
    first = file.get(f"Data_Products/{_GEO}/{_GEO}_Gran_0")
    if re.fullmatch("[0-9]{1,19}", anchor := _attribute(first, "N_Beginning_Time_IET")):
        utc = _utc(_attribute(first, "Beginning_Date"), _attribute(first, "Beginning_Time"))
        late = np.round((from_iet(int(anchor)) - utc) / np.timedelta64(1, "s"))
        if 0 < abs(late) <= 5:
            said.append(
                f"CrIS times follow the file's header, {late:g} s from the leap-second table"
            )
            return times - np.timedelta64(int(late), "s")
    return times


def sdr_part(path: Path) -> Part | None:
    """What an HDF5 file holds of CrIS, or None if it is no such file."""
    with reading(path, FORMAT), _hdf5(path) as file:
        products = [p for p in (_FULL, _NORMAL, _GEO) if f"All_Data/{p}_All" in file]
        if not products:
            return None
        main = products[0]
        scans, begins, times = _scans(file, main), _begins(path, file, main), None
        if _GEO in products:
            if _scans(file, _GEO) != scans:
                raise DataError("its spectra and its geolocation have different numbers of scans")
            times = span(_times(file, scans, []))
            begins = times[0] if np.isnat(begins) else begins
        platform = platform_among("CrIS", _attribute(file, "Platform_Short_Name"), path.name)
        return Part(path, platform, begins, scans, "" if main == _GEO else main, times)


def _made(part: Part) -> str:
    """When a file was made, as its name says: a granule may be issued twice."""
    return found[1] if (found := re.search(r"_c(\d{20})_", part.path.name)) else ""


def _key(part: Part, shift: int = 0) -> tuple[str, int]:
    return part.platform, int(part.begins.astype("M8[m]").astype(np.int64)) + shift


def _beside(part: Part) -> Iterator[Part]:
    """Geolocation files that lie in the same folder under the matching name."""
    if named := _NAME.search(part.path.name):
        for path in sorted(part.path.parent.glob(f"GCRSO{named[0]}*")):
            if path.is_file() and (found := sdr_part(path)) and found.span:
                yield found


def pair_up(parts: Sequence[Part], on_error: OnError) -> list[Granule]:
    """Give each file of spectra its geolocation, by platform and starting time."""
    by_minute: dict[tuple[str, int], list[Part]] = {}
    for part in parts:
        by_minute.setdefault(_key(part), []).append(part)
    granules, used = [], set()
    for part in (part for part in parts if part.product):
        near = [other for shift in (-1, 0, 1) for other in by_minute.get(_key(part, shift), [])]
        near = [other for other in near if abs(other.begins - part.begins) < _SAME_START]
        used |= {other.path for other in near}
        full = [other for other in near if other.product == _FULL]
        if part.product == _NORMAL and any(other.scans >= part.scans for other in full):
            notices.say(
                "CrIS files at normal resolution are left out where full resolution is given"
            )
            continue
        issues = [o for o in near if (o.product, o.scans) == (part.product, part.scans)]
        if _made(newest := max(issues, key=_made, default=part)) > _made(part):
            notices.say(
                f"{newest.path.name} is used in place of its earlier issue {part.path.name}"
            )
            continue
        try:
            granules.append(_granule(part, near))
        except InputError as error:
            on_error(error)
    for part in parts:
        if not part.product and part.path not in used:
            on_error(InputError(part.path, "is CrIS geolocation without its SCRIF or SCRIS file"))
    return granules


def _granule(part: Part, near: Sequence[Part]) -> Granule:
    partners = [part] if part.span else [other for other in near if other.span] or [*_beside(part)]
    for geo in sorted(partners, key=_made, reverse=True):
        if geo.span and geo.scans == part.scans:
            files = tuple(dict.fromkeys((part.path, geo.path)))
            return Granule(files, part.platform, "CrIS", *geo.span, FORMAT, _open)
    if partners:
        other = partners[0]
        cause = f"has {part.scans} scans, but its geolocation {other.path.name} has {other.scans}"
        raise InputError(part.path, cause)
    raise InputError(part.path, "holds CrIS spectra without geolocation: give its GCRSO file too")


def _quality(file: Any, product: str, scans: int, said: list[str]) -> tuple[Array, Array]:
    """Which bands of which footprints are bad, and which footprints are badly located."""
    bad, lost = np.zeros((scans, STEPS, DETECTORS, 3), bool), np.zeros(scans * ACROSS, bool)
    for name, bits in _BAD_BITS.items():
        if _dataset(file, product, name) is None:
            said.append(f"the CrIS file has no {name}: that flag is not applied")
            continue
        flags = _whole(file, product, name, bad.size).astype(np.uint8)
        if flags.shape not in (bad.shape, (scans, DETECTORS, 3)):
            said.append(f"the CrIS flag {name} has an unknown shape and is not applied")
            continue
        flags = np.broadcast_to(flags.reshape(scans, -1, DETECTORS, 3), bad.shape)
        bad |= flags & bits != 0
        if name == "QF3_CRISSDR":  # a band that is absent has every bit set
            lost = ((flags & _BAD_GEOLOCATION != 0) & (flags & bits == 0)).any(axis=-1).ravel()
    return bad.reshape(-1, 3), lost


def geolocation(source: Path | BinaryIO, said: list[str]) -> dict[str, Array]:
    """The times, places and angles in a GCRSO file, by footprint."""
    with _hdf5(source) as file:
        scans = _scans(file, _GEO)
        columns = {"time": _times(file, scans, said)}
        group = file[f"All_Data/{_GEO}_All"]
        for ours, theirs in _NAMES.items():
            if ours in ("latitude", "longitude", "zenith") or theirs in group:
                values = _whole(file, _GEO, theirs, scans * ACROSS).astype(float)
                columns[ours] = per_footprint(theirs, values, scans, ACROSS)
    return columns


def _open(granule: Granule) -> xr.Dataset:
    path, said = granule.files[0].absolute(), list[str]()
    with _hdf5(path) as file:
        product = _FULL if f"All_Data/{_FULL}_All" in file else _NORMAL
        scans = _scans(file, product)
        stored = {band: _dataset(file, product, f"ES_Real{band}") for band in _cris.BANDS}
        grids = {b: _cris.science_grid(b, d.shape[-1]) for b, d in stored.items() if d is not None}
        bad, lost = _quality(file, product, scans, said)
    said += [f"the CrIS file has no {band} band" for band in stored if band not in grids]
    bad = bad[:, [band in grids for band in stored]]
    with reading(granule.files[-1], FORMAT):
        columns = geolocation(granule.files[-1], said) | {"good": any_good(bad) & ~lost}

    def read(rows: Array, wanted: Array) -> Array:
        with _hdf5(path) as file:
            datasets = [_dataset(file, product, f"ES_Real{band}") for band in grids]

            def read_steps(band: int, line: int, steps: slice) -> Array:
                block = datasets[band][line, steps].astype(np.float32)
                return np.where((block > _FILL) & (block < np.inf), block, np.nan)

            sizes = [grid.size for grid in grids.values()]
            return _cris.apodised_reader(read_steps, sizes, bad)(rows, wanted)

    return assemble(granule, read, np.concatenate(list(grids.values())), columns, said)
