"""Give every term of the bias's uncertainty, random and systematic, and the total."""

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
    from gsics_nb.basics.datasets import settings_of
    from gsics_nb.plumbing.results import ERRORS

    settings = requested_settings(arguments)
    budget = uncertainty_budget(
        all_collocations(arguments, failures),
        settings,
        temperature=arguments.temperature,
        navigation_km=arguments.navigation_km,
    )
    totals = {f"combined_{name}": name for name in ERRORS}
    whole = budget.drop_vars(ERRORS).drop_dims("source").rename(totals).assign(source="total")
    rows = rows_of(budget.drop_vars(totals), "channel", "source") + rows_of(whole, "channel")
    order = budget["channel"].values.tolist()
    rows.sort(key=lambda row: order.index(row["channel"]))
    print_rows(rows, arguments.json, ["channel", "source", *ERRORS])
    empty = budget["channel"].values[budget["combined_total_K"].isnull().values]
    if empty.size == len(order):
        failures("no channel has enough collocations for a budget")
    elif settings_of(budget).shortwave != "never":  # which leaves channels out on purpose
        failures(*(f"{name} has too few collocations for a budget" for name in empty))
