"""The chosen fit for many windows of days: from the sums if it has a fast form, else from points."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import xarray as xr

from gsics_nb.basics.datasets import planck_of, settings_of
from gsics_nb.basics.radiance import Array
from gsics_nb.notices import note
from gsics_nb.plumbing.fast_fits import Estimate, Sums, named, solve, solve_named
from gsics_nb.plumbing.filtering import is_weighted
from gsics_nb.plumbing.method import Method
from gsics_nb.plumbing.sums import window_blocks
from gsics_nb.plumbing.terms import TERMS
from gsics_nb.settings import Settings


def fit_each(sums: xr.Dataset, first: Array, end: Array, totals: Array) -> Estimate:
    """The fit by (window, channel). `totals` are the sums of the same windows."""
    if "points" not in sums:
        return solve(totals, sums["origin"].values, settings_of(sums))
    windows = [np.arange(a, b) for a, b in zip(*window_blocks(sums, first, end), strict=True)]
    by_channel = [
        fit_points(sums, c, (points_of(sums, blocks) for blocks in windows), totals[:, c])
        for c in range(sums.sizes["channel"])
    ]
    values, covariance, chi_square = (np.stack(part, 1) for part in zip(*by_channel, strict=True))
    size = 3 if np.nan_to_num(values[..., 2]).any() else 2
    return Estimate(values[..., :size], covariance[..., :size, :size], chi_square)


def nearest_built_in(sums: xr.Dataset, size: int) -> Settings:
    """The settings, with the least-squares fit of `size` parameters in place of a rule's own."""
    settings = settings_of(sums)
    return (
        settings.replace(fit="quadratic" if size == 3 else "regression")
        if "points" in sums
        else settings
    )


def fit_of_shift(s: Sums, shift: Sequence[Array], sums: xr.Dataset, size: int) -> Array:
    """How the parameters change when each difference moves. `shift` is what wd, wud and wuud gain."""
    settings = nearest_built_in(sums, size)
    if settings.fit == "errors_in_variables":  # take the nearest linear fit
        settings = settings.replace(fit="regression")
    moved = s | dict(zip(("wd", "wud", "wuud"), shift, strict=True))
    return solve_named(moved, sums.variables["origin"].values, settings).values


def fit_of_gaps(totals: Array, sums: xr.Dataset, size: int) -> Array:
    """How the parameters change when each difference moves by its gap uncertainty."""
    s = named(totals)
    return fit_of_shift(s, [s["wg"], s["wug"], s["wuug"]], sums, size)


def fit_of_line(s: Sums, line: Array, sums: xr.Dataset, size: int) -> Array:
    """How the parameters change when the differences move by a line, given as (offset, slope) in u."""
    powers = [s["w"], s["wu"], s["wuu"], s["wuuu"]]
    return fit_of_shift(
        s, [line[0] * low + line[1] * high for low, high in pairwise(powers)], sums, size
    )


def line_of_fit(s: Sums, sums: xr.Dataset) -> Array:
    """The fit as (offset, slope) in u. Least squares stands for any that is no straight line of ours."""
    settings = nearest_built_in(sums, 2)
    if settings.fit != "errors_in_variables":
        settings = settings.replace(fit="regression")
    return np.moveaxis(solve_named(s, sums.variables["origin"].values, settings).values, -1, 0)


def variance_ratio(line: Estimate, other: Estimate) -> Array:
    """The mean ratio of two estimates' variances, shaped to scale a covariance; 1 if both are exact."""
    ours, theirs = (np.diagonal(one.covariance, 0, -2, -1) for one in (line, other))
    ratio = np.divide(ours, theirs, out=np.ones_like(ours), where=theirs > 0)
    return ratio.mean(axis=-1)[..., None, None]


def least_squares_left(totals: Array, sums: xr.Dataset) -> Array:
    """The weighted squares of the residuals about the built-in fit or a line, whichever are less."""
    settings, origin = settings_of(sums), sums["origin"].values
    fits = {"regression", "regression" if "points" in sums else settings.fit}
    squares = [solve(totals, origin, settings.replace(fit=fit)).chi_square for fit in fits]
    return np.maximum(np.fmin.reduce(squares), 0)


def points_of(sums: xr.Dataset, blocks: Array) -> Array:
    """The numbers of the points in these blocks."""
    start, stop = np.searchsorted(sums.variables["point_block"].values, [blocks, blocks + 1])
    return np.concatenate([np.arange(0), *map(np.arange, start, stop)])


def fit_points(sums: xr.Dataset, channel: int, samples: Iterable[Array], totals: Array) -> Estimate:
    """A rule's fit to each sample of points, always as the three parameters of the quadratic."""
    settings, own = settings_of(sums), sums.isel(channel=channel)
    method, origin, points = Method(settings), own["origin"].item(), own["points"].values
    line = solve(totals, np.array(origin), settings.replace(fit="regression"))
    to_parameters = np.array([[1, origin, origin**2], [0, 1, 2 * origin], [0, 0, 1]])
    found = Estimate(*(np.full((len(totals), *shape), np.nan) for shape in ((3,), (3, 3), ())))
    extras = {"band": planck_of(own), "scene": own["std_scene_tb"].item()}
    for k, rows in enumerate(samples):
        leo, geo, weight = points[:, rows[points[2, rows] > 0]]
        if leo.size < settings.min_collocations:
            continue
        # Weights of unknown size are scaled to the scatter, so that every fit gets inverse variances.
        scatter = line.chi_square[k] / (leo.size - 2)
        scale = 1.0 if is_weighted(settings) or not scatter > 0 else 1 / scatter
        noise = [totals[k, TERMS.index(term)] / totals[k, 1] for term in ("wnx", "wny")]
        terms, matrix = method.fit(leo, geo, weight * scale, noise=noise, **extras)
        turn = to_parameters[:, : terms.size]
        found.values[k] = turn @ terms - to_parameters[:, 1]
        found.chi_square[k] = scale * weight @ (geo - np.polyval(terms[::-1], leo)) ** 2
        if matrix is None:
            powers = np.vander(leo - origin, terms.size, increasing=True)
            matrix, turn = np.linalg.pinv(scale * powers.T * weight @ powers), np.eye(3, terms.size)
            note(sums, "the fit states no covariance, so its formal error is that of least squares")
        found.covariance[k] = turn @ matrix @ turn.T
    return found
