"""What every format's reader shares: the Scene, its imager and the limits on its size."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

from gsics_nb.basics.geometry import Position, wrap_angle
from gsics_nb.basics.instruments import Channel, Imager
from gsics_nb.core.names import names_of, spelling
from gsics_nb.errors import DataError
from gsics_nb.io.files.netcdf import reading
from gsics_nb.io.instruments.imagers import find_imager

MAX_SIDE = 16_384  # pixels; the largest infrared image, FCI's at 1 km, has 11,136
MAX_CHANNELS = 64


@dataclass(frozen=True)
class Scene:
    """The files of one image, not yet read."""

    files: tuple[Path, ...]
    platform: str
    start: np.datetime64  # no line is earlier; from the names or headers alone
    end: np.datetime64  # no line is later
    format: str  # in words
    reader: "Callable[[Scene, Imager | None], xr.Dataset]" = field(repr=False, compare=False)
    imager: Imager | None = field(default=None, repr=False, compare=False)

    def open(self, imager: Imager | None = None) -> xr.Dataset:
        """The GEO image; radiances are read when indexed. `imager` replaces the shipped table."""
        with reading(self.files[0], self.format):
            image = self.reader(self, imager or self.imager)
        image.attrs["inputs"] = "\n".join(path.name for path in self.files)
        image.attrs.setdefault("simulated", 0)
        return image


def imager_for(platform: str, given: Imager | None) -> Imager:
    """The table for a file that says it is from `platform`."""
    if given is None:
        if platform.lower().endswith(".toml"):  # a file's text never names another file
            raise DataError(f"no imager is known on {platform!r}")
        return find_imager(platform)
    if spelling(platform) not in map(spelling, names_of(vars(given))):
        raise DataError(f"is from {platform}, but the imager asked for is {given.platform}")
    return given


def modelled_channels(imager: Imager) -> list[Channel]:
    """The channels whose Planck coefficients are only modelled."""
    return [c for c in imager.channels if imager.source("planck", c.name).startswith("modelled")]


def is_on_station(position: Position, nominal_longitude: float) -> bool:
    """Whether a satellite can be there, and have its images projected to that longitude."""
    latitude, longitude, height = position
    near = abs(latitude) <= 20 and abs(wrap_angle(longitude - nominal_longitude)) <= 40
    return bool(near and 3.5e7 < height < 3.65e7)


def require_size(channels: int, rows: int, columns: int) -> None:
    """Refuse a shape that no real image has, before any memory is spent on it."""
    if not (0 < channels <= MAX_CHANNELS and 1 < rows <= MAX_SIDE and 1 < columns <= MAX_SIDE):
        raise DataError(
            f"holds {channels} channels of {rows} x {columns} pixels; an image has 1 to "
            f"{MAX_CHANNELS} channels and 2 to {MAX_SIDE} pixels a side"
        )
