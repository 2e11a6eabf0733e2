"""The weighted straight line for many sets of points at once. Section 5.b gives its equations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gsics_nb.basics.radiance import Array


@dataclass(frozen=True)
class Line:
    """A fitted line, or an array of them."""

    offset: Array
    slope: Array
    offset_se: Array
    slope_se: Array
    covariance: Array

    def at(self, x: ArrayLike) -> Array:
        """The line's value."""
        return self.offset + self.slope * np.asarray(x)

    def se_at(self, x: ArrayLike) -> Array:
        """The standard error of that value."""
        at = np.asarray(x)
        return np.sqrt(self.offset_se**2 + (self.slope_se * at) ** 2 + 2 * self.covariance * at)


def line_from_sums(s: Array, sx: Array, sy: Array, sxx: Array, sxy: Array) -> Line:
    """The weighted least-squares line; NaN where x has no spread."""
    delta = s * sxx - sx**2
    delta = np.where(delta > 1e-12 * s * sxx, delta, np.nan)  # anything less is rounding
    return Line(
        offset=(sxx * sy - sx * sxy) / delta,
        slope=(s * sxy - sx * sy) / delta,
        offset_se=np.sqrt(sxx / delta),
        slope_se=np.sqrt(s / delta),
        covariance=-sx / delta,
    )


def fit_line(x: ArrayLike, y: ArrayLike, sigma: ArrayLike = 1.0) -> Line:
    """Fit along the first axis, leaving out points with a NaN or without a positive sigma."""
    xs, ys, sigmas = np.broadcast_arrays(*(np.asarray(v, float) for v in (x, y, sigma)))
    known = np.isfinite(xs + ys) & (sigmas > 0)
    xs, ys = np.where(known, xs, 0), np.where(known, ys, 0)
    w = np.where(known, sigmas, np.inf) ** -2
    return line_from_sums(*((w * term).sum(0) for term in (1, xs, ys, xs**2, xs * ys)))
