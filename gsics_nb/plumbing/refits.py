"""The chosen fit made again on other samples: for the jackknife, and for the bootstrap."""

import functools

import numpy as np
import xarray as xr

from gsics_nb.basics.datasets import settings_of
from gsics_nb.basics.radiance import Array
from gsics_nb.notices import note
from gsics_nb.plumbing.fast_fits import bias_of, solve, solve_named
from gsics_nb.plumbing.fitting import fit_points, nearest_built_in, points_of
from gsics_nb.plumbing.groups import GROUPS, UNITS, day_groups, group_terms
from gsics_nb.plumbing.sums import add_windows, window_blocks
from gsics_nb.plumbing.terms import TERMS

_WINDOWS_AT_ONCE = 16
_NO_SPREAD = 1e-6  # anything less is the rounding of the groups' sums


def resampled(sums: xr.Dataset, channel: int, blocks: Array) -> Array:
    """Parameters by (sample, parameter), each from as many of `blocks` drawn with replacement."""
    settings = settings_of(sums)
    draws = _draws(blocks.size, settings.bootstrap_samples)
    totals = draws @ sums.variables["sums"].values[blocks, channel]
    if "points" in sums:
        samples = (points_of(sums, np.repeat(blocks, n)) for n in draws)
        return fit_points(sums, channel, samples, totals).values
    return solve(totals[:, None], sums.variables["origin"].values[[channel]], settings).values[:, 0]


@functools.lru_cache(maxsize=64)
def _draws(blocks: int, samples: int) -> Array:
    return np.random.default_rng(0).multinomial(blocks, np.full(blocks, 1 / blocks), samples)


def batches(sums: xr.Dataset, windows: int) -> list[slice]:
    """The windows a few at a time, since each has nearly a hundred refits."""
    if "points" in sums and windows > 1:
        note(sums, "over many windows, the random error of an own fit is that of least squares")
    return [slice(k, k + _WINDOWS_AT_ONCE) for k in range(0, windows, _WINDOWS_AT_ONCE)]


def left_out(
    sums: xr.Dataset, first: Array, end: Array, totals: Array, size: int, alone: bool
) -> Array:
    """The `size` parameters by (window, channel, unit, group), each fitted without that group.

    They are NaN where the group is empty, or where too little is left without it. A rule's own fit
    is made again only for a window that is `alone`, since a series would take hours.
    """
    settings, origin = nearest_built_in(sums, size), sums.variables["origin"].values
    names, groups = group_terms(settings_of(sums)), _window_groups(sums, first, end)
    rest = dict(zip(names, groups.sum(axis=-1, keepdims=True) - groups, strict=True))
    whole = {name: totals[..., TERMS.index(name), None, None] for name in ("n", "w", "wnx", "wny")}
    with np.errstate(divide="ignore", invalid="ignore"):
        if settings.fit == "regression":  # by far the commonest, and quicker without its errors
            centre, spread = rest["wu"] / rest["w"], rest["wuu"] - rest["wu"] ** 2 / rest["w"]
            slope = (rest["wud"] - centre * rest["wd"]) / spread
            slope[spread <= _NO_SPREAD * rest["wuu"]] = np.nan
            fits = np.stack([rest["wd"] / rest["w"] - slope * centre, slope], axis=-1)
        else:
            rest |= {name: whole[name] * rest["w"] / whole["w"] for name in ("wnx", "wny")}
            rest = {"n": whole["n"] + 0 * rest["w"], "wdd": np.nan * rest["w"]} | rest
            fits = solve_named(rest, origin[:, None, None], settings).values
    filled = groups[0] > 0
    enough = (filled.sum(axis=-1, keepdims=True) > 1) & (whole["n"] >= settings.min_collocations)
    fits[~(filled & enough) | np.isinf(fits[..., 0])] = np.nan
    if "points" in sums and alone:
        _refit_points(sums, first, end, totals[0], fits[0])
    return fits


def _window_groups(sums: xr.Dataset, first: Array, end: Array) -> Array:
    """Sums by (term, window, channel, unit, group)."""
    days, stored = sums.variables["group_date"].values, sums.variables["groups"].values
    blocks, dates = sums.variables["sums"].values, sums.variables["block_date"].values
    terms = [TERMS.index(name) for name in group_terms(settings_of(sums))]
    found = np.zeros((len(terms), first.size, stored.shape[1], len(UNITS), GROUPS))
    spans = np.searchsorted(days, [first.astype(days.dtype), end.astype(days.dtype)])
    rows, inside = _covered(*spans)
    if rows.size <= 10 * first.size:  # windows that overlap; one long window would need a copy
        added = np.tensordot(inside.astype(float), stored[rows].astype(float), 1)
    else:
        added = np.array([stored[a:b].sum(axis=0, dtype=float) for a, b in spans.T])
    found[..., :-1, :] = np.moveaxis(added, -1, 0)
    if inside.sum(axis=1).max() > 1:  # one day has no other to be left out for
        rows, inside = _covered(*window_blocks(sums, first, end))
        member = inside[..., None] & (day_groups(dates[rows, None]) == np.arange(GROUPS))
        found[..., -1, :] = blocks[rows][..., terms].T[:, None] @ member.astype(float)
    return found


def _covered(start: Array, stop: Array) -> tuple[Array, Array]:
    """All rows that some windows reach over, and by (window, row) which each one holds."""
    rows = np.arange(start.min(), stop.max())
    return rows, (rows >= start[:, None]) & (rows < stop[:, None])


def _refit_points(sums: xr.Dataset, first: Array, end: Array, totals: Array, fits: Array) -> None:
    """Put a rule's own fits in the place of those of least squares."""
    rows = points_of(sums, np.arange(*np.ravel(window_blocks(sums, first, end))))
    day = day_groups(sums["block_date"].values[sums["point_block"].values[rows]])
    numbers = np.vstack([sums["point_group"].values[:, rows], day])
    for channel, own in enumerate(fits):
        places = np.nonzero(np.isfinite(own[..., 0]))
        samples = (rows[numbers[unit] != group] for unit, group in zip(*places, strict=True))
        same = np.tile(totals[channel], (places[0].size, 1))
        own[places] = fit_points(sums, channel, samples, same).values[:, : own.shape[-1]]


def bias_refits(result: xr.Dataset, sums: xr.Dataset, scene: Array) -> xr.DataArray:
    """The bias of one window's result in K by (channel, unit, group), each time without that group.

    They are NaN for a smoothed line, which is not refitted.
    """
    days, size = sums["block_date"].values, 2 + ("quadratic" in result)
    first, end = days[:1], days[-1:] + np.timedelta64(1, "D")
    if "valid_from" in result:
        first, end = (result[name].values[None] for name in ("valid_from", "valid_to"))
    fits = left_out(sums, first, end, add_windows(sums, first, end), size, alone=True)[0]
    if "valid_from" in result and settings_of(sums).smoothing != "aggregate":
        fits = np.nan * fits
    kelvin = bias_of(np.moveaxis(fits, 0, -2), sums, scene)
    return xr.DataArray(kelvin, dims=("unit", "group", "channel")).transpose("channel", ...)
