"""Turns executed notebooks and docs pages into the clean copies that the site is made of.

A staged notebook holds Markdown cells, code cells with their text and table outputs, and one cell
without code for each figure.
"""

import base64
import html
import json
import re
import shutil
import string
import textwrap
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from tools.book import markup
from tools.book.markup import fenced, is_hidden, split_directives
from tools.book.outputs import Shown, faults, local_paths, shown

_COLUMNS = 100
_ENTITIES = {c: html.escape(c) if c in "<>&/" else f"&#{ord(c)};" for c in string.punctuation}


def _wrapped(text: str) -> str:
    """Printed sentences, folded to the page. A row of a table, with its runs of spaces, is kept."""
    return "\n".join(
        line
        if len(line) <= _COLUMNS or "  " in line
        else textwrap.fill(line, _COLUMNS, subsequent_indent="  ", break_on_hyphens=False)
        for line in text.splitlines()
    )


def notice(text: str, title: str = "Notice") -> str:
    """A remark that is set apart from the prose. Quarto reads Markdown even inside HTML."""
    literal = "".join(_ENTITIES.get(c, c) for c in " ".join(text.split()))
    return f'<div class="notice"><p><b>{title}:</b> {literal}</p></div>'


def _source_cell(code: str, directives: dict[str, Any], engine: str) -> NotebookNode:
    """Code, folded if it asks for that. Quarto reads directives, and myst-nb the metadata."""
    if not directives.get("code-fold"):
        return new_code_cell(code)
    summary = str(directives.get("code-summary", "Code"))
    if engine == "quarto":
        return new_code_cell(f"#| code-fold: true\n#| code-summary: {json.dumps(summary)}\n{code}")
    prompts = {"code_prompt_show": summary, "code_prompt_hide": summary}
    return new_code_cell(code, metadata={"tags": ["hide-input"], "mystnb": prompts})


def _alternative(figure: Shown, directives: dict[str, Any]) -> str:
    """The figure in words: the cell's own, else the figure's, else the caption."""
    own = "" if figure.plain.startswith("<") else figure.plain
    text = str(directives.get("fig-alt") or own or directives.get("fig-cap", ""))
    return re.sub(r"[`$*\\]", "", text).replace('"', "'")  # Quarto puts it between quotes


def _figure_cell(figure: Shown, directives: dict[str, Any], name: str, engine: str) -> NotebookNode:
    caption, alt = str(directives.get("fig-cap", "")), _alternative(figure, directives)
    options = {"echo": False, "label": name, "fig-cap": caption, "fig-alt": alt}
    cell = new_code_cell(
        "\n".join(f"#| {k}: {json.dumps(v, ensure_ascii=False)}" for k, v in options.items()),
        outputs=[new_output("display_data", {"image/png": figure.content})],
        metadata={"tags": ["remove-input"]},
    )
    if engine == "sphinx":  # Quarto would copy it, quotes and all, into an attribute
        cell.metadata.mystnb = {"figure": {"caption": caption, "name": name}, "image": {"alt": alt}}
    return cell


def _output(item: Shown, engine: str) -> NotebookNode:
    if item.kind == "text":
        return new_output("stream", name="stdout", text=_wrapped(item.content) + "\n")
    if engine == "quarto":  # for an HTML output it would load require.js, which breaks KaTeX
        return new_output("display_data", {"text/markdown": fenced(item.content, "{=html}")})
    return new_output("display_data", {"text/html": item.content})


class Stage:
    """Writes pages into `folder` under their own paths, and gathers what is wrong with them."""

    def __init__(
        self, root: Path, folder: Path, pages: Collection[str], book: Collection[str], engine: str
    ) -> None:
        self.root, self.folder, self.engine = root, folder, engine
        self.pages, self.book = pages, book  # the pages being built, and those of the whole book
        self.problems: list[str] = []
        self._last_figure: dict[str, tuple[Shown, dict[str, Any]]] = {}

    def add_markdown(self, page: str, text: str) -> None:
        """Stage a Markdown page. It may borrow the last figure of a notebook that is staged."""
        text = markup.BORROWED.sub(lambda m: self._borrowed(page, m[1]), self._prose(page, text))
        self._target(page).write_text(text, encoding="utf-8")

    def add_notebook(self, page: str, notebook: NotebookNode) -> None:
        """Stage an executed notebook."""
        cells = []
        for number, cell in enumerate(notebook.cells):
            if cell.cell_type == "markdown":
                cells.append(new_markdown_cell(self._solved(page, cell)))
            elif cell.cell_type == "code":
                name = re.sub(r"\W+|_", "-", f"fig-{page.removesuffix('.ipynb')}-{number}").lower()
                cells += self._code(page, cell, name)
        staged = new_notebook(cells=cells)
        staged.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        staged.metadata.kernelspec["language"] = "python"
        staged.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
        nbformat.write(staged, self._target(page))

    def _target(self, page: str) -> Path:
        (self.folder / page).parent.mkdir(parents=True, exist_ok=True)
        return self.folder / page

    def _borrowed(self, page: str, notebook: str) -> str:
        if notebook not in self._last_figure:
            if notebook in self.pages or notebook not in self.book:
                self.problems.append(f"{page}: {notebook} has no figure to borrow")
            return ""
        figure, directives = self._last_figure[notebook]
        picture = self._target(page).with_suffix(".png")
        picture.write_bytes(base64.b64decode(figure.content))
        alt = html.escape(_alternative(figure, directives))
        return f'<img src="{picture.name}" alt="{alt}">\n\n*{directives["fig-cap"]}*'

    def _prose(self, page: str, text: str) -> str:
        if found := re.search(local_paths(self.root), text):
            self.problems.append(f"{page}: the text holds a local path, {found[0]}")
        text = markup.rewrite_equations(markup.unmarked(text), lambda tex: f"$$\n{tex}\n$$")
        return markup.rewrite_links(text, lambda link: self._link(page, link))

    def _solved(self, page: str, cell: NotebookNode) -> str:
        """A Markdown cell in which each solution shows what it prints, and not its assertions."""
        outputs = (solution.outputs for solution in cell.metadata.get("solved", ()))

        def with_output(code: str) -> str:
            items = [x for x in self._checked(page, next(outputs, [])) if x.kind != "notice"]
            if any(item.kind == "figure" for item in items):
                self.problems.append(f"{page}: a solution draws a figure, which is not shown")
            said = "\n".join(x.plain or x.content for x in items if x.kind != "figure")
            blocks = {"python": markup.without_assertions(code), "text": _wrapped(said)}
            if not said:
                self.problems.append(f"{page}: a solution prints nothing: {code.splitlines()[0]!r}")
            return "\n\n".join(fenced(text, kind) for kind, text in blocks.items() if text)

        return markup.rewrite_solutions(self._prose(page, cell.source), with_output)

    def _link(self, page: str, link: re.Match[str]) -> str:
        """Check a link, and bring along a file that it points to."""
        if (name := markup.linked_file(page, link["target"])) is None:
            return link[0]
        if not name.startswith(("../", "/")) and (self.root / name).is_file():
            if name in self.book:
                return link[0] if name in self.pages else link["text"]
            if not name.endswith((".md", ".ipynb")):
                shutil.copyfile(self.root / name, self._target(name))
                return link[0]
        self.problems.append(f"{page}: the link to {link['target']} leads to nothing in the book")
        return link["text"]

    def _checked(self, page: str, outputs: list[NotebookNode]) -> Iterator[Shown]:
        for item in shown(outputs):
            self.problems += [f"{page}: {fault}" for fault in faults(item, self.root)]
            yield item

    def _code(self, page: str, cell: NotebookNode, name: str) -> Iterator[NotebookNode]:
        """A code cell without directives, then its outputs in their order."""
        directives, code = split_directives(cell.source)
        if is_hidden(directives) or not code:
            return
        current = None  # the cell that takes the next output
        if directives.get("echo") is not False:
            yield (current := _source_cell(code, directives, self.engine))
        for number, item in enumerate(self._checked(page, cell.outputs)):
            if item.kind in ("text", "table"):
                if current is None:
                    current = new_code_cell("#| echo: false", metadata={"tags": ["remove-input"]})
                    yield current
                current.outputs.append(_output(item, self.engine))
                continue
            current = None
            if item.kind == "figure":
                if not directives.get("fig-cap"):
                    self.problems.append(f"{page}: no #| fig-cap on {code.splitlines()[0]!r}")
                self._last_figure[page] = item, {"fig-cap": ""} | directives
                yield _figure_cell(item, directives, f"{name}-{number}", self.engine)
            elif item.kind == "notice":
                yield new_markdown_cell(notice(item.content))
            else:
                yield new_markdown_cell(self._prose(page, item.content))
