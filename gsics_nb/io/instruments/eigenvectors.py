"""EUMETSAT's IASI eigenvector files, one for each band, and the training that holds all three."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import RADIANCE_UNITS, Array
from gsics_nb.core.units import radiance_scale
from gsics_nb.errors import InputError
from gsics_nb.io import stored
from gsics_nb.io.files.netcdf import attributes, unpack

_CHANNELS, _FIRST, _STEP = 8461, 645.0, 0.25  # IASI Level 1C; cm-1
_MAX_COMPONENTS, _MAX_BANDS = 1000, 10
_MAX_RADIANCE = 1000.0
_NAMES = ("Eigenvectors", "Eigenvalues", "Mean", "Nedr")

# The variables of the training, with their dimensions, types and units.
LAYOUT = {
    "wavenumber": (("wavenumber",), "f8", "cm-1"),
    "band_index": (("wavenumber",), "i4", "1"),
    "mean": (("wavenumber",), "f8", RADIANCE_UNITS),
    "noise": (("wavenumber",), "f8", RADIANCE_UNITS),
    "eigenvalue": (("band", "component"), "f8", "1"),
    "eigenvector": (("component", "wavenumber"), "f8", "1"),
}


def holds_eigenvectors(file: netCDF4.Dataset) -> bool:
    """Whether an open file is meant as one of EUMETSAT's, even if it is incomplete."""
    return "Eigenvectors" in file.variables or "NbrEigenvectors" in file.ncattrs()


def is_eigenvector_file(path: Path) -> bool:
    """As `holds_eigenvectors`. A file that cannot be opened is not one."""
    try:
        with stored.opened(path) as file:
            return holds_eigenvectors(file)
    except InputError:
        return False


def read_band(path: Path) -> xr.Dataset:
    """One of EUMETSAT's files, as a training of one band."""
    with stored.opened(path) as file:
        lacking = [name for name in _NAMES if name not in file.variables]
        if lacking := lacking + ["FirstChannel"] * ("FirstChannel" not in file.ncattrs()):
            raise InputError(path, f"is an eigenvector file without {', '.join(lacking)}")
        count, size = _checked_shape(path, file)
        first = np.ravel(file.getncattr("FirstChannel"))
        if first.size != 1 or first[0] not in range(1, _CHANNELS - size + 2):
            raise InputError(
                path, f"has {size} channels from FirstChannel {first}; IASI has 1 to {_CHANNELS}"
            )
        vectors, values, mean, noise = (_finite(path, file[name]) for name in _NAMES)
        unit = str(getattr(file["Nedr"], "unit", "W/m2/sr/m-1"))
        scale, per_wavelength = radiance_scale(unit)
        if per_wavelength:
            raise InputError(path, f"has Nedr in {unit}; it must be per wavenumber")
        if values.min() <= 0:
            raise InputError(path, "has eigenvalues that are not positive")
        band = _training(
            wavenumber=_FIRST + _STEP * (first[0] - 1 + np.arange(size)),
            band_index=np.zeros(size, int),
            mean=scale * noise * mean,
            noise=scale * noise,
            eigenvalue=values.reshape(1, count),
            eigenvector=vectors,
        )
        _check_values(path, band)
    return band


def read_bands(paths: Sequence[Path]) -> xr.Dataset:
    """EUMETSAT's files, in any order, as one training. They must hold each IASI channel once."""
    found = sorted(((read_band(p), p) for p in paths), key=lambda b: b[0]["wavenumber"].values[0])
    expected, before = _FIRST, found[0][1]
    for band, path in found:
        first, last = band["wavenumber"].values[[0, -1]]
        if first < expected:
            twice = f"{first:g} to {min(last, expected - _STEP):g} cm-1"
            raise InputError(path, f"gives a band twice: {before} holds {twice} as well")
        if first > expected:
            raise _missing(path, expected, first - _STEP)
        expected, before = last + _STEP, path
    if expected < (end := _FIRST + _STEP * _CHANNELS):
        raise _missing(before, expected, end - _STEP)
    stored.check_size(before, "bands with the files before it", len(found), _MAX_BANDS)

    most = max(band.sizes["component"] for band, _ in found)
    bands = [
        band.pad(component=(0, most - band.sizes["component"]), constant_values=0).assign(
            band_index=band["band_index"] + index
        )
        for index, (band, _) in enumerate(found)
    ]
    values = {
        name: np.concatenate([b[name].values for b in bands], 0 if name == "eigenvalue" else -1)
        for name in LAYOUT
    }
    inputs = "\n".join(path.name for _, path in found)
    return _training(**values).assign_attrs(instrument="IASI", inputs=inputs, simulated=0)


def read_stored(path: Path, file: netCDF4.Dataset) -> xr.Dataset:
    """The training in an open file that `train-gaps` has made from eigenvectors."""
    attrs = stored.read_attributes(file)
    stored.check_version(path, attrs.get("format_version"))
    for name, (dims, _, _) in LAYOUT.items():
        if name not in file.variables or file[name].dimensions != dims:
            raise InputError(path, f"needs {name}({', '.join(dims)})")
    limits = {"wavenumber": _CHANNELS, "component": _MAX_COMPONENTS, "band": _MAX_BANDS}
    for dim, limit in limits.items():
        stored.check_size(path, f"{dim}s", file.dimensions[dim].size, limit)
    training = _training(**{name: _finite(path, file[name]) for name in LAYOUT})
    if not np.array_equal(training["wavenumber"], _FIRST + _STEP * np.arange(_CHANNELS)):
        raise InputError(path, "has other wavenumbers than IASI")
    index = training["band_index"].values
    numbers, sizes = np.unique(index, return_counts=True)
    in_order = np.array_equal(numbers, range(training.sizes["band"])) and min(np.diff(index)) >= 0
    if not in_order or sizes.min() < 2:
        raise InputError(path, "has a band_index that does not count its bands in order")
    _check_values(path, training)
    return training.assign_attrs(attrs)


def _training(**values: Array) -> xr.Dataset:
    for array in values.values():
        array.flags.writeable = False
    return xr.Dataset({name: (LAYOUT[name][0], array) for name, array in values.items()})


def _missing(path: Path, first: float, last: float) -> InputError:
    return InputError(
        path,
        f"a band is missing beside this one: no eigenvector file holds {first:g} to {last:g} cm-1. "
        "Give the files of all three bands",
    )


def _checked_shape(path: Path, file: netCDF4.Dataset) -> tuple[int, int]:
    shape = file["Eigenvectors"].shape
    if len(shape) != 2 or not 0 < shape[0] < shape[1]:
        raise InputError(path, f"has Eigenvectors of shape {shape}; it needs (component, channel)")
    count, size = shape
    stored.check_size(path, "eigenvectors", count, _MAX_COMPONENTS)
    stored.check_size(path, "channels", size, _CHANNELS)
    for name, needed in (("Eigenvalues", count), ("Mean", size), ("Nedr", size)):
        if file[name].shape != (needed,):
            raise InputError(
                path,
                f"has {name} of shape {file[name].shape}; Eigenvectors of shape {shape} "
                f"need ({needed},)",
            )
    for name, needed in (("NbrEigenvectors", count), ("NbrChannels", size)):
        if np.ravel(stated := getattr(file, name, needed)).tolist() != [needed]:
            raise InputError(path, f"has {name} = {stated}, but Eigenvectors of shape {shape}")
    return count, size


def _finite(path: Path, variable: Any) -> Array:
    values = unpack(variable[...], attributes(variable), np.float64)
    if not np.isfinite(values).all():
        raise InputError(path, f"{variable.name} has values that are missing or not finite")
    return values


@np.errstate(over="ignore", invalid="ignore")  # damage can make any number
def _check_values(path: Path, training: xr.Dataset) -> None:
    """EUMETSAT's files have no checksum, but damage seldom leaves the vectors orthonormal."""
    mean, noise = training["mean"].values, training["noise"].values
    if not ((noise > 0) & (noise < _MAX_RADIANCE)).all():
        raise InputError(path, "has a noise that is not positive, or is impossibly large")
    if not ((mean > 0) & (mean < _MAX_RADIANCE)).all() or mean.max() < 0.01:
        raise InputError(path, "has a mean spectrum unlike any on Earth; check the noise's unit")
    for index, values in enumerate(training["eigenvalue"].values):
        inside = training["band_index"].values == index
        vectors = training["eigenvector"].values[values > 0][:, inside]
        if not np.allclose(vectors @ vectors.T, np.eye(len(vectors)), atol=1e-4):
            raise InputError(path, "has eigenvectors that are not orthonormal; it may be damaged")
        spread = np.sqrt(values[values > 0] @ vectors**2) * noise[inside]
        if values.min() < 0 or not 0 < spread.max() < _MAX_RADIANCE:
            raise InputError(path, "has impossible eigenvalues")
