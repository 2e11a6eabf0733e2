"""Chooses what goes into the ATBD: prose, equations, figures and results, but no code."""

import base64
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from gsics_nb.core.names import markdown_literal
from tools.book import markup
from tools.book.contents import Contents
from tools.book.markup import MARK, fenced, is_hidden, split_directives
from tools.book.outputs import Shown, shown

# The pages after the chapters, with their titles in the ATBD. The first continues chapter 8.
BACK_MATTER = {
    "docs/validation.md": "8.d Record of the checks",
    "docs/references.md": "References",
    "docs/symbols.md": "Symbols and units",
    "docs/glossary.md": "Glossary",
}
_LEFT_OUT = re.compile(r"^## (?:Exercises|Your own rule)$", re.MULTILINE)  # to the page's end


def atbd_pages(contents: Contents) -> list[str]:
    """Those of the book's pages that the ATBD is made of, in its order."""
    chapters = [page for page in contents.pages if page.startswith("nbs/atbd/")]
    return chapters + [page for page in BACK_MATTER if page in contents.pages]


def selected(cells: list[NotebookNode]) -> Iterator[NotebookNode]:
    """The cells less the exercises, the own rules and the marked passages, which may span cells."""
    outside = False
    for cell in cells:
        if cell.cell_type != "markdown":
            yield from [] if outside else [cell]
            continue
        text, *cut = _LEFT_OUT.split(cell.source, maxsplit=1)
        first, *rest = MARK.split(text)
        kept = "" if outside else first
        for mark, passage in zip(rest[::2], rest[1::2], strict=True):
            if outside != (mark == "end"):
                raise ValueError(f"the mark <!-- {mark} --> is out of turn")
            outside = not outside
            kept += "" if outside else passage
        yield nbformat.v4.new_markdown_cell(kept)
        if cut:
            break
    if outside:
        raise ValueError("a passage that is not in the ATBD has no <!-- end -->")


@dataclass
class Document:
    """Turns pages into the ATBD's Markdown, and writes their figures into `folder`."""

    root: Path
    folder: Path
    pages: list[str]
    supporting: dict[str, str] = field(default_factory=dict)  # titles of the site's other pages
    _notices: set[str] = field(default_factory=set)
    _figures: int = 0

    def markdown(self, page: str, notebook: NotebookNode | None) -> str:
        """One page. A page of docs/ has no notebook."""
        if notebook is None:
            text = (self.root / page).read_text(encoding="utf-8").partition("\n")[2]
            cells = [nbformat.v4.new_markdown_cell(f"# {BACK_MATTER[page]}\n{text}")]
        else:
            cells = notebook.cells
        text = "\n\n".join(block for cell in selected(cells) for block in self._blocks(cell))
        if found := re.search(r"^```(?:python|sh|toml)\n.*", text, re.MULTILINE):
            raise ValueError(f"the ATBD would show code: {found[0]!r}")
        text = markup.rewrite_links(text, lambda link: self._link(page, link))
        # In a fence, a line of an equation that starts with a sign cannot be taken for a list.
        return markup.rewrite_equations(text, lambda tex: fenced(tex, "math"))

    def _blocks(self, cell: NotebookNode) -> Iterator[str]:
        if cell.cell_type == "markdown":
            yield cell.source
        elif not is_hidden(directives := split_directives(cell.source)[0]):
            yield from (self._block(item, directives) for item in shown(cell.outputs))

    def _block(self, item: Shown, directives: dict[str, str]) -> str:
        if item.kind == "figure":
            self._figures += 1
            name = f"figure-{self._figures}.png"
            (self.folder / name).write_bytes(base64.b64decode(item.content))
            caption = " ".join(directives.get("fig-cap", "").split())
            return f"![{caption}](/{name} 'figure')"
        if item.kind == "table":
            return fenced(item.content, "html-table")
        if item.kind == "markdown":
            return item.content
        if item.kind == "notice":  # each is said once in the whole document
            said = item.content in self._notices
            self._notices.add(item.content)
            return "" if said else fenced(item.content, "notice")
        sentences = [line.rstrip(".") + "." for line in item.content.splitlines() if line.strip()]
        if directives.get("code-summary") == "Check":
            return fenced(" ".join(sentences), "check")
        return "\\\n".join(map(markdown_literal, sentences))

    def _link(self, page: str, link: re.Match[str]) -> str:
        """A link that can be followed on paper. Pages outside the ATBD are listed at its end."""
        name = markup.linked_file(page, link["target"])
        if name is None or link["image"]:
            return link[0]
        if name in self.pages:  # on paper, the link's words must say where it leads
            number = re.match(r"nbs/atbd/([1-9])([a-z]?)_", name)
            if not number or re.search(
                r"\d\.[a-z]|(?i:step|chapter|equation) \d|^\d ", link["text"]
            ):
                return link[0]
            place = f"section {number[1]}.{number[2]}" if number[2] else f"chapter {number[1]}"
            return f"{link['text']} ([{place}]({link['target']}))"
        if not name.endswith((".md", ".ipynb")) or not (self.root / name).is_file():
            return link["text"]
        if name not in self.supporting:
            text = (self.root / name).read_text(encoding="utf-8")
            text = nbformat.reads(text, 4).cells[0].source if name.endswith(".ipynb") else text
            title = text.partition("\n")[0].removeprefix("# ")
            self.supporting[name] = "Appendix " * name.startswith("nbs/appendix/") + title
        key = list(self.supporting).index(name) + 1
        return f"{link['text']}\N{NO-BREAK SPACE}[\\[S{key}\\]](supporting:)"
