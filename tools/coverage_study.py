"""How often each kind of uncertainty covers the truth, over long simulated ensembles.

    python -m tools.coverage_study [CASE ...] [--periods N] [--seed N] [--workers N]

Prints the tables of nbs/studies/coverage.ipynb as Markdown. The exit status is 1 if the bootstrap
by day misses 68 +/- 5 % or 95 +/- 3 % anywhere in the case `recommended`.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import xarray as xr

from gsics_nb.lab.ensembles import UNCERTAINTIES, coverage, coverage_ensemble, with_noise
from gsics_nb.lab.examples import example_pair

_BATCH = 200  # periods


class Case(NamedTuple):
    """One ensemble. Without channels it has them all."""

    title: str
    periods: int = 400
    channels: str = "IR_108"
    kinds: tuple[str, ...] = ("formal", "by day")
    noise: float = 1.0
    fit: str = "regression"
    options: dict[str, Any] = {}


CASES = {
    "recommended": Case("Errors in both variables", 600, "", fit="errors_in_variables"),
    "shared": Case("Errors shared by overpasses and days", 600, "", tuple(UNCERTAINTIES)),
    "noisy": Case("Ten times the imager's noise", 400, "WV_062,IR_097", noise=10),
    "recommended-noisy": Case(
        "Errors in both variables, and ten times the noise",
        400,
        "",
        ("by day",),
        10,
        "errors_in_variables",
    ),
    "unshared": Case("No shared errors", options={"overpass_error_K": 0, "day_error_K": 0}),
    "lasting": Case("An error that lasts for days", options={"lasting_error_K": 0.05}),
    "15-days": Case("Periods of 15 days", 600, options={"days": 15}),
    "7-days": Case("Periods of 7 days", 600, options={"days": 7}),
}


def run(case: Case, periods: int, seed: int = 0, workers: int = 1) -> xr.Dataset:
    """The errors and uncertainties of every period of a case, the same for any `workers`."""
    counts = [min(_BATCH, periods - done) for done in range(0, periods, _BATCH)]
    seeds = range(1000 * seed, 1000 * seed + len(counts))
    with (ProcessPoolExecutor if workers > 1 else ThreadPoolExecutor)(workers) as pool:
        return xr.concat(list(pool.map(partial(_batch, case), counts, seeds)), "member")


def _batch(case: Case, count: int, seed: int) -> xr.Dataset:
    pair = with_noise(
        example_pair("Meteosat-10", "Metop-B", {"channels": case.channels, "fit": case.fit}),
        case.noise,
    )
    return coverage_ensemble(pair, count, case.kinds, seed=seed, **case.options)


def on_target(errors: xr.Dataset) -> xr.DataArray:
    """Where the coverage is 68 +/- 5 % at one sigma and 95 +/- 3 % at two."""
    return (abs(coverage(errors, 1) - 68) <= 5) & (abs(coverage(errors, 2) - 95) <= 3)


def table(errors: xr.Dataset) -> str:
    """Coverage at one and two sigma. `centred` is `by day` without the ensemble's mean error."""
    kinds = list(errors["kind"].values)
    header = ["channel", "scene", *kinds, "centred", "mean (mK)", "sigma (mK)"]
    rows = [header, ["---"] * len(header)]
    for scene in errors["scene"].values:
        for channel in errors["channel"].values:
            own = errors.sel(scene=scene, channel=channel)
            by_day = own.sel(kind="by day")
            mean = by_day["error_K"].mean()
            columns = [own.sel(kind=kind) for kind in kinds]
            columns.append(by_day.assign(error_K=by_day["error_K"] - mean))
            cells = [f"{coverage(one, 1):.1f} / {coverage(one, 2):.1f}" for one in columns]
            if not on_target(by_day):
                cells[-2] = f"**{cells[-2]}**"
            sizes = f"{1000 * mean:+.1f}", f"{1000 * by_day['bias_se_K'].mean():.1f}"
            rows.append([channel, scene, *cells, *sizes])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def main(argv: list[str] | None = None) -> int:
    """Run the cases and print their tables."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)} (all)")
    parser.add_argument("--periods", type=int, help="in place of each case's own number")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1, help="processes to use")
    arguments = parser.parse_args(argv)
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"there is no case {', '.join(sorted(unknown))}")
    if arguments.seed < 0 or (arguments.periods is not None and arguments.periods < 2):
        parser.error("--periods must be 2 or more, and --seed 0 or more")
    status = 0
    for name in arguments.cases or CASES:
        periods = arguments.periods or CASES[name].periods
        errors = run(CASES[name], periods, arguments.seed, max(arguments.workers, 1))
        print(f"{CASES[name].title}: {periods} periods\n\n{table(errors)}\n", flush=True)
        if name == "recommended" and not on_target(errors.sel(kind="by day")).all():
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
