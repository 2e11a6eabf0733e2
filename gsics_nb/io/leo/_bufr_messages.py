"""Finding BUFR messages in a file, and decoding them, whole or only their start, with ecCodes."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError

MAX_MESSAGES = 200_000
MAX_SUBSETS = 2_000  # a granule of CrIS has 1,080 footprints
MAX_DESCRIPTORS = 500
MAX_ELEMENTS = 100_000  # descriptors once replicated; IASI has 17,690
MAX_GAP = 4096  # bytes between two messages, where bulletin headers and padding lie

_REPLICATION, _OPERATOR = 1, 2  # the first digit of such descriptors
# Changes of width, of scale and of both, by the amounts that leave a number within 64 bits.
_OPERATORS = {201: (0, *range(120, 153)), 202: (0, *range(112, 145)), 207: range(8)}


@dataclass(frozen=True)
class Message:
    """Where a message lies, and what its third section says."""

    offset: int
    size: int
    description: int  # where section 3 starts, from the start of the message
    data: int  # where section 4 starts
    subsets: int
    compressed: bool
    descriptors: tuple[int, ...]  # as decimal numbers FXXYYY


@dataclass(frozen=True)
class Decoded:
    """The values of a message, by the descriptor of each."""

    descriptors: Array  # (element)
    values: Array  # (subset, element), NaN where missing

    def every(self, descriptor: int) -> Array:
        """Each occurrence of a descriptor, by (subset, rank)."""
        return self.values[:, self.descriptors == descriptor]

    def first(self, *descriptors: int) -> Array:
        """The first occurrence of any of these descriptors, by subset; NaN if there is none."""
        found = np.flatnonzero(np.isin(self.descriptors[:MAX_DESCRIPTORS], descriptors))
        return self.values[:, found[0]].copy() if found.size else np.full(len(self.values), np.nan)


def is_bufr(head: bytes) -> bool:
    """Whether a message of edition 2 to 4 starts in these first bytes of a file."""
    start = head.find(b"BUFR")
    return start >= 0 and head[start + 7 : start + 8] in (b"\2", b"\3", b"\4")


def _read(file: BinaryIO, offset: int, size: int) -> bytes:
    file.seek(offset)
    if len(data := file.read(size)) < size:
        raise DataError("is cut short: its last BUFR message is not whole")
    return data


def messages(file: BinaryIO) -> Iterator[Message]:
    """Every message, from the headers alone."""
    offset = 0
    for _ in range(MAX_MESSAGES):
        file.seek(offset)
        between = file.read(MAX_GAP + 1)
        if (start := between.find(b"BUFR")) < 0:
            if len(between) > MAX_GAP:
                raise DataError(f"is damaged: no BUFR message follows byte {offset:,}")
            return
        yield (message := _message(file, offset + start))
        offset = message.offset + message.size
    raise DataError(f"holds more than {MAX_MESSAGES:,} BUFR messages, which is the limit")


def _message(file: BinaryIO, offset: int) -> Message:
    def length(at: int) -> int:
        return int.from_bytes(_read(file, offset + at, 3), "big")

    damaged = DataError(f"is damaged: the BUFR message at byte {offset:,} does not add up")
    head, size = _read(file, offset, 18), length(4)
    if size < 40 or head[7] not in (2, 3, 4) or _read(file, offset + size - 4, 4) != b"7777":
        raise damaged
    description = 8 + length(8)
    if description < size and head[17 if head[7] == 4 else 15] & 0x80:  # a local section follows
        description += length(description)
    if description + 7 > size or not 9 <= length(description) <= 8 + 2 * MAX_DESCRIPTORS:
        raise damaged
    data = description + length(description)
    if data + 8 > size or data + length(data) + 4 != size:
        raise damaged
    section = _read(file, offset + description, data - description)
    subsets, flags = struct.unpack(">HB", section[4:7])
    codes = struct.unpack_from(f">{(len(section) - 7) // 2}H", section, 7)
    descriptors = tuple((c >> 14) * 100_000 + (c >> 8 & 63) * 1000 + (c & 255) for c in codes)
    return Message(offset, size, description, data, subsets, bool(flags & 0x40), descriptors)


def decode(file: BinaryIO, message: Message, leading: Sequence[int] = ()) -> Decoded:
    """A message's values; only those of `leading`, the descriptors it starts with, if possible.

    A compressed message stores one element for all subsets, then the next. Cut after the places
    and times it is still a message, and ecCodes decodes that a hundred times as fast.
    """
    if message.subsets > MAX_SUBSETS:
        raise DataError(f"has a message of {message.subsets} subsets; the limit is {MAX_SUBSETS:,}")
    _require_usual(message.descriptors)
    if not leading or not (message.compressed or message.subsets == 1):
        return _decode(_read(file, message.offset, message.size), message.subsets)
    enough = 4 + 2 * len(leading) * (5 + 4 * message.subsets)
    start = _read(file, message.offset, min(message.data + enough, message.size - 4))
    codes = [d // 100_000 << 14 | d // 1000 % 100 << 8 | d % 1000 for d in leading]
    described = start[message.description + 3 :][:4] + struct.pack(f">{len(codes)}Hx", *codes)
    data = start[message.data + 3 :]
    body = start[8 : message.description] + _section(described) + _section(data)
    cut = b"BUFR" + (len(body) + 12).to_bytes(3, "big") + start[7:8] + body + b"7777"
    return _decode(cut, message.subsets)


def _require_usual(descriptors: Sequence[int]) -> None:
    """Refuse descriptors on which ecCodes would abort the process or fill the memory."""
    repeats = np.ones(len(descriptors))
    for at, descriptor in enumerate(descriptors):
        kind, value = divmod(descriptor, 1000)
        if kind // 100 == _REPLICATION:
            repeats[at + 1 : at + 1 + kind % 100 + (value == 0)] *= max(value, 1)
        elif kind // 100 == _OPERATOR and value not in _OPERATORS.get(kind, ()):
            raise DataError(f"is damaged, or uses the unusual BUFR operator {descriptor}")
        if repeats.sum() > MAX_ELEMENTS:
            raise DataError(f"has a BUFR message of more than {MAX_ELEMENTS:,} elements")


def _section(content: bytes) -> bytes:
    return (len(content) + 3).to_bytes(3, "big") + content


def _decode(message: bytes, subsets: int) -> Decoded:
    import eccodes

    handle = eccodes.codes_new_from_message(message)
    try:
        eccodes.codes_set(handle, "skipExtraKeyAttributes", 1)
        eccodes.codes_set(handle, "unpack", 1)
        values = eccodes.codes_get_array(handle, "numericValues", float)
        listed = eccodes.codes_get_array(handle, "expandedDescriptors")
    finally:
        eccodes.codes_release(handle)
    descriptors = _replicated(np.asarray(listed), values)
    if descriptors.size * subsets != values.size:
        raise DataError("has a BUFR message whose subsets differ in layout")
    missing = (values == eccodes.CODES_MISSING_DOUBLE) | (values == eccodes.CODES_MISSING_LONG)
    values[missing] = np.nan
    return Decoded(descriptors, values.reshape(subsets, -1))


def _replicated(listed: Array, values: Array) -> Array:
    """The descriptor of each value of the first subset: delayed replications are written out."""
    done = np.empty(0, int)
    while (found := np.flatnonzero(listed // 100_000 == _REPLICATION)).size:
        at, width = found[0], listed[found[0]] // 1000 % 100
        done = np.r_[done, listed[:at], listed[at + 1]]
        count = values[done.size - 1]
        if not 0 <= count * width <= values.size:
            raise DataError("is damaged: a BUFR message repeats more values than it holds")
        group = listed[at + 2 : at + 2 + width]
        listed = np.r_[np.tile(group, int(count)), listed[at + 2 + width :]]
    return np.r_[done, listed]
