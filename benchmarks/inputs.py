"""The benchmarks' inputs. Each is made once, in a folder of its own under the cache."""

import functools
import importlib
import json
import os
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

import gsics_nb
from benchmarks.floor import runs_of, touched_chunks
from benchmarks.measure import ROOT, Skipped, run
from gsics_nb.basics.datasets import projection_of
from gsics_nb.basics.radiance import Array, planck
from gsics_nb.core.lazy import lazy_variable
from gsics_nb.lab.examples import Pair

CACHE = Path(os.environ.get("GSICS_NB_BENCH_DIR", ROOT / "build" / "bench")).absolute()
SPECTRA = 28_800
ARCHIVE_DAYS = 100
SERIES_DAYS = 500
_COARSE = 4  # the weather is simulated on every fourth pixel; the noise on each


def _cached(make: Callable[[Path], None]) -> Callable[[], Path]:
    @functools.wraps(make)
    def folder() -> Path:
        path = CACHE / make.__name__
        if not (path / ".complete").exists():
            print(f"making the input {make.__name__}", file=sys.stderr)
            shutil.rmtree(path, ignore_errors=True)
            path.mkdir(parents=True)
            make(path)
            (path / ".complete").touch()
        return path

    return folder


@_cached
def plain(folder: Path) -> None:
    """SEVIRI and IASI in the plain layouts."""
    pair = gsics_nb.example_pair("Meteosat-10", "Metop-B", "hewison2013")
    image, footprints = _full_overpass(pair, 3712)
    geo = gsics_nb.write_image(image, folder / "geo.nc")
    _describe(folder, pair, [geo], gsics_nb.write_footprints(footprints, folder / "leo.nc"))


@_cached
def ami(folder: Path) -> None:
    """AMI Level 1B and IASI native, from the writers that the tests use."""
    sys.path.insert(0, str(ROOT / "tests"))
    pair = gsics_nb.example_pair("GK-2A", "Metop-B", "hewison2013")
    image, footprints = _full_overpass(pair, 5500)
    geo = importlib.import_module("support.ami_l1b").write_ami_l1b(image, folder)
    leo = importlib.import_module("support.leo_iasi").write_iasi_native(footprints, folder)
    _describe(folder, pair, geo, leo, "ami_l1b")


@_cached
def real(folder: Path) -> None:
    """Two real HRIT segments of SEVIRI, under simulated black bodies as warm as the image."""
    source = Path(os.environ.get("GSICS_NB_SAMPLES", "")) / "geo" / "seviri_msg2_20101011T1400"
    if not source.is_dir():
        raise Skipped("the real samples are absent: point GSICS_NB_SAMPLES at them")
    geo = sorted(Path(shutil.copytree(source, folder / "geo")).iterdir())
    pair = gsics_nb.example_pair("Meteosat-9", "Metop-A", {"channels": "IR_108"})
    with gsics_nb.open_image(geo) as image:
        rng, view = np.random.default_rng(0), projection_of(image)
        row = rng.integers(10, image.sizes["y"] - 10, 1200)
        column = rng.integers(1400, 2300, row.size)
        latitude, longitude = view.location(image["x"].values[column], image["y"].values[row])
        seen = image["radiance"].values[0, row, column]
        kelvin = pair.imager.channel("IR_108").planck.temperature(seen)
        footprints = gsics_nb.leo_footprints(
            planck(pair.sounder.wavenumber, kelvin[:, None]).astype(np.float32),
            wavenumber=pair.sounder.wavenumber, latitude=latitude, longitude=longitude,
            time=image["line_time"].values[row], zenith=view.view_angles(latitude, longitude)[0],
            platform="Metop-A", instrument="IASI", attrs={"simulated": 1},
        )  # fmt: skip
    leo = gsics_nb.write_footprints(footprints, folder / "leo.nc")
    _describe(folder, pair, geo, leo, "seviri_l1b_hrit", calib_mode="nominal")


@_cached
def archive(folder: Path) -> None:
    """The plain overpass on each of many days. To save the disk, what is never read is left out."""
    needed, source = np.load(plain() / "needed.npz"), plain()
    first = folder / "geo.nc"
    _copy_parts(source / "geo.nc", first, [(..., *c) for c in touched_chunks(needed, 8, 256, 256)])
    for day in range(ARCHIVE_DAYS):
        (here := folder / f"{day:03}").mkdir()
        shutil.copy(first, here / f"geo{day}.nc")
        _copy_parts(source / "leo.nc", here / f"leo{day}.nc", runs_of(needed["footprint"]))
        for name, clock in ((f"geo{day}.nc", "line_time"), (f"leo{day}.nc", "time")):
            with netCDF4.Dataset(here / name, "a") as file:
                file[clock][:] = file[clock][:] + 86400 * day
    first.unlink()


@_cached
def series(folder: Path) -> None:
    """A collocation file a day, of ten channels."""
    collocations = ten_channels(SERIES_DAYS, 500)
    days = collocations["time"].values.astype("M8[D]")
    for day in np.unique(days):
        gsics_nb.write_collocations(
            collocations.isel(collocation=days == day), folder / f"{day}.nc"
        )


def ten_channels(days: int, per_day: int) -> xr.Dataset:
    """Collocations of AMI and IASI from the simulator's fast path."""
    pair = gsics_nb.example_pair("GK-2A", "Metop-B", "hewison2013")
    return pair.collocations(days, per_day=per_day)


def _full_overpass(pair: Pair, side: int) -> tuple[xr.Dataset, xr.Dataset]:
    image, footprints = pair.overpass(full_disk=side, extent=57, lazy=True)
    every = slice(_COARSE // 2, None, _COARSE)
    coarse = image["radiance"].isel(y=every, x=every).values

    def pixels(channels: Array, rows: Array, columns: Array) -> Array:
        block = coarse[channels][:, rows // _COARSE][:, :, columns // _COARSE]
        for values, number in zip(block, channels, strict=True):
            noise = np.float32(pair.imager.channels[number].noise)
            rng = np.random.default_rng([number, rows[0]])
            counts = values / noise + rng.standard_normal(values.shape, np.float32)
            values[:] = np.rint(counts) * noise  # whole counts compress as a real image does
        return block

    spare = (footprints.sizes["footprint"] - SPECTRA) // 240 * 120
    footprints = footprints.isel(footprint=slice(spare, spare + SPECTRA))
    true = footprints["radiance"].variable
    place = footprints["latitude"].values, footprints["longitude"].values
    zeniths = np.radians([projection_of(image).view_angles(*place)[0], footprints["zenith"].values])
    used, other = np.abs(np.divide(*np.cos(zeniths)) - 1) < 0.011, true[0].values

    def spectra(rows: Array, columns: Array) -> Array:
        block = np.tile(other, (rows.size, 1))
        block[used[rows]] = true[rows[used[rows]]].values
        return block[:, columns]

    for data, read in ((image, pixels), (footprints, spectra)):
        old = data["radiance"]
        data["radiance"] = lazy_variable(tuple(map(str, old.dims)), old.shape, read)
        data["radiance"].attrs.update(old.attrs)
    return image, footprints


def _describe(
    folder: Path, pair: Pair, geo: list[Path], leo: Path, reader: str = "", **options: str
) -> None:
    """What the script needs to be told, and from its result what the floor needs."""
    curves: Any = {name: [r.wavenumber, r.values] for name, r in pair.responses.items()}
    np.savez(folder / "responses.npz", **curves)
    case = {
        "geo": list(map(str, geo)),
        "leo": str(leo),
        "reader": reader,
        "reader_options": options,
        "channels": list(pair.responses),
        "noise": [pair.imager.channel(name).noise for name in pair.responses],
        "responses": str(folder / "responses.npz"),
        "target": pair.imager.target[0],
        "environment": pair.imager.environment[0],
    }
    (folder / "case.json").write_text(json.dumps(case))
    run("-m", "benchmarks.script", folder / "case.json", folder / "needed.npz")


def _copy_parts(source: Path, target: Path, parts: list[Any]) -> None:
    """Copy a netCDF file, but of its radiances only `parts`."""
    with netCDF4.Dataset(source) as old, netCDF4.Dataset(target, "w") as new:
        old.set_auto_maskandscale(False)
        new.setncatts(old.__dict__)
        for name, dimension in old.dimensions.items():
            new.createDimension(name, len(dimension))
        for name, variable in old.variables.items():
            attrs, chunks = variable.__dict__, variable.chunking()
            packing: Any = {"zlib": True, "complevel": 1, "chunksizes": chunks}
            copy = new.createVariable(
                name, variable.dtype, variable.dimensions,
                fill_value=attrs.pop("_FillValue", False),
                **(packing if isinstance(chunks, list) else {}),
            )  # fmt: skip
            copy.setncatts(attrs)
            for part in parts if name == "radiance" else [slice(None) if copy.ndim else ...]:
                copy[part] = variable[part]
