"""The few things that the build needs to know about the pages' Markdown and cell directives."""

import re
from collections.abc import Callable
from typing import Any

import yaml

_FENCE = r"^[ \t]*(?P<fence>`{3,})[^`\n]*\n.*?^[ \t]*(?P=fence)[ \t]*$"
_LITERAL = re.compile(rf"{_FENCE}|\$\$.*?\$\$|`[^`\n]+`", re.MULTILINE | re.DOTALL)
_LINK = re.compile(r"(?P<image>!?)\[(?P<text>(?:[^\[\]]|\[[^\[\]]*\])*)\]\((?P<target>[^()\s]+)\)")
_DISPLAY_MATHS = re.compile(rf"{_FENCE}|^\$\$(?P<tex>.*?)\$\$[ \t]*", re.MULTILINE | re.DOTALL)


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


def solutions(markdown: str) -> list[str]:
    """The Python code in a Markdown cell's folded blocks."""
    folded = re.findall(r"<details\b.*?</details>", markdown, re.DOTALL)
    return [code for text in folded for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL)]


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
