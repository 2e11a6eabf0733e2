"""The lessons' own files, and a place for those that they make."""

import atexit
import json
import os
import shutil
import tempfile
from pathlib import Path

from gsics_nb.lab.pages import book_files, copy_files

_INSTRUCTOR = "instructor.ipynb"
_EARLIER = (  # the lessons of the first edition, none of whose names is used now
    "01_radiance", "02_spectra", "03_collocation", "04_bias", "05_monitoring", "06_daily_job",
    "07_applying", "08_mysteries",
)  # fmt: skip


def copy_lessons(folder: str | os.PathLike[str], *, solutions: bool = True) -> dict[str, str]:
    """Copy the course into `folder`, never over a file that is there. Says what became of each.

    Without `solutions`, the folded solutions and the instructor's page are left out.
    """
    pages = {Path(name).name: content for name, content in book_files("nbs/course").items()}
    if not solutions:
        pages = {name: _without_solutions(page) for name, page in pages.items()}
        del pages[_INSTRUCTOR]
    outcomes = copy_files(pages, folder)
    earlier = (Path(folder, f"{name}.ipynb") for name in _EARLIER)
    return outcomes | {path.name: "earlier edition" for path in earlier if path.exists()}


def _without_solutions(page: bytes) -> bytes:
    """Each solution is a cell of its own."""
    notebook = json.loads(page)
    cells = notebook["cells"]
    notebook["cells"] = [c for c in cells if not "".join(c["source"]).startswith("<details>")]
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def scratch_folder() -> Path:
    """A new, empty folder, which is removed when Python ends."""
    folder = Path(tempfile.mkdtemp(prefix="gsics-course-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
