"""Footprints that lie in scan lines, and spectra that are flagged band by band."""

from collections.abc import Iterator, Sequence

import numpy as np

from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError


def per_footprint(name: str, values: Array, lines: int, across: int) -> Array:
    """One value for each footprint, from one for each line, mirror step or footprint."""
    given = values.size // lines
    if values.shape[:1] != (lines,) or not given or across % given:
        raise DataError(f"{name} has the shape {values.shape}, not {lines} lines of {across}")
    return np.repeat(values.ravel(), across // given)


def by_line(rows: Array, across: int) -> Iterator[tuple[int, slice, Array]]:
    """Split rising footprint numbers: each line, its place in `rows` and its places in the line."""
    lines, first = np.unique(rows // across, return_index=True)
    for line, begin, end in zip(lines, first, [*first[1:], rows.size], strict=True):
        yield int(line), slice(begin, end), rows[begin:end] % across


def columns_of(spectra: Array, columns: Array) -> Array:
    """The wanted columns, without a copy if they are all."""
    return spectra if columns.size == spectra.shape[1] else spectra[:, columns]


def blank_bands(spectra: Array, bad: Array, edges: Array) -> None:
    """Set to NaN each band that `bad` (footprint, band) marks. `edges` are (start, stop) by band."""
    for band in np.flatnonzero(bad.any(axis=0)).tolist():
        spectra[bad[:, band], slice(*edges[band])] = np.nan


def side_by_side(sizes: Sequence[int]) -> Array:
    """The (start, stop) of bands that follow one another."""
    return np.c_[np.cumsum([0, *sizes[:-1]]), np.cumsum(sizes)].astype(int)


def any_good(bad: Array) -> Array:
    """The footprints that keep at least one band."""
    return np.asarray(~bad.all(axis=1))
