"""The fields of an HDF-EOS swath: arrays, and the tables that hold its one-dimensional fields."""

import contextlib
import math
import os
import struct
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError

SIGNATURE = b"\x0e\x03\x13\x01"
MAX_OBJECTS = 200_000  # an AIRS granule has a few thousand

_LOCK = threading.RLock()  # the library is not thread-safe
_DESCRIPTOR = np.dtype([("tag", ">u2"), ("ref", ">u2"), ("offset", ">i4"), ("length", ">i4")])
_UNUSED = 1  # the tag of an empty descriptor
_LONGEST = {30: 92, 106: 4}  # the library's buffers for a version and a number type, by tag


def _require_whole(path: Path) -> None:
    """Walk the table of contents, which the library trusts, and refuse what points outside."""
    size, block, objects = path.stat().st_size, len(SIGNATURE), 0
    with path.open("rb") as file:
        while block:
            file.seek(block)
            head = file.read(6)
            count, block = struct.unpack(">HI", head.ljust(6, b"\0"))
            data = file.read(count * _DESCRIPTOR.itemsize)
            if len(head) < 6 or len(data) < count * _DESCRIPTOR.itemsize:
                raise DataError("is cut short: its table of contents is not whole")
            if (objects := objects + max(count, 1)) > MAX_OBJECTS:
                raise DataError(f"is damaged, or holds more than {MAX_OBJECTS:,} objects")
            table = np.frombuffer(data, _DESCRIPTOR)
            table = table[table["tag"] != _UNUSED]
            if (np.minimum(table["offset"], table["length"]) < -1).any():
                raise DataError("is damaged: its table of contents has negative sizes")
            tags, lengths = table["tag"], table["length"]
            if any((lengths[tags == tag] > most).any() for tag, most in _LONGEST.items()):
                raise DataError("is damaged: its table of contents has impossible sizes")
            end = int((table["offset"].astype(np.int64) + table["length"]).max(initial=0))
            if end > size:
                raise DataError(f"is cut short: it has {size:,} of at least {end:,} bytes")


class Hdf4:
    """An open file. Get one from `opened`."""

    def __init__(self, path: Path, stack: contextlib.ExitStack) -> None:
        from pyhdf.HDF import HDF
        from pyhdf.SD import SD
        from pyhdf.VS import VS

        self._stack, self._selected = stack, dict[str, Any]()
        self._arrays = SD(os.fspath(path))
        stack.callback(self._arrays.end)
        file = HDF(os.fspath(path))
        stack.callback(file.close)
        self._tables = VS(file)
        stack.callback(self._tables.end)

    def _array(self, name: str) -> Any:
        from pyhdf.error import HDF4Error

        if name not in self._selected:
            try:
                self._selected[name] = self._arrays.select(name)
            except HDF4Error:
                return None
            self._stack.callback(self._selected[name].endaccess)
        return self._selected[name]

    def shape(self, name: str) -> tuple[int, ...] | None:
        """The shape of an array, or None if there is none of that name."""
        array = self._array(name)
        return None if array is None else tuple(np.atleast_1d(array.info()[2]).tolist())

    def part(self, name: str, start: tuple[int, ...], count: tuple[int, ...]) -> Array:
        """A block of an array."""
        return np.asarray(self._array(name).get(list(start), list(count))).reshape(count)

    def whole(self, name: str, most: int) -> Array | None:
        """An array or a one-field table of 1 to `most` values; None if there is neither."""
        table = None
        if (shape := self.shape(name)) is None:
            if not (reference := self._tables.find(name)):
                return None
            table = self._tables.attach(reference)
            self._stack.callback(table.detach)
            shape = (table.inquire()[0], sum(field[2] for field in table.fieldinfo()))
        if min(shape) < 1 or math.prod(shape) > most:
            raise DataError(f"{name} has the shape {shape}, which does not fit the spectra")
        if table is None:
            return self.part(name, (0,) * len(shape), shape)
        return np.asarray(table.read(shape[0]), float).ravel()


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Hdf4]:
    """The file, open for the length of the block."""
    _require_whole(path)
    with _LOCK, contextlib.ExitStack() as stack:
        yield Hdf4(path, stack)
