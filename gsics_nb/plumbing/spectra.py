"""Around spectral matching: checking its input, one quick pass over the spectra, and its notices."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import Array
from gsics_nb.basics.response import Response
from gsics_nb.errors import DataError
from gsics_nb.plumbing.convolution import Convolution, bridge_holes, moved_to
from gsics_nb.plumbing.method import Later, Method

NEGLIGIBLE = 1e-5  # of a response: every method ignores a gap as small as this
LOST = 1e-3  # a lost band feeds a channel if it holds more than this of what is measured
# Eigenvectors fill a channel only if they leave less than this open, in K at their mean scene. It
# is the uncertainty of IASI's own calibration (Hewison et al. 2013, Section I).
MOST_KELVIN = 0.1
_UNKNOWN_NOISE = 0.02  # about IASI's at 3.7 um; it only weights the fits
_METHODS = {
    "ignore": "ignored",
    "interpolate": "interpolated",
    "log_linear": "filled by a log-linear fit of model spectra",
    "pcr": "filled by principal-component regression",
}


class Filled(NamedTuple):
    """What a gap adds to its channel's radiance in each footprint, and what the method knows of it."""

    radiance: Array
    error: Array | float = 0.0
    novelty: Array | float = 0.0


class MatchedSpectra(NamedTuple):
    """What the imager should have measured. Channels are in the order of the responses."""

    radiance: Array  # (footprint, channel); NaN where a band that feeds the channel is lost
    gap_uncertainty: Array  # (footprint, channel), one sigma; it does not average down
    coverage: Array  # (channel), the share of the response that the sounder's bands span
    noise: Array  # (channel), radiance; zero if the sounder's noise was not given
    notices: tuple[str, ...]


class Conditional(NamedTuple):
    """Whole channels, filled from eigenvectors. Each is by (footprint, channel)."""

    radiance: Array
    error: Array  # one sigma; infinite where the radiance is not to be used
    noise: Array
    kelvin: Array  # what the eigenvectors leave open at their mean scene


class Sums(NamedTuple):
    """All that is needed of the spectra. Each is by (footprint, channel), but for `coarse`."""

    measured: Array  # with holes bridged and nothing for a lost band
    linear: Array  # the plan's linear estimate of the gap; NaN if it needs a lost band
    coarse: Array  # NaN in a lost band
    lost: Array  # share of the response in a lost band
    holes: Array  # share of the response in bridged holes
    bridged: Array  # what those add to `measured`
    variance: Array  # of `bridged`


def reduce_spectra(
    spectra: Array,
    convolution: Convolution,
    linear: Array | None,
    weights: Array,
    used: list[Array],
) -> Sums:
    """One pass over the spectra, in blocks and in their own precision, so that none is copied.

    `weights` make the coarse channels, of which only those that are `used` are worked out.
    """
    dtype = np.float32 if spectra.dtype.itemsize <= 4 else np.float64
    used = np.unique([index for part in used for index in part]).astype(int).tolist()
    rows = np.flatnonzero(weights[:, used].any(axis=1))
    near = slice(rows[0], rows[-1] + 1) if rows.size else slice(0)
    triangles = weights[near, used].astype(dtype)
    coarse = np.zeros((len(spectra), weights.shape[1]))
    weights, count = convolution.weights.astype(dtype), convolution.weights.shape[1]
    matrix = weights if linear is None else np.hstack([weights, linear], dtype=dtype)
    sums = np.empty((len(spectra), matrix.shape[1]))
    lost, holes, bridged, variance = np.zeros((4, len(spectra), count))
    for start in range(0, len(spectra), 128):
        here = slice(start, start + 128)
        block = np.ma.filled(spectra[here].astype(dtype, copy=False), np.nan)
        sums[here], coarse[here, used] = block @ matrix, block[:, near] @ triangles
        bad = np.flatnonzero(~np.isfinite(sums[here].sum(axis=1) + coarse[here].sum(axis=1)))
        if bad.size == 0:
            continue
        block, bad = block[bad], start + bad
        mended, doubt = bridge_holes(block, convolution)
        absent = np.isnan(mended)
        hole, mended[absent] = ~np.isfinite(block) & ~absent, 0
        sums[bad], coarse[np.ix_(bad, used)] = mended @ matrix, mended[:, near] @ triangles
        if hole.any():
            holes[bad], bridged[bad] = hole @ weights, (mended * hole) @ weights
            variance[bad] = doubt @ weights**2
        if absent.any():
            share = absent @ np.abs(matrix)
            lost[bad] = share[:, :count]
            sums[bad, count:] += np.where(share[:, count:] > 0, np.nan, 0)
            coarse[np.ix_(bad, used)] += np.where(absent[:, near] @ triangles > 0, np.nan, 0)
    return Sums(sums[:, :count], sums[:, count:], coarse, lost, holes, bridged, variance)


def checked_spectra(
    spectra: Array, wavenumber: Array, responses: Mapping[str, Response], noise: Array | None
) -> tuple[Array, Array, Array, Array]:
    """In rising order: the spectra, their wavenumbers, the noise, and a noise to weight fits by."""
    spectra, nu = np.asanyarray(spectra), np.asarray(wavenumber, dtype=float)
    if not responses:
        raise DataError("spectral matching needs at least one response")
    if nu.ndim != 1 or spectra.ndim != 2 or spectra.shape[1] != nu.size:
        raise DataError(
            f"spectra must be (footprint, wavenumber): their shape is {spectra.shape}, "
            f"and that of the wavenumbers {nu.shape}"
        )
    if nu.size < 2 or not np.isfinite(nu).all() or nu.min() <= 0 or np.ptp(nu) == 0:
        raise DataError("a spectrum needs two or more wavenumbers, all finite and positive")
    order = slice(None) if (np.diff(nu) > 0).all() else np.argsort(nu, kind="stable")
    noise = one_each(noise, nu.size, "the noise")[order]
    spectra, nu = spectra[:, order], nu[order].copy()
    if not (known := np.isfinite(noise) & (noise > 0)).any():
        return spectra, nu, np.zeros(nu.size), np.full(nu.size, _UNKNOWN_NOISE)
    noise = np.interp(nu, nu[known], noise[known])
    return spectra, nu, noise, noise


def one_each(given: Array | None, size: int, what: str) -> Array:
    """One value or `size` of them, as `size` values."""
    values = np.asarray(given, dtype=float)  # None becomes NaN
    if values.shape not in ((), (size,)):
        raise DataError(f"{what} needs {size} values, but has the shape {values.shape}")
    return np.broadcast_to(values, size)


def require_span(training: Array, wavenumber: Array, weights: Array) -> None:
    """Refuse training spectra whose wavenumbers do not span the samples that `weights` use."""
    if weights[(wavenumber < training[0] - 1) | (wavenumber > training[-1] + 1)].any():
        raise DataError(
            f"the training spectra span {training[0]:g} to {training[-1]:g} cm-1, which is less "
            "than the sounder measures: train on full IASI spectra"
        )


def published_filling(convolution: Convolution, training: xr.Dataset) -> tuple[Array, Array, Array]:
    """Published coefficients as weights and a constant, and the points of the gaps that they reach."""
    nu, nodes = convolution.wavenumber, convolution.gap_wavenumber
    measured, predicted = training["wavenumber"].values, training["gap_wavenumber"].values
    at = np.minimum(np.searchsorted(nu, measured - 0.01), nu.size - 1)
    if np.abs(nu[at] - measured).max() > 0.01:
        raise DataError(
            "the published gap coefficients are for CrIS at full spectral resolution, and these "
            "spectra are on another grid: make a file with train-gaps, or leave pcr_file empty"
        )
    nearest = np.rint(np.interp(nodes, predicted, np.arange(predicted.size))).astype(int)
    reached = np.abs(predicted[nearest] - nodes) < 0.63  # one step
    into = moved_to(predicted, nodes, convolution.gap_weights * reached[:, None])
    linear = np.zeros_like(convolution.weights)
    linear[at] = training["coefficients"].values @ into
    return linear, training["constant"].values @ into, reached


def filled_by(
    method: Method, spectra: Array, convolution: Convolution, c: int, **extras: Any
) -> Filled:
    """What the chosen option adds to channel `c`. It is given the spectra with their holes bridged."""
    weights = convolution.gap_weights[:, c]
    mended = Later(lambda: bridge_holes(np.ma.filled(spectra, np.nan), convolution)[0])
    missing = convolution.gap_wavenumber[weights != 0]
    found = method.gap_filling(convolution.wavenumber, mended, missing, **extras)
    if isinstance(found, Filled):
        return found
    return Filled(np.sum(found.reshape(len(spectra), -1) * weights[weights != 0], axis=1))


def finished(
    names: list[str], convolution: Convolution, sums: Sums, gaps: dict[int, Filled], option: str,
    training: xr.Dataset | None, noise: Array, conditional: Conditional | None = None,
) -> MatchedSpectra:  # fmt: skip
    """The measured parts and the filled gaps together, with NaN where a band is lost.

    A `conditional` radiance takes the place of any whose uncertainty is larger.
    """
    coverage = convolution.coverage
    mean, lost = sums.measured / (coverage - sums.lost), sums.lost > LOST * coverage
    radiance = np.where(coverage > 0.99, mean, np.nan)  # all that a tiny gap calls for
    doubt, stepped_in = np.abs(radiance * (1 - coverage)), np.zeros(radiance.shape, bool)
    for c, (gap, error, unlike) in gaps.items():
        radiance[:, c], doubt[:, c] = (sums.measured[:, c] + gap) / (1 - sums.lost[:, c]), error
        stepped_in[:, c] = np.isfinite(gap) & ~lost[:, c] & (unlike > 0.5)
    if option == "ignore":  # the holes as well
        seen = (sums.measured - sums.bridged) / (coverage - sums.lost - sums.holes)
        shift = np.where(sums.holes > 0, seen - mean, 0)
        radiance, doubt = np.where(np.isnan(radiance), np.nan, seen), np.hypot(doubt, shift)
    radiance[lost | ~np.isfinite(radiance)] = np.nan
    doubt = np.sqrt(doubt**2 + sums.variance + (sums.lost * radiance) ** 2)
    taken, more = np.zeros(radiance.shape, bool), tuple[str, ...]()
    if conditional is not None and training is not None:
        taken = conditional.error < doubt  # never where the radiance is NaN
        radiance[taken], doubt[taken] = conditional.radiance[taken], conditional.error[taken]
        if taken.any():
            each = np.where(taken, conditional.noise, noise)
            noise = np.max(each, axis=0, initial=0, where=np.isfinite(radiance))
        more = _eigenvector_notices(names, coverage, training, sums, conditional, taken, radiance)
        training = None
    said = more + _notices(names, coverage, list(gaps), option, training, sums, stepped_in, taken)
    return MatchedSpectra(radiance, doubt, np.clip(coverage, 0, 1).round(12), noise.copy(), said)


def _shares(names: list[str], coverage: Array, which: Any) -> str:
    return ", ".join(
        f"{name} {100 * (1 - covered):.3g} %"
        for name, covered, listed in zip(names, coverage, which, strict=True)
        if listed and 1 - covered > 10 * NEGLIGIBLE
    )


def _eigenvector_notices(
    names: list[str], coverage: Array, training: xr.Dataset, sums: Sums, conditional: Conditional,
    taken: Array, radiance: Array,
) -> tuple[str, ...]:  # fmt: skip
    """Which channels the eigenvectors filled, and why they did not fill the others."""
    file = training.attrs.get("file", "")
    source, said = "IASI's eigenvectors" + f" ({file})" * bool(file), []
    if shares := _shares(names, coverage, taken.any(axis=0)):
        said.append(f"spectral gaps are filled from {source}: {shares} of the response")
    if sums.holes[taken].any():
        said.append(f"bad sounder channels are filled from {source}")
    left = ~taken & np.isfinite(radiance) & (1 - coverage > LOST)
    loose = ~(conditional.kelvin < MOST_KELVIN)
    if (which := (left & loose).any(axis=0)).any():
        said.append(
            f"the eigenvectors do not fix the gaps of {', '.join(np.array(names)[which])} to "
            f"{MOST_KELVIN} K: these are filled as without pcr_file"
        )
    if (left & ~loose).any():
        said.append(
            "the gaps of some spectra are filled as without pcr_file, because the eigenvectors "
            "would be less certain there"
        )
    return tuple(said)


def _notices(
    names: list[str], coverage: Array, filled: list[int], method: str, training: xr.Dataset | None,
    sums: Sums, stepped_in: Array, taken: Array,
) -> tuple[str, ...]:  # fmt: skip
    """What was done about the gaps, but for the cells that were `taken` from eigenvectors.

    No footprints are counted, so every granule reads the same.
    """
    how, said = _METHODS.get(method, f"filled by {method}"), []
    if method == "pcr":
        simulated = training is None or training.attrs.get("simulated")
        source = "" if training is None else training.attrs.get("file", "")
        how += f" ({source})" * bool(source) + " trained on simulated spectra" * bool(simulated)
    usable = np.array([c in filled or coverage[c] > 0.99 for c in range(len(names))])
    usable &= (coverage > 0) | (method != "ignore")
    if shares := _shares(names, coverage, usable & ~taken.any(axis=0)):
        said.append(f"spectral gaps are {how}: {shares} of the response")
    if not usable.all():
        said.append(f"the sounder measures too little of {', '.join(np.array(names)[~usable])}")
    if sums.holes[~taken].any():
        said.append(
            f"bad sounder channels are {'ignored' if method == 'ignore' else 'interpolated'}"
        )
    if (sums.lost > LOST * coverage).any():
        said.append(
            "a sounder band is missing in some footprints: its channels have no value there"
        )
    if stepped_in[~taken].any() and method != "ignore":
        said.append(
            "the log-linear fit fills the gaps of spectra that lack a band"
            + " or are unlike the training" * (method == "pcr")
            + " or get no value from the rule" * (method not in _METHODS)
        )
    return tuple(said)


def solve_each(normal: Array, first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Solve (normal + identity) x = first and = second for every footprint; also ln determinant.

    Gaussian elimination with the footprints as the last axis: for thousands of small positive
    definite systems this is several times as fast as `np.linalg.solve`.
    """
    size, count = first.shape
    rows = np.empty((size, size + 2, count))
    rows[:, :size] = normal.reshape(size, size, count)
    rows[:, size], rows[:, size + 1] = first, second[:, None]
    pivots = np.empty((size, count))
    for i in range(size):
        pivots[i] = np.maximum(rows[i, i] + 1, 1)
        factors = rows[i, i + 1 :] / pivots[i]
        for j in range(i + 1, size):  # the matrix is symmetric: its upper half is enough
            rows[j, j:] -= rows[i, j] * factors[j - i - 1 :]
        rows[i, i + 1 :] = factors
    for i in range(size - 1, 0, -1):
        rows[:i, size:] -= rows[:i, i, None] * rows[i, size:]
    return rows[:, size].T, rows[:, size + 1].T, np.log(pivots).sum(axis=0)
