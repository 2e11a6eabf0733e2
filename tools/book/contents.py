"""The table of contents, read from _quarto.yml."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from tools.book import BookError

HOME = "index.md"  # Quarto wants the home page beside _quarto.yml


@dataclass(frozen=True)
class Part:
    """Pages under one heading of the contents. Pages before any heading have the title ""."""

    title: str
    pages: tuple[str, ...]


@dataclass(frozen=True)
class Contents:
    """The book's titles and its pages after the home page, as paths from the project's root."""

    title: str
    subtitle: str
    parts: tuple[Part, ...]
    sections: Mapping[str, tuple[str, ...]]  # the pages that are nested under a step's opener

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
        sections = {k: tuple(x for x in v if x in keep) for k, v in self.sections.items()}
        return replace(
            self,
            parts=tuple(part for part in parts if part.pages),
            sections={
                opener: pages for opener, pages in sections.items() if opener in keep and pages
            },
        )

    def top(self, part: Part) -> list[str]:
        """A part's pages that are not nested under another page."""
        return [page for page in part.pages if all(page not in x for x in self.sections.values())]


def quarto_project(root: Path) -> dict[str, Any]:
    """All of _quarto.yml."""
    return yaml.safe_load((root / "_quarto.yml").read_text(encoding="utf-8"))


def read_contents(root: Path) -> Contents:
    """The contents of the project in `root`.

    Quarto has one level of parts. A part whose title is a notebook is a step with its sections.
    It continues the titled part before it, and so does a page that is in no part.
    """
    book = quarto_project(root)["book"]
    parts, sections = [Part("", ())], {}
    pages: tuple[str, ...]
    for entry in book["chapters"]:
        if isinstance(entry, str):
            pages = () if entry == HOME else (entry,)
        elif entry["part"].endswith(".ipynb"):
            sections[entry["part"]] = tuple(entry["chapters"])
            pages = entry["part"], *entry["chapters"]
        else:
            parts.append(Part(entry["part"], ()))
            pages = tuple(entry["chapters"])
        parts[-1] = Part(parts[-1].title, parts[-1].pages + pages)
    return Contents(book["title"], book["subtitle"], tuple(p for p in parts if p.pages), sections)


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
