"""Renders the staged pages as a site, with Sphinx or with Quarto."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import nbformat
import yaml

from gsics_nb import __version__
from tools.book import ASSETS, BookError
from tools.book.contents import HOME, Contents, quarto_project
from tools.book.markup import fenced


def _copy_katex(root: Path, target: Path) -> None:
    found = sorted((root / "build" / "katex").rglob("katex.min.css"))
    if not found:
        raise BookError("KaTeX is not unpacked: run `make build/katex/.unpacked`")
    source = found[0].parent
    shutil.copytree(source / "fonts", target / "fonts")
    for name in ("katex.min.css", "katex.min.js"):
        shutil.copyfile(source / name, target / name)


def _render(command: list[str], staged: Path) -> list[str]:
    done = subprocess.run(command, cwd=staged, capture_output=True, text=True, check=False)
    if done.returncode == 0:
        return []
    said = (done.stderr or done.stdout).replace(f"{staged}/", "").strip()
    return [said or f"the site's renderer ended with status {done.returncode}"]


def _toctree(pages: list[str], caption: str = "") -> str:
    options = [":hidden:", *[f":caption: {caption}"] * bool(caption)]
    return fenced("\n".join([*options, "", *pages]), "{toctree}")


def sphinx_site(root: Path, staged: Path, contents: Contents, out: Path) -> list[str]:
    """Build the site into `out` with Sphinx and myst-nb, and return the warnings."""
    _copy_katex(root, staged / "_static" / "katex")
    shutil.copyfile(ASSETS / "book.css", staged / "_static" / "book.css")
    configuration = yaml.safe_load((ASSETS / "sphinx.yml").read_text(encoding="utf-8"))
    configuration |= {"project": contents.title, "html_title": contents.title}
    configuration |= {"release": __version__, "include_patterns": contents.pages}
    (staged / "conf.json").write_text(json.dumps(configuration), encoding="utf-8")
    (staged / "conf.py").write_text(
        'import json, pathlib\nglobals().update(json.loads(pathlib.Path("conf.json").read_text()))\n'
    )
    with (staged / HOME).open("a", encoding="utf-8") as home:
        for part in contents.parts:
            home.write(f"\n\n{_toctree(contents.top(part), part.title)}\n")
    for opener, sections in contents.sections.items():
        notebook = nbformat.read(staged / opener, as_version=4)
        pages = [f"/{page}" for page in sections]
        notebook.cells.insert(1, nbformat.v4.new_markdown_cell(_toctree(pages)))
        nbformat.write(notebook, staged / opener)
    options = ["--quiet", "--fail-on-warning", "--no-color", "--jobs", "2"]
    options += ["--doctree-dir", "_build/doctrees"]
    return _render([sys.executable, "-m", "sphinx", *options, ".", str(out)], staged)


def _chapters(entries: list[Any], pages: list[str]) -> list[Any]:
    """Quarto's list of chapters, with only these pages."""
    kept: list[Any] = []
    for entry in entries:
        if isinstance(entry, str):
            kept += [entry] * (entry in pages)
            continue
        title, inner = entry["part"], _chapters(entry["chapters"], pages)
        if inner and (title in pages or not title.endswith(".ipynb")):
            kept.append({"part": title, "chapters": inner})
        else:
            kept += _chapters([title], pages) + inner
    return kept


def quarto_site(root: Path, staged: Path, contents: Contents, out: Path) -> list[str]:
    """Build the site into `out` with Quarto, from the outputs that the staged notebooks hold."""
    _copy_katex(root, staged / "katex")
    shutil.copytree(ASSETS, staged / ASSETS.relative_to(ASSETS.parents[2]), dirs_exist_ok=True)
    project = quarto_project(root)
    project["project"] |= {"output-dir": "_book", "resources": ["katex/**"]}
    project["execute"] = {"enabled": False}
    project["format"]["html"]["html-math-method"] = {"method": "katex", "url": "/katex/"}
    project["book"]["chapters"] = _chapters(project["book"]["chapters"], contents.pages)
    (staged / "_quarto.yml").write_text(yaml.safe_dump(project), encoding="utf-8")
    problems = _render(["quarto", "render", "--to", "html", "--no-execute"], staged)
    if not problems:
        shutil.copytree(staged / "_book", out, dirs_exist_ok=True)
    return problems
