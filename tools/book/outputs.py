"""What a cell's outputs show to a reader, and what in them must not be published."""

import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from nbformat import NotebookNode

_WIDGET = "application/vnd.jupyter.widget-view+json"
_NOTICE = re.compile(r"notice: |(?=WARNING: )")
_FAULTS = {
    "a warning": r"\w*Warning: |Traceback \(most recent call last\)",
    "a local path": r"(?<![\w.])(?:/tmp|/home|/Users|/var/folders)/|site-packages",
    "an object with no text of its own": r" at 0x[0-9a-f]+>|<Axes: ",
}


class Shown(NamedTuple):
    """One thing to show. A figure's `content` is its PNG file in base 64."""

    kind: Literal["text", "markdown", "table", "figure", "notice"]
    content: str
    plain: str = ""  # a table or a figure in words


def shown(outputs: list[NotebookNode]) -> Iterator[Shown]:
    """The outputs that are worth showing, with the notices last."""
    notices = []
    for output in outputs:
        data = output.get("data", {})
        if output.output_type == "error" or _WIDGET in data:
            continue
        if output.output_type == "stream":
            lines = re.sub(r"\x1b\[[0-9;]*m", "", output.text).splitlines()
            notices += [line.removeprefix("notice: ") for line in lines if _NOTICE.match(line)]
            if (rest := "\n".join(line for line in lines if not _NOTICE.match(line))).strip():
                yield Shown("text", rest)
        elif "image/png" in data:
            yield Shown("figure", data["image/png"], data.get("text/plain", ""))
        elif "text/markdown" in data:
            yield Shown("markdown", data["text/markdown"])
        elif "xr-wrap" not in data.get("text/html", "xr-wrap"):  # xarray's text fits a narrow page
            yield Shown("table", _one_header_row(data["text/html"]), data.get("text/plain", ""))
        else:
            yield Shown("text", data.get("text/plain", ""))
    yield from (Shown("notice", line) for line in notices)


def _one_header_row(table: str) -> str:
    """pandas gives the name of an index a header row of its own: move it up into the corner."""
    return re.sub(
        r"(<thead>\s*<tr[^>]*>\s*)<th>[^<]*</th>((?:\s*<th>[^<]*</th>)*\s*</tr>)"
        r"\s*<tr>\s*(<th>[^<]*</th>)(?:\s*<th></th>)+\s*</tr>(?=\s*</thead>)",
        r"\1\3\2",
        table,
    )


def local_paths(root: Path) -> str:
    """A pattern for the folders of this machine."""
    local = {str(root), sys.prefix, str(Path.home()), tempfile.gettempdir()} - {"/", "/usr"}
    return rf"(?<![\w.])(?:{'|'.join(map(re.escape, local))})/"


def faults(item: Shown, root: Path) -> list[str]:
    """Why this output must not be published, if there is a reason."""
    text = "" if item.kind == "figure" else item.content
    for fault, pattern in [*_FAULTS.items(), ("a local path", local_paths(root))]:
        if found := re.search(rf"^.*(?:{pattern}).*$", text, re.MULTILINE):
            return [f"an output holds {fault}: {found[0][:200]}"]
    return []
