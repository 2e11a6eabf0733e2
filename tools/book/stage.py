"""Turns executed notebooks and docs pages into the clean copies that the site and PDF are made of.

A staged notebook holds Markdown cells, code cells with their text and table outputs, and one cell
without code for each figure.
"""

import html
import json
import os
import re
import shutil
import sys
import tempfile
import textwrap
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from tools.book.markup import rewrite_equations, rewrite_links, split_directives

_WIDGET = "application/vnd.jupyter.widget-view+json"
_NOTICE = "notice: "
_COLUMNS = 100
_FAULTS = {
    "a warning": r"\w*Warning: |Traceback \(most recent call last\)",
    "a local path": r"(?<![\w.])(?:/tmp|/home|/Users|/var/folders)/|site-packages",
    "an object with no text of its own": r" at 0x[0-9a-f]+>|<Axes: ",
}


def _text_of(output: NotebookNode) -> str:
    if output.output_type == "stream":
        return output.text
    shown = ("text/markdown", "text/html", "text/plain")
    return "" if "image/png" in output.data else "\n".join(output.data.get(x, "") for x in shown)


def _wrapped(line: str) -> str:
    """A printed sentence, folded to the page. A row of a table, with its runs of spaces, is kept."""
    if len(line) <= _COLUMNS or "  " in line:
        return line
    return textwrap.fill(line, _COLUMNS, subsequent_indent="  ", break_on_hyphens=False)


def _one_header_row(table: str) -> str:
    """pandas gives the name of an index a header row of its own: move it up into the corner."""
    return re.sub(
        r"(<thead>\s*<tr[^>]*>\s*)<th>[^<]*</th>((?:\s*<th>[^<]*</th>)*\s*</tr>)"
        r"\s*<tr>\s*(<th>[^<]*</th>)(?:\s*<th></th>)+\s*</tr>(?=\s*</thead>)",
        r"\1\3\2",
        table,
    )


def _source_cell(code: str, directives: dict[str, Any], engine: str) -> NotebookNode:
    """Code, folded if it asks for that. Quarto reads directives, and myst-nb the metadata."""
    if not directives.get("code-fold"):
        return new_code_cell(code)
    summary = str(directives.get("code-summary", "Code"))
    if engine != "sphinx":
        code = f"#| code-fold: true\n#| code-summary: {json.dumps(summary)}\n{code}"
    cell = new_code_cell(code, metadata={"tags": ["hide-input"]})
    if engine == "sphinx":
        cell.metadata.mystnb = {"code_prompt_show": summary, "code_prompt_hide": summary}
    return cell


def _figure_cell(png: str, caption: str, name: str, engine: str) -> NotebookNode:
    """A figure. Quarto and the PDF read its directives, and myst-nb its metadata."""
    cell = new_code_cell(
        f"#| echo: false\n#| label: {name}\n#| fig-cap: {json.dumps(caption, ensure_ascii=False)}",
        outputs=[new_output("display_data", {"image/png": png})],
        metadata={"tags": ["remove-input"]},
    )
    if engine == "sphinx":  # Quarto would copy it, quotes and all, into an attribute
        alt = re.sub(r"[`$*]", "", caption)
        cell.metadata.mystnb = {"figure": {"caption": caption, "name": name}, "image": {"alt": alt}}
    return cell


class Stage:
    """Writes pages into `folder` under their own paths, and gathers what is wrong with them."""

    def __init__(
        self, root: Path, folder: Path, pages: Collection[str], book: Collection[str], engine: str
    ) -> None:
        self.root, self.folder, self.engine = root, folder, engine
        self.pages, self.book = pages, book  # the pages being built, and those of the whole book
        self.problems: list[str] = []
        local = {str(root), sys.prefix, str(Path.home()), tempfile.gettempdir()} - {"/", "/usr"}
        self._local = re.compile(rf"(?<![\w.])(?:{'|'.join(map(re.escape, local))})/")

    def add_markdown(self, page: str, text: str) -> None:
        """Stage a Markdown page."""
        self._target(page).write_text(self._prose(page, text), encoding="utf-8")

    def add_notebook(self, page: str, notebook: NotebookNode) -> None:
        """Stage an executed notebook."""
        cells = []
        for number, cell in enumerate(notebook.cells):
            if cell.cell_type == "markdown":
                cells.append(new_markdown_cell(self._prose(page, cell.source)))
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

    def _prose(self, page: str, text: str) -> str:
        if found := self._local.search(text):
            self.problems.append(f"{page}: the text holds a local path, {found[0]}")
        text = rewrite_equations(text, lambda tex: f"$$\n{tex}\n$$")
        return rewrite_links(text, lambda link: self._link(page, link))

    def _link(self, page: str, link: re.Match[str]) -> str:
        """Check a link, and bring along a file that it points to."""
        address = urlsplit(link["target"])
        if address.scheme or address.netloc or not address.path:
            return link[0]
        source = Path(os.path.normpath((self.root / page).parent / unquote(address.path)))
        if source.is_relative_to(self.root) and source.is_file():
            name = source.relative_to(self.root).as_posix()
            if name in self.book:
                return link[0] if name in self.pages else link["text"]
            if source.suffix not in (".md", ".ipynb"):
                shutil.copyfile(source, self._target(name))
                return link[0]
        self.problems.append(f"{page}: the link to {link['target']} leads to nothing in the book")
        return link["text"]

    def _code(self, page: str, cell: NotebookNode, name: str) -> Iterator[NotebookNode]:
        """A code cell without directives, then its outputs in their order."""
        directives, code = split_directives(cell.source)
        if any(directives.get(key) for key in ("export", "exporti", "default_exp", "hide")):
            return
        if directives.get("include") is False or not code:
            return
        if directives.get("echo") is not False:
            current = _source_cell(code, directives, self.engine)
            yield current
        else:
            current = None
        for number, output in enumerate(self._outputs(page, cell.outputs)):
            data = {} if isinstance(output, str) else output.get("data", {})
            if isinstance(output, str):
                current = None
                yield new_markdown_cell(output)
            elif "image/png" in data:
                if not directives.get("fig-cap"):
                    self.problems.append(f"{page}: no #| fig-cap on {code.splitlines()[0]!r}")
                current = None
                caption = str(directives.get("fig-cap", ""))
                yield _figure_cell(data["image/png"], caption, f"{name}-{number}", self.engine)
            elif current is None:
                current = new_code_cell("#| echo: false", metadata={"tags": ["remove-input"]})
                current.outputs.append(output)
                yield current
            else:
                current.outputs.append(output)

    def _outputs(self, page: str, outputs: list[NotebookNode]) -> Iterator[NotebookNode | str]:
        """The outputs worth showing. Notices and Markdown come as Markdown, the notices last."""
        notices = []
        for output in outputs:
            if output.output_type == "error" or _WIDGET in output.get("data", {}):
                continue
            text = _text_of(output)
            for fault, pattern in [*_FAULTS.items(), ("a local path", self._local.pattern)]:
                if found := re.search(rf"^.*(?:{pattern}).*$", text, re.MULTILINE):
                    self.problems.append(f"{page}: an output holds {fault}: {found[0][:200]}")
                    break
            if output.output_type == "stream":
                lines = re.sub(r"\x1b\[[0-9;]*m", "", text).splitlines()
                notices += [x.removeprefix(_NOTICE) for x in lines if x.startswith(_NOTICE)]
                rest = "\n".join(_wrapped(x) for x in lines if not x.startswith(_NOTICE))
                if rest.strip():
                    yield new_output("stream", name="stdout", text=rest + "\n")
            elif "text/markdown" in output.data:
                yield self._prose(page, output.data["text/markdown"])
            else:
                data = dict(output.data)
                if "xr-wrap" in data.get("text/html", ""):  # xarray's text fits a narrow page
                    del data["text/html"]
                elif "text/html" in data:
                    data["text/html"] = _one_header_row(data["text/html"])
                yield new_output("display_data", data)
        if notices:
            said = "".join(f"<p><b>Notice:</b> {html.escape(line)}</p>" for line in notices)
            yield f'<div class="notice">{said}</div>'
