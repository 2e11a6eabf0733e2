"""Copy the lessons of the two-day course into a folder, never over a file that is there."""

import argparse

from gsics_nb.cli._arguments import add_json
from gsics_nb.cli._output import Failures, print_rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="where to put the notebooks")
    parser.add_argument(
        "--without-solutions",
        action="store_true",
        help="leave out the solutions and the instructor's page",
    )
    add_json(parser)


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.course.files import copy_lessons

    outcomes = copy_lessons(arguments.folder, solutions=not arguments.without_solutions)
    print_rows([{"lesson": k, "outcome": v} for k, v in outcomes.items()], arguments.json)
    if not arguments.json:
        if "kept yours" in outcomes.values():
            print("For a fresh copy of a lesson, rename yours and run this again.")
        if "earlier edition" in outcomes.values():
            print("The lessons of the earlier edition are unchanged and still run, but are not")
            print("part of this course. Move them to another folder to keep the two apart.")
        print("Run `jupyter lab` in that folder and open 00_start.ipynb.")
        print("JupyterLab is the extra `lab`.")
