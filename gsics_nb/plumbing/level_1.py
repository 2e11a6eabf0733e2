"""The Level 1 data behind some matches, served to step 3 in batches and without fill values."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb.basics.datasets import projection_of
from gsics_nb.basics.geometry import EARTH_RADIUS, wrap_angle
from gsics_nb.basics.instruments import Imager, Sounder
from gsics_nb.basics.radiance import RADIANCE_UNITS, Array
from gsics_nb.basics.response import Response
from gsics_nb.errors import DataError, GsicsError, InputError, SettingsError
from gsics_nb.plumbing.method import Later, Method
from gsics_nb.plumbing.plausible import impossible_pixels, impossible_samples, wrong_level
from gsics_nb.plumbing.reading import input_names, read_boxes, read_spectra
from gsics_nb.plumbing.rows import Rows
from gsics_nb.settings import Settings

Box = tuple[int, int]  # columns, rows
_BATCH_PIXELS = 2**19  # of boxes, worked on at once in double precision


def box_sizes(settings: Settings, imager: Imager, sounder: Sounder) -> tuple[Box, Box]:
    """The target and the environment that the settings' words stand for."""
    widths = [sounder.footprint_km / step for step in imager.sampling_km]
    columns, rows = (max(3, 2 * int(width / 2 + 0.01) + 1) for width in widths)  # ties go up
    target = _box(settings.target_size, table=imager.target, footprint=(columns, rows))
    triple = 3 * target[0], 3 * target[1]
    environment = _box(settings.environment_size, table=imager.environment, triple=triple)
    if target[0] > environment[0] or target[1] > environment[1]:
        raise SettingsError(
            "the target ({}x{}) does not fit in the environment ({}x{}); "
            "set environment_size=triple or a larger box".format(*target, *environment)
        )
    return target, environment


def _box(size: str, **named: Box) -> Box:
    columns, _, rows = size.partition("x")
    return named[size] if size in named else (int(columns), int(rows))


def channel_numbers(image: xr.Dataset, imager: Imager) -> dict[str, int]:
    """Where the image holds each of the imager's channels, under whichever alias."""
    numbers = {}
    for number, name in enumerate(image["channel"].values):
        try:
            numbers[imager.channel(str(name)).name] = number
        except DataError:  # a visible channel, say; the caller reports what is left out
            continue
    return numbers


def _batches(count: int, pixels: int) -> list[Array]:
    return np.array_split(np.arange(count), -(-count * pixels // _BATCH_PIXELS))


def in_batches(function: Callable[..., Any], boxes: Array, *weights: Array) -> Array:
    """`function(boxes, weights)`, a part at a time. The weights may be one set for all boxes."""
    batches = _batches(len(boxes), boxes[0].size)
    parts = ([boxes[b], *(w[b] if w.ndim > 2 else w for w in weights)] for b in batches)
    return np.hstack([function(*part) for part in parts])


@dataclass(frozen=True)
class Level1:
    """The images and granules of one pair of instruments, and all that is known of the pair."""

    images: Sequence[xr.Dataset]
    granules: Sequence[xr.Dataset]
    imager: Imager
    sounder: Sounder
    responses: Mapping[str, Response]
    method: Method
    training: xr.Dataset | None = None  # for gap_filling=pcr

    @functools.cached_property
    def target(self) -> Array:
        """One for the target's pixels and zero for the rest of the environment, by (row, column)."""
        target, environment = box_sizes(self.method.settings, self.imager, self.sounder)
        columns, rows = (np.subtract(environment, target) // 2).tolist()
        return np.pad(np.ones(target[::-1]), ((rows, rows), (columns, columns)))

    def blank(self, matches: Rows, *names: str) -> Rows:
        """A column of NaN by (match, channel) for each name."""
        return Rows({n: np.full((matches.time.size, len(self.responses)), np.nan) for n in names})

    def weights_at_nadir(self) -> Array:
        """The pixels' weights for a footprint that is centred on a pixel below both satellites."""
        shape = np.array(self.target.shape)
        down, across = np.indices(self.target.shape) - shape[:, None, None] // 2
        east, north = across * self.imager.sampling_km[0], -down * self.imager.sampling_km[1]
        weights = self._weights(lambda: (east[None], north[None]), np.zeros(1), np.zeros(1))
        return weights.reshape(self.target.shape)

    def boxes(self, matches: Rows, found: Rows) -> Iterator[tuple[tuple[Array, int], Array, Array]]:
        """For each image and channel: its place in `found`, the environments and their weights."""
        if self.method.keep_boxes:
            shape = *found.geo_radiance.shape, *self.target.shape
            found.columns["box"] = np.full(shape, np.nan, np.float32)
        names, size = list(self.responses), self.target.shape[::-1]
        for number in np.unique(matches.image):
            image, where = self.images[number], np.flatnonzero(matches.image == number)
            part, held = matches.take(where), channel_numbers(image, self.imager)
            places = {held[name]: k for k, name in enumerate(names) if name in held}
            parts = []
            for batch in map(part.take, _batches(where.size, self.target.size)):
                angles = batch.leo_zenith, batch.columns["leo_azimuth"]
                parts.append(self._weights(Later(self._offsets, image, batch), *angles))
            weights = np.concatenate(parts) if parts[0].ndim > 2 else parts[0]
            for held_at, boxes in read_boxes(image, list(places), part.row, part.column, size):
                self._drop_fill_pixels(boxes, names[places[held_at]], image)
                if "box" in found:
                    x, y = image["x"].values, image["y"].values
                    north_up = boxes[:, :: -1 if y[0] < y[-1] else 1, :: -1 if x[0] > x[-1] else 1]
                    found.box[where, places[held_at]] = north_up
                yield (where, places[held_at]), boxes, weights

    def _weights(self, offsets: Callable[[], Any], zenith: Array, azimuth: Array) -> Array:
        both = functools.cache(offsets)
        return self.method.spatial_weighting(
            Later(lambda: both()[0]), Later(lambda: both()[1]),
            target=self.target, zenith=zenith, azimuth=azimuth, sounder=self.sounder,
        )  # fmt: skip

    def _offsets(self, image: xr.Dataset, matches: Rows) -> tuple[Array, Array]:
        """How far east and north of its footprint's centre each pixel lies, km."""
        angles, pixel = [], (matches.row, matches.column)
        for axis, index, size in zip("yx", pixel, self.target.shape, strict=True):
            values = image[axis].values
            step = (values[-1] - values[0]) / max(values.size - 1, 1)
            angles.append(values[index, None] + (np.arange(size) - size // 2) * step)
        lat, lon = projection_of(image).location(angles[1][:, None, :], angles[0][:, :, None])
        east = wrap_angle(lon - matches.longitude[:, None, None]) * np.cos(np.radians(lat))
        north = lat - matches.latitude[:, None, None]
        return EARTH_RADIUS * np.radians(east), EARTH_RADIUS * np.radians(north)

    def _drop_fill_pixels(self, boxes: Array, name: str, image: xr.Dataset) -> None:
        channel = self.imager.channel(name)
        if (fills := impossible_pixels(boxes, channel)).any():
            if problem := wrong_level(boxes, channel):
                raise _refusal(image, f"the radiance {problem}")
            boxes[fills] = np.nan
            self.method.notices.append(
                f"some of the imager's radiances are impossible in {name}: taken as missing"
            )

    @functools.cached_property
    def grid(self) -> Array:
        """Every wavenumber of the granules."""
        return np.unique(np.concatenate([one["wavenumber"].values for one in self.granules]))

    def spectra(
        self, matches: Rows, found: Rows
    ) -> Iterator[tuple[Array, Array, Array, dict[str, Any]]]:
        """Batches of rows of `found`, with their spectra, the wavenumbers and what else is known."""
        if self.method.keep_spectra:
            shape = matches.time.size, self.grid.size
            found.columns["spectrum"] = np.full(shape, np.nan, np.float32)
        foreign = np.zeros(matches.time.size, bool)  # in another unit
        for where, nu, spectra in read_spectra(self.granules, matches.granule, matches.footprint):
            noise = np.interp(nu, self.sounder.wavenumber, self.sounder.noise)
            fills, foreign[where] = impossible_samples(spectra, nu, noise)
            if fills.any():
                spectra = np.where(fills, np.nan, spectra)
                said = "some of the sounder's radiances are impossible: taken as missing"
                self.method.notices.append(said)
            if "spectrum" in found:
                found.spectrum[np.ix_(where, np.searchsorted(self.grid, nu))] = spectra
            known = {"noise": noise, "solar_zenith": matches.solar_zenith[where]}
            yield where, spectra, nu, known | {"training": self.training}
        for number in np.setdiff1d(matches.granule, matches.granule[~foreign]):
            raise _refusal(
                self.granules[number],
                "the spectra are unlike any on Earth; convert temperatures, counts or other units "
                f"to {RADIANCE_UNITS}",
            )


def each_look(matches: Rows) -> Rows:
    """The matches in their first image and then, if they have one, in their second.

    Both looks go through one pass, so that an image is read once whichever part it plays.
    """
    if "second_image" not in matches:
        return matches
    columns = matches.columns
    return Rows({k: np.concatenate([v, columns.get(f"second_{k}", v)]) for k, v in columns.items()})


def blended(blend: Callable[[Array, Array, Array], Array], looks: Rows, share: Array) -> Rows:
    """Each column of `each_look`'s two halves made one, and the `change` of the radiance."""
    halves = {name: np.split(values, 2) for name, values in looks.columns.items()}
    columns = {
        name: blend(first, second, share.reshape(-1, *[1] * (first.ndim - 1)).astype(first.dtype))
        for name, (first, second) in halves.items()
    }
    first, second = halves["geo_radiance"]
    return Rows(columns | {"change": second - first, "share": share[:, None]})


def _refusal(dataset: xr.Dataset, cause: str) -> GsicsError:
    names = input_names(dataset)
    return InputError(names[0], cause) if names else DataError(cause)
