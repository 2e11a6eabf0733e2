"""Copy the lessons of the two-day course into a folder, never over a file that is there."""

import argparse

from gsics_nb.cli._arguments import add_json
from gsics_nb.cli._output import Failures, print_rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="where to put the notebooks")
    add_json(parser)


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.course.files import copy_lessons

    outcomes = copy_lessons(arguments.folder)
    print_rows([{"lesson": k, "outcome": v} for k, v in outcomes.items()], arguments.json)
    if not arguments.json:
        if "kept yours" in outcomes.values():
            print("For a fresh copy of a lesson, rename yours and run this again.")
        print("Run `jupyter lab` in that folder and open the first. JupyterLab is the extra `lab`.")
