"""What the images say about their own calibration and position, set against the imager's table."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from gsics_nb.basics.datasets import PLANCK_VARIABLES, position_of
from gsics_nb.basics.instruments import Channel, Imager
from gsics_nb.basics.radiance import SensorPlanck
from gsics_nb.basics.response import Response
from gsics_nb.errors import DataError
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.instruments.responses import doubted_response, version_of
from gsics_nb.plumbing.level_1 import channel_numbers

_SCENES = np.arange(200.0, 321.0, 20.0)
_ALIKE_K = 0.015  # within this the table stands, so that rounding does not split an archive


def with_own_planck(imager: Imager, images: Sequence[xr.Dataset], said: list[str]) -> Imager:
    """The table with the images' own Planck coefficients, where those differ from it.

    They replace shipped coefficients, but never those that the user has given.
    """
    channels = {channel.name: channel for channel in imager.channels}
    stated: dict[str, list[SensorPlanck]] = {}
    for image in (image for image in images if set(PLANCK_VARIABLES) <= image.variables.keys()):
        for name, number in channel_numbers(image, imager).items():
            values = [float(image[key][number]) for key in PLANCK_VARIABLES]
            if np.isfinite(values).all():
                stated.setdefault(name, []).append(SensorPlanck(*values))
    for name, (own, *others) in stated.items():
        if not all(_apart(own, other) <= _ALIKE_K for other in others):
            raise DataError(
                f"the images differ in the Planck coefficients of {name}; collocate each "
                "version of the calibration on its own"
            )
        if (apart := _apart(own, channels[name].planck)) <= _ALIKE_K:
            continue
        if not apart < 5:
            raise DataError(f"the images' Planck coefficients are not those of {name}")
        whose = "yours"
        if _is_shipped(imager, channels[name]):
            channels[name], whose = replace(channels[name], planck=own), "the images'"
        said.append(
            f"the images' Planck coefficients of {name} are {apart:.2f} K from the table's; "
            f"{whose} are used"
        )
    return replace(imager, channels=tuple(channels.values()))


def _apart(one: SensorPlanck, other: SensorPlanck) -> float:
    with np.errstate(all="ignore"):
        return float(np.abs(other.temperature(one.radiance(_SCENES)) - _SCENES).max())


def _is_shipped(imager: Imager, channel: Channel) -> bool:
    with contextlib.suppress(DataError):
        return find_imager(imager.platform).channel(channel.name).planck == channel.planck
    return False


def calibration_version(images: Sequence[xr.Dataset]) -> str:
    """The versions that the images state; empty if they state none."""
    return ", ".join(sorted({str(i.attrs.get("calibration_version", "")) for i in images} - {""}))


def remarks(
    imager: Imager, images: Sequence[xr.Dataset], responses: Mapping[str, Response]
) -> Iterator[str]:
    """Notices about the responses that were used, and about a position that is missing."""
    for name, response in responses.items():
        channel = imager.channel(name)
        yield from doubted_response(imager, channel, response)
        if channel.centres and not response.modelled:
            centres = " and ".join(f"{nu:.2f} in {version}" for version, nu in channel.centres)
            yield (
                f"the response used for {name} ({response.source}) is centred at "
                f"{response.centroid:.2f} cm-1, as in "
                f"{f'version {v}' if (v := version_of(channel, response)) else 'no version'} of "
                f"the calibration. The centre is {centres}, and the bias depends on it. The "
                f"images state {calibration_version(images) or 'no version'}"
            )
    if imager.inclination and any(position_of(image) is None for image in images):
        yield (
            f"the images do not say where {imager.platform} really was, and its orbit can be "
            f"inclined by {imager.inclination:g} degrees or more. View angles are taken from its "
            "nominal position, which can bias an absorbing channel by tenths of a kelvin"
        )
