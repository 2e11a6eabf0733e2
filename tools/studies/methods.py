"""The ways of analysing that the studies compare, and the statistics of their errors."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb.atbd.s5_monitoring import block_sums, fit_windows
from gsics_nb.atbd.s5c_bias import bias_at
from gsics_nb.basics.datasets import planck_of
from gsics_nb.settings import PRESETS

Row = dict[str, Any]
SLOPE = 0.995  # every imager of the studies has this gain
SCENES = {"standard": None, "220 K": 220.0}
RECOMMENDED = PRESETS["recommended"]
_KELVIN = {"uniformity": "threshold", "uniformity_test": "kelvin", "outliers": "keep"}

# Each is a change to hewison2013.
WEIGHTINGS: dict[str, dict[str, Any]] = {
    "none": {"uniformity": "none"},
    **{f"threshold {k:g} K": _KELVIN | {"max_env_std_K": k} for k in (0.5, 1, 2, 4)},
    "Wang's threshold": {"uniformity": "threshold"},
    "KMA's way": _KELVIN | {"normality": 2, "weight_after_threshold": True},
    "Hewison's weights": {},
    "Wu's weights": {"variance": "environment", "outliers": "keep"},
    "Hewison's weights, errors in variables": {"fit": "errors_in_variables"},
    "steep weights": RECOMMENDED | {"fit": "regression"},
    "recommended": RECOMMENDED,
}
MAIN = ("none", "Wang's threshold", "Hewison's weights", "recommended")


def summaries(
    collocations: xr.Dataset, settings: dict[str, Any], days: int, truth: Any = None
) -> Iterator[Row]:
    """For each channel and scene, the statistics of fits to one period of `days` after another.

    `truth` is the true offset by channel, if the collocations do not carry it.
    """
    sums = block_sums(collocations, settings)
    start, last = sums["block_date"].values[[0, -1]].astype("M8[D]")
    first = np.arange(start, last - days + 2, days)
    fits, band = fit_windows(sums, first, first + days), planck_of(sums)
    offset = collocations["true_offset"].values if truth is None else truth
    for name, temperature in SCENES.items():
        scene = fits["std_scene_tb"].values if temperature is None else temperature
        found = bias_at(fits, temperature)
        error = found["bias_K"] - (band.temperature(offset + SLOPE * band.radiance(scene)) - scene)
        table = xr.Dataset({
            "n": fits["n"].mean("date").round(),
            "mean": error.mean("date"),
            "rms": np.sqrt((error**2).mean("date", skipna=False)),
            "scatter": error.std("date", ddof=1),
            "se": found["bias_se_K"].mean("date"),
            "random": found["random_K"].mean("date"),
            "total": found["total_K"].median("date"),
            # A period without a result counts as a miss.
            **{
                f"within_2_{label}": (abs(error) <= 2 * found[key]).mean("date")
                for label, key in (("se", "bias_se_K"), ("random", "random_K"), ("total", "total_K"))
            },
        })  # fmt: skip
        for channel in table["channel"].values:
            values = {str(k): v.item() for k, v in table.sel(channel=channel).data_vars.items()}
            yield {"channel": str(channel), "scene": name} | values
