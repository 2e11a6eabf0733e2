"""The fast form of section 3.b: Equation 6, and the two linear gap fillers, as matrices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gsics_nb.basics.radiance import Array
from gsics_nb.basics.response import Response

WIDEST_HOLE = 30.0  # cm-1; a wider one is no dead detector, but a lost band


def sample_cells(wavenumber: Array) -> tuple[Array, Array]:
    """The lower and upper edge of the interval that each sample stands for. Gaps belong to none."""
    step = np.diff(wavenumber)
    around = sliding_window_view(np.pad(step, 6, mode="reflect"), 13)
    usual = np.sort(around, axis=1)[:, 9]  # not the median: overlapping arrays interleave
    gap = step > np.minimum(3.5 * usual, 25)
    half = np.where(gap, 0, step / 2)  # a band ends at its last sample
    return wavenumber - np.r_[0, half], wavenumber + np.r_[half, 0]


@dataclass(frozen=True, eq=False)
class Convolution:
    """Equation 6 for one sounder and one imager, split into what is measured and what is not."""

    wavenumber: Array  # (sample), cm-1
    cell: Array  # (sample), cm-1: the width that each stands for
    weights: Array  # (sample, channel)
    gap_wavenumber: Array  # (node), cm-1: points in the gaps, where some response is not zero
    gap_weights: Array  # (node, channel)

    @classmethod
    def of(cls, wavenumber: Array, responses: Sequence[Response]) -> "Convolution":
        """The weights for a rising grid of wavenumbers."""
        lower, upper = sample_cells(wavenumber)
        start = np.r_[min(r.wavenumber[0] for r in responses), upper]
        stop = np.r_[lower, max(r.wavenumber[-1] for r in responses)]
        gaps = stop - start > 1e-6
        nodes, widths = np.empty(0), np.empty(0)
        for a, b in zip(start[gaps], stop[gaps], strict=True):
            edges = np.linspace(a, b, min(int((b - a) / 0.25), 8000) + 2)
            nodes = np.r_[nodes, (edges[1:] + edges[:-1]) / 2]
            widths = np.r_[widths, np.diff(edges)]
        measured = np.stack([r.on(wavenumber) * (upper - lower) for r in responses], axis=1)
        missing = np.stack([r.on(nodes) * widths for r in responses], axis=1)
        total = measured.sum(axis=0) + missing.sum(axis=0)
        total = np.where(total > 0, total, np.inf)  # a response that falls between two samples
        used = missing.any(axis=1)
        return cls(wavenumber, upper - lower, measured / total, nodes[used], missing[used] / total)

    @property
    def coverage(self) -> Array:
        """The share of each response that the sounder measures."""
        return self.weights.sum(axis=0)

    def measured_part(self, spectra: Array) -> Array:
        """What the measured wavenumbers add to each channel, by (footprint, channel)."""
        with np.errstate(invalid="ignore", over="ignore"):
            return (spectra @ self.weights.astype(spectra.dtype)).astype(float)

    def linear_filling(self, word: str) -> Array:
        """Weights by (sample, channel) that give what `ignore` or `interpolate` adds for the gaps."""
        if word == "interpolate":
            return moved_to(self.wavenumber, self.gap_wavenumber, self.gap_weights)
        return self.weights / np.where(self.coverage > 0, self.coverage, np.inf) - self.weights


def moved_to(
    grid: Array,  # cm-1, rising
    wavenumber: Array,  # cm-1
    weights: Array,  # (wavenumber, column)
) -> Array:
    """Weights that do to a spectrum on `grid` what `weights` do to its linear interpolation."""
    place = np.interp(wavenumber, grid, np.arange(grid.size))
    below = np.minimum(place.astype(int), grid.size - 2)
    share, moved = place - below, np.zeros((grid.size, weights.shape[1]))
    for index, column in enumerate(weights.T):
        moved[:, index] = np.bincount(below, column * (1 - share), grid.size)
        moved[:, index] += np.bincount(below + 1, column * share, grid.size)
    return moved


def bridge_holes(
    spectra: Array,  # (footprint, sample)
    convolution: Convolution,
) -> tuple[Array, Array]:
    """A copy with a line across each narrow hole, and the variance that this adds per sample."""
    nu, size = convolution.wavenumber, spectra.shape[1]
    bad = ~np.isfinite(spectra)
    mended, variance = np.where(bad, np.nan, spectra), np.zeros_like(spectra)
    row, column = np.nonzero(bad)
    band = np.cumsum(np.r_[0, np.diff(nu) > WIDEST_HOLE])  # no line is drawn across a wide gap
    opens = np.diff(row * (size + 1) + column, prepend=-2) > 1
    opens |= np.diff(band[column], prepend=-1) != 0
    hole = np.cumsum(opens) - 1
    first, last = column[opens][hole], column[np.roll(opens, -1)][hole]
    a, b = np.maximum(first - 1, 0), np.minimum(last + 1, size - 1)
    has_a, has_b = (a < first) & (band[a] == band[first]), (b > last) & (band[b] == band[last])
    narrow = (nu[last] - nu[first] < WIDEST_HOLE) & (has_a | has_b)
    a, b = np.where(has_a, a, b)[narrow], np.where(has_b, b, a)[narrow]
    row, column, length = row[narrow], column[narrow], (last - first + 1)[narrow]

    along = (nu[column] - nu[a]) / np.maximum(nu[b] - nu[a], 1e-9) * (b > a)
    mended[row, column] = spectra[row, a] + along * (spectra[row, b] - spectra[row, a])
    beside = np.clip([a - 4, a - 2, a, b, b + 2, b + 4], 0, size - 1)
    beside = np.where(band[beside] == band[column], beside, column)
    scatter = np.nan_to_num(mended[row, beside] - mended[row, column])
    variance[row, column] = length * np.mean(scatter**2, axis=0)  # one hole errs as a whole
    return mended, variance
