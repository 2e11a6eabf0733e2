"""Training for gap filling: files of `train-gaps`, and the published coefficients for CrIS."""

import functools
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import RADIANCE_UNITS, Array
from gsics_nb.core.atomic import atomic_path
from gsics_nb.errors import InputError
from gsics_nb.io import stored
from gsics_nb.io.files.netcdf import attributes, unpack
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.instruments import eigenvectors

MIN_SPECTRA, MAX_SPECTRA, MAX_WAVENUMBERS = 30, 20_000, 20_000
MAX_RADIANCE = 1000.0  # five times that of the hottest desert

_CONTENT, _EIGENVECTOR_CONTENT = "gsics-nb gap training", "gsics-nb gap eigenvectors"
_LAYOUT = {
    "wavenumber": (("wavenumber",), "f8", "cm-1"),
    "radiance": (("spectrum", "wavenumber"), "f4", RADIANCE_UNITS),
}
# The layout of Hui Xu's cris_fs.GapCoeff.h5, from github.com/HuiXu-RS/IR-sounder-spectral-gap-filling
_PUBLISHED_NAMES = (("P0", "C0", "GAP_NUM"), ("P", "C", "CH"))  # in its code; in its read-me
_CRIS_GRID = 650 + 0.625 * np.arange(3369)
_CRIS_RUNS = (713, 183, 865, 647, 633, 328)  # channels: measured, gap, measured, ...


def read_training(path: PathLike) -> xr.Dataset:
    """The training in a file of `train-gaps`, or in the published `cris_fs.GapCoeff.h5`.

    The first has `radiance(spectrum, wavenumber)` or `eigenvector(component, wavenumber)`; the
    second `coefficients(wavenumber, gap_wavenumber)` and `constant`. An unchanged file is read
    once, and shared read-only.
    """
    try:
        status = (file := Path(path).expanduser().absolute()).stat()
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})") from error
    return _read(file, status.st_mtime_ns, status.st_size)


def holds_training(file: netCDF4.Dataset) -> bool:
    """Whether an open file says that `train-gaps` wrote it."""
    return str(getattr(file, "content", "")) in (_CONTENT, _EIGENVECTOR_CONTENT)


def write_training(training: xr.Dataset, path: PathLike) -> Path:
    """Write training spectra or eigenvectors as netCDF-4, whole or not at all."""
    attrs = {
        "title": "Full sounder spectra that train principal-component gap filling",
        "content": _CONTENT,
        "format_version": stored.FORMAT_VERSION,
        "software": stored.SOFTWARE,
    }
    layout = _LAYOUT
    if "eigenvector" in training:
        layout = eigenvectors.LAYOUT
        attrs["title"] = "IASI's eigenvectors, for gap filling by a conditional mean"
        attrs["content"] = _EIGENVECTOR_CONTENT
    with atomic_path(path) as temporary, netCDF4.Dataset(temporary, "w") as file:
        file.setncatts(stored.storable(training.attrs | attrs))
        for dim, size in training[list(layout)].sizes.items():
            file.createDimension(str(dim), size)
        for name, (_, kind, units) in layout.items():
            dims = tuple(map(str, training[name].dims))
            variable = file.createVariable(name, np.dtype(kind), dims, fletcher32=True)
            variable.units = units
            variable[:] = training[name].values
    return Path(path)


@functools.lru_cache(maxsize=1)
def _read(path: Path, *_state: int) -> xr.Dataset:
    with stored.opened(path) as file:
        published = [names for names in _PUBLISHED_NAMES if set(names) <= set(file.variables)]
        if str(getattr(file, "content", "")) == _CONTENT:
            training = _spectra(path, file)
        elif str(getattr(file, "content", "")) == _EIGENVECTOR_CONTENT:
            training = eigenvectors.read_stored(path, file)
        elif eigenvectors.holds_eigenvectors(file):
            raise InputError(
                path,
                "holds the eigenvectors of one IASI band: give the files of all three to "
                "`gsics-nb train-gaps`, and name its output in pcr_file",
            )
        elif published:
            training = _coefficients(path, *(file[name] for name in published[0]))
        else:
            raise InputError(
                path, "is neither a file of `gsics-nb train-gaps` nor CrIS gap coefficients"
            )
    training.attrs["file"] = path.name
    return training


def _numbers(path: Path, variable: Any, limit: float, kind: type = np.float64) -> Array:
    values = unpack(variable[...], attributes(variable), kind)
    if not -limit < values.min() <= values.max() < limit:
        raise InputError(path, f"{variable.name} has missing or impossible values")
    values.flags.writeable = False
    return values


def _spectra(path: Path, file: netCDF4.Dataset) -> xr.Dataset:
    attrs = stored.read_attributes(file)
    stored.check_version(path, attrs.get("format_version"))
    dims = ("spectrum", "wavenumber")
    if file["radiance"].dimensions != dims or file["wavenumber"].dimensions != dims[1:]:
        raise InputError(path, "needs radiance(spectrum, wavenumber) and wavenumber(wavenumber)")
    count, size = file["radiance"].shape
    stored.check_size(path, "spectra", count, MAX_SPECTRA)
    stored.check_size(path, "wavenumbers", size, MAX_WAVENUMBERS)
    if count < MIN_SPECTRA:
        raise InputError(path, f"holds {count} spectra; training needs at least {MIN_SPECTRA}")
    wavenumber = _numbers(path, file["wavenumber"], 1e4)
    if size < 2 or (np.diff(wavenumber) <= 0).any():
        raise InputError(path, "has wavenumbers that do not rise")
    radiance = _numbers(path, file["radiance"], MAX_RADIANCE, np.float32)
    return xr.Dataset({"radiance": (dims, radiance)}, {"wavenumber": wavenumber}, attrs)


def _coefficients(path: Path, matrix: Any, constant: Any, counts: Any) -> xr.Dataset:
    measured = np.repeat([True, False] * 3, _CRIS_RUNS)
    shape, gaps = (int(measured.sum()), int((~measured).sum())), _CRIS_RUNS[1::2]
    if (
        matrix.shape not in (shape, shape[::-1])
        or (constant.size, counts.size) != (shape[1], 3)
        or tuple(counts[...].ravel()) != gaps
    ):
        raise InputError(
            path,
            f"has gap coefficients of shape {matrix.shape}; those for CrIS at full resolution "
            f"are {shape}, for gaps of {gaps} channels",
        )
    values = _numbers(path, matrix, 1e6)
    dims = ("wavenumber", "gap_wavenumber")
    variables = {
        "coefficients": (dims, values if values.shape == shape else values.T),
        "constant": ("gap_wavenumber", _numbers(path, constant, 1e6).ravel()),
    }
    coords = {"wavenumber": _CRIS_GRID[measured], "gap_wavenumber": _CRIS_GRID[~measured]}
    return xr.Dataset(variables, coords)
