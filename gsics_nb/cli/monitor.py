"""Follow the bias day by day: trend, alerts, proposed resets and an HTML report (steps 5.d-f)."""

import argparse
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from gsics_nb.cli._arguments import add_analysis, add_resets, requested_settings, table_options
from gsics_nb.cli._output import Failures, missing_results, print_rows, rows_of

if TYPE_CHECKING:
    import xarray as xr

_COLUMNS = [
    "date", "channel", "scene_tb", "bias_K", "bias_se_K", "random_K", "total_K", "alert",
    "alerted_days", "drift_since", "drift_K_per_year", "drift_se_K_per_year",
]  # fmt: skip
_DRIFT = _COLUMNS[-3:]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="PATH",
        help="collocation files, match-up tables or GSICS products",
    )  # fmt: skip
    parser.add_argument("--out", required=True, metavar="DIR", help="folder of the report and CSV")
    parser.add_argument(
        "--temperature", type=float, metavar="K",
        help="follow the bias at this scene temperature instead of the standard scene",
    )  # fmt: skip
    add_resets(parser)
    add_analysis(parser)


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.reports.monitoring import monitor_files

    result = monitor_files(
        arguments.paths, arguments.out, requested_settings(arguments), resets=arguments.reset,
        temperature=arguments.temperature, on_error=failures, **table_options(arguments),
    )  # fmt: skip
    if arguments.json:
        drifts = result[_DRIFT].sel(period=result["date"], method="ffill").drop_vars("period")
        print_rows(rows_of(result.assign(drifts), "date", "channel"), as_json=True)
    else:
        latest = result.isel(date=-1, period=-1).assign(alerted_days=result["alert"].sum("date"))
        print_rows(
            rows_of(latest, "channel"), False, [c for c in _COLUMNS if c in latest.variables]
        )
        earlier = result[_DRIFT].where(
            result["drift_since"] < latest["drift_since"].drop_vars(["date", "period"])
        )
        rows = [
            row
            for row in rows_of(earlier, "channel", "period")
            if row["drift_since"] == row["period"] and math.isfinite(row["drift_K_per_year"])
        ]
        if rows:
            print("\nEarlier drifts, each up to the next step or reset")
            print_rows(rows, False, ["channel", *_DRIFT])
    stream = sys.stderr if arguments.json else sys.stdout
    if proposed := result.attrs["proposed_resets"]:
        print(f"proposed resets: {proposed}", file=stream)
    print(f"report: {Path(arguments.out) / 'report.html'}", file=stream)
    failures(*(missing_results(result) if "remaining" in result else _empty(result)))


def _empty(result: "xr.Dataset") -> list[str]:
    empty = result["channel"].values[result["bias_K"].isnull().all("date").values]
    return [f"{channel}: the product holds no value on any date" for channel in empty]
