"""Fitted parameters as the Dataset that users get, and that Dataset as coefficients again."""

import json
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb.basics.datasets import own_rules, planck_of, settings_of
from gsics_nb.basics.radiance import RADIANCE_UNITS, Array
from gsics_nb.notices import note, notices_of, record
from gsics_nb.plumbing.fast_fits import Estimate, coefficients
from gsics_nb.plumbing.filtering import is_weighted
from gsics_nb.plumbing.guard import doubts
from gsics_nb.plumbing.sums import constants_of
from gsics_nb.settings import Settings, settings_attribute
from gsics_nb.settings.rules import Rule, word_of

MIN_BLOCKS = 5  # for a bootstrap
_R, _PER_R = RADIANCE_UNITS, f"({RADIANCE_UNITS})-1"


def as_dataset(estimate: Estimate, sums: xr.Dataset, totals: Array, by_day: bool) -> xr.Dataset:
    """The coefficients by (date, channel), with `n` and the `reason` wherever there are none."""
    settings, curved = settings_of(sums), estimate.values.shape[-1] == 3
    values, covariance = coefficients(estimate, sums, settings.fit)
    known = np.isfinite(values.sum(axis=-1) + covariance.sum(axis=(-2, -1)))
    errors = np.sqrt(np.abs(np.diagonal(covariance, axis1=-2, axis2=-1)))
    columns = {
        "offset": (values[..., 0], _R),
        "slope": (values[..., 1], "1"),
        "offset_se": (errors[..., 0], _R),
        "slope_se": (errors[..., 1], "1"),
        "covariance": (covariance[..., 0, 1], _R),
    }
    if curved:
        columns |= {
            "quadratic": (values[..., 2], _PER_R),
            "quadratic_se": (errors[..., 2], _PER_R),
            "covariance_offset_quadratic": (covariance[..., 0, 2], "1"),
            "covariance_slope_quadratic": (covariance[..., 1, 2], _PER_R),
        }
    n, needed = np.rint(totals[..., 0]).astype(int), max(settings.min_collocations, 4 * curved)
    reasons = [
        "",
        f"the bootstrap by {settings.bootstrap_block} needs {MIN_BLOCKS} or more of them"
        if settings.uncertainty == "bootstrap"
        else "too few collocations for an uncertainty",
        "no day with enough collocations and spread of radiance"
        if by_day
        else "no spread of radiance to fit",
        f"too few collocations: {needed} are needed",
        "no collocations pass the filters",
    ]
    fitted, dims = np.isfinite(estimate.values.sum(axis=-1)), ("date", "channel")
    reason = np.array(reasons, object)[np.select([known, fitted, n >= needed, n > 0], range(4), 4)]
    variables = {
        k: (dims, np.where(known, v, np.nan), {"units": u}) for k, (v, u) in columns.items()
    }
    attrs = sums.attrs | {"uncertainty": _uncertainty(settings)}
    result = xr.Dataset({"n": (dims, n), **variables}, attrs=attrs)
    result.update(constants_of(sums))
    return result.assign(reason=(dims, reason))


def with_warnings(result: xr.Dataset, misfit: Array) -> xr.Dataset:
    """The result with its `warning`, which with the `reason` comes after the numbers."""
    warning = doubts(result, settings_of(result), misfit)
    return result.drop_vars("reason").assign(reason=result.variables["reason"], warning=warning)


def without_bootstrap(sums: xr.Dataset, quietly: bool = False) -> xr.Dataset:
    """The sums, set to give the formal error if they were to give a bootstrap."""
    if (settings := settings_of(sums)).uncertainty == "bootstrap":
        formal = settings.replace(uncertainty="formal")
        sums = sums.assign_attrs(settings=settings_attribute(formal))
        if not quietly:
            note(sums, "one day is too short for a bootstrap: daily biases carry the formal error")
    return sums


def _uncertainty(settings: Settings) -> str:
    kind = {
        "formal": "formal error of the fit, which takes the collocations to be independent",
        "inflated": f"formal error of the fit times {settings.inflation:g}",
        "bootstrap": f"block bootstrap by {settings.bootstrap_block}",
    }[settings.uncertainty]
    if settings.uncertainty != "bootstrap" and not word_of(settings.uniformity):
        kind += ", scaled to the scatter of the residuals"
    return f"{kind}; one sigma, including that of any gap filling"


def line_of(result: xr.Dataset) -> tuple[Array, Array, Any]:
    """A result's offset, slope and covariance matrix, as `regression` returns them."""
    a, b, se_a, se_b, cross = (
        result[name].values for name in ("offset", "slope", "offset_se", "slope_se", "covariance")
    )
    return a, b, [[se_a**2, cross], [cross, se_b**2]]


def curvature_of(result: xr.Dataset, radiance: Array) -> tuple[Array | float, Array | float]:
    """What a quadratic term, if there is one, adds to the bias at a radiance and to its variance."""
    if "quadratic" not in result:
        return 0.0, 0.0
    fit = {str(name): variable.values for name, variable in result.data_vars.items()}
    square = (radiance - planck_of(result).radiance(fit["std_scene_tb"])) ** 2
    cross = fit["covariance_offset_quadratic"] + fit["covariance_slope_quadratic"] * radiance
    return fit["quadratic"] * square, (fit["quadratic_se"] * square) ** 2 + 2 * cross * square


def bias_dataset(result: xr.Dataset, *values: Array) -> xr.Dataset:
    """The bias and its error in K, then both in radiance, with the dimensions of the result."""
    units = {"bias_K": "K", "bias_se_K": "K", "bias_radiance": _R, "bias_se_radiance": _R}
    like, columns = result["offset"], zip(units.items(), values, strict=True)
    return xr.Dataset({k: (like.dims, v, {"units": unit}) for (k, unit), v in columns}, like.coords)


def with_scenes(result: xr.Dataset, biases: dict[float, xr.Dataset]) -> xr.Dataset:
    """The result with its biases at further scenes, as `scene_bias_K` and so on."""
    if not biases:
        return result
    others = xr.concat(list(biases.values()), "scene_tb")
    result = result.assign(others.rename({name: f"scene_{name}" for name in others.data_vars}))
    return result.assign_coords(scene_tb=("scene_tb", list(biases), {"units": "K"}))


def side_by_side(rows: list[xr.Dataset], combinations: list[dict[str, Any]]) -> xr.Dataset:
    """Results by (combination, channel), each labelled with its options and with all their rules."""
    table = xr.concat(
        rows, "combination", data_vars="all", join="outer", combine_attrs="drop_conflicts"
    )
    table = table.sel(channel=rows[0]["channel"]).assign_attrs(varied=" ".join(combinations[0]))
    record(table, (notice for row in rows for notice in notices_of(row)))
    formal = [s for s in map(settings_of, rows) if s.uncertainty != "bootstrap"]
    if len(set(map(is_weighted, formal))) > 1:
        said = "formal errors from weights and from the scatter cannot be compared"
        note(table, f"{said}; set uncertainty=bootstrap to judge the rows by bias_se_K")
    if sources := {name: text for row in rows for name, text in own_rules(row).items()}:
        table.attrs.setdefault("settings", json.dumps({"own_rules": sources}))
    for key in combinations[0]:
        values = [combination[key] for combination in combinations]
        names = [value.name if isinstance(value, Rule) else value for value in values]
        apart = len(set(names)) == len(set(values))  # or two rules share a name
        table.coords[key] = "combination", np.array(names if apart else values, object)
    return table
