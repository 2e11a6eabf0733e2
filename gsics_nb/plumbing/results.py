"""Fitted parameters as the Dataset that users get, and that Dataset as coefficients again."""

import json
from collections.abc import Collection
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gsics_nb.basics.datasets import own_rules, planck_of, settings_of
from gsics_nb.basics.radiance import RADIANCE_UNITS, Array
from gsics_nb.errors import DataError
from gsics_nb.notices import note, notices_of, record
from gsics_nb.plumbing.fast_fits import Estimate, coefficients
from gsics_nb.plumbing.filtering import is_weighted
from gsics_nb.plumbing.guard import doubts
from gsics_nb.plumbing.sums import constants_of
from gsics_nb.settings import Settings, settings_attribute
from gsics_nb.settings.rules import Rule, word_of

PARTS = ("random", "systematic")
ERRORS = ("random_K", "systematic_K", "total_K")
MIN_BLOCKS = 5  # for a bootstrap
_FORMAL = ("formal", "inflated")
_R, _PER_R = RADIANCE_UNITS, f"({RADIANCE_UNITS})-1"


def coefficient_errors(
    covariance: Array, curved: bool, part: str = ""
) -> dict[str, tuple[Array, str]]:
    """The entries of covariance matrices, each with its unit, under names that start with `part`."""
    errors = np.sqrt(np.abs(np.diagonal(covariance, axis1=-2, axis2=-1)))
    columns = {
        "offset_se": (errors[..., 0], _R),
        "slope_se": (errors[..., 1], "1"),
        "covariance": (covariance[..., 0, 1], _R),
    }
    if curved:
        columns |= {
            "quadratic_se": (errors[..., 2], _PER_R),
            "covariance_offset_quadratic": (covariance[..., 0, 2], "1"),
            "covariance_slope_quadratic": (covariance[..., 1, 2], _PER_R),
        }
    return {part + name: column for name, column in columns.items()}


def as_dataset(
    estimate: Estimate, parts: list[Array], sums: xr.Dataset, totals: Array, by_day: bool
) -> xr.Dataset:
    """The coefficients by (date, channel), with `n` and the `reason` wherever there are none.

    `parts` holds the random and the systematic covariance of the estimate's parameters.
    """
    settings, curved = settings_of(sums), estimate.values.shape[-1] == 3
    values, covariance = coefficients(estimate, sums, settings.fit)
    known = np.isfinite(values.sum(axis=-1) + covariance.sum(axis=(-2, -1)))
    columns = {"offset": (values[..., 0], _R), "slope": (values[..., 1], "1")}
    columns |= coefficient_errors(covariance, curved)
    columns |= {"quadratic": (values[..., 2], _PER_R)} if curved else {}
    for name, part in zip(PARTS, parts, strict=True):
        own = coefficients(estimate._replace(covariance=part), sums, settings.fit)[1]
        columns |= coefficient_errors(own, curved, f"{name}_")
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


def with_warnings(result: xr.Dataset, chi_square: Array, misfit: Array) -> xr.Dataset:
    """The result with its `reduced_chi_square`, and after the numbers its `reason` and `warning`."""
    fitted = result["offset"]
    result["reduced_chi_square"] = fitted.dims, chi_square + 0 * fitted.values, {"units": "1"}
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
        "scatter": "random error from the scatter of the collocations",
        "bootstrap": f"block bootstrap by {settings.bootstrap_block}",
    }[settings.uncertainty]
    if settings.uncertainty in _FORMAL and word_of(settings.uniformity) in ("", "steep"):
        kind += ", scaled to the scatter of the residuals"
    return f"{kind}; one sigma, including that of any gap filling"


def line_of(result: xr.Dataset, part: str = "") -> tuple[Array, Array, Any]:
    """A result's offset, slope and covariance matrix, as `regression` returns them.

    With `part` as "random_" or "systematic_", the matrix is that part of the uncertainty.
    """
    names = "offset", "slope", f"{part}offset_se", f"{part}slope_se", f"{part}covariance"
    a, b, se_a, se_b, cross = (result[name].values for name in names)
    return a, b, [[se_a**2, cross], [cross, se_b**2]]


def curvature_of(
    result: xr.Dataset, radiance: Array, part: str = ""
) -> tuple[Array | float, Array | float]:
    """What a quadratic term, if there is one, adds to the bias at a radiance and to its variance."""
    if "quadratic" not in result:
        return 0.0, 0.0
    fit = {str(name): variable.values for name, variable in result.data_vars.items()}
    fit |= {
        name.removeprefix(part): values for name, values in fit.items() if name.startswith(part)
    }
    square = (radiance - planck_of(result).radiance(fit["std_scene_tb"])) ** 2
    cross = fit["covariance_offset_quadratic"] + fit["covariance_slope_quadratic"] * radiance
    return fit["quadratic"] * square, (fit["quadratic_se"] * square) ** 2 + 2 * cross * square


def parts_in(result: xr.Dataset) -> list[str]:
    """What the names of the result's covariances start with. An older product has only one."""
    return ["", *(f"{part}_" for part in PARTS if f"{part}_offset_se" in result)]


def scene_for(result: xr.Dataset, temperature: ArrayLike) -> Array:
    """The temperature as an array, if it names no more than one scene for each line."""
    scene = np.asarray(temperature, float)
    try:
        np.broadcast_to(scene, result["offset"].shape)
    except ValueError:
        raise DataError(
            f"give one temperature, or one for each channel, and not {scene.size}; "
            "for several scenes, call bias_at once for each"
        ) from None
    return scene


def bias_dataset(
    result: xr.Dataset,
    kelvin: Array,
    difference: Array,
    errors: dict[str, Array],
    per_kelvin: Array,
) -> xr.Dataset:
    """The bias and its uncertainties, with the dimensions of the result. `errors` are radiances."""
    columns = {"bias_K": kelvin, "bias_se_K": errors[""] / per_kelvin}
    columns |= {"bias_radiance": difference, "bias_se_radiance": errors[""]}
    if len(errors) > len(PARTS):
        random, own = (errors[f"{part}_"] / per_kelvin for part in PARTS)
        systematic = np.hypot(own, reference_of(result))
        columns |= dict(
            zip(ERRORS, (random, systematic, np.hypot(random, systematic)), strict=True)
        )
    like = result["offset"]
    units = {name: {"units": "K" if name.endswith("_K") else _R} for name in columns}
    return xr.Dataset({k: (like.dims, v, units[k]) for k, v in columns.items()}, like.coords)


def reference_of(result: xr.Dataset) -> Array:
    """The uncertainty of the reference's calibration in K; 0 where none is stated."""
    return np.nan_to_num(np.asarray(result.get("reference_calibration_K", 0.0)))


def with_scenes(result: xr.Dataset, biases: dict[float, xr.Dataset]) -> xr.Dataset:
    """The result with its biases at further scenes, as `scene_bias_K` and so on."""
    if not biases:
        return result
    for scene, there in biases.items():
        if (
            lost := result["channel"]
            .values[(there["bias_K"].isnull() & result["bias_K"].notnull()).values]
            .tolist()
        ):
            note(
                result,
                f"no bias at {scene:g} K in {', '.join(lost)}: the line gives a negative radiance there",
            )
    others = xr.concat(list(biases.values()), "scene_tb")
    result = result.assign(others.rename({name: f"scene_{name}" for name in others.data_vars}))
    return result.assign_coords(scene_tb=("scene_tb", list(biases), {"units": "K"}))


def one_estimator(settings: Settings, asked: Collection[str] = ()) -> Settings:
    """The settings with `uncertainty=scatter`, unless the user has chosen an uncertainty.

    `asked` names the options that were set or varied. A preset's formal error is no such choice.
    """
    chosen = "uncertainty" in asked or settings.uncertainty != "formal"
    return settings if chosen else settings.replace(uncertainty="scatter")


def side_by_side(rows: list[xr.Dataset], combinations: list[dict[str, Any]]) -> xr.Dataset:
    """Results by (combination, channel), each labelled with its options and with all their rules."""
    table = xr.concat(
        rows, "combination", data_vars="all", join="outer", combine_attrs="drop_conflicts"
    )
    table = table.sel(channel=rows[0]["channel"]).assign_attrs(varied=" ".join(combinations[0]))
    record(table, (notice for row in rows for notice in notices_of(row)))
    formal = [s for s in map(settings_of, rows) if s.uncertainty in _FORMAL]
    if len(set(map(is_weighted, formal))) > 1:
        said = "formal errors from weights and from the scatter cannot be compared"
        note(table, f"{said}; judge the rows by random_K or total_K")
    if sources := {name: text for row in rows for name, text in own_rules(row).items()}:
        table.attrs.setdefault("settings", json.dumps({"own_rules": sources}))
    for key in combinations[0]:
        values = [combination[key] for combination in combinations]
        names = [value.name if isinstance(value, Rule) else value for value in values]
        apart = len(set(names)) == len(set(values))  # or two rules share a name
        table.coords[key] = "combination", np.array(names if apart else values, object)
    return table
