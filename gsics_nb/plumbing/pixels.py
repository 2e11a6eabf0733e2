"""What the searches that compare places with places need."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gsics_nb.basics.datasets import projection_of
from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError

_MAX_PAIRS = 10**10  # under a minute


def pixels_on_earth(image: xr.Dataset, piece: int) -> Iterator[tuple[Array, Array, Array]]:
    """(row, column), latitude and longitude of the pixels that see the Earth, `piece` at a time."""
    view, x, y = projection_of(image), image["x"].values, image["y"].values
    for start in range(0, x.size * y.size, piece):
        pixel = np.array(np.divmod(np.arange(start, min(start + piece, x.size * y.size)), x.size))
        latitude, longitude = view.location(x[pixel[1]], y[pixel[0]])
        if (seen := np.isfinite(latitude)).any():
            yield pixel[:, seen], latitude[seen], longitude[seen]


def every_pixel(image: xr.Dataset, footprints: int) -> Iterator[tuple[Array, Array, Array]]:
    """`pixels_on_earth` in pieces that can be set against all footprints, if they are few enough."""
    if (pairs := footprints * image.sizes["x"] * image.sizes["y"]) > _MAX_PAIRS:
        raise DataError(
            f"search=sequential would try {pairs:.1e} pairs of footprint and pixel, and stops at "
            f"{_MAX_PAIRS:.0e}; use a smaller image, or search=projection"
        )
    return pixels_on_earth(image, max(2**20 // max(footprints, 1), 64))


def equal_pairs(a: Array, b: Array) -> tuple[Array, Array]:
    """All (i, j) with a[i] == b[j]."""
    order = np.argsort(a, kind="stable")
    first = np.searchsorted(a[order], b)
    count = np.searchsorted(a[order], b, side="right") - first
    j = np.repeat(np.arange(b.size), count)
    return order[first[j] + np.arange(j.size) - (np.cumsum(count) - count)[j]], j
