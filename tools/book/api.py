"""The page that lists the public Python interface."""

import ast
import inspect
import re
import textwrap
from pathlib import Path

import gsics_nb
from tools.book.contents import read_contents
from tools.book.markup import fenced, literal
from tools.book.source import Definition, Module, modules

_INTRODUCTION = """\
# Python reference

The public interface is the [command line](cli.md) and the names of the package itself, such as
`gsics_nb.bias`, with those that the lessons take from `gsics_nb.course`. Programs that use them keep
working in later releases. Everything that is imported from another module is internal. That includes the chapters' functions, which are listed last
so that you can find and study them; they change as the book does."""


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
        bases = [base for base in map(ast.unparse, node.bases) if not base.startswith("_")]
        shown[0] = f"class {name}({', '.join(bases)}):".replace("()", "")
    code = fenced("\n".join(shown).removesuffix(":"), "python")
    return f"### `{name}`\n\n{code}\n\n{_prose(ast.get_docstring(node) or '')}".strip()


def _summary(node: Definition) -> str:
    return " ".join((ast.get_docstring(node) or "").split("\n\n")[0].split())


def _chapter(module: Module) -> str:
    lines = [f"### `{module.name}`\n", f"Defined in {module.chapter or literal(module.name)}.\n"]
    for node in module.tree.body:
        if isinstance(node, Definition) and not node.name.startswith("_"):
            call = node.name
            if isinstance(node, ast.FunctionDef):
                for argument in ast.walk(node.args):
                    if isinstance(argument, ast.arg):
                        argument.annotation = None
                call += f"({ast.unparse(node.args)})"
            lines.append(f"- `{call}`: {_prose(_summary(node))}".removesuffix(": "))
    return "\n".join(lines).strip()


def api_page(root: Path) -> str:
    """The package's own names in full, then each chapter's module in the book's order."""
    order = {page: number for number, page in enumerate(read_contents(root).pages)}
    exported = [module for module in modules(root) if module.notebook]
    exported.sort(key=lambda module: order.get(module.notebook or "", len(order)))
    names = [name for name in getattr(gsics_nb, "__all__", []) if not name.startswith("_")]
    return "\n\n".join(
        [
            _INTRODUCTION,
            "## The package's own names",
            *(_entry(name, getattr(gsics_nb, name)) for name in names),
            "## The chapters' modules",
            *map(_chapter, exported),
        ]
    )
