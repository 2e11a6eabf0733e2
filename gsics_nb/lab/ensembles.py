"""Simulated ensembles for the book, and the statistics of their errors."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb.errors import SettingsError
from gsics_nb.lab.examples import Pair
from gsics_nb.simulate.faults import Faults

FAULTS = Faults(slope=0.995)  # the steady calibration error that every ensemble looks for
START = np.datetime64("2024-01-01")


def ensemble_size(members: int) -> int:
    """`members` times the environment variable GSICS_NB_ENSEMBLE, if that is set."""
    factor = os.environ.get("GSICS_NB_ENSEMBLE", "").strip() or "1"
    if not factor.isdecimal() or int(factor) < 1:
        raise SettingsError(f"GSICS_NB_ENSEMBLE must be a whole number, 1 or more, not {factor!r}")
    return members * int(factor)


def periods(pair: Pair, count: int, days: int, seed: int = 0, **options: Any) -> xr.Dataset:
    """`count` periods of night-time collocations from the fast path, one after another."""
    options = {"node": "night", "faults": FAULTS} | options
    return pair.collocations(count * days, start=START, seed=seed, **options)


def side_by_side(results: Mapping[Any, xr.Dataset], dimension: str) -> xr.Dataset:
    """Results joined along a new dimension, which their keys label."""
    return xr.concat(list(results.values()), dimension).assign_coords({dimension: list(results)})


def rms(errors: xr.DataArray) -> xr.DataArray:
    """The root mean square over the members; NaN if any member has no result."""
    return (errors**2).mean("member", skipna=False) ** 0.5


def rms_ratio(errors: xr.DataArray, reference: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The ratio of two methods' rms errors on the same members, and its standard error.

    Pairing the members removes the luck that both methods share.
    """
    ratio = rms(errors) / rms(reference)
    shares = (errors / rms(errors)) ** 2 - (reference / rms(reference)) ** 2
    rms_share = (shares**2).mean("member") ** 0.5
    return ratio, ratio / 2 * rms_share / (errors.sizes["member"] - 1) ** 0.5


def with_noise(pair: Pair, factor: float) -> Pair:
    """The pair with the imager's noise scaled, in the simulation and in the weights alike."""
    channels = tuple(replace(c, noise=factor * c.noise) for c in pair.imager.channels)
    return replace(pair, imager=replace(pair.imager, channels=channels))
