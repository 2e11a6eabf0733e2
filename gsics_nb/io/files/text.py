"""Decoding text files as people save them. Every reader of text starts here."""

import codecs
import gzip
import unicodedata
import zlib
from pathlib import Path

from gsics_nb.core.resources import unreadable
from gsics_nb.errors import InputError, SettingsError
from gsics_nb.io.files.paths import PathLike

MAX_TEXT_BYTES = 20_000_000
UNDECODED = "\N{REPLACEMENT CHARACTER}"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark starts alike
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_GZIP = b"\x1f\x8b"
_HEAD_BYTES = 65_536
_CONTROLS = frozenset(map(chr, [*range(9), *range(14, 26)]))


def read_text(
    path: PathLike,
    encoding: str | None = None,
    *,
    tolerant: bool = False,
    max_bytes: int = MAX_TEXT_BYTES,
) -> str:
    """A file's text, with "\\n" line ends, composed accents and no byte-order mark; gzip or not.

    A byte-order mark decides the encoding, then `encoding`; otherwise it is UTF-8. A code page is
    never guessed: its bytes are an error or, if `tolerant`, become `UNDECODED`. That suits a
    caller who ignores comments and titles, and checks the values that it does use.
    """
    if (size := _size(path)) > max_bytes:
        raise InputError(
            path, f"is {size / 1e6:.0f} MB; the limit for such a file is {max_bytes / 1e6:g} MB"
        )
    if not _is_text(read_head(path, encoding)):
        raise InputError(path, _not_text(_bytes(path, 8)))
    if len(data := _bytes(path, max_bytes + 1)) > max_bytes:
        raise InputError(path, f"unpacks to more than the limit of {max_bytes / 1e6:g} MB")
    codec = _codec(data, encoding)
    try:
        text = data.decode(codec, "replace" if tolerant else "strict")
    except UnicodeDecodeError as error:
        line = _tidy(data[: error.start].decode(codec, "replace")).count("\n") + 1
        raise InputError(
            path,
            f"line {line} is not {codec.upper()} text (byte 0x{data[error.start]:02x}); "
            "save the file as UTF-8",
        ) from None
    text = _tidy(text)
    if not text or text.isspace():
        raise InputError(path, "is empty")
    return text


def read_head(path: PathLike, encoding: str | None = None) -> str:
    """The start of any file as text, for recognising its kind."""
    data = _bytes(path, _HEAD_BYTES)
    return _tidy(data.decode(_codec(data, encoding), "replace"))


def quoted(value: object) -> str:
    """A value from a file as a message shows it: short, and with no control character."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _size(path: PathLike) -> int:
    try:
        return Path(path).stat().st_size
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})") from error


def _bytes(path: PathLike, count: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            if not file.peek(2).startswith(_GZIP):
                return file.read(min(count, _size(path)))
            with gzip.open(file) as packed:
                pieces = iter(lambda: packed.read(min(count - packed.tell(), 2**24)), b"")
                return b"".join(pieces)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(path, f"is a damaged gzip file, or cut short ({error})") from error
    except OSError as error:
        raise unreadable(path, error, f"cannot be read ({error.strerror})") from error


def _codec(data: bytes, encoding: str | None) -> str:
    if encoding:
        try:
            b"text".decode(encoding, "replace")
        except (LookupError, ValueError):
            raise SettingsError(
                f"there is no text encoding {encoding!r}; examples are utf-8, cp1252 and cp949"
            ) from None
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec
    if encoding:
        return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, codec in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return codec
    return "utf-8"


def _tidy(text: str) -> str:
    # Joined files carry a byte-order mark in the middle; DOS ends a file with control-Z.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").rstrip("\x1a"))


def _is_text(head: str) -> bool:
    sample = head[:2000]
    return sum(char in _CONTROLS for char in sample) <= max(1, len(sample) // 100)


def _not_text(start: bytes) -> str:
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "is a workbook or an archive, not text; save the table as CSV or .xlsx"
    if start.startswith((_GZIP, b"BZh")):
        return "is compressed; unpack it first"
    return "is not a text file"
