"""What CrIS's formats share: three bands with guard channels, and Hamming apodisation."""

from collections.abc import Callable, Sequence

import numpy as np

from gsics_nb.basics.radiance import Array
from gsics_nb.core.lazy import Reader
from gsics_nb.errors import DataError
from gsics_nb.io.leo._swath import blank_bands, by_line, columns_of, side_by_side

STEPS, DETECTORS = 30, 9
ACROSS = STEPS * DETECTORS
BANDS = {"LW": (650.0, 1095.0), "MW": (1210.0, 1750.0), "SW": (2155.0, 2550.0)}  # cm-1
GUARDS = 2  # at each end of a band


def hamming(spectra: Array) -> Array:
    """Apodise one band. The result lacks the first and the last channel."""
    return 0.54 * spectra[:, 1:-1] + 0.23 * (spectra[:, :-2] + spectra[:, 2:])


def science_grid(band: str, stored: int) -> Array:
    """The wavenumbers of a band that is stored with this many channels, without its guards."""
    low, high = BANDS[band]
    for step in (0.625, 1.25, 2.5):
        if stored == (count := round((high - low) / step) + 1) + 2 * GUARDS:
            return low + step * np.arange(count)
    raise DataError(f"its {band} band has {stored} channels, which is no resolution of CrIS")


def apodised_reader(
    read_steps: Callable[[int, int, slice], Array], sizes: Sequence[int], bad: Array
) -> Reader:
    """A reader of finished spectra.

    `read_steps(band, line, steps)` gives unapodised spectra with their guards and NaN for fill
    values, so that a fill spoils its two neighbours openly. `sizes` counts each band's channels.
    """
    edges = side_by_side(sizes)

    def read(rows: Array, wanted: Array) -> Array:
        spectra = np.empty((rows.size, sum(sizes)), np.float32)
        for line, place, within in by_line(rows, ACROSS):
            steps = slice(int(within[0]) // DETECTORS, int(within[-1]) // DETECTORS + 1)
            for band, size in enumerate(sizes):
                block = read_steps(band, line, steps).reshape(-1, size + 2 * GUARDS)
                block = block[within - steps.start * DETECTORS, GUARDS - 1 : size + GUARDS + 1]
                zero = block == 0  # a fill value: the window would hide it among true values
                block[zero & (zero.mean(axis=1, keepdims=True) < 0.5)] = np.nan
                spectra[place, slice(*edges[band])] = hamming(block)
        blank_bands(spectra, bad[rows], edges)
        return columns_of(spectra, wanted)

    return read
