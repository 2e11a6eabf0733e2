"""Bring all that follows from the notebooks up to date, or check that it is.

That is: the notebooks themselves (formatted, without outputs), the modules that they export,
_modidx.py, and the reference pages. All are made afresh in a copy of the project and then compared,
so a check changes nothing and a module whose notebook has gone is noticed.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

from tools import ROOT
from tools.book.contents import notebooks
from tools.book.source import exported_from

_RESULTS = ("nbs", "gsics_nb", "docs")
_INPUTS = ("tests", "tools", "pyproject.toml", "_quarto.yml")
_LITTER = ("__pycache__", ".ipynb_checkpoints")
_KERNEL = {"display_name": "python3", "language": "python", "name": "python3"}  # as nbdev-clean


def clean_notebook(path: Path) -> None:
    """Remove what running a notebook leaves in it."""
    notebook = nbformat.read(path, as_version=4)
    notebook.metadata = {"kernelspec": _KERNEL}
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    notebook.cells = [cell for cell in notebook.cells if cell.source.strip()]
    nbformat.write(notebook, path)


def _python(folder: Path, *arguments: str) -> None:
    """Run Python in `folder`, where it imports that folder's own package."""
    subprocess.run([sys.executable, *arguments], cwd=folder, check=True)


def export_modules(project: Path) -> None:
    """Tidy the notebooks of a project and export them, in place."""
    for path in notebooks(project):
        clean_notebook(path)
    _python(project, "-m", "ruff", "format", "--quiet", "--no-cache", "nbs")
    for path in (project / "gsics_nb").rglob("*.py"):
        if exported_from(path.read_text(encoding="utf-8")):
            path.unlink()
    _python(project, "-c", "from nbdev.doclinks import nbdev_export; nbdev_export.__wrapped__()")


def snapshot(project: Path) -> dict[str, bytes]:
    """The content of each file that an export can change."""
    paths = [path for name in _RESULTS for path in (project / name).rglob("*")]
    return {
        path.relative_to(project).as_posix(): path.read_bytes()
        for path in paths
        if path.suffix in (".py", ".ipynb", ".md") and not set(path.parts) & set(_LITTER)
    }


def differences(before: dict[str, bytes], after: dict[str, bytes]) -> dict[str, bytes | None]:
    """The files that differ, with their new content, or None for those that have gone."""
    names = sorted(before.keys() | after.keys())
    return {name: after.get(name) for name in names if before.get(name) != after.get(name)}


def _changes(root: Path) -> dict[str, bytes | None]:
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch).resolve()
        for name in (*_RESULTS, *_INPUTS):
            if (root / name).is_dir():
                shutil.copytree(root / name, copy / name, ignore=shutil.ignore_patterns(*_LITTER))
            else:
                shutil.copyfile(root / name, copy / name)
        before = snapshot(copy)
        export_modules(copy)
        _python(copy, "-m", "tools.book.reference")
        return differences(before, snapshot(copy))


def main() -> int:
    """Export or check, and return the exit status."""
    parser = argparse.ArgumentParser(prog="python -m tools.export", description=__doc__)
    parser.add_argument("--check", action="store_true", help="only say what is out of date")
    check = parser.parse_args().check
    try:
        changes = _changes(ROOT)
    except subprocess.CalledProcessError:
        print("error: the export failed as shown above, and nothing was changed", file=sys.stderr)
        return 1
    for name, content in changes.items():
        if check:
            state = "has outputs or is not tidy" if name.endswith(".ipynb") else "is out of date"
            print(f"{name} {'has no notebook' if content is None else state}")
        elif content is None:
            (ROOT / name).unlink()
            print(f"removed {name}")
        else:
            (ROOT / name).parent.mkdir(parents=True, exist_ok=True)
            (ROOT / name).write_bytes(content)
            print(f"wrote {name}")
    if check and changes:
        print("error: run `make export` and commit the result", file=sys.stderr)
        return 1
    print("The notebooks, the exported package and the reference pages agree.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
