"""Around step 6: a smoothing option for every date and channel, and the correction's Dataset."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from gsics_nb.basics.datasets import planck_of, settings_of
from gsics_nb.basics.radiance import Array
from gsics_nb.basics.series import day_numbers, reset_days
from gsics_nb.errors import SettingsError
from gsics_nb.notices import note
from gsics_nb.plumbing.fast_fits import Estimate
from gsics_nb.plumbing.guard import warn_of
from gsics_nb.plumbing.method import Method
from gsics_nb.plumbing.sums import add_windows
from gsics_nb.settings.rules import word_of


def described(sums: xr.Dataset, kind: str, before: int, after: int, resets: Array) -> xr.Dataset:
    """The sums with the attributes that say which correction is made of them."""
    if kind not in ("nrtc", "rac"):
        raise SettingsError(f"the kind of a correction is nrtc or rac, not {kind!r}")
    cuts = " ".join(map(str, resets))
    return sums.assign_attrs(kind=kind, window_before=before, window_after=after, resets=cuts)


def smooth_each(
    fit: Callable[..., Estimate], sums: xr.Dataset, dates: Array, first: Array, end: Array
) -> Estimate | None:
    """Each date's parameters from a `fit` of each day. None if the windows are fitted whole."""
    method = Method(settings := settings_of(sums))
    if settings.smoothing == "aggregate":
        return None
    if settings.uncertainty == "bootstrap":
        raise SettingsError(
            "uncertainty=bootstrap refits a window's sums, so it needs smoothing=aggregate"
        )
    days = pooled = fit(sums, dates, dates + 1, add_windows(sums, dates, dates + 1))
    if method.asks("smoothing", "pooled"):
        pooled = fit(sums, first, end, add_windows(sums, first, end))
    scale = _kelvin_scale(sums, days.values.shape[-1])
    square = scale[:, :, None] * scale[:, None, :]
    values, covariance = days.values / scale, days.covariance / square
    both_ways = sums.kind == "rac"
    period = np.searchsorted(reset_days(sums), day_numbers(dates), "right")
    if settings.smoothing == "kalman":
        value, matrix = fast_kalman(values, covariance, period, method.kalman_step_K, both_ways)
        return Estimate(value * scale, matrix * square, days.chi_square)
    start, stop = np.searchsorted(dates, first), np.searchsorted(dates, end)
    if word_of(settings.smoothing) == "kalman":  # it has no window
        start = np.searchsorted(period, period)
        stop = np.searchsorted(period, period, "right") if both_ways else stop
    found = Estimate(*(np.nan * part for part in days))
    for c, known in enumerate(map(np.flatnonzero, np.isfinite(values[..., 0]).T)):
        for t, (a, b) in enumerate(zip(*np.searchsorted(known, [start, stop]), strict=True)):
            if (k := known[a:b]).size:
                whole = pooled.values[t, c] / scale[c], pooled.covariance[t, c] / square[c]
                lines = values[k, c], covariance[k, c]
                value, matrix = method.smoothing(k - t, *lines, pooled=whole)
                if matrix is None:
                    matrix = covariance[k, c].sum(axis=0) / k.size**2
                    note(sums, "the smoothing states no covariance, so that of a mean is given")
                found.values[t, c], found.covariance[t, c] = value * scale[c], matrix * square[c]
    return found


def _kelvin_scale(sums: xr.Dataset, parameters: int) -> Array:
    """By (channel, parameter), the size of a parameter that is worth about 1 K."""
    origin, fit = sums["origin"].values[:, None], settings_of(sums).fit
    per_kelvin = planck_of(sums).derivative(sums["std_scene_tb"].values)[:, None]
    if fit == "tb_difference":
        return np.ones_like(origin)
    return per_kelvin / origin ** (1 if fit == "ratio" else np.arange(parameters))


def fast_kalman(
    values: Array, covariance: Array, period: Array, step: float, both_ways: bool
) -> tuple[Array, Array]:
    """The option `kalman` for all dates and channels, in one pass each way."""
    known, unit = np.isfinite(values[..., :1, None]), np.eye(size := values.shape[-1])
    matrix = known * np.linalg.inv(np.where(known, covariance + 1e-14 * unit, unit))
    own = np.concatenate([matrix, matrix @ np.nan_to_num(values)[..., None]], axis=-1)
    total, forwards = own.copy(), range(len(own))
    for order in (forwards, forwards[::-1]) if both_ways else (forwards,):
        carried = 0 * own[0]
        for previous, day in zip(order, order[1:], strict=False):
            carried = (carried + own[previous]) * (period[previous] == period[day])
            carried = np.linalg.solve(unit + step**2 * carried[..., :size], carried)
            total[day] += carried
    known = total[..., :1, :1] > 0
    inverse = np.where(known, np.linalg.inv(np.where(known, total[..., :size], unit)), np.nan)
    return (inverse @ total[..., size:])[..., 0], inverse


def as_correction(
    fits: xr.Dataset, dates: Array, first: Array, end: Array, alerts: xr.DataArray
) -> xr.Dataset:
    """The fits with their dates, windows and alerts, less the dates whose window is empty."""
    observed = alerts["date"].values.astype("M8[D]")
    result = fits.assign_coords(date=dates.astype("M8[ns]")).assign(
        valid_from=("date", first.astype("M8[ns]")),
        valid_to=("date", end.astype("M8[ns]")),
        alert=("date", np.isin(dates, observed[alerts.any("channel").values]).astype(int)),
    )
    if first[0] < dates[0] or end[-1] > dates[-1] + 1:
        note(result, "dates near the ends of the collocations have only part of their window")
    has_data = np.searchsorted(observed, end) > np.searchsorted(observed, first)
    return warn_of(result.isel(date=has_data))
