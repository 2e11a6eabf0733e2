"""The spectral responses of an imager: the user's files, then pyspectral's, then a model."""

from collections.abc import Iterable, Mapping

from gsics_nb import notices
from gsics_nb.basics.instruments import Channel, Imager
from gsics_nb.basics.response import Response, modelled_response
from gsics_nb.errors import DataError
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.instruments._pyspectral import DOWNLOADABLE, stored_response
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.instruments.response_files import read_response

__all__ = ["load_responses", "read_response"]

_SUSPECT_K = 0.1
_SAME_CENTRE = 0.25  # cm-1


def load_responses(
    imager: Imager | PathLike,
    files: Mapping[str, PathLike] | None = None,
    *,
    channels: Iterable[str] | None = None,
    allow_modelled: bool = False,
) -> dict[str, Response]:
    """The response of each of `channels` (all by default), under its proper name.

    A channel with no measured response is refused unless `allow_modelled`. The caller notes the
    use of a modelled one, since only the caller knows whether the data are real.
    """
    imager = find_imager(imager)
    given: dict[str, PathLike] = {}
    for name, path in (files or {}).items():
        if given.setdefault(imager.channel(name).name, path) != path:
            raise DataError(f"two response files are given for {imager.channel(name).name}")
    wanted = imager.channels if channels is None else [imager.channel(n) for n in channels]
    responses = {}
    for channel in wanted:
        if file := given.get(channel.name, channel.response_file):
            response = read_response(file, channel)
        else:
            response = stored_response(imager, channel) or modelled_response(
                float(channel.planck.wavenumber), channel.width
            )
        for message in doubted_response(imager, channel, response):
            notices.say(message)
        responses[channel.name] = response
    missing = [name for name, response in responses.items() if response.modelled]
    if missing and not allow_modelled:
        raise DataError(_how_to_get(imager, missing))
    return responses


def version_of(channel: Channel, response: Response) -> str:
    """The version of the calibration that has this response's centre; empty if none has."""
    return next((v for v, nu in channel.centres if abs(response.centroid - nu) < _SAME_CENTRE), "")


def doubted_response(imager: Imager, channel: Channel, response: Response) -> list[str]:
    """A notice if a measured response does not fit the channel's Planck coefficients."""
    if response.modelled or imager.source("planck", channel.name).startswith("modelled"):
        return []
    scene = channel.std_scene_tb
    error = float(channel.planck.temperature(response.black_body(scene))) - scene
    if abs(error) <= _SUSPECT_K or version_of(channel, response):
        return []
    return [
        f"the response from {response.source} is {error:+.2f} K away from the Planck "
        f"coefficients of {imager.platform} {channel.name}: is it another satellite's?"
    ]


def _how_to_get(imager: Imager, missing: list[str]) -> str:
    where = imager.response_help or "from the satellite's operator"
    ways = f"Get the files {where} and give each as --srf {missing[0]}=FILE"
    if imager.instrument in DOWNLOADABLE:
        ways += "; or, online, run gsics-nb fetch or pyspectral's download_rsr.py once"
    return (
        f"no measured spectral response is at hand for {imager.platform} {', '.join(missing)}. "
        f"{ways}. To leave channels out, name the others with --set channels=A,B. "
        "To accept a modelled one, which can be wrong by a kelvin or more, "
        "use --set allow_modelled_response=true"
    )
