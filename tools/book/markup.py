"""The few things that the build needs to know about the pages' Markdown and cell directives."""

import ast
import posixpath
import re
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote, urlsplit

import yaml

_FENCE = r"^[ \t]*(?P<fence>`{3,})[^`\n]*\n.*?^[ \t]*(?P=fence)[ \t]*$"
_LITERAL = re.compile(rf"{_FENCE}|\$\$.*?\$\$|`[^`\n]+`", re.MULTILINE | re.DOTALL)
_LINK = re.compile(r"(?P<image>!?)\[(?P<text>(?:[^\[\]]|\[[^\[\]]*\])*)\]\((?P<target>[^()\s]+)\)")
_DISPLAY_MATHS = re.compile(rf"{_FENCE}|^\$\$(?P<tex>.*?)\$\$[ \t]*", re.MULTILINE | re.DOTALL)
_FOLDED = re.compile(r"<details\b.*?</details>", re.DOTALL)
_PYTHON = re.compile(r"```python\n(.*?)```", re.DOTALL)

# What lies between these two comments is in the notebook and on the site, but not in the ATBD.
MARK = re.compile(r"<!-- (not in the ATBD|end) -->(?!`)")
BORROWED = re.compile(r"^<!-- the last figure of (\S+) -->$", re.MULTILINE)


def split_directives(source: str) -> tuple[dict[str, Any], str]:
    """A code cell's leading `#|` lines, read as YAML as Quarto reads them, and its code."""
    lines = source.splitlines()
    count = next((i for i, line in enumerate(lines) if not line.startswith("#|")), len(lines))
    try:
        directives = yaml.safe_load("\n".join(line[2:] for line in lines[:count])) or {}
    except yaml.YAMLError:
        directives = None
    if not isinstance(directives, dict):
        raise ValueError(f"the directives that begin {lines[0]!r} are not YAML (#| key: value)")
    return directives, "\n".join(lines[count:]).strip("\n")


def is_hidden(directives: dict[str, Any]) -> bool:
    """Whether a cell and its outputs are left out of every publication."""
    hiding = any(directives.get(key) for key in ("export", "exporti", "default_exp", "hide"))
    return hiding or directives.get("include") is False


def unmarked(markdown: str) -> str:
    """The whole text, without the comments that keep passages out of the ATBD."""
    return MARK.sub("", markdown)


def solutions(markdown: str) -> list[str]:
    """The Python code in a Markdown cell's folded blocks."""
    return [code for text in _FOLDED.findall(markdown) for code in _PYTHON.findall(text)]


def rewrite_solutions(markdown: str, rewrite: Callable[[str], str]) -> str:
    """Replace each block that `solutions` finds, in the same order. `rewrite` gets its code."""
    return _FOLDED.sub(lambda text: _PYTHON.sub(lambda code: rewrite(code[1]), text[0]), markdown)


def without_assertions(code: str) -> str:
    """The code less its top-level `assert` statements. Code with a shell command stays whole."""
    try:
        checks = [node for node in ast.parse(code).body if isinstance(node, ast.Assert)]
    except SyntaxError:
        checks = []
    gone = {n for node in checks for n in range(node.lineno, (node.end_lineno or 0) + 1)}
    return "\n".join(x for n, x in enumerate(code.splitlines(), 1) if n not in gone).strip("\n")


def linked_file(page: str, target: str) -> str | None:
    """The file that a link on `page` leads to, from the project's root; None if it is no file."""
    address = urlsplit(target)
    if address.scheme or address.netloc or not address.path:
        return None
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(address.path)))


def rewrite_links(markdown: str, rewrite: Callable[[re.Match[str]], str]) -> str:
    """Replace each link and image outside code and display maths. Groups: image, text, target."""
    literal = [match.span() for match in _LITERAL.finditer(markdown)]

    def replace(link: re.Match[str]) -> str:
        inside = any(start <= link.start() < end for start, end in literal)
        return link[0] if inside else rewrite(link)

    return _LINK.sub(replace, markdown)


def rewrite_equations(markdown: str, rewrite: Callable[[str], str]) -> str:
    """Replace each display equation, given as its TeX, by a block of its own."""
    return _DISPLAY_MATHS.sub(
        lambda m: m[0] if m["tex"] is None else f"\n{rewrite(m['tex'].strip())}\n\n", markdown
    )


def fenced(text: str, language: str) -> str:
    """A code block that nothing in `text` can end."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{text}\n{fence}"
