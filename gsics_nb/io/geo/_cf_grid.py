"""The navigation of a CF file."""

from typing import Any

import numpy as np

from gsics_nb.basics.geometry import GeoProjection, wrap_angle
from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError
from gsics_nb.io.files.netcdf import attributes, values_of

_METRES = {"m": 1, "meter": 1, "metre": 1, "km": 1e3, "kilometer": 1e3, "kilometre": 1e3}
_RADIANS = {"rad": 1, "radian": 1, "urad": 1e-6, "microradian": 1e-6, "degree": np.pi / 180}


def cf_projection(attrs: dict[str, Any]) -> GeoProjection:
    """The projection of a `geostationary` grid mapping, in any of the forms that CF allows."""

    def number(name: str, low: float, high: float) -> float:
        if name not in attrs:
            raise DataError(f"its grid mapping lacks {name}")
        try:
            value = np.asarray(attrs[name], float).item()
        except ValueError:
            value = np.nan
        if not low <= value <= high:
            raise DataError(f"its {name} is {attrs[name]!s:.40}, not from {low:g} to {high:g}")
        return value

    if (kind := str(attrs.get("grid_mapping_name")).strip().lower()) != "geostationary":
        raise DataError(f"its grid mapping is {kind!r}, not 'geostationary'")
    if "latitude_of_projection_origin" in attrs:
        number("latitude_of_projection_origin", 0, 0)
    longitude = number("longitude_of_projection_origin", -360, 360)
    longitude = longitude if abs(longitude) <= 180 else float(wrap_angle(longitude))
    height = number("perspective_point_height", 3.5e7, 3.65e7)

    sphere = "earth_radius" in attrs and "semi_major_axis" not in attrs
    major = minor = number("earth_radius" if sphere else "semi_major_axis", 6.3e6, 6.4e6)
    if "semi_minor_axis" in attrs:
        minor = number("semi_minor_axis", 6.3e6, 6.4e6)
    elif attrs.get("inverse_flattening", 0) != 0:
        minor = major * (1 - 1 / number("inverse_flattening", 100, np.inf))

    sweeps = set()
    for name, axes in (("sweep_angle_axis", "xy"), ("fixed_angle_axis", "yx")):
        if name in attrs:
            sweeps.add(dict(zip("xy", axes, strict=True)).get(str(attrs[name]).strip().lower()))
    if len(sweeps) != 1 or None in sweeps:
        raise DataError("its grid mapping needs one sweep_angle_axis or fixed_angle_axis, x or y")
    return GeoProjection(longitude, height, major, minor, str(sweeps.pop()))


def scan_angles(variable: Any, height: float, false_origin: float) -> Array:
    """A coordinate in radians, on an exactly regular grid."""
    attrs = attributes(variable)
    units = str(attrs.get("units", "")).strip().lower().removesuffix("s")
    if units not in _METRES and units not in _RADIANS:
        raise DataError(f"{variable.name} has the units {attrs.get('units')!r}; use 'rad' or 'm'")
    scale = _RADIANS[units] if units in _RADIANS else _METRES[units] / height
    angles = (values_of(variable) - false_origin) * scale
    if not np.abs(angles).max() < 0.5:
        raise DataError(f"{variable.name} is missing or far off the Earth; are its units right?")
    regular, step = np.linspace(angles[0], angles[-1], angles.size, retstep=True)
    if abs(step) < 1e-6:
        raise DataError(f"{variable.name} steps by {abs(step):.1g} rad; are its units right?")
    if np.abs(angles - regular).max() > 0.05 * abs(step):
        raise DataError(f"{variable.name} is not evenly spaced")
    return regular
