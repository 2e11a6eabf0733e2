"""The names of instruments and of their values, as people spell and read them."""

import difflib
import re
from collections.abc import Iterable, Mapping
from typing import Any

# The values that change a result on real data, as a notice names them.
_NOTICED = {
    "planck": "Planck coefficients",
    "std_scene_tb": "standard scenes",
    "nedt": "noise",
    "target": "target size",
    "environment": "environment size",
    "max_time": "time limit",
}


def spelling(name: object) -> str:
    """What all spellings of a name share: its letters and digits, in one case."""
    return re.sub(r"[\W_]+", "", str(name)).casefold()


def names_of(table: Mapping[str, Any], name: str = "") -> list[str]:
    """Every name that a platform, or the channel `name`, answers to."""
    name = name or str(table["platform"])
    return [name, table.get("product_name", name), *table.get("aliases", ())]


def unpublished(platform: str, channels: list[str], sources: dict[str, str]) -> tuple[str, ...]:
    """One line on the values that are not published, or none."""
    kinds: dict[str, dict[str, None]] = {"derived": {}, "estimated": {}, "modelled": {}}
    for key, label in _NOTICED.items():
        for channel in channels:
            source = sources.get(f"{channel}.{key}", sources.get(key, ""))
            for kind, labels in kinds.items():
                if source.startswith(kind):
                    labels[label] = None
    parts = [f"{kind}: {', '.join(labels)}" for kind, labels in kinds.items() if labels]
    return (f"the table of {platform} is not all published ({'; '.join(parts)})",) if parts else ()


def suggestion(typed: str, known: Iterable[Any]) -> str:
    """The end of a message that offers the nearest known name, if any is near."""
    close = difflib.get_close_matches(typed, list(map(str, known)), 1)
    return f"; did you mean {close[0]}?" if close else ""


def markdown_literal(value: object) -> str:
    """Markdown that shows a value as it is, on one line: names come from the user's own files."""
    return re.sub(r"([\\`*_\[\]<>$|&#{}~^@]|(?<=-)-)", r"\\\1", " ".join(str(value).split()))


def file_word(name: object) -> str:
    """A user's name for something, made safe as a part of a file's name."""
    return re.sub(r"[^A-Za-z0-9_-]", "_", str(name))[:80]
