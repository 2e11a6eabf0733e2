"""Around the consistency test and the trend: a series as arrays, and their results as Datasets."""

import numpy as np
import xarray as xr

from gsics_nb.basics.datasets import planck_of
from gsics_nb.basics.radiance import Array
from gsics_nb.basics.series import Resets, day_numbers, mixed_days
from gsics_nb.errors import DataError
from gsics_nb.notices import note
from gsics_nb.plumbing.results import reference_of

Quantities = list[tuple[Array, Array, Array]]


def random_error(series: xr.Dataset) -> xr.DataArray:
    """Each date's `random_K`, by (date, channel). A product that has none gives its `bias_se_K`.

    Where a product of an earlier release was continued, the earlier dates get the typical value.
    """
    stated = series["bias_se_K"].transpose("date", "channel")
    if "random_K" not in series:
        return stated
    random = series["random_K"].transpose("date", "channel").values
    known = [column[np.isfinite(column)] for column in random.T]
    typical = np.array([np.median(column) if column.size else np.nan for column in known])
    otherwise = np.where(np.isnan(typical), stated.values, typical + 0 * stated.values)
    return stated.copy(data=np.where(np.isnan(random), otherwise, random))


def without_reference(series: xr.Dataset) -> xr.DataArray:
    """`systematic_K` less the reference's calibration; NaN if the series does not hold it."""
    systematic = series.get("systematic_K", np.nan * series["bias_K"]).transpose(..., "channel")
    return np.sqrt(np.maximum(systematic**2 - reference_of(series) ** 2, 0))  # type: ignore[return-value]


def quantities_of(series: xr.Dataset, form: str, resets: Resets) -> Quantities:
    """For each channel: its usable dates' indices, their values and their random covariances."""
    if (np.diff(day_numbers(series["date"])) <= 0).any():
        raise DataError("the dates of a series must rise, with one value a day")

    def table(name: str) -> Array:
        return series[name].transpose("date", "channel").values.astype(float)

    bias, error = table("bias_K"), np.maximum(random_error(series).values, 1e-6)
    usable = np.isfinite(bias + error) & ~mixed_days(series, resets)[:, None]
    values, covariance = bias[..., None], error[..., None, None] ** 2
    paired = np.zeros(bias.shape[1], bool)
    if form == "coefficients":
        scene = planck_of(series).radiance(series.get("scene_tb", series["std_scene_tb"]).values)
        whole = "random_K" in series and np.isfinite(table("random_K"))[usable].all()
        names = "offset_se", "slope_se", "covariance"
        offset_se, slope_se, cross = (table("random_" * bool(whole) + name) for name in names)
        with np.errstate(invalid="ignore", divide="ignore"):
            spread = np.sqrt(offset_se**2 + (scene * slope_se) ** 2 + 2 * scene * cross)
            link = np.clip((cross + scene * slope_se**2) / spread / slope_se, -0.999, 0.999)
        paired = (np.abs(link) < 0.999).any(axis=0)  # else the fit had one free coefficient
        values = np.stack([bias, table("slope")], axis=-1)
        shared = link * error * slope_se
        covariance = np.stack([error**2, shared, shared, slope_se**2], axis=-1)
        covariance = covariance.reshape(*bias.shape, 2, 2)
        usable &= ~paired | np.isfinite(link + values[..., 1]) & (slope_se > 0)
    rows = [np.flatnonzero(column) for column in usable.T]
    return [
        (i, values[i, c, :k], covariance[i, c, :k, :k])
        for c, (i, k) in enumerate(zip(rows, 1 + paired, strict=True))
    ]


def series_dataset(
    series: xr.Dataset, form: str, quantities: Quantities, **columns: Array
) -> xr.Dataset:
    """Columns by (date, channel), with a notice if a channel has one coefficient where two are asked."""
    dims = ("date", "channel")
    result = xr.Dataset({k: (dims, v) for k, v in columns.items()}, {d: series[d] for d in dims})
    if form == "coefficients" and any(v.shape[1] == 1 and v.size for _, v, _ in quantities):
        note(result, "a fit with one free coefficient is monitored by its bias alone")
    return result
