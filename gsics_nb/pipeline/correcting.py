"""Section 6.d for a whole image: choosing its coefficients, and saying what was done."""

import contextlib
from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gsics_nb.atbd.s5c_bias import bias_at, bias_at_radiance
from gsics_nb.atbd.s6d_coefficients import corrected_radiance
from gsics_nb.basics.datasets import planck_of, settings_of
from gsics_nb.basics.radiance import RADIANCE_UNITS, Array
from gsics_nb.basics.series import reset_days
from gsics_nb.core.lazy import lazy_variable
from gsics_nb.errors import DataError, GsicsError, NoResultError
from gsics_nb.instruments.shipped import shipped_imager
from gsics_nb.notices import note, notices_of, record
from gsics_nb.plumbing.checks import require
from gsics_nb.plumbing.guard import doubts, warn_of
from gsics_nb.plumbing.results import curvature_of, line_of, parts_in, reference_of

MAX_AGE = 3  # days


def corrected_by(radiance: ArrayLike, fit: xr.Dataset, part: str = "") -> tuple[Array, Array]:
    """`corrected_radiance` for one date and channel of a correction, which may be quadratic."""
    corrected, error = corrected_radiance(radiance, *(line := line_of(fit, part)))
    if "quadratic" not in fit:
        return corrected, error
    standard = planck_of(fit).radiance(fit["std_scene_tb"].values)
    square = 1 + 4 * fit["quadratic"].values * (corrected - standard) / line[1]
    steepness = np.sqrt(np.where(square > 0, square, np.nan))  # NaN beyond the parabola's turn
    corrected = standard + 2 * (corrected - standard) / (1 + steepness)
    variance = bias_at_radiance(corrected, *line)[1] + curvature_of(fit, corrected, part)[1]
    return corrected, np.sqrt(np.maximum(variance, 0)) / np.abs(line[1] * steepness)


def coefficients_for(
    correction: xr.Dataset, time: np.datetime64, max_age: int = MAX_AGE
) -> xr.Dataset:
    """The row of a correction that applies at `time`."""
    dates, day = correction["date"].values.astype("datetime64[D]"), time.astype("datetime64[D]")
    covers = (correction["valid_from"].values <= time) & (time < correction["valid_to"].values)
    if (usable := np.flatnonzero(covers | (dates == day))).size:
        return correction.isel(date=usable[np.abs(dates[usable] - day).argmin()])
    why = f"its dates run from {dates.min()} to {dates.max()}" if dates.size else "it is empty"
    if (dates < day).any():
        latest, resets = dates[dates < day].max(), reset_days(correction, ()).astype(dates.dtype)
        if ((latest < resets) & (resets <= day)).any():
            why = f"the calibration has been reset since its date {latest}"
        elif (age := int((day - latest).astype(int))) <= max_age:
            return correction.isel(date=np.flatnonzero(dates == latest)[0])
        else:
            why += f". To use those of {latest}, which are {age} days old, give --max-age {age}"
    raise NoResultError(f"the correction has no coefficients for {day}; {why}")


def apply_correction(
    image: xr.Dataset,
    correction: xr.Dataset,
    *,
    on_error: Callable[[GsicsError], None] | None = None,  # to skip channels, not fail
    max_age: int = MAX_AGE,  # days for which the latest coefficients outlive their date
) -> xr.Dataset:
    """The image with corrected `radiance`, its `radiance_uncertainty` and the coefficients used.

    If the correction has the two parts, `radiance_random_uncertainty` and
    `radiance_systematic_uncertainty` hold those. They are worked out when they are read.
    """
    require(image, "image")
    require(correction, "correction")
    if image.attrs.get("gsics_corrected"):
        raise DataError("the image is GSICS-corrected already, and cannot be corrected twice")
    ours, theirs = (_platform(data) for data in (image, correction))
    if ours != theirs:
        raise DataError(f"the image is from {ours}, but the correction is for {theirs}")
    times = image["line_time"].values[~np.isnat(image["line_time"].values)]
    if times.size == 0:
        raise DataError("the image has no line times to choose the coefficients by")
    row, day = coefficients_for(correction, times.min(), max_age), times.min().astype("M8[D]")

    usable = row["channel"].values[np.isfinite(row["offset"].values) & (row["slope"].values > 0)]
    names = [name for name in image["channel"].values if name in usable]
    if lacking := [str(name) for name in image["channel"].values if name not in usable]:
        error = NoResultError(
            f"the correction has no coefficients for {', '.join(lacking)} on {day}"
        )
        if on_error is None or not names:
            raise error
        on_error(error)

    result, row = image.sel(channel=names), row.sel(channel=names)
    _check_again(row)
    values = np.empty((2, *result["radiance"].shape), np.float32)
    for index in range(len(names)):
        pixels, fit = result["radiance"][index].values, row.isel(channel=index)
        for top in range(0, len(pixels), 256):  # in strips, to bound the working memory
            values[:, index, top : top + 256] = corrected_by(pixels[top : top + 256], fit)
    return _labelled(result, values, row, day)


def _platform(data: xr.Dataset) -> str:
    name = str(data.attrs.get("platform", "an unnamed platform"))
    with contextlib.suppress(GsicsError):  # a user's own imager has no aliases to resolve
        return shipped_imager(name).platform
    return name


def _check_again(row: xr.Dataset) -> None:
    """The product may have been forced, or be another producer's."""
    if "warning" in row:
        warn_of(row)
    elif {"bias_K", "bias_se_K"} <= set(row):
        warn_of(row.assign(warning=doubts(row.assign(bias_at(row)), settings_of(row))))


def _part_of(corrected: Array, row: xr.Dataset, part: str) -> xr.Variable:
    """One part of the uncertainty. It follows from the corrected radiance, so it takes no memory."""

    def read(channels: Array, lines: Array, columns: Array) -> Array:
        block = corrected[np.ix_(channels, lines, columns)]
        for pixels, fit in zip(block, (row.isel(channel=c) for c in channels), strict=True):
            band, radiance = planck_of(fit), pixels.astype(float)
            measured = (
                fit["offset"].item()
                + fit["slope"].item() * radiance
                + curvature_of(fit, radiance)[0]
            )
            pixels[:] = corrected_by(measured, fit, part)[1]
            if part == "systematic_" and (kelvin := reference_of(fit)):
                per_kelvin = np.nan_to_num(band.derivative(band.temperature(radiance)))
                pixels[:] = np.hypot(pixels, kelvin * per_kelvin)
        return block

    return lazy_variable(("channel", "y", "x"), corrected.shape, read)


def _labelled(image: xr.Dataset, values: Array, row: xr.Dataset, day: np.datetime64) -> xr.Dataset:
    """The corrected image, saying what was done to it."""
    dims, attrs = image["radiance"].dims, image["radiance"].attrs | {"units": RADIANCE_UNITS}
    meaning = "uncertainty of the GSICS Correction, one sigma, without the pixel's noise"
    stated = f"{meaning}, from the product's standard errors; not the total of the two parts"
    used = {f"gsics_{k}": row[k].variable for k in ("offset", "slope", "quadratic") if k in row}
    result = image.assign(used).assign(
        radiance=(dims, values[0], attrs),
        radiance_uncertainty=(dims, values[1], attrs | {"long_name": stated}),
    )
    for part in parts_in(row)[1:]:
        if row[f"{part}offset_se"].notnull().any():
            described = attrs | {"long_name": f"{part.strip('_')} part of the {meaning}"}
            result[f"radiance_{part}uncertainty"] = _part_of(values[0], row, part)
            result[f"radiance_{part}uncertainty"].attrs = described
    date, reference = row["date"].values.astype("M8[D]"), row.attrs.get("reference_platform")
    done = f"{row.attrs.get('kind', 'GSICS').upper()} correction of {date} against {reference}"
    result.attrs = image.attrs | {"gsics_corrected": done}
    record(result, notices_of(row))
    if "mostly_predicted" in row and (marked := row["mostly_predicted"].values == 1).any():
        names = ", ".join(row["channel"].values[marked])
        note(
            result,
            f"the correction of {names} rests on reference radiances that are mostly predicted",
        )
    if date != day:
        age = int((day - date).astype(int))
        which = "valid then" if day < row["valid_to"] else f"{age} day{'s' * (age > 1)} old"
        note(result, f"no coefficients dated {day}: those of {date}, which are {which}, were used")
    if row.attrs.get("simulated") and not image.attrs.get("simulated"):
        result.attrs["simulated"] = 1
        note(
            result, "the correction comes from simulated data, so the result is marked as simulated"
        )
    return result
