"""From what a user types (files, folders, globs) to a list of files."""

import glob
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from gsics_nb.errors import GsicsError, InputError

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]
OnError = Callable[[GsicsError], None]

_SIDE_FILES = (".xml", ".html", ".jpg", ".jpeg", ".png", ".md5", ".sha1", ".sha256", ".sha384")


def fail(error: GsicsError) -> None:
    """The default `on_error`: stop at the first bad file."""
    raise error


def find_files(paths: Paths, on_error: OnError = fail) -> list[Path]:
    """Every file that `paths` name, once. Folders are searched in depth, without hidden files."""
    found: dict[Path, Path] = {}
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        path = Path(given).expanduser()
        names = [path] if path.exists() else glob.glob(str(path), recursive=True)  # noqa: PTH207
        matches = sorted(map(Path, names))
        files = [file for match in matches for file in _files_below(match)]
        if not files:
            on_error(InputError(path, "holds no file" if matches else "no such file or folder"))
        for file in files:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def _files_below(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path] if path.is_file() else []
    return sorted(
        file
        for file in path.rglob("*")
        if file.is_file() and not any(part.startswith(".") for part in file.relative_to(path).parts)
    )


def is_side_file(name: str) -> bool:
    """Whether a file is of the kinds that come with Level 1 data: a description, picture or sum."""
    return Path(name).suffix.lower() in _SIDE_FILES


def level_1_files(paths: Paths, on_error: OnError = fail) -> list[Path]:
    """As `find_files`, without the side files, unless there is nothing else."""
    files = find_files(paths, on_error)
    return [file for file in files if not is_side_file(file.name)] or files
