"""Compare two references through one imager: (GEO - A) - (GEO - B), which is B - A."""

import argparse
import sys

from gsics_nb.cli._arguments import add_analysis, requested_settings, table_options
from gsics_nb.cli._output import Failures, print_rows, printable, rows_of

_COLUMNS = [
    "channel", "n", "mean_K", "adjusted_interval_K", "systematic_K", "total_interval_K", "std_K",
    "lag1", "trend_K_per_year", "adjusted_trend_se_K_per_year", "reduced_chi_square",
]  # fmt: skip


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for side in "AB":
        parser.add_argument(
            f"path_{side.lower()}", metavar=f"PATH_{side}",
            help=f"collocations, match-up tables or GSICS products with reference {side}",
        )  # fmt: skip
    parser.add_argument("--out", metavar="DIR", help="write CSV files and figures here")
    parser.add_argument(
        "--carry", metavar="PRODUCT",
        help="restate this correction against the other reference, in DIR/carried",
    )  # fmt: skip
    for side in "AB":
        parser.add_argument(
            f"--reference-{side.lower()}", metavar="NAME",
            help=f"the sounder's satellite in the match-up tables of PATH_{side}",
        )  # fmt: skip
    add_analysis(parser)


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.reports.double_difference import double_difference_files

    options = table_options(arguments)
    both = options.pop("reference")
    result = double_difference_files(
        arguments.path_a, arguments.path_b, arguments.out, requested_settings(arguments),
        references=(arguments.reference_a or both, arguments.reference_b or both),
        carry=arguments.carry, on_error=failures, **options,
    )  # fmt: skip
    about = {k: result.attrs[k] for k in ("reference_a", "reference_b", "convention", "quantity")}
    stream = sys.stderr if arguments.json else sys.stdout
    heading = (
        f"{about['convention']}, with A = {about['reference_a']} and B = {about['reference_b']}: "
        f"positive if B is warmer. From each day's {about['quantity']}; the intervals are 95 %."
    )
    heading += " Simulated data." if result.attrs["simulated"] else ""
    print(printable(heading), file=stream)
    rows = [row | about for row in rows_of(result, "channel")]
    print_rows(rows, arguments.json, _COLUMNS)
    if "carried" in result.attrs:
        print(result.attrs["carried"], file=stream)
    for row in rows:
        if row["reason"]:
            failures(f"{row['channel']}: {row['reason']}")
