"""The studies on the simulator's fast path, repeated over many banks of scenes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb import Faults, example_pair
from gsics_nb.basics.datasets import planck_of
from tools.studies.methods import RECOMMENDED, SLOPE, WEIGHTINGS, Row, summaries

BANKS = range(1, 13)  # the book's other chapters use bank 0
_CHANNELS = ["WV_062", "IR_108", "IR_134"]
_LIMITS = {"max_time": (75, 300, 900), "max_path_mismatch": (0.0025, 0.01, 0.02, 0.05)}


def _nights(bank: int, days: int, per_day: int, **options: Any) -> xr.Dataset:
    pair = example_pair("Meteosat-10", "Metop-B", {"preset": "hewison2013", "channels": _CHANNELS})
    faults = Faults(slope=SLOPE)
    return pair.collocations(
        days, per_day=per_day, node="night", faults=faults, seed=bank, bank=bank, **options
    )


def weightings(bank: int) -> Iterator[Row]:
    """Every way of weighting, on 60 nights of 1,000 collocations."""
    made = _nights(bank, 60, 1000)
    for method, settings in WEIGHTINGS.items():
        yield from ({"method": method} | row for row in summaries(made, settings, 1, 0))


def limits(bank: int) -> Iterator[Row]:
    """Tighter and looser limits of time and path, with about 500 collocations in the usual ones."""
    for (option, values), per_day in zip(_LIMITS.items(), (1500, 2300), strict=True):
        made = _nights(bank, 60, per_day, settings={option: values[-1]})
        for value in values:
            for method in ("Hewison's weights", "recommended"):
                about = {"option": option, "limit": value, "method": method}
                rows = summaries(made, WEIGHTINGS[method] | {option: value}, 1, 0)
                yield from (about | row for row in rows)


def months(bank: int) -> Iterator[Row]:
    """Twenty periods of 29 nights, whose overpasses and days share errors of an assumed size."""
    made = _nights(bank, 20 * 29, 300, overpass_error_K=0.08, day_error_K=0.05)
    methods = {
        "Hewison's weights": {},
        "bootstrap": {"uncertainty": "bootstrap"},
        "recommended": RECOMMENDED,
    }
    cases = {
        "29 days": (made, 29),
        "7 days": (made, 7),
        "lasting error": (_lasting(made, bank), 29),
    }
    for case, (data, days) in cases.items():
        for method, settings in methods.items():
            about = {"case": case, "method": method}
            yield from (about | row for row in summaries(data, settings, days, 0))


def _lasting(collocations: xr.Dataset, seed: int) -> xr.Dataset:
    """The collocations with a further error of 0.05 K that has a memory of five days."""
    from scipy.signal import lfilter

    day = collocations["time"].values.astype("M8[D]").astype(int)
    memory, noise = np.exp(-1 / 5), np.random.default_rng(seed).normal(0, 0.05, np.ptp(day) + 31)
    series = lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)[30:]
    band = planck_of(collocations)
    per_kelvin = band.derivative(band.temperature(collocations["geo_radiance"].values))
    change = series[day - day.min(), None] * per_kelvin
    return collocations.assign({k: collocations[k] + change for k in ("geo_radiance", "env_mean")})
