"""Settings files: `key = value` lines under any section names."""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from gsics_nb.core.atomic import write_text
from gsics_nb.errors import InputError, SettingsError
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.files.text import UNDECODED, quoted, read_head, read_text
from gsics_nb.io.stored import FORMAT_VERSION, check_version
from gsics_nb.io.tables.delimited import squeezed
from gsics_nb.settings import OPTIONS, Settings, SettingsLike, option_name, preset, resolve_settings
from gsics_nb.settings.rules import SLOTS

MAX_SETTINGS_BYTES = 1_000_000

_ENTRY = re.compile(r"([^=:]+)[=:](.*)")
_SECTION = re.compile(r"\[[^\]]*\]\s*(?:[#;].*)?")
_COMMENT = re.compile(r"(?:^|\s)[#;]")
_QUOTES = {'"': '"', "'": "'", "\u201c": "\u201d", "\u2018": "\u2019", "\u201e": "\u201c"}
_SPECIAL = {"preset": "preset", "formatversion": "format_version"}
_SECTIONS = {
    "orbit_selection": "subsetting and collocation",
    "gap_filling": "transformation",
    "time_of_day": "filtering",
    "standard_scene": "monitoring",
    "smoothing": "correction",
    "max_bias_K": "warnings",
    "producer_location": "producer",
}
_STAGES = {
    "collect": "Fixed once the collocations are made.",
    "limit": "Can be tightened, but not loosened, once the collocations are made.",
}
_HEAD = f"""\
# The settings of gsics-nb. Copy this file and give it with --settings FILE.
#
# EACH KEY THAT IS PRESENT OVERRIDES THE PRESET, and the settings stored in collocation files.
# So delete, or comment out, every line that you do not mean to fix. A line such as
# "preset = kma-gk2a" chooses what the other keys start from. Section names are only for the eye.
# In brackets is the version, or section, of the ATBD that a value stands for.

[file]
format_version = {FORMAT_VERSION}
"""


def is_settings_file(path: PathLike, encoding: str | None = None) -> bool:
    """Whether a text file is meant as settings: by its suffix, or by a line that sets an option."""
    keys = re.findall(r"^([^=:#;\n]+)[=:]", read_head(path, encoding), re.MULTILINE)
    known = {squeezed(name) for name in (*OPTIONS, *_SPECIAL)} - {"institution", "channels"}
    return Path(path).suffix.lower() == ".ini" or any(squeezed(key) in known for key in keys)


def read_settings(path: PathLike, encoding: str | None = None) -> dict[str, str]:
    """The checked changes that a settings file asks for: its options, and `preset` if it has one."""
    text = read_text(path, encoding, tolerant=True, max_bytes=MAX_SETTINGS_BYTES)
    entries = list(_entries(path, text))
    for _, key, value in entries:  # first, because a newer file may have keys that we do not know
        if squeezed(key) == "formatversion":
            check_version(path, value)
    found: dict[str, tuple[int, str, object]] = {}
    for line, key, value in entries:
        if UNDECODED in key + value:
            raise InputError(
                path, f"line {line} is not in the expected encoding; save the file as UTF-8"
            )
        try:
            name = _SPECIAL.get(squeezed(key)) or option_name(key)
            meaning = _meaning(name, value)
        except SettingsError as error:
            raise InputError(path, f"line {line}: {error}") from None
        first_line, first_value, first_meaning = found.setdefault(name, (line, value, meaning))
        if meaning != first_meaning:
            raise InputError(
                path,
                f"{name} is {quoted(first_value)} on line {first_line} and {quoted(value)} on "
                f"line {line}; remove one of them",
            )
    return {name: value for name, (_, value, _) in found.items() if name != "format_version"}


def write_settings(settings: SettingsLike, path: PathLike) -> Path:
    """Write every option with its value, its meaning and what else it accepts."""
    return write_text(path, _annotated(resolve_settings(settings)))


def _meaning(name: str, value: str) -> object:
    if name == "preset":
        return preset(value)
    return OPTIONS[name].parse(value) if name in OPTIONS else value


def _entries(path: PathLike, text: str) -> Iterator[tuple[int, str, str]]:
    for line, raw in enumerate(text.split("\n"), 1):
        content = re.sub(r"[^\S ]", " ", raw).replace("\u200b", "").strip(" \0")
        if not content or content.startswith(("#", ";", "```")) or _SECTION.fullmatch(content):
            continue
        entry = _ENTRY.fullmatch(content)
        if entry is None:
            raise InputError(
                path,
                f"line {line}: {quoted(content)} is not of the form key = value; "
                "put each value on one line, and start a comment with #",
            )
        yield line, entry[1].strip(), _value(entry[2].strip())


def _value(text: str) -> str:
    """A value without its quotes and without a comment after it."""
    if closing := _QUOTES.get(text[:1]):
        inside = f"(?:[^{closing}]|{closing}{closing})*"  # a doubled quote stands for itself
        if found := re.fullmatch(rf".({inside}){closing}\s*(?:[#;].*)?", text):
            return found[1].replace(closing * 2, closing)
    return _COMMENT.split(text, maxsplit=1)[0].strip()


def _annotated(settings: Settings) -> str:
    lines = _HEAD.splitlines()
    for name, value in settings.to_dict().items():
        option = OPTIONS[name]
        if name in _SECTIONS:
            lines += ["", f"[{_SECTIONS[name]}]"]
        takes = [f"{word} ({atbd})" if atbd else word for word, atbd in option.words.items()]
        takes += [option.expects, "an own rule" * (name in SLOTS)]
        meaning = [option.doc, f"({option.atbd})" * bool(option.atbd), _STAGES.get(option.stage)]
        lines.append("")
        comments = " ".join(filter(None, meaning)), "Takes: " + " | ".join(filter(None, takes))
        for comment in comments:
            lines += [f"# {line}" for line in textwrap.wrap(comment, 98, break_on_hyphens=False)]
        if _value(value) != value:
            value = '"' + value.replace('"', '""') + '"'
        lines.append(f"{name} = {value}".rstrip())
    return "\n".join(lines) + "\n"
