"""For each parser that `fuzz_parsers` tries: how to make a sound file, and how to read one."""

import importlib
import os
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gsics_nb.instruments.shipped import find_sounder
from gsics_nb.io import geo, leo
from gsics_nb.io.collocations.reading import read_collocations, write_collocations
from gsics_nb.io.geo.plain import write_image
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.instruments.response_files import read_response
from gsics_nb.io.instruments.tle import read_elements
from gsics_nb.io.leo.plain import write_footprints
from gsics_nb.io.matchups.table import write_matchups
from gsics_nb.io.products.access import read_product, write_product
from gsics_nb.io.settings_file import read_settings, write_settings

_IMAGER = """platform = "Example-1"
instrument = "Camera"
longitude = 10.0
sampling_km = [4.0, 4.0]
refresh_time = 900
scan_time = 720

[channels.IR108]
wavenumber = 930.0
width = 80.0
noise = 0.1
"""


@dataclass(frozen=True)
class Target:
    """A parser under test."""

    write: Callable[[Path], object]  # sound files, into a folder
    read: Callable[[Path], object]  # one of them, to the end


def _support(module: str) -> Any:
    """One of the tests' modules, which know how to write the agencies' layouts."""
    if (tests := str(Path(__file__).parents[1] / "tests")) not in sys.path:
        sys.path.append(tests)
    return importlib.import_module(f"support.{module}")


def _read_footprints(path: Path) -> None:
    with leo.open_footprints(path.parent) as footprints:
        footprints["radiance"][:2000:7].load()


def _read_image(path: Path) -> None:
    with geo.open_image(path.parent) as image:
        image["radiance"][:, :3000, :3000].load()


def _sounder(writer: str, platform: str, size: int | None = None, **options: Any) -> Target:
    def write(folder: Path) -> None:
        formats = _support("leo_formats")
        footprints = formats.swath(platform, lines=1).isel(footprint=slice(size))
        getattr(formats, writer)(footprints, folder, **options)

    return Target(write, _read_footprints)


def _write_plain_footprints(folder: Path) -> None:
    footprints = _support("leo_formats").swath("Metop-B").isel(wavenumber=slice(20))
    write_footprints(footprints, folder / "leo.nc", compress=True)


def _write_response(folder: Path) -> None:
    rows = [
        f"{um:.2f} {np.exp(-(((um - 10.8) / 0.4) ** 4)):.4f}" for um in np.arange(10, 11.6, 0.05)
    ]
    (folder / "srf.txt").write_text("\n".join(["wavelength (um) response", *rows]))


def _copy(source: Path, read: Callable[[Path], object]) -> Target:
    files = sorted(source.iterdir()) if source.is_dir() else [source]
    return Target(
        lambda folder: [shutil.copyfile(file, folder / file.name) for file in files], read
    )


def targets() -> dict[str, Target]:
    """Every target, by name."""
    stored = _support("stored")
    found = {
        "iasi-native": _sounder("write_iasi_native", "Metop-B", dummies=[0]),
        "iasi-netcdf": _sounder("write_iasi_netcdf", "Metop-B"),
        "iasi-bufr": _sounder("write_iasi_bufr", "Metop-B", 2),
        "cris-sdr": _sounder("write_cris_sdr", "NOAA-20"),
        "cris-nasa": _sounder("write_cris_nasa", "NOAA-20"),
        "cris-bufr": _sounder("write_cris_bufr", "NOAA-20", 2),
        "airs": _sounder("write_airs", "Aqua"),
        "leo-plain": Target(_write_plain_footprints, _read_footprints),
        "geo-plain": Target(
            lambda folder: write_image(_support("geo_images").small_image(), folder / "geo.nc"),
            _read_image,
        ),
        "collocations": Target(
            lambda folder: write_collocations(stored.some_collocations(), folder / "c.nc"),
            read_collocations,
        ),
        "match-ups": Target(
            lambda folder: write_matchups(stored.some_collocations(rows=3), folder / "m.csv"),
            lambda path: read_collocations(path, platform="Meteosat-10", reference="Metop-B"),
        ),
        "product": Target(
            lambda folder: write_product(stored.a_correction(), folder), read_product
        ),
        "settings": Target(lambda folder: write_settings(None, folder / "s.ini"), read_settings),
        "response": Target(_write_response, read_response),
        "imager": Target(lambda folder: (folder / "own.toml").write_text(_IMAGER), find_imager),
    }
    if samples := os.environ.get("GSICS_NB_SAMPLES"):
        real = Path(samples)
        found |= {
            "coms": _copy(real / "geo/coms_hrit_20120101T0240", _read_image),
            "elements": _copy(
                real / "tle/tle_2020-12.txt", lambda path: read_elements(path, find_sounder("IASI"))
            ),
        }
    return found
