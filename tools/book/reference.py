"""The pages of docs/ that are generated from the code."""

import argparse
from pathlib import Path

from gsics_nb.cli import _parser
from gsics_nb.core.names import markdown_literal
from gsics_nb.settings import OPTIONS, PRESETS, Settings, preset
from gsics_nb.settings.rules import SLOTS, built_in
from tools.book.api import api_page
from tools.book.atbd_map import atbd_page, citations

_STAGES = {
    "collect": "Making collocations\n\nThese are fixed once the collocation files are written.",
    "limit": "Limits\n\nThese apply when collocations are made, and can be tightened afterwards.",
    "analyse": "Analysis\n\nThese apply when collocation files are analysed, so any can be changed.",
    "site": "Your site\n\nThese describe you and your files. No preset changes them.",
}


def _value(text: str) -> str:
    return f"`{text}`" if text else "empty"


def settings_page() -> str:
    """Every option of `Settings`, and how the presets differ."""
    lines = [
        "# Settings reference\n",
        "Choose with `--preset NAME`, `--settings FILE.ini` and `--set KEY=VALUE`; each overrides the",
        "one before. The defaults are the preset `hewison2013`. The chapter",
        "[Settings and presets](../nbs/basics/settings.ipynb) shows the same in Python, and the",
        "[map of the ATBD](atbd-map.md) leads from each numbered option to its code.",
    ]
    defaults = Settings().to_dict()
    for stage, heading in _STAGES.items():
        lines += [f"\n## {heading}\n", "| Option and default | Meaning and values |", "|---|---|"]
        for name, option in OPTIONS.items():
            if option.stage == stage:
                takes = [
                    f"`{w}` ({item})" if item else f"`{w}`" for w, item in option.words.items()
                ]
                takes += (
                    [markdown_literal(option.expects.replace(" |", ","))] if option.expects else []
                )
                takes += ["[an own rule](rules.md)"] if name in SLOTS else []
                meaning = markdown_literal(option.doc) + (
                    f" ATBD {option.atbd}." if option.atbd else ""
                )
                first = f"**`{name}`**<br>{_value(defaults[name])}"
                lines.append(f"| {first} | {meaning}<br>Takes {', '.join(takes)}. |")

    lines += [
        "\n## What a rule is given\n",
        "[Your own rules](rules.md) explains this table. Each setting leads to its section.\n",
    ]
    lines += ["| Setting | Inputs, in order | Extras, by name | It returns |", "|---|---|---|---|"]
    for name, slot in SLOTS.items():
        inputs, extras = (", ".join(f"`{x}`" for x in text.split()) for text in slot[:2])
        homes = sorted(option.function.__module__ for option in built_in(name).values())
        section = homes[-1].removeprefix("gsics_nb.atbd.s")  # appendices sort before sections
        link = f"[`{name}`](../nbs/atbd/{section}.ipynb)"
        lines.append(f"| {link} | {inputs} | {extras} | {slot.gives} |")

    presets = {name: preset(name).to_dict() for name in PRESETS}
    lines += ["\n## Presets\n\nThe options in which the presets differ.\n"]
    lines += [f"| Option | {' | '.join(presets)} |", "|---" * (len(presets) + 1) + "|"]
    for name in OPTIONS:
        values = [_value(texts[name]) for texts in presets.values()]
        if len(set(values)) > 1:
            lines.append(f"| `{name}` | {' | '.join(values)} |")
    return "\n".join(lines)


def _spelling(action: argparse.Action) -> str:
    """An argument as it is typed. argparse's own wording changes between versions of Python."""
    value = "/".join(map(str, action.choices or [])) or action.dest.upper()
    value = str(action.metavar or value)
    forms: dict[object, str] = {0: "", "+": f"{value}...", "*": f"[{value}...]", "?": f"[{value}]"}
    return " ".join([*action.option_strings[-1:], forms.get(action.nargs, value)]).strip()


def _command(name: str, parser: argparse.ArgumentParser) -> str:
    actions = [a for a in parser._actions if a.dest != "help" and a.help != argparse.SUPPRESS]
    needed = [_spelling(a) for a in actions if a.required or not a.option_strings]
    usage = " ".join(["gsics-nb", name, *needed, *(["[options]"] * (len(needed) < len(actions)))])
    lines = [f"## {name}\n", f"{parser.description}\n", f"```text\n{usage}\n```\n"]
    lines += ["| Argument | Meaning |", "|---|---|"]
    for action in actions:
        meaning = (action.help or "") % (vars(action) | {"prog": parser.prog})
        lines.append(f"| `{_spelling(action).replace('|', '/')}` | {markdown_literal(meaning)} |")
    return "\n".join(lines)


def cli_page() -> str:
    """Every command with its arguments."""
    parser = _parser()
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    opening = (
        "# Command-line reference\n\n"
        "`gsics-nb COMMAND --help` prints the same. A PATH is a file, a folder or a glob, and the\n"
        "keys of `--set` are in the [settings reference](settings.md).\n\n"
        f"{parser.epilog}"
    )
    return "\n\n".join([opening, *(_command(*item) for item in commands.choices.items())])


def write_pages(root: Path) -> None:
    """Write the generated pages into docs/."""
    pages = {
        "api.md": api_page(),
        "atbd-map.md": atbd_page(citations(root)),
        "cli.md": cli_page(),
        "settings.md": settings_page(),
    }
    for name, text in pages.items():
        text += "\n\n<!-- Generated from the code by `make export`. Do not edit. -->\n"
        (root / "docs" / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    write_pages(Path.cwd())
