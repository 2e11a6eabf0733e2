"""Choosing the full spectra that train principal-component gap filling."""

from pathlib import Path

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.basics.radiance import Array
from gsics_nb.core.progress import progress
from gsics_nb.errors import DataError, GsicsError, InputError, NoResultError, SettingsError
from gsics_nb.io.files.paths import OnError, PathLike, Paths, fail
from gsics_nb.io.instruments.gap_training import (
    MAX_RADIANCE,
    MAX_SPECTRA,
    MAX_WAVENUMBERS,
    MIN_SPECTRA,
    write_training,
)
from gsics_nb.io.leo import find_granules


def train_gaps(
    paths: Paths, out: PathLike | None = None, *, count: int = 2000, on_error: OnError = fail
) -> xr.Dataset:
    """A repeatable random sample of `count` whole spectra from IASI files, written to `out`.

    Name the file in the setting `pcr_file`. The regression is solved where it is used, for the
    sounder and the responses at hand, so that one file serves them all.
    """
    if not MIN_SPECTRA <= count <= MAX_SPECTRA:
        raise SettingsError(f"the count must be from {MIN_SPECTRA} to {MAX_SPECTRA}, not {count}")
    sample, inputs, platforms, simulated = _Sample(count), [], set(), False
    granules = find_granules(paths, on_error)
    for file in (file for granule in granules for file in granule.files):
        if out is not None and Path(out).exists() and Path(out).samefile(file):
            raise SettingsError(f"{out} is one of the inputs; write the training elsewhere")
    for granule in progress(granules, "granules"):
        try:
            with granule.open() as footprints:
                sample.offer(footprints)
                simulated |= bool(footprints.attrs.get("simulated"))
        except GsicsError as error:
            named = isinstance(error, InputError)
            on_error(error if named else InputError(granule.files[0], str(error)))
            continue
        inputs += [Path(file).name for file in granule.files]
        platforms.add(granule.platform)

    radiance = sample.radiance[sample.lots < 1]
    if len(radiance) < MIN_SPECTRA:
        raise NoResultError(
            f"found {len(radiance)} whole spectra of good quality; training needs {MIN_SPECTRA}"
        )
    training = xr.Dataset(
        {"radiance": (("spectrum", "wavenumber"), radiance)},
        {"wavenumber": sample.wavenumber},
        {
            "platform": ", ".join(sorted(platforms)),
            "inputs": "\n".join(inputs),
            "simulated": int(simulated),
        },
    )
    if simulated:
        notices.note(training, "the training holds simulated spectra")
    if out is not None:
        write_training(training, out)
    return training


class _Sample:
    """Every footprint draws a lot and the lowest stay, so only likely winners are ever read."""

    def __init__(self, count: int) -> None:
        self.lots = np.ones(count)
        self.wavenumber: Array = np.empty(0)
        self.radiance: Array = np.empty((count, 0), np.float32)
        self._random = np.random.default_rng(0)

    def offer(self, footprints: xr.Dataset) -> None:
        self._use_grid(footprints["wavenumber"].values)
        lots = self._random.random(footprints.sizes["footprint"])
        if "good" in footprints:
            lots[~footprints["good"].values] = 1
        order, size = np.argsort(lots), min(self.lots.size, 500)
        for start in range(0, order.size, size):
            rows = order[start : start + size]
            rows = np.sort(rows[lots[rows] < self.lots.max()])
            if rows.size == 0:
                break
            spectra = footprints["radiance"].isel(footprint=rows).values
            whole = (np.abs(spectra) < MAX_RADIANCE).all(axis=1) & (spectra.mean(axis=1) > 0)
            for lot, spectrum in zip(lots[rows][whole], spectra[whole], strict=True):
                if lot < self.lots[worst := self.lots.argmax()]:
                    self.lots[worst], self.radiance[worst] = lot, spectrum

    def _use_grid(self, nu: Array) -> None:
        sized = 2 <= nu.size <= MAX_WAVENUMBERS
        if not sized or nu[0] > 650 or nu[-1] < 2750 or max(np.diff(nu)) > 5:
            raise DataError("training needs spectra without a gap from 650 to 2750 cm-1, as IASI's")
        if self.wavenumber.size == 0:
            self.wavenumber, self.radiance = nu, np.empty((self.lots.size, nu.size), np.float32)
        elif nu.shape != self.wavenumber.shape or np.abs(nu - self.wavenumber).max() > 0.01:
            raise DataError("its wavenumbers differ from those of the files before it")
