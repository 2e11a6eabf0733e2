"""IASI Level 1C in EUMETSAT's EPS native format: a chain of big-endian records."""

import re
import struct
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError
from gsics_nb.io.files.netcdf import runs
from gsics_nb.io.leo import _iasi
from gsics_nb.io.leo._clocks import after, without_strays
from gsics_nb.io.leo._granule import Granule, assemble, platform_among, require_size, span
from gsics_nb.io.leo._iasi import ACROSS, SLOTS
from gsics_nb.io.leo._swath import any_good, blank_bands, by_line, columns_of

FORMAT = "IASI L1C, EPS native"
MAX_RECORDS = 50_000  # an orbit has about 800
MAX_RECORD_BYTES = 2**24  # a scan line has 2.7 MB

_HEADER = struct.Struct(">BBBBI12x")  # class, instrument group, subclass, version, size
_MAIN_HEADER_BYTES = 3307
_AUXILIARY, _MEASUREMENT = 5, 8  # record classes
_IASI, _DUMMY = 8, 13  # instrument groups
_CLOCK = np.dtype([("day", ">u2"), ("millisecond", ">u4")])
_TIMES, _FLAGS = 9122, 255260  # offsets in a scan line of either version


@dataclass(frozen=True)
class _Layout:
    """Where things are in the record of one scan line."""

    size: int
    flags: int  # for each footprint
    place: int
    satellite: int
    sun: int
    grid: int
    spectra: int


_LAYOUTS = {
    4: _Layout(2727768, 1, 255413, 256373, 263333, 276297, 276310),
    5: _Layout(2728908, 3, 255893, 256853, 263813, 276777, 276790),
}


@dataclass(frozen=True)
class _Index:
    platform: str
    lines: list[tuple[int, _Layout]]  # where each starts
    scale_record: int


def is_eps(head: bytes) -> bool:
    """Whether a file starts with an EPS main product header."""
    return head[:1] == b"\x01" and head[4:8] == _MAIN_HEADER_BYTES.to_bytes(4, "big")


def native_granule(path: Path) -> Granule:
    """The granule in a file, from its record headers and times."""
    with path.open("rb", buffering=0) as file:
        index = _index(path, file)
        return Granule((path,), index.platform, "IASI", *span(_times(file, index)), FORMAT, _open)


def named_granule(path: Path, name: str) -> Granule | None:
    """The granule as EUMETSAT's `name` for it describes it; None for any other name."""
    if not (found := re.fullmatch(r"IASI_xxx_1C_(M0\d)_(\d{14})Z_(\d{14})Z_\w+\.nat", name)):
        return None
    start, end = (
        np.datetime64(datetime.strptime(t, "%Y%m%d%H%M%S"), "ns") for t in found.group(2, 3)
    )
    end += np.timedelta64(8, "s")  # the last scan line may run on
    return Granule((path,), platform_among("IASI", found[1]), "IASI", start, end, FORMAT, _open)


def _read(file: BinaryIO, offset: int, size: int) -> bytes:
    file.seek(offset)
    if len(data := file.read(size)) < size:
        raise DataError(f"is cut short: it ends before byte {offset + size:,}")
    return data


def _main_header(file: BinaryIO, size: int) -> dict[str, str]:
    text = _read(file, _HEADER.size, _MAIN_HEADER_BYTES - _HEADER.size).decode("latin-1")
    header = dict(re.findall(r"([A-Z_]{4,30}) *= *(\S*)", text))
    product = (header.get("INSTRUMENT_ID", "IASI"), header.get("PROCESSING_LEVEL", "1C"))
    if product != ("IASI", "1C"):
        raise DataError(
            f"is an EPS product of {product[0]!r:.20}, level {product[1]!r:.20}, not IASI 1C"
        )
    stated = header.get("ACTUAL_PRODUCT_SIZE", "")
    if re.fullmatch("[0-9]{1,15}", stated) and int(stated) > size:
        raise DataError(f"is cut short: it has {size:,} of its {int(stated):,} bytes")
    return header


def _index(path: Path, file: BinaryIO) -> _Index:
    """Walk the chain: dummy records, which stand for lost lines, break any fixed stride."""
    end = path.stat().st_size
    header = _main_header(file, end)
    lines, scale_record, offset = [], 0, _MAIN_HEADER_BYTES
    for _ in range(MAX_RECORDS):
        if offset == end:
            break
        kind, group, subclass, version, size = _HEADER.unpack(_read(file, offset, _HEADER.size))
        if not (1 <= kind <= _MEASUREMENT and _HEADER.size <= size <= MAX_RECORD_BYTES):
            raise DataError(
                f"is damaged: byte {offset:,} starts no record (class {kind}, size {size:,})"
            )
        if offset + size > end:
            raise DataError(f"is cut short: its last record lacks {offset + size - end:,} bytes")
        if (kind, subclass, size) == (_AUXILIARY, 1, 84):
            scale_record = offset
        elif kind == _MEASUREMENT and group != _DUMMY:
            lines.append((offset, _layout(group, subclass, version, size)))
        offset += size
    else:
        raise DataError(f"holds more than {MAX_RECORDS:,} records, which is the limit")
    require_size(len(lines) * ACROSS)
    if not scale_record:
        raise DataError("lacks the record of scale factors")
    names = (header.get("SPACECRAFT_ID"), header.get("PRODUCT_NAME"), path.name)
    return _Index(platform_among("IASI", *names), lines, scale_record)


def _layout(group: int, subclass: int, version: int, size: int) -> _Layout:
    if (group, subclass) != (_IASI, 2):
        raise DataError(
            f"holds records of instrument group {group}, subclass {subclass}: not IASI 1C"
        )
    if version not in _LAYOUTS:
        raise DataError(f"has scan lines of version {version}; only versions 4 and 5 can be read")
    if size != _LAYOUTS[version].size:
        raise DataError(f"is damaged: a scan line of version {version} has {size:,} bytes")
    return _LAYOUTS[version]


def _times(file: BinaryIO, index: _Index) -> Array:
    data = b"".join(_read(file, at + _TIMES, 30 * _CLOCK.itemsize) for at, _ in index.lines)
    clock = np.frombuffer(data, _CLOCK)
    seconds = clock["day"] * 86400.0 + clock["millisecond"] / 1e3
    known = (clock["day"] > 0) & (clock["millisecond"] < 86_401_000)
    return np.repeat(without_strays(after("2000-01-01", np.where(known, seconds, np.nan))), 4)


def _pairs(file: BinaryIO, index: _Index, field: str) -> Array:
    """Two angles for each footprint, in degrees."""
    parts = [_read(file, at + getattr(layout, field), ACROSS * 8) for at, layout in index.lines]
    return np.frombuffer(b"".join(parts), ">i4").reshape(-1, 2).T / 1e6


def _quality(file: BinaryIO, index: _Index) -> tuple[Array, tuple[float, int, int]]:
    """Which bands of which footprints are bad, and the spectral grid of the others."""
    bad, grids = [], []
    for at, layout in index.lines:
        flags = np.frombuffer(_read(file, at + _FLAGS, ACROSS * layout.flags), "u1")
        degraded_instrument, degraded_processing, _, _, calibrating = _read(file, at + 20, 5)
        whole_line = bool(degraded_instrument or degraded_processing or calibrating)
        bad.append(_iasi.three_bands(flags, ACROSS) | whole_line)
        power, step, first, last = struct.unpack(">biii", _read(file, at + layout.grid, 13))
        grids.append((float(f"{step}e{-power}"), first, last))
    usable = [grid for grid, flags in zip(grids, bad, strict=True) if not flags.all()]
    usual = Counter(usable or grids).most_common(1)[0][0]
    return np.concatenate([b | (grid != usual) for b, grid in zip(bad, grids, strict=True)]), usual


def _open(granule: Granule) -> xr.Dataset:
    path = granule.files[0].absolute()
    with path.open("rb", buffering=0) as file:
        index = _index(granule.files[0], file)
        columns = {"time": _times(file, index)}
        columns["longitude"], columns["latitude"] = _pairs(file, index, "place")
        columns["zenith"], columns["azimuth"] = _pairs(file, index, "satellite")
        columns["solar_zenith"], columns["solar_azimuth"] = _pairs(file, index, "sun")
        bad, grid = _quality(file, index)
        scales = np.frombuffer(_read(file, index.scale_record + 20, 62), ">i2")
    samples, wavenumber = _iasi.sample_numbers(*grid)
    factors = _iasi.count_factors(samples, *scales[1:].reshape(3, 10)[:, : max(scales[0], 0)])
    edges = _iasi.band_edges(wavenumber)

    def read(rows: Array, wanted: Array) -> Array:
        spectra = np.empty((rows.size, samples.size), np.float32)
        with path.open("rb", buffering=0) as file:
            for line, place, within in by_line(rows, ACROSS):
                at, layout = index.lines[line]
                for out, part, keep in runs(within, 2):
                    start = at + layout.spectra + part.start * SLOTS * 2
                    data = _read(file, start, (part.stop - part.start) * SLOTS * 2)
                    counts = np.frombuffer(data, ">i2").reshape(-1, SLOTS)[keep, : samples.size]
                    np.multiply(counts, factors, out=spectra[place][out])
        blank_bands(spectra, bad[rows], edges)
        return columns_of(spectra, wanted)

    return assemble(granule, read, wavenumber, columns | {"good": any_good(bad)})
