"""The pair of instruments that the book's chapters use, with simulated data for it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import xarray as xr

from gsics_nb.basics.instruments import Channel, Imager, Sounder
from gsics_nb.basics.response import Response
from gsics_nb.errors import SettingsError
from gsics_nb.instruments.shipped import find_sounder
from gsics_nb.io.geo import open_image
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.instruments.responses import load_responses
from gsics_nb.settings import Settings, SettingsLike, resolve_settings
from gsics_nb.simulate.overpass import simulate_overpass

PAIR = "GSICS_NB_PAIR"


@dataclass(frozen=True, eq=False)
class Pair:
    """An imager, its reference sounder and the settings that compare them."""

    imager: Imager
    sounder: Sounder
    settings: Settings
    responses: Mapping[str, Response] = field(repr=False)  # modelled where none is at hand

    @property
    def window(self) -> str:
        """The name of the channel between 10 and 11 um."""
        return self.imager.window

    def overpass(self, **options: Any) -> tuple[xr.Dataset, xr.Dataset]:
        """A simulated image and footprints. The options are those of `simulate_overpass`."""
        return simulate_overpass(self.imager, self.sounder, self.responses, **options)

    def collocations(self, days: int = 1, **options: Any) -> xr.Dataset:
        """Collocations from the fast path. The options are those of `simulate_collocations`."""
        from gsics_nb.simulate.series import simulate_collocations

        options["settings"] = resolve_settings(options.get("settings"), self.settings)
        return simulate_collocations(
            self.imager, self.sounder, self.responses, days=days, **options
        )


def example_pair(
    imager: str | os.PathLike[str] | Imager | None = None,
    sounder: str | Sounder | None = None,
    preset: SettingsLike = None,
) -> Pair:
    """A pair to simulate.

    What is not named comes from the environment, as in GSICS_NB_PAIR="GK-2A,Metop-B,kma-gk2a",
    and failing that is Meteosat-10, Metop-B and the imager's own preset. The variable's preset
    goes with the variable's imager only. `preset` may also be settings, or changes to them.
    """
    named = [part.strip() for part in os.environ.get(PAIR, "").split(",")]
    if len(named) > 3:
        raise SettingsError(f"{PAIR} must be of the form imager,sounder,preset")
    named += [""] * (3 - len(named))
    found = find_imager(imager or named[0] or "Meteosat-10")
    start = resolve_settings((named[2] if imager is None else "") or found.preset)
    settings = resolve_settings(preset, start)
    responses = load_responses(found, channels=settings.channels or None, allow_modelled=True)
    return Pair(
        found.with_responses(responses),
        find_sounder(sounder or named[1] or "Metop-B"),
        settings,
        responses,
    )


def example_image(pair: Pair) -> tuple[xr.Dataset, Channel]:
    """A window channel's image to make twins of, and that channel.

    It is AMI's real image of a typhoon if GSICS_NB_SAMPLES names the samples, and else simulated.
    """
    if folder := os.environ.get("GSICS_NB_SAMPLES"):
        image = open_image(Path(folder) / "geo" / "ami_gk2a_la_20230809T0034" / "*ir105*")
    else:
        one = replace(pair, responses={pair.window: pair.responses[pair.window]})
        image = one.overpass(extent=6, track_offset=25, seed=0)[0].sel(channel=[pair.window])
    imager = pair.imager if image.attrs["simulated"] else find_imager(image.attrs["platform"])
    return image.load(), imager.channel(imager.window)
