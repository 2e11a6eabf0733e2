"""The chosen fit for many windows of days: from the sums if it has a fast form, else from points."""

import functools

import numpy as np
import xarray as xr

from gsics_nb.basics.datasets import planck_of, settings_of
from gsics_nb.basics.radiance import Array
from gsics_nb.notices import note
from gsics_nb.plumbing.fast_fits import Estimate, solve
from gsics_nb.plumbing.filtering import is_weighted
from gsics_nb.plumbing.method import Method
from gsics_nb.plumbing.sums import TERMS, window_blocks


def fit_each(sums: xr.Dataset, first: Array, end: Array, totals: Array) -> Estimate:
    """The fit by (window, channel). `totals` are the sums of the same windows."""
    if "points" not in sums:
        return solve(totals, sums["origin"].values, settings_of(sums))
    windows = [np.arange(a, b) for a, b in zip(*window_blocks(sums, first, end), strict=True)]
    by_channel = [_fit_points(sums, c, windows) for c in range(sums.sizes["channel"])]
    values, covariance, chi_square = (np.stack(part, 1) for part in zip(*by_channel, strict=True))
    size = 3 if np.nan_to_num(values[..., 2]).any() else 2
    return Estimate(values[..., :size], covariance[..., :size, :size], chi_square)


def refits(sums: xr.Dataset, channel: int, blocks: Array) -> Array:
    """Parameters by (sample, parameter), each from as many of `blocks` drawn with replacement."""
    settings = settings_of(sums)
    draws = _draws(blocks.size, settings.bootstrap_samples)
    if "points" in sums:
        return _fit_points(sums, channel, [np.repeat(blocks, n) for n in draws]).values
    totals = (draws @ sums.variables["sums"].values[blocks, channel])[:, None]
    return solve(totals, sums.variables["origin"].values[[channel]], settings).values[:, 0]


@functools.lru_cache(maxsize=64)
def _draws(blocks: int, samples: int) -> Array:
    return np.random.default_rng(0).multinomial(blocks, np.full(blocks, 1 / blocks), samples)


def fit_of_gaps(totals: Array, sums: xr.Dataset, size: int) -> Array:
    """How the parameters change when each difference moves by its gap uncertainty."""
    gaps, settings = totals.copy(), settings_of(sums)
    for term in ("wd", "wud", "wuud"):
        gaps[..., TERMS.index(term)] = totals[..., TERMS.index(term.replace("d", "g"))]
    if "points" in sums or settings.fit == "errors_in_variables":  # take the nearest linear fit
        settings = settings.replace(fit="quadratic" if size == 3 else "regression")
    return solve(gaps, sums["origin"].values, settings).values


def least_squares_left(totals: Array, sums: xr.Dataset) -> Array:
    """The weighted squares of the residuals about the built-in fit or a line, whichever are less."""
    settings, origin = settings_of(sums), sums["origin"].values
    fits = {"regression", "regression" if "points" in sums else settings.fit}
    squares = [solve(totals, origin, settings.replace(fit=fit)).chi_square for fit in fits]
    return np.maximum(np.fmin.reduce(squares), 0)


def _fit_points(sums: xr.Dataset, channel: int, samples: list[Array]) -> Estimate:
    """A rule's fit to each list of blocks, always as the three parameters of the quadratic."""
    settings, own = settings_of(sums), sums.isel(channel=channel)
    method, origin, points = Method(settings), own["origin"].item(), own["points"].values
    edges = np.searchsorted(own["point_block"].values, np.arange(sums.sizes["block"] + 1))
    totals = np.array([own["sums"].values[blocks].sum(axis=0) for blocks in samples])
    line = solve(totals, np.array(origin), settings.replace(fit="regression"))
    to_parameters = np.array([[1, origin, origin**2], [0, 1, 2 * origin], [0, 0, 1]])
    found = Estimate(*(np.full((len(samples), *shape), np.nan) for shape in ((3,), (3, 3), ())))
    for k in np.flatnonzero(totals[:, 0] >= settings.min_collocations):
        rows = np.concatenate([np.arange(edges[block], edges[block + 1]) for block in samples[k]])
        leo, geo, weight = points[:, rows[points[2, rows] > 0]]
        # Weights of unknown size are scaled to the scatter, so that every fit gets inverse variances.
        scatter = line.chi_square[k] / (leo.size - 2)
        scale = 1.0 if is_weighted(settings) or not scatter > 0 else 1 / scatter
        noise = [totals[k, TERMS.index(term)] / totals[k, 1] for term in ("wnx", "wny")]
        extras = {"band": planck_of(own), "scene": own["std_scene_tb"].item(), "noise": noise}
        terms, matrix = method.fit(leo, geo, weight * scale, **extras)
        turn = to_parameters[:, : terms.size]
        found.values[k] = turn @ terms - to_parameters[:, 1]
        found.chi_square[k] = scale * weight @ (geo - np.polyval(terms[::-1], leo)) ** 2
        if matrix is None:
            powers = np.vander(leo - origin, terms.size, increasing=True)
            matrix, turn = np.linalg.pinv(scale * powers.T * weight @ powers), np.eye(3, terms.size)
            note(sums, "the fit states no covariance, so its formal error is that of least squares")
        found.covariance[k] = turn @ matrix @ turn.T
    return found
