"""Which setting, function and test stand for each item of the KMA ATBD."""

import ast
import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from gsics_nb.settings import OPTIONS
from gsics_nb.settings.rules import SLOTS, built_in
from tools.book import ASSETS
from tools.book.source import definitions, modules

# The parts of a section that have no numbered options. The code may cite them too.
_LEVELS = {
    "": "The section as a whole",
    ".ii": "The general options",
    ".iii": "Infrared GEO-LEO pairs",
    ".iv": "KMA's own choice for GK2A",
}


def _sections() -> dict[str, dict[str, str]]:
    return tomllib.loads((ASSETS / "atbd_items.toml").read_text(encoding="utf-8"))


def _numbered(section: str, entries: dict[str, str]) -> dict[str, str]:
    return {
        key if key.startswith("Equation") else f"{section}.{key}": text
        for key, text in entries.items()
        if key != "title"
    }


def numbered_items() -> list[str]:
    """Every numbered option and equation."""
    return [item for name, entries in _sections().items() for item in _numbered(name, entries)]


def _marks(node: ast.AST, constants: dict[str, ast.expr]) -> Iterator[str]:
    """The items of the `atbd` marks in a decorator, or in a list of cases that it names."""
    for inner in ast.walk(node):
        if isinstance(inner, ast.Name) and inner.id in constants:
            rest = {name: value for name, value in constants.items() if name != inner.id}
            yield from _marks(constants[inner.id], rest)
        elif isinstance(inner, ast.Call) and ast.unparse(inner.func).endswith("mark.atbd"):
            yield from (str(item.value) for item in inner.args if isinstance(item, ast.Constant))


@dataclass(frozen=True)
class Citations:
    """By item, the settings, functions and tests that cite it, as Markdown."""

    settings: dict[str, list[str]]
    functions: dict[str, list[str]]
    tests: dict[str, list[str]]


def _cited(docstring: str) -> list[str]:
    """What follows `ATBD:`, and the equations in brackets: (Equation 3), (Equations 13 to 19)."""
    about, _, listed = docstring.partition("ATBD:")
    items = [item.strip() for item in re.split(r"[,\n]", listed) if item.strip()]
    for first, word, last in re.findall(r"\(Equations? (\d+)(?: (to|and) (\d+))?\)", about):
        numbers = range(int(first), int(last) + 1) if word == "to" else filter(None, (first, last))
        items += [f"Equation {number}" for number in numbers]
    return items


def citations(root: Path) -> Citations:
    """Gather the options' versions, what docstrings cite, and the tests' marks."""
    found = Citations(defaultdict(list), defaultdict(list), defaultdict(list))
    for name, option in OPTIONS.items():
        if option.atbd:
            found.settings[option.atbd].append(f"`{name}`")
        for word, item in option.plain_words.items():
            found.settings[item].append(f"`{name}={word}`")
    found.settings.pop("", None)
    registered = defaultdict[tuple[str, str], list[str]](
        list
    )  # the items of each function that is an option
    for slot in SLOTS:
        for word, (function, numbers) in built_in(slot).items():
            registered[function.__module__, function.__name__] += numbers
            for item in numbers:
                found.settings[item].append(f"`{slot}={word}`")

    for module in modules(root):
        for name, node in definitions(module.tree):
            text = f"`{module.name.removeprefix('gsics_nb.')}.{name}`"
            cited = _cited(ast.get_docstring(node) or "") + registered[module.name, name]
            for item in dict.fromkeys(cited):
                found.functions[item].append(
                    f"[{text}](../{module.notebook})" if module.notebook else text
                )

    for path in sorted((root / "tests").rglob("test_*.py")):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        assigned = [node for node in tree.body if isinstance(node, ast.Assign)]
        constants = {ast.unparse(node.targets[0]): node.value for node in assigned}
        for name, node in definitions(tree):
            items = {item for mark in node.decorator_list for item in _marks(mark, constants)}
            for item in items:
                found.tests[item].append(f"`{path.name}::{name.replace('.', '::')}`")
    return found


def gaps(found: Citations) -> list[str]:
    """Items without a function or a test, and citations of items that the ATBD does not have."""
    numbered = numbered_items()
    known = {*numbered, *(section + level for section in _sections() for level in _LEVELS)}
    required = [*numbered, *(item for item in found.settings if item.endswith(".iv"))]
    cited = {**found.settings, **found.functions, **found.tests}
    return [
        *(f"{item}: no function" for item in required if not found.functions.get(item)),
        *(f"{item}: no test" for item in required if not found.tests.get(item)),
        *(f"{item}: not in the ATBD ({by[0]})" for item, by in cited.items() if item not in known),
    ]


def atbd_page(found: Citations) -> str:
    """The map as a page."""
    lines = [
        "# Map of the ATBD\n",
        "Each section, numbered option and equation of KMA's ATBD, with the [setting](settings.md)",
        "that selects it, the function that implements it and the test that shows its effect.",
        "Functions are named from `gsics_nb` and link to their chapters; tests are in `tests/`.",
        "An item without a setting is always applied, or follows from another item.",
    ]
    kinds = {"Setting": found.settings, "Function": found.functions, "Test": found.tests}
    for section, entries in _sections().items():
        items = _numbered(section, entries)
        for level, text in _LEVELS.items():
            if any(cited.get(section + level) for cited in kinds.values()):
                items[section + level] = text
        lines += [f"\n## {section} {entries['title']}\n", "| Item | Where it is |", "|---|---|"]
        for item in sorted(items, key=lambda name: "~" if name.startswith("Equation") else name):
            places = [
                f"{kind}: {', '.join(cited[item]) if cited.get(item) else '**none**'}"
                for kind, cited in kinds.items()
                if cited.get(item) or (kind != "Setting" and not item.endswith(("ii", "iv")))
            ]
            lines.append(f"| **{item}**<br>{items[item]} | {'<br>'.join(places)} |")
    return "\n".join(lines)
