"""Steps 1 to 3: from images and footprints to collocations."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.atbd.s2d_channels import select_channels
from gsics_nb.atbd.s3_transformation import collocate_pair
from gsics_nb.atbd.s3c_spatial import independent_pixels
from gsics_nb.atbd.s3e_temporal import SCENE_SPEED
from gsics_nb.basics.datasets import COLLOCATION_VARIABLES, PLANCK_VARIABLES, collocation_dataset
from gsics_nb.basics.instruments import Imager, Sounder
from gsics_nb.basics.model_spectra import standard_scene_tb
from gsics_nb.basics.radiance import Array
from gsics_nb.basics.response import Response
from gsics_nb.basics.surface import surface_type
from gsics_nb.core.digests import remembered
from gsics_nb.core.names import spelling
from gsics_nb.errors import DataError, SettingsError
from gsics_nb.instruments.shipped import find_sounder, sounders
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.instruments.responses import load_responses
from gsics_nb.pipeline._calibration import calibration_version, remarks, with_own_planck
from gsics_nb.plumbing.checks import require
from gsics_nb.plumbing.footprints import pair_method
from gsics_nb.plumbing.level_1 import Level1, channel_numbers
from gsics_nb.plumbing.reading import input_names
from gsics_nb.plumbing.rows import Rows
from gsics_nb.settings import Settings, SettingsLike, preset, resolve_settings, settings_attribute
from gsics_nb.settings.rules import word_of

_TABLED = ("std_scene_tb", "max_std_clear", "max_std_cloudy", "max_normality")
_model_scenes: dict[str, float] = {}


def collocate(
    images: xr.Dataset | Iterable[xr.Dataset],
    footprints: xr.Dataset | Iterable[xr.Dataset],
    settings: SettingsLike = None,
    *,
    responses: Mapping[str, Response | PathLike] | None = None,
    imager: Imager | PathLike | None = None,
) -> xr.Dataset:
    """Collocate one imager's images with one sounder's footprints, by day and by night.

    Each footprint is used once, with the image that is nearest in time. `settings` starts from the
    imager's preset; its `orbit_selection` chooses files, and so belongs to `collocate_files`.
    `responses` gives a channel's response or its file, and `imager` a table of the user's own.
    Raises `NoResultError`, with the number that each test removed, if nothing is left.
    """
    images, granules = _as_list(images, "image"), _as_list(footprints, "footprints")
    imager, sounder = _instruments(images, granules, imager)
    settings = resolve_settings(settings, preset(imager.preset))
    level_1 = level_1_of(images, granules, imager, sounder, settings, responses or {})
    collocations = labelled(level_1, collocate_pair(level_1))
    notices.note(collocations, *notices.notices_of(collocations))
    return collocations


def level_1_of(
    images: list[xr.Dataset],
    granules: list[xr.Dataset],
    imager: Imager,
    sounder: Sounder,
    settings: Settings,
    responses: Mapping[str, Response | PathLike],
) -> Level1:
    """The data with all that steps 1 to 3 need: channels, responses, training and the method."""
    said = [line for dataset in (*images, *granules) for line in notices.notices_of(dataset)]
    channels = _channels(images, imager, settings, said)
    modelled = settings.allow_modelled_response or all(i.attrs.get("simulated") for i in images)
    chosen = channel_responses(imager, channels, responses, modelled)
    imager = with_own_planck(imager.with_responses(chosen), images, said)
    method, training = pair_method(imager, sounder, settings), None
    method.notices[:0] = said
    if word_of(settings.gap_filling) == "pcr" and settings.pcr_file:
        from gsics_nb.io.instruments.gap_training import read_training

        training = read_training(settings.pcr_file)
    return Level1(images, granules, imager, sounder, chosen, method, training)


def labelled(level_1: Level1, matches: Rows, from_spectra: bool = True) -> xr.Dataset:
    """The matches as collocations, with their attributes. The notices are kept, but not said."""
    imager, sounder, method = level_1.imager, level_1.sounder, level_1.method
    settings, surface = method.settings, surface_type(matches.latitude, matches.longitude)
    values = matches.columns | _constants(level_1) | {"surface": surface}
    values |= {"coverage": matches.coverage.min(axis=0), "leo_noise": matches.leo_noise.max(axis=0)}
    numbers = np.union1d(matches.image, values.get("second_image", matches.image))
    seen_in = [level_1.images[n] for n in numbers]
    used = seen_in + [level_1.granules[n] for n in np.unique(matches.granule)]
    attrs: dict[str, Any] = {
        "platform": imager.platform,
        "instrument": imager.instrument,
        "reference_platform": sounder.platform,
        "reference_instrument": sounder.instrument,
        "settings": settings_attribute(settings),
        "inputs": "\n".join(dict.fromkeys(name for data in used for name in input_names(data))),
        "simulated": int(any(data.attrs.get("simulated") for data in used)),
        **method.pair,
        "counts": json.dumps(method.counts),
    }
    if version := calibration_version(used):
        attrs["calibration_version"] = version
    stored = {name: values[name] for name in COLLOCATION_VARIABLES if name in values}
    collocations = collocation_dataset(stored, channels=list(level_1.responses), attrs=attrs)
    if method.keep_spectra:
        collocations.coords["wavenumber"] = "wavenumber", level_1.grid, {"units": "cm-1"}

    said = list(method.notices)
    if settings.spatial_weighting == "psf":
        said.append("the sounder's point-spread function is modelled: a flat ellipse")
    if settings.temporal_matching == "variance":
        said.append(f"temporal_std is modelled: scenes drift at {SCENE_SPEED * 1000:g} m/s")
    if settings.angle_adjustment == "model":
        said.append("the sounder's radiance is moved to the imager's zenith angle by a model")
    if method.asks("spatial_weighting", "azimuth") and np.isnan(values["leo_azimuth"]).any():
        said.append("footprints with no azimuth are taken to be circles")
    said += remarks(imager, seen_in, level_1.responses) if from_spectra else ()
    guessed = [name for name, response in level_1.responses.items() if response.modelled]
    if guessed and from_spectra:
        said.append(f"the spectral response is modelled, not measured, for {', '.join(guessed)}")
    if all(sounder.platform != known.platform for known in sounders()):
        said.append(
            f"{sounder.platform} {sounder.instrument} has no table: its noise is taken as 0, and "
            f"its footprint ({sounder.footprint_km:g} km) and orbit are modelled on IASI's"
        )
    notices.record(collocations, [*said, *imager.notices, *sounder.notices])
    return collocations


def channel_responses(
    imager: Imager,
    channels: Sequence[str],
    given: Mapping[str, Response | PathLike],
    allow_modelled: bool,
) -> dict[str, Response]:
    """The response of each channel: the one given, or else the best at hand."""
    named = {imager.channel(name).name: value for name, value in given.items()}
    found = {name: value for name, value in named.items() if isinstance(value, Response)}
    if missing := [name for name in channels if name not in found]:
        files = {k: v for k, v in named.items() if not isinstance(v, Response) and k in missing}
        found |= load_responses(imager, files, channels=missing, allow_modelled=allow_modelled)
    if not allow_modelled and (guessed := [name for name in channels if found[name].modelled]):
        raise DataError(
            f"the response of {', '.join(guessed)} is modelled and the image is real; "
            "give the measured response, or set allow_modelled_response=true"
        )
    return {name: found[name] for name in channels}


def check_image(image: xr.Dataset) -> None:
    """Refuse an image that cannot be inter-calibrated."""
    if image.attrs.get("gsics_corrected"):
        raise DataError(
            "the image already carries a GSICS Correction; collocate the operator's own radiances"
        )


def _as_list(datasets: xr.Dataset | Iterable[xr.Dataset], kind: str) -> list[xr.Dataset]:
    found = [datasets] if isinstance(datasets, xr.Dataset) else list(datasets)
    if not found:
        raise DataError(f"no {kind} to collocate")
    for dataset in found:
        if not isinstance(dataset, xr.Dataset):
            raise DataError(
                f"the {kind} must be a Dataset; collocate_files takes the names of files"
            )
        require(dataset, kind)
        if "platform" not in dataset.attrs:
            raise DataError(f"the Dataset given as {kind} lacks a platform attribute")
    return found


def _instruments(
    images: list[xr.Dataset], granules: list[xr.Dataset], own: Imager | PathLike | None
) -> tuple[Imager, Sounder]:
    for image in images:
        check_image(image)
    names = {str(image.attrs["platform"]) for image in images}
    given = None if own is None else find_imager(own)
    imagers = {i.platform: i for i in (imager_of(name, given) for name in names)}
    named = {(str(g.attrs["platform"]), str(g.attrs.get("instrument", ""))) for g in granules}
    references = {s.platform: s for s in (sounder_of(*pair) for pair in named)}
    for platforms in (imagers, references):
        if len(platforms) > 1:
            raise DataError(f"collocate one pair at a time, not {' and '.join(sorted(platforms))}")
    return imagers.popitem()[1], references.popitem()[1]


def imager_of(platform: str, own: Imager | None) -> Imager:
    """The table for images from `platform`: the user's own, which must fit, or a shipped one."""
    if own is None:
        return find_imager(platform)
    if spelling(platform) not in map(spelling, (own.platform, *own.aliases)):
        raise DataError(
            f"the image is from {platform}, but the imager's table is for {own.platform}"
        )
    return own


def sounder_of(platform: str, instrument: str) -> Sounder:
    """The shipped table of a sounder, or for any other IASI's geometry with no noise."""
    try:
        return find_sounder(platform)
    except DataError:
        if spelling(instrument) in ("", *(spelling(s.instrument) for s in sounders())):
            raise  # a known instrument: the platform is misspelt
    iasi = find_sounder("IASI")
    return replace(
        iasi, platform=platform, instrument=instrument, noise=0 * iasi.noise,
        aliases=(), product_name="", wmo_code="", sources={},
    )  # fmt: skip


def _channels(
    images: list[xr.Dataset], imager: Imager, settings: Settings, said: list[str]
) -> list[str]:
    held: set[str] = set()
    for image in images:
        numbers = channel_numbers(image, imager)
        held |= set(numbers)
        if others := np.delete(image["channel"].values, list(numbers.values())).tolist():
            said.append(
                f"left out, as not in the table of {imager.platform}: {', '.join(map(str, others))}"
            )
    try:
        wanted = [imager.channel(name).name for name in settings.channels]
    except DataError as error:
        raise SettingsError(f"channels: {error}") from None
    centres = {c.name: float(c.planck.wavenumber) for c in imager.channels if c.name in held}
    if not (channels := select_channels(centres, wanted)):
        names = ", ".join(wanted or [channel.name for channel in imager.channels])
        raise DataError(f"the image holds none of the channels {names} between 3 and 15 um")
    if absent := [name for name in wanted if name not in channels]:
        said.append(f"asked for, but not a thermal channel of the image: {', '.join(absent)}")
    return channels


def _constants(level_1: Level1) -> dict[str, Array]:
    boxes = {
        "target_pixels": level_1.weights_at_nadir(),
        "env_pixels": np.ones_like(level_1.target),
    }
    pixels = {name: independent_pixels(w, level_1.imager.oversampling) for name, w in boxes.items()}
    rows = []
    for name, response in level_1.responses.items():
        channel = level_1.imager.channel(name)
        model_scene = partial(standard_scene_tb, response, channel.planck)
        row = {
            **dict(zip(PLANCK_VARIABLES, astuple(channel.planck), strict=True)),
            "model_scene_tb": remembered(_model_scenes, 100, model_scene, response, channel.planck),
            "geo_noise": channel.noise,
            "response_source": response.source,
        }
        rows.append(row | pixels | {key: float(getattr(channel, key)) for key in _TABLED})
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
