"""Look for the cause of a bias: what it depends on, diurnal cycle, response shift and ice."""

import argparse
from collections.abc import Mapping
from typing import TYPE_CHECKING

from gsics_nb.cli._arguments import (
    add_collocations,
    add_resets,
    add_responses,
    number_between,
    requested_settings,
    response_files,
    table_options,
)
from gsics_nb.cli._output import Failures, print_rows, printable, rows_of

if TYPE_CHECKING:
    import xarray as xr

_SUMMARIES = {
    "diurnal": (
        "Midnight anomaly, and the second reference minus the first",
        ["midnight_K", "midnight_se_K", "second_minus_first_K", "second_minus_first_se_K"],
    ),
    "shift": (
        "Response shift in cm-1, and the standard scene's bias that it explains and leaves",
        ["n", "shift", "shift_se", "explained_K", "remaining_K", "remaining_se_K", "reason"],
    ),
    "ice": (
        "Change of the bias between events",
        ["rate_K_per_year", "rate_se_K_per_year", "saw_tooth"],
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_collocations(parser)
    parser.add_argument("--out", metavar="DIR", help="write CSV tables and PNG figures here")
    parser.add_argument(
        "--second", nargs="+", action="extend", metavar="PATH",
        help="the same imager's collocations with a second reference, for the diurnal cycle",
    )  # fmt: skip
    add_responses(parser, "a channel's spectral response, as given to collocate")
    parser.add_argument(
        "--black-body", type=number_between(150, 400), default=290.0, metavar="K",
        help="temperature of the imager's own black body (assumed: 290)",
    )  # fmt: skip
    add_resets(parser)


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.reports.diagnosis import TABLES, diagnose

    responses = response_files(arguments)
    results = diagnose(
        arguments.paths, arguments.out, requested_settings(arguments), second=arguments.second,
        responses=responses, black_body=arguments.black_body, resets=arguments.reset,
        on_error=failures, **table_options(arguments),
    )  # fmt: skip
    if arguments.json:
        rows = [
            {"table": table, **row, "simulated": int(result.attrs.get("simulated", 0))}
            for name, result in results.items()
            for table, dims in TABLES[name].items()
            for row in rows_of(_only(result, *dims, "channel"), *dims, "channel")
        ]
        print_rows(rows, as_json=True)
    else:
        _print_tables(results)
    if results["dependence"]["p_value"].isnull().all():
        failures("too few collocations to test any factor")


def _only(result: "xr.Dataset", *dims: str) -> "xr.Dataset":
    """The variables of exactly these dimensions, and the mark of a channel that is mostly predicted."""
    own = [name for name, values in result.items() if set(values.dims) == set(dims)]
    return result[list(dict.fromkeys([*own, *{"mostly_predicted"} & set(result)]))]


def _print_tables(results: Mapping[str, "xr.Dataset"]) -> None:
    found = results["dependence"]
    print("Range of the bias over each factor in K; * marks a dependence (p < 0.001)")
    rows = {str(factor): {"factor": str(factor)} for factor in found["factor"].values}
    for row in rows_of(found, "factor", "channel"):
        mark = "*" if row["dependent"] else " "
        cell = "- " if row["reason"] else f"{row['range_K']:.3f}{mark}"
        rows[row["factor"]][row["channel"]] = cell
    print_rows(list(rows.values()), as_json=False)
    if "mostly_predicted" in found and (marked := found["mostly_predicted"].values).any():
        print(printable(f"mostly predicted: {', '.join(found['channel'].values[marked])}"))
    if reasons := sorted(set(found["reason"].values.flat) - {""}):
        print(f"-: {'; '.join(reasons)}")
    for name, (title, columns) in _SUMMARIES.items():
        if name in results:
            print(f"\n{title}")
            print_rows(rows_of(results[name], "channel"), False, ["channel", *columns])
    if "ice" in results and results["ice"].sizes["event"]:
        print("\nThe jump at each event, and the bias just after it")
        columns = ["event", "channel", "recovery_K", "recovery_se_K", "clean_K", "clean_se_K"]
        print_rows(rows_of(results["ice"], "event", "channel"), False, columns)
