"""Which values can be measurements of the Earth. The others never enter a mean or a fit."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsics_nb.basics.instruments import Channel
from gsics_nb.basics.radiance import RADIANCE_UNITS, Array, SensorPlanck

_COLDEST_K, _COLD_CLOUD_K, _WARM_K = 150.0, 180.0, 340.0
_HOTTEST_K, _HOTTEST_SUNLIT_K = 360.0, 420.0
SUNLIT = 2000.0  # cm-1; beyond it, sun glint and fires outshine any warm scene
_NOISES = 10  # so many times the noise may be taken from a cold cloud
_LEAST_NOISE = 0.02  # radiance; a noise that is unknown or understated must not clip true values
_ZERO_RUN = 20  # samples of a spectrum; rounding alone does not make so many zeros in a row
_SAMPLE = 20_000


def radiance_range(planck: SensorPlanck, noise: ArrayLike = 0.0) -> tuple[Array, Array]:
    """The least and the greatest radiance that can be measured.

    Where cold clouds are fainter than the noise, as at 3.9 um, the least is negative.
    """
    faintest = planck.radiance(_COLD_CLOUD_K) - _NOISES * np.fmax(noise, _LEAST_NOISE)
    hottest = np.where(np.asarray(planck.wavenumber) < SUNLIT, _HOTTEST_K, _HOTTEST_SUNLIT_K)
    return np.minimum(planck.radiance(_COLDEST_K), faintest), planck.radiance(hottest)


def impossible_means(radiance: Array, planck: SensorPlanck, noise: ArrayLike = 0.0) -> Array:
    """Where a mean over pixels or wavenumbers is no measurement. No such mean is exactly zero."""
    low, high = radiance_range(planck, noise)
    return (radiance < low) | (radiance > high) | (radiance == 0)


def impossible_spreads(spread: Array, planck: SensorPlanck) -> Array:
    """Where a standard deviation of radiances is no measurement."""
    return (spread < 0) | (spread > radiance_range(planck)[1])


def impossible_pixels(boxes: Array, channel: Channel) -> Array:
    """Where boxes of pixels, by (box, row, column), hold no measurement."""
    low, high = map(float, radiance_range(channel.planck, channel.noise))
    bad = (boxes < low) | (boxes > high)
    if low < 0 and (zero := boxes == 0).any():
        # One count can mean exactly zero. A true zero has others near it, and fills no whole line.
        near = ~zero & (np.abs(boxes) < _NOISES * channel.noise)
        line = zero.all(axis=1, keepdims=True) | zero.all(axis=2, keepdims=True)
        bad |= zero & (line | ~near.any(axis=(1, 2), keepdims=True))
    return bad


def impossible_samples(spectra: Array, wavenumber: Array, noise: Array) -> tuple[Array, Array]:
    """Where spectra hold no measurement, and which spectra must be in another unit."""
    low, high = (v.astype(spectra.dtype) for v in radiance_range(SensorPlanck(wavenumber), noise))
    bad, foreign = (spectra < low) | (spectra > high), np.zeros(len(spectra), bool)
    if (rows := np.flatnonzero(bad.any(axis=1))).size and (low > 0).any():
        # A fill value repeats itself, and a spectrum in another unit does not.
        bright = spectra[rows][:, low > 0]
        varied = bad[rows][:, low > 0] & (bright != np.roll(bright, 1, axis=1))
        foreign[rows] = 2 * varied.sum(axis=1) > np.isfinite(bright).sum(axis=1)
    bad[_false_zeros(spectra, _NOISES * np.fmax(noise, _LEAST_NOISE))] = True
    bad[foreign] = True
    return bad, foreign


def _false_zeros(spectra: Array, faint: Array) -> tuple[Array, Array]:
    """Rounding makes true zeros in a cold scene, but only in short runs beside faint values."""
    row, place = np.divmod(np.flatnonzero(spectra == 0), spectra.shape[1])
    starts = (np.diff(row, prepend=-1) != 0) | (np.diff(place, prepend=-2) != 1)
    run = np.cumsum(starts) - 1
    first, length = place[starts], np.bincount(run)
    beside = np.clip([first - 1, first + length], 0, spectra.shape[1] - 1)
    true = (np.abs(spectra[row[starts], beside]) < faint[beside]).any(axis=0) & (length < _ZERO_RUN)
    return row[~true[run]], place[~true[run]]


def wrong_level(radiance: Array, channel: Channel) -> str:
    """Why a channel's radiances must be in another unit; empty if they may be right."""
    values: Any = radiance.ravel()[:: radiance.size // _SAMPLE + 1]
    # Each value counts once, so that no fill value can outvote the measurements.
    values = np.unique(values[np.isfinite(values) & (values != 0)])
    low, high = radiance_range(channel.planck, channel.noise)
    if not (values := values[values > min(low, 0)]).size:
        return ""
    cold, warm = channel.planck.radiance([_COLDEST_K, _WARM_K])
    median = values[(values.size - 1) // 2]
    if median > (warm if channel.planck.wavenumber < SUNLIT else high) or (
        values[-1] < cold and values[0] > 0
    ):
        return (
            f"of {channel.name} is typically {median:.4g}, but the Earth gives {cold:.2g} to "
            f"{warm:.3g} {RADIANCE_UNITS}; convert temperatures, counts or other units to that"
        )
    return ""
