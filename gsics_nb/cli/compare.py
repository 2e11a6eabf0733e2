"""Try combinations of options on your collocations, or on a simulated ensemble."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from gsics_nb.cli._arguments import (
    add_collocations,
    add_scene_temperature,
    all_collocations,
    key_value,
    number_between,
    requested_settings,
)
from gsics_nb.cli._output import Failures, print_rows, rows_of
from gsics_nb.errors import SettingsError

if TYPE_CHECKING:
    import xarray as xr

_SAMPLE = [
    "channel", "n", "n_effective", "tb_min", "tb_max", "bias_K", "bias_se_K", "random_K",
    "total_K", "difference_K", "difference_se_K",
]  # fmt: skip
_TRUTH = ["error_K", "rms_error_K", "coverage_1_sigma", "coverage_2_sigma", "coverage_2_totals"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_collocations(parser, optional=True)
    parser.add_argument(
        "--vary", required=True, action="extend", nargs="+", type=key_value, metavar="KEY=A,B",
        help="an option (or preset) and the values to try (repeatable)",
    )  # fmt: skip
    add_scene_temperature(parser)
    parser.add_argument("--out", metavar="DIR", help="also write the table and a figure here")
    group = parser.add_argument_group(
        "a simulated ensemble instead of PATH (of --platform and --reference, if given)"
    )
    group.add_argument(
        "--simulate", type=number_between(1, 100_000, int), metavar="N", help="number of periods"
    )
    group.add_argument(
        "--days", type=number_between(1, 3660, int),
        help="days in a period (default: 15, or 1 if Level 1 data must be simulated)",
    )  # fmt: skip
    group.add_argument("--seed", type=number_between(0, 10**6, int), default=0, help="default: 0")


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.analysis.comparison import combinations, compare

    if bool(arguments.paths) == bool(arguments.simulate):
        raise SettingsError("give either collocations (PATH) or --simulate N")
    vary: dict[str, list[str]] = {}
    for key, values in arguments.vary:
        vary.setdefault(key, []).extend(value.strip() for value in values.split(","))
    settings = requested_settings(arguments)
    keys = list(combinations(vary)[0])
    if arguments.simulate:
        from gsics_nb.lab.comparison import compare_simulated
        from gsics_nb.lab.examples import example_pair

        pair = example_pair(arguments.platform, arguments.reference, settings)
        table = compare_simulated(
            vary, arguments.simulate, pair=pair, days=arguments.days,
            temperature=arguments.temperature, seed=arguments.seed,
        )  # fmt: skip
    else:
        collocations = all_collocations(arguments, failures)
        table = compare(collocations, vary, settings, temperature=arguments.temperature)

    if arguments.out:
        _write(table, Path(arguments.out))
    rows = rows_of(table, "combination", "channel")
    print_rows(rows, arguments.json, keys + _SAMPLE + [name for name in _TRUTH if name in table])
    for row in rows:
        if row.get("reason"):
            options = ", ".join(f"{key}={row[key]}" for key in keys)
            failures(f"{row['channel']} with {options}: {row['reason']}")


def _write(table: "xr.Dataset", folder: Path) -> None:
    from gsics_nb.io.tables.delimited import write_csv
    from gsics_nb.plots.comparison import comparison_plot
    from gsics_nb.plots.style import save
    from gsics_nb.reports._series import write_rules

    labelled = table.drop_attrs(deep=False).assign(simulated=int(table.attrs.get("simulated", 0)))
    write_csv(rows_of(labelled, "combination", "channel"), folder / "comparison.csv")
    write_rules(table, folder)
    save(comparison_plot(table), folder / "comparison.png")
