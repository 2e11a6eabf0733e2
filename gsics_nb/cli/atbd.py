"""Copy the ATBD's notebooks into a folder, never over a file that is there."""

import argparse
from collections import Counter

from gsics_nb.cli._arguments import add_json
from gsics_nb.cli._output import Failures, print_rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="where to put the notebooks")
    add_json(parser)


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.lab.pages import copy_atbd

    outcomes = copy_atbd(arguments.folder)
    if arguments.json:
        print_rows([{"file": name, "outcome": outcome} for name, outcome in outcomes.items()], True)
        return
    print(
        "Files:", ", ".join(f"{n} {outcome}" for outcome, n in Counter(outcomes.values()).items())
    )
    for name in (name for name, outcome in outcomes.items() if outcome == "kept yours"):
        print(f"Kept your {name}. For a fresh copy, rename it and run this again.")
    print("Run `jupyter lab` in that folder and open nbs/atbd/0_introduction.ipynb.")
    print("JupyterLab is the extra `lab`.")
