"""The publisher's file: who issues the ATBD, under which number, and what has changed."""

import datetime
import re
import tomllib
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.ft2font import FT2Font

from gsics_nb.core.names import suggestion
from gsics_nb.errors import InputError
from gsics_nb.io.files.text import quoted, read_text

FORMAT = 1
FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
_CHANGE = ("issue", "date", "description")
_FILES = {"logo": (".png", ".jpg", ".jpeg", ".svg"), "font": (".ttf", ".otf", ".ttc")}


@dataclass(frozen=True)
class Publisher:
    """Everything is plain text. `logo` and `font` are absolute paths, or empty."""

    agency: str = ""
    authors: tuple[str, ...] = ()
    approvers: tuple[str, ...] = ()
    document_number: str = ""
    issue: str = ""
    date: str = ""
    logo: str = ""
    font: str = ""
    site: str = ""
    changes: tuple[tuple[str, ...], ...] = ()  # each has an issue, a date and a description


def read_publisher(path: Path) -> Publisher:
    """Read the file. An InputError names the entry that is wrong."""
    try:
        # A number stays as it was typed, so that issue 1.10 does not become 1.1.
        given = tomllib.loads(read_text(path), parse_float=str)
        if (stated := given.pop("format", FORMAT)) != FORMAT:
            raise ValueError(f"has format {quoted(stated)}, but this release reads format {FORMAT}")
        _check_keys(given, [field.name for field in fields(Publisher)], "")
        publisher = Publisher(**{k: _entry(k, value, path.parent) for k, value in given.items()})
        _check_letters(publisher)
    except tomllib.TOMLDecodeError as error:
        cause = f'is not TOML: {error}. Put text between straight quotes, as in agency = "..."'
        raise InputError(path, cause) from None
    except ValueError as error:
        raise InputError(path, str(error)) from None
    return publisher


def _check_keys(given: dict[str, Any], known: list[str], where: str) -> None:
    for key in given:
        if key not in known:
            raise ValueError(f"has no entry {quoted(key)}{where}{suggestion(key, known)}")


def _entry(key: str, value: Any, folder: Path) -> Any:
    if key == "changes":
        if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
            raise ValueError("each change must begin with a line [[changes]]")
        for change in value:
            _check_keys(change, list(_CHANGE), " under [[changes]]")
        return tuple(tuple(_text(name, item.get(name, "")) for name in _CHANGE) for item in value)
    if key in ("authors", "approvers"):
        names = value if isinstance(value, list) else [value]
        return tuple(filter(None, (_text(key, name) for name in names)))
    text = _text(key, value)
    if text and key == "site" and not re.fullmatch(r"https?://[^\s<>]+", text):
        raise ValueError(f"site must begin with https:// and hold no space, unlike {quoted(text)}")
    if text and key in _FILES:
        file = (folder / Path(value).expanduser()).resolve()
        if not file.is_file() or file.suffix.lower() not in _FILES[key]:
            raise ValueError(f"{key} {quoted(text)} is not a file that ends in {', '.join(_FILES[key])}")  # fmt: skip
        return str(file)
    return text


def _text(key: str, value: Any) -> str:
    plain = str if key in _FILES else str | int | datetime.date
    if isinstance(value, bool) or not isinstance(value, plain):
        raise ValueError(f"{key} must be text between quotes, and not {quoted(value)}")
    return " ".join(str(value).split())


def _check_letters(publisher: Publisher) -> None:
    """A letter that no font has would be printed as an empty box, without any warning."""
    known = set(FT2Font(str(FONTS / "DejaVuSans.ttf")).get_charmap())
    if publisher.font:
        try:
            known |= set(FT2Font(publisher.font).get_charmap())
        except (RuntimeError, OSError):
            raise ValueError(f"font {quoted(Path(publisher.font).name)} cannot be read") from None
    texts = [publisher.agency, publisher.document_number, publisher.issue, publisher.date]
    texts += [*publisher.authors, *publisher.approvers, *sum(publisher.changes, ())]
    if lacking := [letter for letter in "".join(texts) if ord(letter) not in known]:
        raise ValueError(f"no font has the letter {lacking[0]!r}; name one that does as font")
