"""Around Appendix N: the bands of a training, footprints that lack the same samples, and the sum."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import Array, SensorPlanck
from gsics_nb.plumbing.convolution import Convolution
from gsics_nb.plumbing.spectra import LOST, MOST_KELVIN, NEGLIGIBLE, Conditional


class Band(NamedTuple):
    """The statistics of one of IASI's bands, in radiance."""

    wavenumber: Array  # (channel), cm-1
    shapes: Array  # (1 + component, channel): the mean, then each eigenvector at one sigma
    noise: Array  # (channel)

    def holds(self, wavenumber: Array) -> Array:
        """Which of these wavenumbers lie in the band. Neighbouring bands leave none between them."""
        half = (self.wavenumber[1] - self.wavenumber[0]) / 2
        return (wavenumber >= self.wavenumber[0] - half) & (wavenumber < self.wavenumber[-1] + half)


class Estimate(NamedTuple):
    """What one band's missing samples add to each channel, in footprints that lack the same."""

    radiance: Array  # (footprint, channel)
    variance: Array  # (channel), for a spectrum that the eigenvectors describe
    misfit: Array  # (footprint), about one or less for such a spectrum
    gain: Array  # (sample, channel): d radiance / d sample


def bands_of(training: xr.Dataset) -> list[Band]:
    """The bands of a training that holds eigenvectors."""
    bands = []
    for index, eigenvalues in enumerate(training["eigenvalue"].values):
        part = training.isel(wavenumber=training["band_index"].values == index)
        noise, kept = part["noise"].values, eigenvalues > 0
        shapes = np.sqrt(eigenvalues[kept, None]) * part["eigenvector"].values[kept] * noise
        bands.append(Band(part["wavenumber"].values, np.vstack([part["mean"], shapes]), noise))
    return bands


def local_step(wavenumber: Array) -> Array | None:
    """Each sample's step if the bands are evenly spaced, as an interferometer's are; else None."""
    step = np.diff(wavenumber)
    if step.size > 20 and np.mean(np.abs(step[20:] - step[:-20]) < 1e-3) < 0.8:
        return None
    return np.minimum(np.r_[step[0], step], np.r_[step, step[-1]])


def conditional_channels(
    spectra: Array,
    convolution: Convolution,
    noise: Array,
    estimators: Sequence[tuple[Band, Callable[[Array, Array], Estimate]]],
) -> Conditional:
    """Every channel with its gaps and holes estimated, band by band.

    An estimator is called once for all the footprints that lack the same samples of its band.
    """
    radiance, variance, expected, missing, passed_on = np.zeros(
        (5, len(spectra), convolution.weights.shape[1])
    )
    reached, mean, centre = np.zeros((3, convolution.weights.shape[1]))
    for band, estimate in estimators:
        inside, nodes = band.holds(convolution.wavenumber), band.holds(convolution.gap_wavenumber)
        weights, gap = convolution.weights[inside], convolution.gap_weights[nodes]
        nu = np.r_[convolution.wavenumber[inside], convolution.gap_wavenumber[nodes]]
        whole = np.vstack([weights, gap])
        reached += whole.sum(axis=0)
        centre += nu @ whole
        mean += np.interp(nu, band.wavenumber, band.shapes[0]) @ whole

        measured = np.ma.filled(spectra[:, inside].astype(float), np.nan)
        finite = np.isfinite(measured)
        measured[~finite] = 0
        radiance += measured @ weights
        for rows in _alike(finite):
            valid = finite[rows[0]]
            slopes, share = weights * valid[:, None], gap.sum(axis=0) + weights[~valid].sum(axis=0)
            if share.any():
                found = estimate(measured[rows], valid)
                radiance[rows] += found.radiance
                variance[rows] += np.maximum(found.misfit, 1)[:, None] * found.variance
                expected[rows] += found.variance
                missing[rows] += share
                slopes += found.gain
            passed_on[rows] += noise[inside] ** 2 @ slopes**2

    planck = SensorPlanck(np.where(reached > 0, centre / reached, 1000))
    kelvin = np.sqrt(expected) / planck.derivative(planck.temperature(mean / reached))
    kelvin[:, reached < 1 - LOST] = np.inf
    radiance /= reached  # what little lies beyond the eigenvectors is taken to be like the rest
    error = np.sqrt(variance + ((1 - reached) * radiance) ** 2)
    usable = (missing > NEGLIGIBLE) & (kelvin < MOST_KELVIN)
    return Conditional(radiance, np.where(usable, error, np.inf), np.sqrt(passed_on), kelvin)


def _alike(valid: Array) -> list[Array]:
    groups: dict[bytes, list[int]] = {}
    for row, pattern in enumerate(np.packbits(valid, axis=1)):
        groups.setdefault(pattern.tobytes(), []).append(row)
    return [np.array(rows) for rows in groups.values()]
