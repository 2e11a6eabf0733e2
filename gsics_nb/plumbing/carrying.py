"""The uncertainties of a correction that is carried to another reference."""

import numpy as np
import xarray as xr

from gsics_nb.plumbing.results import ERRORS, parts_in

_SYSTEMATIC = ["systematic_offset_se", "systematic_slope_se", "systematic_covariance"]
_OF_THE_REFERENCE = ["reference_calibration_K", "coverage", "mostly_predicted"]


def lasting_errors(series: xr.Dataset) -> xr.Dataset:
    """What a correction takes over from its new reference: the mean systematic covariance and so on."""
    found = series[[name for name in _OF_THE_REFERENCE if name in series]]
    if "systematic_" in parts_in(series):
        errors = np.sqrt((series[_SYSTEMATIC[:2]] ** 2).mean("date"))
        found = found.assign(errors).assign(series[_SYSTEMATIC[2:]].mean("date"))  # type: ignore[arg-type]
    return found.drop_attrs(deep=False)


def carried_errors(correction: xr.Dataset, transfer: xr.Dataset) -> xr.Dataset:
    """The correction with the covariances that its coefficients have after the transfer."""
    c, t = correction, transfer
    p, g, b = t["offset"], t["slope"], c["slope"]
    carried = c.drop_vars([*_SYSTEMATIC, *_OF_THE_REFERENCE, *ERRORS], errors="ignore")
    for part in (part for part in parts_in(c) if part != "systematic_"):
        se_a, se_b, cross = (c[part + name] for name in ("offset_se", "slope_se", "covariance"))
        variance = se_a**2 + (p * se_b) ** 2 + 2 * p * cross + (b * t["offset_se"]) ** 2
        carried[f"{part}offset_se"] = np.sqrt(variance)
        carried[f"{part}slope_se"] = np.hypot(se_b * g, b * t["slope_se"])
        carried[f"{part}covariance"] = (cross + p * se_b**2) * g + b**2 * t["covariance"]
    if "random_" in parts_in(c):
        carried.update({name: 0 * b + t.get(name, np.nan) for name in _SYSTEMATIC})
    carried.update({name: t[name] for name in _OF_THE_REFERENCE if name in t})
    if "mostly_predicted" in carried:  # a channel that the transfer lacks has NaN here
        carried["mostly_predicted"] = carried["mostly_predicted"] == 1
    return carried
