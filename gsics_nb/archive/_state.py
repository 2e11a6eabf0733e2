"""What a run remembers for the next, in a hidden folder. Losing any of it costs only time."""

import contextlib
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gsics_nb import __version__
from gsics_nb.core.atomic import remove_strays, write_text
from gsics_nb.io.files.locking import locked

_FORMAT_VERSION = 1
OUTPUT_PREFIX = "collocations_"


@contextlib.contextmanager
def held(out: Path) -> Iterator[Path]:
    """Keep other runs out of `out`, and clear up after killed ones. Yields the hidden folder."""
    state = out / ".gsics-nb"
    with locked(state):
        remove_strays(out, OUTPUT_PREFIX)
        remove_strays(state)
        yield state


def save(path: Path, content: Any) -> None:
    """Write JSON with a checksum."""
    stored = {"format_version": _FORMAT_VERSION, "check": _check(content), "content": content}
    write_text(path, json.dumps(stored))


def load(path: Path) -> Any:
    """What `save` wrote; None if it is absent, damaged or from another release."""
    try:
        stored = json.loads(path.read_bytes())
        return stored["content"] if stored["check"] == _check(stored["content"]) else None
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None


def _check(content: Any) -> str:
    return hashlib.sha256(json.dumps([__version__, content]).encode()).hexdigest()


def stamp(path: Path) -> str:
    """What changes when a file does: its size and time of modification."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{status.st_size} {status.st_mtime_ns}"


def checksum(path: Path) -> str:
    """A digest of a file's bytes; empty if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""
