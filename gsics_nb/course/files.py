"""The lessons' own files, and a place for those that they make."""

import atexit
import json
import os
import shutil
import tempfile
from pathlib import Path

from gsics_nb.core.atomic import atomic_path
from gsics_nb.errors import InputError, OutputError

# A wheel holds a copy that setup.py made; an editable install reads the checkout's own.
_HOMES = (Path(__file__).parent / "lessons", Path(__file__).parents[2] / "nbs" / "course")
_INSTRUCTOR = "instructor.ipynb"
_EARLIER = (  # the lessons of the first edition, none of whose names is used now
    "01_radiance", "02_spectra", "03_collocation", "04_bias", "05_monitoring", "06_daily_job",
    "07_applying", "08_mysteries",
)  # fmt: skip


def copy_lessons(folder: str | os.PathLike[str], *, solutions: bool = True) -> dict[str, str]:
    """Copy the course into `folder`, never over a file that is there. Says what became of each.

    Without `solutions`, the folded solutions and the instructor's page are left out.
    """
    pages = next(filter(None, (sorted(home.glob("*.ipynb")) for home in _HOMES)), None)
    if pages is None:
        raise InputError(_HOMES[0], "holds no lessons; install gsics-nb again")
    if os.path.lexists(folder) and not Path(folder).is_dir():
        raise OutputError(folder, "is not a folder")
    outcomes = {}
    for page in pages:
        if page.name == _INSTRUCTOR and not solutions:
            continue
        target = Path(folder) / page.name
        content = page.read_bytes() if solutions else _without_solutions(page.read_bytes())
        if os.path.lexists(target):
            outcomes[page.name] = "already there" if _holds(target, content) else "kept yours"
        else:
            with atomic_path(target) as temporary:
                temporary.write_bytes(content)
            outcomes[page.name] = "copied"
    earlier = (Path(folder, f"{name}.ipynb") for name in _EARLIER)
    return outcomes | {path.name: "earlier edition" for path in earlier if path.exists()}


def _without_solutions(page: bytes) -> bytes:
    """Each solution is a cell of its own."""
    notebook = json.loads(page)
    cells = notebook["cells"]
    notebook["cells"] = [c for c in cells if not "".join(c["source"]).startswith("<details>")]
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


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
