"""The terms of an uncertainty budget as one Dataset, with gaps where the collocations say nothing."""

import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import Array
from gsics_nb.notices import note
from gsics_nb.plumbing.results import ERRORS

SOURCES = (
    "time", "position", "angle", "spectrum", "noise", "footprint", "parallax", "dilution",
    "unexplained", "reference",
)  # fmt: skip
_NEEDS = {  # for the systematic part
    "time": ("time_difference",),
    "angle": ("geo_zenith", "leo_zenith"),
    "spectrum": ("gap_uncertainty",),
    "parallax": ("env_mean", "geo_zenith", "leo_zenith", "geo_azimuth", "leo_azimuth"),
}


def budget_dataset(
    random: list[dict[str, float]],
    systematic: dict[str, Array],
    whole: xr.Dataset,
    weighted: xr.Dataset,
) -> xr.Dataset:
    """The budget, from each channel's random terms and each source's lines by (line, channel)."""

    def lacks(name: str) -> bool:
        return name not in weighted or not weighted[name].count()

    table = np.zeros((2, len(random), len(SOURCES)))
    systematic = systematic | {"reference": whole["reference_calibration_K"].values[None]}
    for k, source in enumerate(SOURCES):
        table[0, :, k] = [terms.get(source, 0) for terms in random]
        if source in systematic:
            lines = systematic[source]
            single = np.count_nonzero(lines, axis=0) < 2
            table[1, :, k] = np.where(single, lines.sum(axis=0), np.linalg.norm(lines, axis=0))
        if any(map(lacks, _NEEDS.get(source, ()))):
            table[1, :, k] = np.nan
    enough = np.array([bool(terms) for terms in random])
    table[:, ~enough] = np.nan
    total = np.hypot(*np.nan_to_num(table))  # of the parts that are known
    total[np.isnan(table).any(axis=0) & (total == 0)] = np.nan
    columns = zip(ERRORS, (*table, total), strict=True)
    budget = xr.Dataset(
        {name: (("channel", "source"), values, {"units": "K"}) for name, values in columns},
        {"channel": whole["channel"].values, "source": list(SOURCES)},
        dict(weighted.attrs),
    )
    budget.update({f"combined_{name}": whole[name].where(enough) for name in ERRORS})
    budget.update(whole[[name for name in ("mostly_predicted",) if name in whole]])
    note(
        budget,
        *(
            f"{name} has too few collocations for a budget, which needs five"
            for name in budget["channel"].values[~enough]
        ),
    )
    if enough.any() and (unknown := budget["source"].values[np.isnan(total).all(axis=0)].tolist()):
        note(budget, f"the collocations lack what the budget needs for: {', '.join(unknown)}")
    if enough.any() and lacks("env_mean"):
        note(budget, "the collocations have no env_mean, so the footprint's term is modelled")
    return budget
