"""Push each mismatch (time, position, angle, spectrum, noise) through the fit."""

import argparse

from gsics_nb.cli._arguments import (
    add_collocations,
    add_scene_temperature,
    all_collocations,
    number_between,
    requested_settings,
)
from gsics_nb.cli._output import Failures, print_rows, rows_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_collocations(parser)
    add_scene_temperature(parser)
    parser.add_argument(
        "--navigation-km", type=number_between(0, 100), default=1.0, metavar="KM",
        help="the instruments' relative navigation error (default: an assumed 1 km)",
    )  # fmt: skip


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.analysis.budget import uncertainty_budget

    settings = requested_settings(arguments)
    budget = uncertainty_budget(
        all_collocations(arguments, failures),
        settings,
        temperature=arguments.temperature,
        navigation_km=arguments.navigation_km,
    )
    print_rows(rows_of(budget, "channel", "source"), arguments.json)
    if budget["total_K"].isnull().all():
        failures("no channel has enough collocations for a budget")
