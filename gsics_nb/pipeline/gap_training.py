"""Making the training for gap filling: a choice of full spectra, or IASI's eigenvectors."""

from pathlib import Path

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.basics.radiance import Array
from gsics_nb.core.progress import progress
from gsics_nb.errors import DataError, GsicsError, InputError, NoResultError, SettingsError
from gsics_nb.io import stored
from gsics_nb.io.files.paths import OnError, PathLike, Paths, fail, level_1_files
from gsics_nb.io.instruments.eigenvectors import is_eigenvector_file, read_bands
from gsics_nb.io.instruments.gap_training import (
    MAX_RADIANCE,
    MAX_SPECTRA,
    MAX_WAVENUMBERS,
    MIN_SPECTRA,
    write_training,
)
from gsics_nb.io.leo import find_granules, is_leo_file


def train_gaps(
    paths: Paths, out: PathLike | None = None, *, count: int = 2000, on_error: OnError = fail
) -> xr.Dataset:
    """A repeatable random sample of `count` whole spectra from IASI files, written to `out`.

    `paths` may instead name EUMETSAT's three IASI eigenvector files, which are then kept whole.
    Name the file in the setting `pcr_file`. The regression is solved where it is used, for the
    sounder and the responses at hand, so that one file serves them all.
    """
    if not MIN_SPECTRA <= count <= MAX_SPECTRA:
        raise SettingsError(f"the count must be from {MIN_SPECTRA} to {MAX_SPECTRA}, not {count}")
    files = level_1_files(paths, on_error)
    if bands := [file for file in files if is_eigenvector_file(file)]:
        _refuse_to_overwrite(bands, out)
        training = _from_eigenvectors(bands, [f for f in files if f not in bands], on_error)
    else:
        training = _from_spectra(files, out, count, on_error)
    if out is not None:
        write_training(training, out)
    return training


def _refuse_to_overwrite(inputs: list[Path], out: PathLike | None) -> None:
    if out is not None and Path(out).exists() and any(map(Path(out).samefile, inputs)):
        raise SettingsError(f"{out} is one of the inputs; write the training elsewhere")


def _from_eigenvectors(bands: list[Path], others: list[Path], on_error: OnError) -> xr.Dataset:
    for file in others:
        if is_leo_file(file):
            raise InputError(
                file, f"holds spectra, but {bands[0]} holds eigenvectors; train on one kind"
            )
    for file in others:
        try:
            with stored.opened(file):  # this names the damage, if there is any
                raise InputError(file, "holds no IASI eigenvectors")
        except InputError as error:
            on_error(error)
    return read_bands(bands)


def _from_spectra(
    files: list[Path], out: PathLike | None, count: int, on_error: OnError
) -> xr.Dataset:
    sample, inputs, platforms, simulated = _Sample(count), [], set(), False
    granules = find_granules(files, on_error)
    _refuse_to_overwrite([Path(file) for granule in granules for file in granule.files], out)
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
