"""Simulated ensembles for the studies: many periods or overpasses, and their errors."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gsics_nb.atbd import path_length_mismatch
from gsics_nb.atbd.s5_monitoring import block_sums, fit_windows
from gsics_nb.atbd.s5c_bias import bias_at
from gsics_nb.basics.datasets import planck_of, projection_of, settings_of
from gsics_nb.basics.radiance import Array
from gsics_nb.errors import SettingsError
from gsics_nb.io.collocations.mixtures import unite
from gsics_nb.lab.examples import Pair
from gsics_nb.pipeline.collocation import collocate
from gsics_nb.plumbing.checks import Collocations
from gsics_nb.settings import SettingsLike, resolve_settings, settings_attribute
from gsics_nb.simulate.faults import Faults
from gsics_nb.simulate.orbits import geo_aim, geo_view

FAULTS = Faults(slope=0.995)  # the steady calibration error that every ensemble looks for
START = np.datetime64("2024-01-01")
SCENES = {"standard": None, "220 K": 220.0}
UNCERTAINTIES = {
    "formal": {"uncertainty": "formal", "bootstrap_block": "day"},
    "inflated": {"uncertainty": "inflated", "bootstrap_block": "day"},
    "by overpass": {"uncertainty": "bootstrap", "bootstrap_block": "overpass"},
    "by day": {"uncertainty": "bootstrap", "bootstrap_block": "day"},
}
_DAYS_AT_ONCE = 600
_MARGIN = 20  # pixels kept around the footprints, which is room for an environment of 41


def ensemble_size(members: int) -> int:
    """`members` times the environment variable GSICS_NB_ENSEMBLE, if that is set."""
    factor = os.environ.get("GSICS_NB_ENSEMBLE", "").strip() or "1"
    if not factor.isdecimal() or int(factor) < 1:
        raise SettingsError(f"GSICS_NB_ENSEMBLE must be a whole number, 1 or more, not {factor!r}")
    return members * int(factor)


def with_noise(pair: Pair, factor: float) -> Pair:
    """The pair with the imager's noise scaled, in the simulation and in the weights alike."""
    channels = tuple(replace(c, noise=factor * c.noise) for c in pair.imager.channels)
    return replace(pair, imager=replace(pair.imager, channels=channels))


def periods(pair: Pair, count: int, days: int, seed: int = 0, **options: Any) -> xr.Dataset:
    """`count` periods of night-time collocations from the fast path, one after another."""
    options = {"node": "night", "faults": FAULTS} | options
    return pair.collocations(count * days, start=START, seed=seed, **options)


def overpasses(
    pair: Pair,
    count: int,
    *,
    node: str = "night",
    extent: float = 4.0,  # degrees each way from the equator crossing
    max_path_mismatch: float = 0.01,
    seed: int = 0,
) -> Iterator[tuple[xr.Dataset, xr.Dataset]]:
    """Level 1 data of one overpass a day, each with its own weather, track and delay.

    Only what can be collocated within `max_path_mismatch` is computed, and it is held in memory,
    so that collocating it in several ways is quick.
    """
    rng = np.random.default_rng(seed)
    for day in range(count):
        image, footprints = pair.overpass(
            date=START + day, node=node, faults=FAULTS, seed=int(rng.integers(2**31)),
            track_offset=rng.uniform(-15, 15), delay=rng.uniform(-200, 200),
            extent=extent, lazy=True,
        )  # fmt: skip
        projection = projection_of(image)
        x, y = geo_aim(projection, footprints["latitude"].values, footprints["longitude"].values)
        zenith = geo_view(projection, x, y).zenith
        near = path_length_mismatch(zenith, footprints["zenith"].values) < 1.1 * max_path_mismatch
        crop = {"x": _span(image["x"].values, x[near]), "y": _span(image["y"].values, y[near])}
        yield image.isel(crop).load(), footprints.isel(footprint=np.flatnonzero(near)).load()


def _span(axis: Array, wanted: Array) -> slice:
    ends = [int(np.abs(axis - end).argmin()) for end in (wanted.min(), wanted.max())]
    return slice(max(min(ends) - _MARGIN, 0), max(ends) + _MARGIN + 1)


def collocate_all(
    pair: Pair, level_1: Iterable[tuple[xr.Dataset, xr.Dataset]], settings: SettingsLike = None
) -> xr.Dataset:
    """The collocations of all the overpasses. `settings` starts from the pair's."""
    chosen = resolve_settings(settings, pair.settings)
    return unite(
        [collocate(*data, chosen, responses=pair.responses, imager=pair.imager) for data in level_1]
    )


def period_errors(
    pair: Pair, collocations: xr.Dataset, days: int, settings: SettingsLike = None
) -> xr.Dataset:
    """Each period fitted alone: `error_K`, `bias_se_K` and `n` by (scene, member, channel)."""
    return _period_errors(pair, block_sums(collocations, settings), days)


def _period_errors(pair: Pair, sums: xr.Dataset, days: int) -> xr.Dataset:
    last = sums["block_date"].values[-1].astype("M8[D]")
    first = np.arange(START, last + 1, days)
    return _errors(pair, fit_windows(sums, first, first + days))


def jackknife_errors(
    pair: Pair, collocations: Collocations, settings: SettingsLike = None
) -> xr.Dataset:
    """As `period_errors`, but each member is the fit of all the days except one."""
    sums = block_sums(collocations, settings)
    others = sums.assign(sums=-sums["sums"] + sums["sums"].sum("block"))
    days = sums["block_date"].values.astype("M8[D]")
    return _errors(pair, fit_windows(others, days, days + 1))


def _errors(pair: Pair, fits: xr.Dataset) -> xr.Dataset:
    channels, rows = [pair.imager.channel(str(name)) for name in fits["channel"].values], []
    for scene in SCENES.values():
        found = bias_at(fits, scene)
        truth = np.array([FAULTS.true_bias(channel, None, scene) for channel in channels])
        rows.append(found[["bias_se_K"]].assign(error_K=found["bias_K"] - truth))
    table = xr.concat(rows, "scene").assign_coords(scene=list(SCENES))
    return table.assign(n=fits["n"]).rename(date="member")


def side_by_side(results: Mapping[Any, xr.Dataset], dimension: str) -> xr.Dataset:
    """Results joined along a new dimension, which their keys label."""
    return xr.concat(list(results.values()), dimension).assign_coords({dimension: list(results)})


def rms(errors: xr.DataArray) -> xr.DataArray:
    """The root mean square over the members; NaN if any member has no result."""
    return (errors**2).mean("member", skipna=False) ** 0.5


def rms_ratio(errors: xr.DataArray, reference: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The ratio of two methods' rms errors on the same members, and its standard error.

    Pairing the members removes the luck that both methods share.
    """
    ratio = rms(errors) / rms(reference)
    shares = (errors / rms(errors)) ** 2 - (reference / rms(reference)) ** 2
    rms_share = (shares**2).mean("member") ** 0.5
    return ratio, ratio / 2 * rms_share / (errors.sizes["member"] - 1) ** 0.5


def jackknife(values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The mean of leave-one-out values, or of differences between them, and its standard error."""
    mean = values.mean("member", skipna=False)
    return mean, rms(values - mean) * (values.sizes["member"] - 1) ** 0.5


def coverage_ensemble(
    pair: Pair,
    count: int,
    kinds: Sequence[str] = tuple(UNCERTAINTIES),
    *,
    days: int = 29,
    overpass_error_K: float = 0.08,
    day_error_K: float = 0.05,
    lasting_error_K: float = 0.0,  # an error with a memory of five days
    seed: int = 0,
) -> xr.Dataset:
    """`period_errors` by kind of uncertainty, for `count` periods whose collocations share errors."""
    step, parts = max(_DAYS_AT_ONCE // days, 1), []
    for done in range(0, count, step):
        own_seed = seed * 10**6 + done
        collocations = periods(
            pair, min(step, count - done), days, own_seed,
            overpass_error_K=overpass_error_K, day_error_K=day_error_K,
        )  # fmt: skip
        if lasting_error_K:
            _add_lasting_error(collocations, lasting_error_K, own_seed)
        sums: dict[str, xr.Dataset] = {}  # the kinds differ only in their blocks until the fit
        fits = {}
        for kind in kinds:
            chosen = settings_of(collocations).replace(**UNCERTAINTIES[kind])
            if chosen.bootstrap_block not in sums:
                sums[chosen.bootstrap_block] = block_sums(collocations, chosen)
            own = sums[chosen.bootstrap_block].assign_attrs(settings=settings_attribute(chosen))
            fits[kind] = _period_errors(pair, own, days)
        parts.append(side_by_side(fits, "kind"))
    return xr.concat(parts, "member")


def _add_lasting_error(collocations: xr.Dataset, size: float, seed: int) -> None:
    """Add a first-order autoregressive series, one value a day, to the imager's temperatures."""
    day = (collocations["time"].values.astype("M8[D]") - START).astype(int)
    series = np.random.default_rng(seed).normal(0, size, (day.max() + 1, 1))
    memory = np.exp(-1 / 5)
    for k in range(1, len(series)):
        series[k] = memory * series[k - 1] + np.sqrt(1 - memory**2) * series[k]
    band = planck_of(collocations)
    change = series[day] * band.derivative(band.temperature(collocations["geo_radiance"].values))
    for name in ("geo_radiance", "env_mean"):
        collocations[name] = collocations[name] + change


def coverage(errors: xr.Dataset, sigmas: float) -> xr.DataArray:
    """In what percentage of the members the truth is within `sigmas`. No result is a miss."""
    return 100 * (abs(errors["error_K"]) <= sigmas * errors["bias_se_K"]).mean("member")


def as_table(value: xr.DataArray, error: xr.DataArray, rows: str, digits: int = 3) -> pd.DataFrame:
    """Values with their errors as text, with `rows` down and the other dimensions across."""
    text = xr.apply_ufunc(
        lambda v, e: f"{v:.{digits}f} ± {e:.{digits}f}", value, error,
        vectorize=True, output_dtypes=[object],
    )  # fmt: skip
    across = [name for name in ("channel", "scene") if name in text.dims]
    stacked = text.stack(column=across).transpose(rows, "column")
    labels = [", ".join(names) for names in stacked["column"].values]
    return pd.DataFrame(stacked.values, text[rows].values, labels)
