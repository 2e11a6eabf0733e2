"""Telling a file that is cut short from its first and last bytes, without reading it."""

import struct
from pathlib import Path

from gsics_nb.errors import DataError
from gsics_nb.io.geo import _xrit

MAX_FILE_BYTES = 8 * 2**30
_BZIP2_END = 0x177245385090


def require_whole(path: Path, signatures: tuple[bytes, ...], what: str) -> None:
    """Refuse a file that is empty, too large, not of its kind, or shorter than it says."""
    size = path.stat().st_size
    if not 0 < size <= MAX_FILE_BYTES:
        raise DataError(f"is {size} bytes; the limit is {MAX_FILE_BYTES}" if size else "is empty")
    with path.open("rb") as file:
        head = file.read(128).ljust(128, b"\0")
        file.seek(max(size - 11, 0))
        tail = int.from_bytes(file.read())
    if path.suffix == ".bz2":
        # The closing mark and a checksum of 32 bits end a stream, within the last byte.
        if not any((tail >> (32 + shift)) % 2**48 == _BZIP2_END for shift in range(8)):
            raise DataError("is not a whole bzip2 file; it may be cut short")
    elif path.suffix != ".gz":
        if not head.startswith(signatures):
            raise DataError(f"is named as {what}, but holds something else")
        if size < (stated := _stated_size(head)):
            raise DataError(f"is cut short: it has {size} of {stated} bytes")


def _stated_size(head: bytes) -> int:
    if head.startswith(_xrit.SIGNATURE):
        return sum(_xrit.lengths(head[3:]))
    if head.startswith(b"\x89HDF"):  # the superblock's end-of-file address, if of 8 bytes
        width, place = {0: (13, 40), 1: (13, 44)}.get(head[8], (9, 28))
        return struct.unpack_from("<Q", head, place)[0] if head[width] == 8 else 0
    if head[6:14] == b"Himawari":
        return sum(struct.unpack_from("<II", head, 70))
    return 0
