"""Reading parts of netCDF variables with netCDF4 alone, honouring CF packing and fill values."""

import contextlib
import math
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from xarray.backends import CachingFileManager

from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError
from gsics_nb.io.geo._scene import reading

MAX_CHUNK_BYTES = 2**31
_LOCK = threading.RLock()  # the netCDF library is not thread-safe


class NetcdfFile:
    """A file that is opened on demand, also after `close`, and whose failures name it."""

    def __init__(self, path: Path, what: str) -> None:
        self.path, self._what = path, what
        self._manager = CachingFileManager(_open, str(path.absolute()))

    @contextlib.contextmanager
    def opened(self) -> Iterator[netCDF4.Dataset]:
        with _LOCK, reading(self.path, self._what):
            yield self._manager.acquire()

    def close(self) -> None:
        with _LOCK:
            self._manager.close()


def _open(path: str) -> netCDF4.Dataset:
    file = netCDF4.Dataset(path)
    file.set_auto_maskandscale(False)
    file.set_auto_chartostring(False)
    if file.data_model.startswith("NETCDF3"):  # the library reads zeros past the end of these
        needed = sum(math.prod(v.shape) * v.dtype.itemsize for v in file.variables.values())
        if Path(path).stat().st_size < needed:
            file.close()
            raise DataError(f"is cut short: its variables need {needed} bytes")
    return file


def is_netcdf(path: Path) -> bool:
    """Whether the file starts as netCDF or HDF5 does."""
    with path.open("rb") as file:
        return file.read(4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


def attributes(item: Any) -> dict[str, Any]:
    """The attributes of a file or a variable."""
    return {name: item.getncattr(name) for name in item.ncattrs()}


def unpack(raw: Array, attrs: dict[str, Any], dtype: type = np.float32, scale: float = 1) -> Array:
    """Physical values, times `scale`. What is missing is masked before it is scaled."""
    stored = raw.dtype
    if stored.kind not in "iuf":
        raise DataError("holds text where numbers are needed")
    if str(attrs.get("_Unsigned", "")).lower() == "true" and stored.kind == "i":
        raw = raw.view(stored.str.replace("i", "u"))

    def packed(value: Any) -> Array:
        given = np.atleast_1d(np.asarray(value))
        given = given.astype(float) if given.dtype.kind in "SU" else given
        if stored.kind == "f":
            return given.astype(stored)
        return (
            given.astype(stored).view(raw.dtype)
            if given.dtype == stored.newbyteorder("=")
            else given
        )

    default = netCDF4.default_fillvals[stored.str[1:]] if stored.itemsize > 1 else []
    fills = [*packed(attrs.get("_FillValue", np.array(default, stored.newbyteorder("="))))]
    fills += [*packed(attrs.get("missing_value", []))]
    bad = ~np.isfinite(raw) if stored.kind == "f" else np.zeros(raw.shape, bool)
    for fill in fills:
        if fill == fill:
            bad |= raw == fill
    low, high = attrs.get("valid_range", (attrs.get("valid_min"), attrs.get("valid_max")))
    if low is not None:
        bad |= raw < packed(low)[0]
    if high is not None:
        bad |= raw > packed(high)[0]

    values = raw.astype(dtype, copy=False)
    np.copyto(values, np.nan, where=bad)
    factor = np.asarray(attrs.get("scale_factor", 1), float).item() * scale
    offset = np.asarray(attrs.get("add_offset", 0), float).item() * scale
    if factor != 1:
        values *= factor
    if offset:
        values += offset
    return values


def chunk_shape(variable: netCDF4.Variable) -> dict[str, int]:
    """The chunks on disk, by dimension; the cache is made to hold at least one."""
    chunks = variable.chunking()
    if not isinstance(chunks, list):
        return {}
    size = math.prod(chunks) * variable.dtype.itemsize
    if size > MAX_CHUNK_BYTES:
        raise DataError(f"has chunks of {size} bytes; the limit is {MAX_CHUNK_BYTES}")
    if size >= variable.get_var_chunk_cache()[0]:
        variable.set_var_chunk_cache(size=size + 1024)
    return dict(zip(variable.dimensions, chunks, strict=True))


def runs(index: Array, gap: int) -> list[tuple[slice, slice, Array | slice]]:
    """Split rising indices where they skip more than `gap`.

    For each run: its place in `index`, the slice to read, and what to keep of that.
    """
    edges = [0, *(np.flatnonzero(np.diff(index) > gap) + 1), index.size]
    found: list[tuple[slice, slice, Array | slice]] = []
    for begin, end in zip(edges[:-1], edges[1:], strict=True):
        first, last = int(index[begin]), int(index[end - 1])
        keep = slice(None) if last - first + 1 == end - begin else index[begin:end] - first
        found.append((slice(begin, end), slice(first, last + 1), keep))
    return found
