"""Copying the book's notebooks out of the package."""

import os
from collections.abc import Mapping
from pathlib import Path

from gsics_nb.core.atomic import atomic_path
from gsics_nb.errors import InputError, OutputError

# A wheel holds a copy that setup.py made; an editable install reads the checkout's own.
_HOMES = (Path(__file__).parents[1] / "_book", Path(__file__).parents[2])
_SUFFIXES = (".ipynb", ".md", ".py", ".csv", ".png")


def book_files(*parts: str) -> dict[str, bytes]:
    """These folders and files of the book, by their paths from its root."""
    home = next((home for home in _HOMES if (home / "nbs" / "index.ipynb").is_file()), None)
    if home is None:
        raise InputError(_HOMES[0], "holds no notebooks; install gsics-nb again")
    found = (path for part in parts for path in [home / part, *sorted((home / part).rglob("*"))])
    return {
        path.relative_to(home).as_posix(): path.read_bytes()
        for path in found
        if path.suffix in _SUFFIXES and ".ipynb_checkpoints" not in path.parts
    }


def copy_files(files: Mapping[str, bytes], folder: str | os.PathLike[str]) -> dict[str, str]:
    """Write each file unless one of its name is there, and say what became of it."""
    if os.path.lexists(folder) and not Path(folder).is_dir():
        raise OutputError(folder, "is not a folder")
    outcomes = {}
    for name, content in files.items():
        if os.path.lexists(target := Path(folder, name)):
            outcomes[name] = "already there" if _holds(target, content) else "kept yours"
        else:
            with atomic_path(target) as temporary:
                temporary.write_bytes(content)
            outcomes[name] = "copied"
    return outcomes


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.stat().st_size == len(content) and path.read_bytes() == content
    except OSError:
        return False


def copy_atbd(folder: str | os.PathLike[str]) -> dict[str, str]:
    """Copy the ATBD's notebooks, and the pages that they link to, into `folder`.

    No file that is there is written over. Returns "copied", "already there" or "kept yours" for
    each path. The ATBD is in `nbs/atbd`.
    """
    return copy_files(book_files("nbs", "docs", "CONTRIBUTING.md"), folder)
