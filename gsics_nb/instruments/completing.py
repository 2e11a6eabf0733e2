"""Completing an imager's table: what is left out is derived or modelled, and marked so."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gsics_nb.basics.instruments import Channel, Imager, Sounder
from gsics_nb.basics.model_spectra import standard_scene_tb
from gsics_nb.basics.radiance import SensorPlanck
from gsics_nb.basics.response import Response, modelled_response
from gsics_nb.core.names import names_of, spelling
from gsics_nb.errors import DataError
from gsics_nb.instruments.tables import PLANCK_KEYS, Table, nearest_odd, require_distinct

Reader = Callable[[str, str], Response]  # from a file's name and a channel's


def completed(table: Table, read: Reader | None = None) -> Imager:
    """The imager of a table. `read` gives the responses that the table names as files."""
    for key in ("platform", "instrument", "sampling_km", "channels"):
        if not table.get(key):
            raise DataError(f"it needs {key}, or a base to take that from")
    fields = {key: value for key, value in table.items() if key != "format"}
    sources = fields["sources"] = dict(table["sources"])

    def default(key: str, value: Any, source: str) -> None:
        if key not in fields:
            fields[key], sources[key] = value, source

    box = tuple(nearest_odd(13 / step) for step in fields["sampling_km"])
    default("target", box, "derived: the box nearest to a footprint of 13 km")
    default("environment", tuple(3 * n for n in fields["target"]), "derived: three targets wide")
    default("max_time", 300.0, "the usual value in Hewison et al. (2013)")
    default("refresh_time", max(900.0, fields.get("scan_time", 0)), "modelled")
    default("scan_time", 0.9 * fields["refresh_time"], "modelled")
    if any(e < t for e, t in zip(fields["environment"], fields["target"], strict=True)):
        raise DataError("the environment must be at least as large as the target")
    fields.setdefault("product_name", "".join(filter(str.isalnum, fields["platform"])))

    require_distinct(names_of(values, name) for name, values in table["channels"].items())
    channels = [_channel(name, given, sources, read) for name, given in table["channels"].items()]
    nearest = min(channels, key=lambda channel: abs(channel["planck"].wavenumber - 935))
    wanted = spelling(fields.get("window", nearest["name"]))
    windows = [c["name"] for c in channels if wanted in map(spelling, names_of(c, c["name"]))]
    if not windows:
        raise DataError(f"the window {fields['window']!r} is not one of the channels")
    fields |= {"channels": tuple(Channel(**c) for c in channels), "window": windows[0]}
    return Imager(**fields)


def _channel(name: str, given: Table, sources: dict[str, str], read: Reader | None) -> Table:
    values = dict(given)
    response = None
    if "wavenumber" not in values and {"alpha", "beta"} & set(values):
        raise DataError(f"channels.{name} has alpha or beta but no wavenumber")
    if read and "response" in values and not {"wavenumber", "width", "std_scene_tb"} <= set(values):
        response = read(values["response"], name)
        if "width" not in values:
            values["width"] = half_maximum_width(response)
            sources[f"{name}.width"] = "derived from the response"
    elif not {"wavenumber", "width"} <= set(values):
        raise DataError(f"channels.{name} needs a response file, or a wavenumber and a width")
    if ("alpha" in values) != ("beta" in values):
        raise DataError(f"channels.{name} needs both alpha and beta, or neither")

    origin = "derived from the response" if response else "modelled from the centre and width"
    if "alpha" in values:
        planck = SensorPlanck(*(values[key] for key in PLANCK_KEYS))
    else:
        response = response or modelled_response(values["wavenumber"], values["width"])
        planck, sources[f"{name}.planck"] = response.sensor_planck(), origin
    if "std_scene_tb" not in values:
        response = response or modelled_response(float(planck.wavenumber), values["width"])
        values["std_scene_tb"] = round(float(standard_scene_tb(response, planck)), 2)
        sources[f"{name}.std_scene_tb"] = "derived from the model atmosphere"
    if "noise" in values and "nedt" in values:
        raise DataError(f"channels.{name} has both noise and nedt; give one")
    if "noise" not in values:
        if "nedt" not in values:
            sources[f"{name}.nedt"] = "modelled: 0.2 K at 300 K"
        slope = planck.derivative(values.get("nedt_at", 300.0))
        values["noise"] = values.get("nedt", 0.2) * float(slope)
    values["response_file"] = values.get("response", "")
    values.setdefault("product_name", name)
    spent = {*PLANCK_KEYS, "nedt", "nedt_at", "response"}
    return {"name": name, "planck": planck} | {k: v for k, v in values.items() if k not in spent}


def half_maximum_width(response: Response) -> float:
    """The distance in cm-1 between the outermost points of half response."""
    nu, _ = response.quadrature()
    inside = [*nu[response.on(nu) >= 0.5], *response.wavenumber[response.values >= 0.5]]
    return float(max(max(inside) - min(inside), 1.0))


def convolved_noise(sounder: Sounder, channel: Channel) -> float:
    """The noise of a mean over the band. It depends on the band's width, hardly on its shape."""
    band = modelled_response(float(channel.planck.wavenumber), channel.width)
    weights = band.on(sounder.wavenumber)
    return float(np.linalg.norm(weights * sounder.noise) / weights.sum()) if weights.any() else 0.0
