"""The header records of an HRIT or LRIT file (CGMS LRIT/HRIT Global Specification)."""

import bz2
import gzip
import struct
from pathlib import Path
from typing import Any

from gsics_nb.errors import DataError

MAX_HEADER_BYTES = 1_000_000
PRIMARY, STRUCTURE, NAVIGATION, DATA_FUNCTION, ANNOTATION = range(5)
SIGNATURE = b"\x00\x00\x10"
_OPENERS: dict[str, Any] = {".bz2": bz2.open, ".gz": gzip.open}


def read_records(path: Path) -> dict[int, bytes]:
    """The body of each header record, by its type."""
    with _OPENERS.get(path.suffix, open)(path, "rb") as file:
        header = file.read(16)
        if len(header) < 16 or not header.startswith(SIGNATURE):
            raise DataError("does not start as an HRIT file does")
        length, _ = lengths(header[3:])
        if not 16 <= length <= MAX_HEADER_BYTES:
            raise DataError(f"claims a header of {length} bytes; the limit is {MAX_HEADER_BYTES}")
        header += file.read(length - 16)
    if len(header) < length:
        raise DataError("is cut short within its header")
    records, place = {}, 0
    while place + 3 <= length:
        kind, size = struct.unpack_from(">BH", header, place)
        if size < 3 or place + size > length:
            raise DataError(f"has a damaged header record at byte {place}")
        records[kind] = header[place + 3 : place + size]
        place += size
    return records


def lengths(primary: bytes) -> tuple[int, int]:
    """Bytes of header and of data, from the body of the primary record."""
    _, header, bits = struct.unpack(">BIQ", primary[:13])
    return header, bits // 8


def text(record: bytes) -> str:
    """A record of text, without its padding."""
    return record.split(b"\0")[0].decode("ascii", "replace").strip()
