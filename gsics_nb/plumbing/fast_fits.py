"""The fast forms of the built-in fits, which need only the sums of `plumbing.sums`.

Each models d = GEO - LEO in powers of u, the sounder's radiance less that of the standard scene.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from gsics_nb.basics.datasets import planck_of, settings_of
from gsics_nb.basics.radiance import Array
from gsics_nb.plumbing.lines import line_from_sums
from gsics_nb.plumbing.terms import TERMS
from gsics_nb.settings import Settings

Sums = dict[str, Array]  # by the names in TERMS; the last axis of each is channel


class Estimate(NamedTuple):
    """Fitted parameters by (..., channel, parameter), with their covariance matrices."""

    values: Array
    covariance: Array
    chi_square: Array


def _one_parameter(norm: Array, projection: Array, squares: Array) -> Estimate:
    value = projection / norm
    return Estimate(value[..., None], 1 / norm[..., None, None], squares - value * projection)


def _ratio(s: Sums, origin: Array) -> Estimate:
    norm = s["wuu"] + 2 * origin * s["wu"] + origin**2 * s["w"]
    return _one_parameter(norm, s["wud"] + origin * s["wd"], s["wdd"])


def _matrix(*rows: tuple[Array, ...]) -> Array:
    return np.stack([np.stack(row, axis=-1) for row in rows], axis=-2)


def _regression(s: Sums) -> Estimate:
    line = line_from_sums(s["w"], s["wu"], s["wd"], s["wuu"], s["wud"])
    return Estimate(
        np.stack([line.offset, line.slope], axis=-1),
        _matrix((line.offset_se**2, line.covariance), (line.covariance, line.slope_se**2)),
        s["wdd"] - line.offset * s["wd"] - line.slope * s["wud"],
    )


def _quadratic(s: Sums) -> Estimate:
    normal = _matrix(
        (s["w"], s["wu"], s["wuu"]),
        (s["wu"], s["wuu"], s["wuuu"]),
        (s["wuu"], s["wuuu"], s["wuuuu"]),
    )
    solvable = (np.linalg.det(normal) > 1e-12 * s["w"] * s["wuu"] * s["wuuuu"])[..., None, None]
    covariance = np.where(solvable, np.linalg.inv(np.where(solvable, normal, np.eye(3))), np.nan)
    right = np.stack([s["wd"], s["wud"], s["wuud"]], axis=-1)
    values = (covariance @ right[..., None])[..., 0]
    return Estimate(values, covariance, s["wdd"] - (values * right).sum(axis=-1))


def _errors_in_variables(s: Sums, share: float) -> Estimate:
    xx = s["wuu"] - s["wu"] ** 2 / s["w"]  # sums of squares about the means
    xd = s["wud"] - s["wu"] * s["wd"] / s["w"]
    xy, yy = xx + xd, xx + 2 * xd + s["wdd"] - s["wd"] ** 2 / s["w"]
    ordinary = _regression(s)
    leo_noise = np.clip(s["wnx"], 0, ordinary.chi_square)
    geo_noise = np.clip(s["wny"], 0, ordinary.chi_square - leo_noise)
    lean = (1 - share) * (xx - leo_noise) - share * (yy - geo_noise)
    slope = 2 * (1 - share) * xy / (lean + np.sqrt(lean**2 + 4 * share * (1 - share) * xy**2))
    scale = 1 - share + share * slope**2
    p1 = np.where(np.isnan(ordinary.values[..., 1]), np.nan, slope - 1)
    return Estimate(
        np.stack([(s["wd"] - p1 * s["wu"]) / s["w"], p1], axis=-1),
        ordinary.covariance * scale[..., None, None],
        (ordinary.chi_square + (p1 - ordinary.values[..., 1]) ** 2 * xx) / scale,
    )


def named(totals: Array) -> Sums:
    """Sums by (..., term), each under its name."""
    return dict(zip(TERMS, np.moveaxis(totals, -1, 0), strict=True))


def solve(totals: Array, origin: Array, settings: Settings) -> Estimate:
    """The chosen fit to sums by (..., channel, term); NaN where there are too few collocations."""
    return solve_named(named(totals), origin, settings)


def solve_named(s: Sums, origin: Array, settings: Settings) -> Estimate:
    """`solve`, for sums that need hold only the terms of the chosen fit."""
    fits: dict[str, Callable[[], Estimate]] = {
        "difference": lambda: _one_parameter(s["w"], s["wd"], s["wdd"]),
        "tb_difference": lambda: _one_parameter(s["w"], s["wd"], s["wdd"]),
        "ratio": lambda: _ratio(s, origin),
        "regression": lambda: _regression(s),
        "quadratic": lambda: _quadratic(s),
        "errors_in_variables": lambda: _errors_in_variables(s, settings.leo_variance_share),
    }
    with np.errstate(divide="ignore", invalid="ignore"):  # an empty window is 0 / 0
        values, covariance, chi_square = fits[settings.fit]()
    enough = np.where(s["n"] >= max(settings.min_collocations, values.shape[-1] + 1), 1, np.nan)
    return Estimate(
        values * enough[..., None], covariance * enough[..., None, None], chi_square * enough
    )


def coefficients(estimate: Estimate, sums: xr.Dataset, fit: str) -> tuple[Array, Array]:
    """Offset, slope and quadratic term by (..., channel, 3), and their covariance matrices."""
    band, scene = planck_of(sums), sums["std_scene_tb"].values
    origin, standard = sums["origin"].values, band.radiance(scene)
    zero, one = 0 * origin, 0 * origin + 1
    if fit == "tb_difference":
        change, cold = estimate.values[..., 0], np.minimum(220.0, scene - 10)

        def line(at_standard: Array, at_cold: Array) -> Array:
            gain = (at_standard - at_cold) / (standard - band.radiance(cold))
            return np.stack([at_standard - gain * standard, gain, 0 * gain], axis=-1)

        values = line(*(band.radiance(t + change) - band.radiance(t) for t in (scene, cold)))
        jacobian = line(*(band.derivative(t + change) for t in (scene, cold)))[..., None]
    else:
        jacobian = _matrix(
            (one, -origin, origin**2 - standard**2),
            (zero, one, 2 * (standard - origin)),
            (zero, zero, one),
        )[..., : estimate.values.shape[-1]]
        if fit == "ratio":
            jacobian = _matrix((zero,), (one,), (zero,))
        values = (jacobian @ estimate.values[..., None])[..., 0]
    return values + [0, 1, 0], jacobian @ estimate.covariance @ np.swapaxes(jacobian, -1, -2)


def bias_of(parameters: Array, sums: xr.Dataset, scene: Array) -> Array:
    """What small parameters by (..., channel, parameter) are worth at a scene, in K."""
    none, band = np.zeros((*parameters.shape, parameters.shape[-1])), planck_of(sums)
    terms = coefficients(Estimate(parameters, none, none), sums, settings_of(sums).fit)[0]
    radiance, standard = band.radiance(scene), band.radiance(sums["std_scene_tb"].values)
    change = (
        terms[..., 0] + (terms[..., 1] - 1) * radiance + terms[..., 2] * (radiance - standard) ** 2
    )
    return change / band.derivative(scene)
