"""The table of contents, read from _quarto.yml."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from tools.book import BookError

HOME = "index.md"  # Quarto wants the home page beside _quarto.yml


@dataclass(frozen=True)
class Part:
    """Pages under one heading of the contents. Pages outside any part have the title ""."""

    title: str
    pages: tuple[str, ...]


@dataclass(frozen=True)
class Contents:
    """The book's titles and its pages after the home page, as paths from the project's root."""

    title: str
    subtitle: str
    parts: tuple[Part, ...]

    @property
    def pages(self) -> list[str]:
        """Every page in reading order."""
        return [HOME, *(page for part in self.parts for page in part.pages)]

    def only(self, wanted: Sequence[str]) -> "Contents":
        """Just these pages, and the pages in these folders."""
        keep: set[str] = set()
        for path in wanted:
            found = {page for page in self.pages if PurePosixPath(page).is_relative_to(path)}
            if not found:
                raise BookError(f"{path} is not a page or a folder of pages in _quarto.yml")
            keep |= found
        parts = (Part(p.title, tuple(x for x in p.pages if x in keep)) for p in self.parts)
        return replace(self, parts=tuple(part for part in parts if part.pages))


def quarto_project(root: Path) -> dict[str, Any]:
    """All of _quarto.yml."""
    return yaml.safe_load((root / "_quarto.yml").read_text(encoding="utf-8"))


def read_contents(root: Path) -> Contents:
    """The contents of the project in `root`."""
    book = quarto_project(root)["book"]
    parts: list[Part] = []
    for entry in book["chapters"]:
        if isinstance(entry, dict):
            parts.append(Part(entry["part"], tuple(entry["chapters"])))
        elif entry != HOME:
            before = parts.pop().pages if parts and not parts[-1].title else ()
            parts.append(Part("", (*before, entry)))
    return Contents(book["title"], book["subtitle"], tuple(parts))


def notebooks(root: Path) -> list[Path]:
    """Every notebook of the project, without JupyterLab's checkpoints."""
    found = sorted((root / "nbs").rglob("*.ipynb"))
    return [path for path in found if ".ipynb_checkpoints" not in path.parts]


def mismatches(root: Path) -> list[str]:
    """How the contents differ from the notebooks and docs pages that exist."""
    listed = read_contents(root).pages
    files = [*notebooks(root), *sorted((root / "docs").glob("*.md"))]
    names = [path.relative_to(root).as_posix() for path in files]
    return [
        *(f"{name}: missing from _quarto.yml" for name in names if name not in listed),
        *(f"{name}: in _quarto.yml, but absent" for name in listed if not (root / name).is_file()),
        *(
            f"{name}: in _quarto.yml twice"
            for name in sorted(set(listed))
            if listed.count(name) > 1
        ),
    ]
