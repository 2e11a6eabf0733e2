"""The page that lists the public Python interface."""

import ast
import inspect
import re
import textwrap

import gsics_nb
from gsics_nb import atbd
from tools.book.markup import fenced
from tools.book.source import Definition

_INTRODUCTION = """\
# Python reference

The public interface is the [command line](cli.md), the names of the package itself, such as
`gsics_nb.bias`, and the sections' short functions, such as `gsics_nb.atbd.regression`. It includes the
names that the lessons take from `gsics_nb.course`, and [what a rule is given](rules.md). Programs that
use these keep working in later releases. Everything that is imported from another module is internal."""


def _prose(docstring: str) -> str:
    """A docstring as Markdown. Backquotes, lists and indented blocks keep their meaning."""
    paragraphs = []
    for text in re.split(r"\n\s*\n", docstring):
        if text.startswith((" ", ">>>")):
            paragraphs.append(fenced(textwrap.dedent(text), "text"))
        else:
            paragraphs.append(
                re.sub(r"`[^`]+`|[*<$\[]", lambda m: m[0] if m[0][0] == "`" else "\\" + m[0], text)
            )
    return "\n\n".join(paragraphs)


def _heading(node: Definition, lines: list[str]) -> list[str]:
    """The lines of a `def` or `class` statement, with the comments on its parameters."""
    return lines[node.lineno - 1 : max(node.lineno, node.body[0].lineno - 1)]


def _entry(name: str, value: object) -> str:
    value = getattr(value, "__wrapped__", value)  # the function behind a cache
    if not (inspect.isfunction(value) or inspect.isclass(value)):
        return f"### `{name}`\n\nA constant of type `{type(value).__name__}`."
    source = textwrap.dedent(inspect.getsource(value))
    node, lines = ast.parse(source).body[0], source.splitlines()
    assert isinstance(node, Definition)
    shown = _heading(node, lines) if isinstance(node, ast.FunctionDef) else [f"class {name}:"]
    for member in node.body if isinstance(node, ast.ClassDef) else []:
        if isinstance(member, ast.AnnAssign) and not ast.unparse(member).startswith("_"):
            shown += lines[member.lineno - 1 : member.end_lineno]
        elif isinstance(member, ast.FunctionDef) and not member.name.startswith("_"):
            shown += ["", *(f"    @{ast.unparse(x)}" for x in member.decorator_list)]
            shown += [*_heading(member, lines), f'        """{_summary(member)}"""']
    if isinstance(node, ast.ClassDef) and node.bases:
        bases = [
            base for base in map(ast.unparse, node.bases) if not base.startswith(("_", "Fields"))
        ]
        shown[0] = f"class {name}({', '.join(bases)}):".replace("()", "")
    code = fenced("\n".join(shown).removesuffix(":"), "python")
    return f"### `{name}`\n\n{code}\n\n{_prose(_without_citation(node))}".strip()


def _without_citation(node: Definition) -> str:
    return (ast.get_docstring(node) or "").partition("ATBD:")[0].strip()


def _summary(node: Definition) -> str:
    return " ".join((ast.get_docstring(node) or "").split("\n\n")[0].split())


def api_page() -> str:
    """The package's own names, and then the sections' functions."""
    parts = [_INTRODUCTION, "## The package's own names"]
    parts += [_entry(name, getattr(gsics_nb, name)) for name in gsics_nb.__all__]
    parts += [
        "## The sections' functions",
        "Import these from `gsics_nb.atbd`. They work on NumPy arrays.",
    ]
    for name in atbd.__all__:
        notebook = (function := getattr(atbd, name)).__module__.removeprefix("gsics_nb.atbd.s")
        section = f"[section {notebook[0]}.{notebook[1]}](../nbs/atbd/{notebook}.ipynb)"
        parts += [_entry(name, function), f"It is explained in {section}."]
    return "\n\n".join(parts)
