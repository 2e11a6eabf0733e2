"""The lessons' own files, and a place for those that they make."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from gsics_nb.core.atomic import atomic_path
from gsics_nb.errors import InputError, OutputError

# A wheel holds a copy that setup.py made; an editable install reads the checkout's own.
_HOMES = (Path(__file__).parent / "lessons", Path(__file__).parents[2] / "nbs" / "course")


def copy_lessons(folder: str | os.PathLike[str]) -> dict[str, str]:
    """Copy the lessons into `folder`, never over a file that is there. Says what became of each."""
    lessons = next(filter(None, (sorted(home.glob("[0-9]*.ipynb")) for home in _HOMES)), None)
    if lessons is None:
        raise InputError(_HOMES[0], "holds no lessons; install gsics-nb again")
    if os.path.lexists(folder) and not Path(folder).is_dir():
        raise OutputError(folder, "is not a folder")
    outcomes = {}
    for lesson in lessons:
        target, content = Path(folder) / lesson.name, lesson.read_bytes()
        if os.path.lexists(target):
            outcomes[lesson.name] = "already there" if _holds(target, content) else "kept yours"
        else:
            with atomic_path(target) as temporary:
                temporary.write_bytes(content)
            outcomes[lesson.name] = "copied"
    return outcomes


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.stat().st_size == len(content) and path.read_bytes() == content
    except OSError:
        return False


def scratch_folder() -> Path:
    """A new, empty folder, which is removed when Python ends."""
    folder = Path(tempfile.mkdtemp(prefix="gsics-course-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
