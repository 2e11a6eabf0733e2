"""`twin`: collocations with a known truth, made from real images."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.atbd.s2_collocation import find_collocations
from gsics_nb.atbd.s3_transformation import imager_side
from gsics_nb.basics.datasets import collocation_dataset, leo_footprints
from gsics_nb.basics.instruments import Channel, Imager, Sounder
from gsics_nb.basics.radiance import Array
from gsics_nb.core.digests import digest
from gsics_nb.core.names import file_word
from gsics_nb.core.progress import progress
from gsics_nb.errors import DataError, GsicsError, InputError, NoResultError, SettingsError
from gsics_nb.instruments.completing import convolved_noise
from gsics_nb.instruments.shipped import find_sounder
from gsics_nb.io.collocations.file import write_collocations
from gsics_nb.io.collocations.mixtures import unite
from gsics_nb.io.files.paths import OnError, PathLike, Paths, fail
from gsics_nb.io.geo import find_scenes, open_image
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.pipeline.collocation import check_image, imager_of, labelled, level_1_of
from gsics_nb.plumbing.checks import require
from gsics_nb.plumbing.footprints import pair_method, usable
from gsics_nb.plumbing.level_1 import Level1, channel_numbers
from gsics_nb.plumbing.plausible import impossible_pixels
from gsics_nb.plumbing.reading import input_names
from gsics_nb.plumbing.rows import Rows
from gsics_nb.settings import SettingsLike, preset, resolve_settings
from gsics_nb.settings.rules import word_of
from gsics_nb.simulate.twin import (
    Mismatch,
    mean_over,
    pixels_at,
    same_calibration,
    scene_height,
    twin_overpass,
)

_RANGES = {
    "overpasses": (1, 3660), "footprints": (1, 50_000), "wind": (0, 150), "pointing_km": (0, 50),
    "bias_K": (-20, 20), "slope": (0.5, 1.5), "seed": (0, 10**6),
}  # fmt: skip
_LEVELLING = 20_000  # footprints over which two images are compared
_ANY_TIME = {"time_of_day": "all", "shortwave": "same", "latest_local_time": "none"}


@dataclass(frozen=True)
class _Recipe:
    sounder: Sounder
    mismatch: Mismatch
    overpasses: int
    footprints: int
    bias_K: float
    slope: float
    seed: int


def twin(
    images: Paths | xr.Dataset | Iterable[xr.Dataset],
    out: PathLike | None = None,
    settings: SettingsLike = None,
    *,
    reference: str = "Metop-B",
    second: Paths | xr.Dataset | None = None,
    overpasses: int = 8,
    footprints: int = 1000,
    wind: float = 10.0,
    pointing_km: float = 1.0,
    parallax: bool = True,
    bias_K: float = 0.0,
    slope: float = 1.0,
    seed: int = 0,
    imager: Imager | PathLike | None = None,
    on_error: OnError = fail,
) -> xr.Dataset:
    """Collocations with a known truth, from one imager's images and modelled footprints.

    Each image gets `overpasses` of `footprints` each, dated on successive days. They differ from the
    imager's view by a `wind` in m/s, by `pointing_km` and by `parallax`. With a `second` image, the
    sounder sees that one, and there is no wind. The imager is given a gain of `slope`, and an offset
    that makes it `bias_K` too warm at the standard scene. `true_offset` and `true_slope` hold that
    fault, and `compare` uses them. The folder `out` gets one file for each image, which replaces
    an earlier twin of that image.
    """
    numbers = overpasses, footprints, wind, pointing_km, bias_K, slope, seed
    for (name, (low, high)), value in zip(_RANGES.items(), numbers, strict=True):
        if not low <= value <= high:
            raise SettingsError(f"{name} must be from {low:g} to {high:g}, not {value}")
    mismatch = Mismatch(wind * (second is None), pointing_km, bool(parallax))
    recipe = _Recipe(find_sounder(reference), mismatch, overpasses, footprints, bias_K, slope, seed)
    own, parts = None if imager is None else find_imager(imager), []
    with contextlib.ExitStack() as stack:
        if second is not None and not isinstance(second, xr.Dataset):
            second = stack.enter_context(open_image(second, own))
        for name, image in _each_image(images, own, on_error):
            try:
                parts.append(_twin_of(image, second, recipe, settings, own))
            except (DataError, NoResultError) as error:
                on_error(InputError(name, f"gives no twin: {error}") if name else error)
                continue
            if out is not None:
                write_collocations(parts[-1], Path(out).expanduser() / _file_name(image))
    if not parts:
        raise NoResultError("no twin could be made")
    return unite(parts)


def _each_image(
    images: Paths | xr.Dataset | Iterable[xr.Dataset], own: Imager | None, on_error: OnError
) -> Iterator[tuple[str, xr.Dataset]]:
    """Each image with the name of its first file. All are of one imager."""
    given = [images] if isinstance(images, xr.Dataset | str | os.PathLike) else list(images)
    opened = [one for one in given if isinstance(one, xr.Dataset)]
    paths = [one for one in given if not isinstance(one, xr.Dataset)]
    scenes = find_scenes(paths, on_error, own) if paths else []
    for image in opened:
        require(image, "image")
    names = [image.attrs.get("platform", "") for image in opened] + [s.platform for s in scenes]
    if len(platforms := sorted({imager_of(name, own).platform for name in names})) > 1:
        raise DataError(f"make the twins of one imager at a time, not of {' and '.join(platforms)}")
    yield from (("", image) for image in opened)
    for scene in progress(scenes, "Making twins"):
        try:
            image = scene.open(own)
        except GsicsError as error:
            on_error(error)
            continue
        with image:
            yield str(scene.files[0]), image


def _file_name(image: xr.Dataset) -> str:
    """The same image gets the same name, so that a second run replaces the first."""
    start = np.datetime_as_string(np.nanmin(image["line_time"].values), "s")
    area = digest(image["x"].values, image["y"].values)[:6]
    return f"twin_{file_word(image.attrs['platform'])}_{start.replace(':', '')}_{area}.nc"


def _twin_of(
    image: xr.Dataset,
    second: xr.Dataset | None,
    recipe: _Recipe,
    settings: SettingsLike,
    own: Imager | None,
) -> xr.Dataset:
    check_image(image)
    imager = imager_of(image.attrs["platform"], own)
    chosen = resolve_settings(settings, preset(imager.preset).replace(**_ANY_TIME))
    chosen = chosen.replace(allow_modelled_response=True, pcr_file="")
    if word_of(chosen.temporal_matching) == "interpolate" or chosen.keep_spectra:
        raise SettingsError("a twin has no spectra to keep, and no second slot to interpolate to")
    level_1 = level_1_of([image], [], imager, recipe.sounder, chosen, {})
    imager, held = level_1.imager, channel_numbers(image, level_1.imager)
    if second is not None:
        names = _shared_channels(level_1, second)
        level_1 = replace(level_1, responses={name: level_1.responses[name] for name in names})
    channels = [imager.channel(name) for name in level_1.responses]
    highest = max(held, key=lambda name: _suits_heights(imager, imager.channel(name)))
    height = scene_height(
        imager.channel(highest).planck.temperature(_field(image, imager, highest))
    )
    image = image.isel(channel=[held[channel.name] for channel in channels])
    fields = np.array([_field(image, imager, channel.name) for channel in channels])
    seen = fields if second is None else [_field(second, imager, c.name) for c in channels]

    streams = np.random.default_rng([recipe.seed, int(digest(image["line_time"].values)[:8], 16)])
    if second is not None:
        rows = twin_overpass(image, height, recipe.sounder, recipe.mismatch, _LEVELLING, streams)
        level_1.method.notices += _level(rows, (image, second), (fields, seen), channels)
    passes = []
    for rng in streams.spawn(recipe.overpasses):
        rows = twin_overpass(image, height, recipe.sounder, recipe.mismatch, recipe.footprints, rng)
        passes.append(_measured(rows, image, second, seen, channels, recipe.sounder, rng))
    offsets = np.array([_offset(channel, recipe) for channel in channels])
    fields *= recipe.slope
    fields += offsets[:, None, None]
    faulty = replace(level_1, images=[image.assign(radiance=image["radiance"].copy(data=fields))])
    found = unite([_collocated(faulty, rows, day) for day, rows in enumerate(passes)])
    truth = {"true_offset": offsets, "true_slope": np.full(offsets.size, float(recipe.slope))}
    found.update(collocation_dataset(truth, channels=list(level_1.responses), attrs={}))
    return _marked(found, level_1, image, second, recipe)


def _shared_channels(level_1: Level1, second: xr.Dataset) -> list[str]:
    require(second, "image")
    imager_of(second.attrs.get("platform", ""), level_1.imager)
    held = channel_numbers(second, level_1.imager)
    if not (names := [name for name in level_1.responses if name in held]):
        raise DataError("the second image has none of its channels")
    if lacking := [name for name in level_1.responses if name not in held]:
        level_1.method.notices.append(f"left out, as not in the second image: {', '.join(lacking)}")
    return names


def _suits_heights(imager: Imager, channel: Channel) -> tuple[bool, bool, float]:
    """The window is best for the height of a cloud, then any long-wave channel that sees deep."""
    long_wave = bool(channel.planck.wavenumber < 2000)
    return channel.name == imager.window, long_wave, channel.std_scene_tb


def _field(image: xr.Dataset, imager: Imager, name: str) -> Array:
    values = np.array(image["radiance"][channel_numbers(image, imager)[name]].values, np.float32)
    values[impossible_pixels(values[None], imager.channel(name))[0]] = np.nan
    return values


def _level(
    rows: Rows, images: Sequence[xr.Dataset], fields: Sequence[Any], channels: list[Channel]
) -> list[str]:
    """Give the second image the calibration of the first, and say how far apart they were."""
    pixels = [pixels_at(image, rows.seen_latitude, rows.seen_longitude) for image in images]
    said = []
    for channel, first, second in zip(channels, *fields, strict=True):
        means = np.array([mean_over(first, pixels[0]), mean_over(second, pixels[1])])
        if (means := means[:, np.isfinite(means).all(axis=0)]).shape[1] < 100:
            raise DataError(f"the second image has too little in common with it in {channel.name}")
        offset, gain = same_calibration(*means)
        second *= gain
        second += offset
        scene = channel.planck.radiance(channel.std_scene_tb)
        kelvin = ((scene - offset) / gain - scene) / channel.planck.derivative(channel.std_scene_tb)
        said.append(f"{channel.name} {kelvin:+.2f} K")
    return [
        f"the second image was levelled to the first, from which it differed by: {', '.join(said)}"
    ]


def _offset(channel: Channel, recipe: _Recipe) -> float:
    true, reported = channel.planck.radiance(channel.std_scene_tb + np.array([0, recipe.bias_K]))
    return float(reported - recipe.slope * true)


def _measured(
    rows: Rows,
    image: xr.Dataset,
    second: xr.Dataset | None,
    fields: Iterable[Array],
    channels: list[Channel],
    sounder: Sounder,
    rng: np.random.Generator,
) -> Rows:
    """The footprints that lie within the image, with their times and noisy radiances."""
    source = image if second is None else second
    pixels = pixels_at(source, rows.seen_latitude, rows.seen_longitude)
    line = np.rint(pixels_at(source, rows.latitude, rows.longitude)[0]).astype(int)
    lag = (1000 * rows.lag * (second is None)).astype("m8[ms]")
    radiance = np.array([mean_over(field, pixels) for field in fields]).T
    noise = np.array([convolved_noise(sounder, channel) for channel in channels])
    stated = {name: rows.columns[name] for name in ("latitude", "longitude", "zenith", "azimuth")}
    return Rows(stated).assign(
        time=source["line_time"].values[line] - lag,
        leo_radiance=radiance + rng.normal(0, noise, radiance.shape),
        leo_noise=noise + 0 * rows.lag[:, None],
    ).take(np.isfinite(radiance).any(axis=1))  # fmt: skip


def _collocated(level_1: Level1, rows: Rows, day: int) -> xr.Dataset:
    """Step 2 and the imager's side of step 3, as for real footprints."""
    if not rows.time.size:
        raise NoResultError("no footprint fits where the sounder could match the imager's angle")
    where = {k: v for k, v in rows.columns.items() if not k.startswith("leo_")}
    granule = leo_footprints(
        np.empty((rows.time.size, 0)), wavenumber=[], platform=level_1.sounder.platform,
        instrument=level_1.sounder.instrument, **where, ascending=rows.azimuth % 180 < 90,
    )  # fmt: skip
    method = pair_method(level_1.imager, level_1.sounder, level_1.method.settings)
    level_1 = replace(level_1, granules=[granule], method=method)
    matches = usable(find_collocations(level_1.images, [granule], method), method)
    leo = rows.take(matches.footprint)
    matches = imager_side(level_1, matches).assign(
        leo_radiance=leo.leo_radiance, leo_noise=leo.leo_noise, gap_uncertainty=0 * leo.leo_noise,
        coverage=np.ones_like(leo.leo_noise), time=matches.time + np.timedelta64(day, "D"),
    )  # fmt: skip
    found = labelled(level_1, usable(matches, method), from_spectra=False)
    return found.drop_vars(["solar_zenith", "solar_azimuth", "response_source"])


def _marked(
    found: xr.Dataset,
    level_1: Level1,
    image: xr.Dataset,
    second: xr.Dataset | None,
    recipe: _Recipe,
) -> xr.Dataset:
    mismatch, kind = recipe.mismatch, "simulated" if image.attrs.get("simulated") else "real"
    change = f"a wind of {mismatch.wind:g} m/s" if second is None else "a second image"
    found.attrs["twin"] = (
        f"made from a {kind} image with modelled footprints: {change}, a pointing error of "
        f"{mismatch.pointing_km:g} km, {'modelled' if mismatch.parallax else 'no'} parallax, "
        f"a bias of {recipe.bias_K:g} K, a slope of {recipe.slope:g} and the seed {recipe.seed}"
    )
    inputs = [name for data in (image, second) if data is not None for name in input_names(data)]
    found.attrs |= {"simulated": 1, "inputs": "\n".join(inputs)}
    said = notices.notices_of(found)
    found.attrs["notices"] = ""
    twin_said = f"this is a twin, made from a {kind} image with modelled footprints and no spectra"
    notices.note(found, twin_said, *level_1.method.notices, *said)
    return found
