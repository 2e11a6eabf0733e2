"""What another producer's product means: its instruments, its channels and its regression."""

import re
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from gsics_nb.basics.datasets import PLANCK_VARIABLES
from gsics_nb.basics.radiance import Array, SensorPlanck
from gsics_nb.errors import InputError
from gsics_nb.io import stored
from gsics_nb.io.files.text import quoted
from gsics_nb.io.instruments.band_correction import straight_band
from gsics_nb.io.products import layout
from gsics_nb.io.products.names import identify, known_imager, known_sounder, own_channels
from gsics_nb.io.tables.delimited import squeezed

_ONLY_RADIANCE = "only a regression of the imager's radiance on the reference's can be used"
_CONSTANTS = {"Planck function": PLANCK_VARIABLES, "standard scene": ("std_scene_tb",)}
_NO_UNIT = ("", "1", "none", "unitless", "dimensionless")


def foreign_attributes(
    path: Path, header: dict[str, Any], values: dict[str, Array], said: list[str]
) -> dict[str, Any]:
    """The attributes of a correction, from those of the convention. Notices are added to `said`."""
    named = re.search(r"GEOLEOIR,(.+?\+[^-]+)-(.+?)_C_", f"{header.get('id')} {path.name}", re.I)
    monitored, reference = named.groups() if named else ("", "")
    monitored = str(header.get("monitored_instrument", monitored))
    platform, instrument, known = identify(monitored, known_imager)
    if not known:
        said.append(
            f"no imager table is known for {quoted(platform)}: its channels keep their names"
        )
    sounder = identify(str(header.get("reference_instrument", reference)), known_sounder)
    day = np.timedelta64(1, "D")
    before = int(np.max((values["date"] - values["valid_from"]) // day))
    after = int(np.max(np.ceil((values["valid_to"] - values["date"]) / day))) - 1
    period = str(header.get("window_period", "")).strip()
    if found := re.fullmatch(r"P-?(\d{1,3})D(?:\+(\d{1,3})D)?", period):
        before, after = int(found[1]), int(found[2] or found[1])
    formula = str(header.get("brightness_to_radiance_conversion_formula", layout.TO_RADIANCE))
    if "polynomial" not in values and "alpha*tb+beta" not in "".join(formula.lower().split()):
        said.append(
            f"the product's conversion formula {quoted(formula)} is not evaluated: alpha and beta "
            "are taken to give the effective temperature as alpha*tb+beta"
        )
    return {
        "platform": platform,
        "instrument": instrument,
        "reference_platform": sounder[0],
        "reference_instrument": sounder[1],
        "window_before": max(before, 0),
        "window_after": max(after, 0),
        "uncertainty": "the producer's own standard error, of a kind that the file does not state",
    }


def foreign_channels(
    path: Path, file: netCDF4.Dataset, platform: str, values: dict[str, Array], said: list[str]
) -> list[str]:
    """The channels under satpy's names. Their constants in `values` are completed."""
    names = stored.read_strings(path, file.variables["channel_name"])
    imager = known_imager(platform)
    channels = own_channels(imager, names, values["central_wavenumber"])
    if "polynomial" in values:
        _linearise(values.pop("polynomial"), values, said)
    table = {channel.name: channel for channel in imager.channels} if imager else {}
    for index, name in enumerate(channels):
        for what, keys in _CONSTANTS.items():
            if all(np.isfinite(values[key][index]) for key in keys) and values[keys[0]][index] > 0:
                continue
            if name not in table:
                raise InputError(path, f"gives no {what} for the channel {quoted(name)}")
            known = vars(table[name].planck) | {"std_scene_tb": table[name].std_scene_tb}
            for key in keys:
                values[key][index] = known[key.removeprefix("central_")]
            said.append(f"the product gives no {what} for {name}: the imager's table is used")
    return channels


def _linearise(polynomial: Array, values: dict[str, Array], said: list[str]) -> None:
    """Alpha and beta from Tb = a1 + a2 Teff + a3 Teff^2, the form that NOAA and JMA use."""
    worst = 0.0
    for index in np.flatnonzero(np.isfinite(polynomial[:2]).all(axis=0) & (polynomial[1] > 0)):
        alpha, beta, miss = straight_band(np.nan_to_num(polynomial[:, index]))
        values["alpha"][index], values["beta"][index], worst = alpha, beta, max(worst, miss)
    if worst > 0.0005:
        said.append(
            "the product's quadratic band correction (a1, a2, a3) is replaced by a straight line, "
            f"which is within {worst:.3f} K of it from 200 to 320 K"
        )


def check_meaning(
    path: Path,
    file: netCDF4.Dataset,
    values: dict[str, Array],
    planck: SensorPlanck,
    said: list[str],
) -> None:
    """Refuse a regression of counts, in other units, or of the reference on the imager."""
    offset, slope = (str(getattr(file.variables[n], "units", "")) for n in ("offset", "slope"))
    if (offset and not stored.is_our_radiance_unit(offset)) or squeezed(slope) not in _NO_UNIT:
        raise InputError(
            path,
            f"its offset is in {quoted(offset)} and its slope in {quoted(slope)}, as for counts "
            f"or other units; {_ONLY_RADIANCE}, in mW m-2 sr-1 (cm-1)-1",
        )
    if not offset:
        said.append("the product states no units: they are taken to be mW m-2 sr-1 (cm-1)-1")
    slopes = values["slope"][np.abs(values["slope"]) > 0]
    if slopes.size and not 0.5 < np.median(slopes) < 2:
        raise InputError(
            path, f"its slopes are near {np.median(slopes):.3g}, as for counts; {_ONLY_RADIANCE}"
        )
    # Products do not state the direction of their regression, but their own biases show it.
    scene, stated = values["std_scene_tb"], values["bias_K"]
    fitted = values["offset"] + values["slope"] * planck.radiance(scene)
    implied = planck.temperature(fitted) - scene
    telling = np.isfinite(implied) & (np.abs(stated) > 0.02)
    if telling.any():
        apart, opposed = (np.median(np.abs(implied + sign * stated)[telling]) for sign in (-1, 1))
        if opposed < apart / 2:
            raise InputError(
                path,
                "its biases have the opposite sign to those that its coefficients give, as if the "
                f"reference were regressed on the imager; {_ONLY_RADIANCE}",
            )
        if apart > 0.05:
            said.append(
                f"the product's biases differ from its coefficients' by about {apart:.2f} K"
            )
