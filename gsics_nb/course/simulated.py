"""The lessons' simulated data, where making it in the lesson would give an answer away."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import Array
from gsics_nb.io.geo.plain import write_image
from gsics_nb.io.leo.plain import write_footprints
from gsics_nb.lab.examples import example_pair
from gsics_nb.simulate.faults import Faults

_ONE_CHANNEL = {"preset": "hewison2013", "channels": ["IR_108"]}


def climate_record() -> tuple[Array, Array]:
    """Twenty invented years that warm by 0.2 K a decade. The second satellite reads 0.3 K too warm."""
    years = 2000 + (np.arange(240) + 0.5) / 12
    weather = np.random.default_rng(1).normal(0, 0.05, years.size)
    return years, 288 + 0.02 * (years - 2000) + 0.3 * (years > 2010) + weather


def watched_imager(reference: str) -> xr.Dataset:
    """Months of night-time collocations of an imager that changes, with Metop-B or NOAA-20."""
    pair = example_pair("Meteosat-10", reference, _ONE_CHANNEL | {"max_arc": 35})
    late = 31 * (reference != "Metop-B")
    faults = Faults(drift_K=-0.3, steps={"2024-03-09": 0.6}, reference_bias_K=0.08 * bool(late))
    return pair.collocations(
        120 - late, start=np.datetime64("2024-01-01") + late, per_day=300, node="night",
        faults=faults, day_error_K=0.02,
    )  # fmt: skip


def _write(image: xr.Dataset, footprints: xr.Dataset, folder: Path, name: object) -> None:
    write_image(image, folder / "geo" / f"image_{name}.nc")
    below = footprints.isel(footprint=footprints["zenith"].values < 15)  # to keep the file small
    write_footprints(below, folder / "leo" / f"spectra_{name}.nc")


def deliver(folder: Path, nights: Iterable[int], damaged: bool = False) -> None:
    """Level 1 files of these nights of March 2024, in geo and leo. A `damaged` one is added."""
    pair = example_pair("Meteosat-10", "Metop-B", _ONE_CHANNEL)
    for night in nights:
        overpass = pair.overpass(
            date=f"2024-03-{night:02}", extent=2, track_offset=0, cloud_size=3, seed=2 * night,
            faults=Faults(offset=1.2, slope=0.98),
        )  # fmt: skip
        _write(*overpass, folder, night)
    if damaged:
        whole = min((folder / "leo").glob("spectra_[0-9]*.nc")).read_bytes()
        (folder / "leo" / "spectra_extra.nc").write_bytes(whole[:5000])


def instead_of_fetch(
    platform: str, reference: str, date: str, folder: Path, channels: list[str]
) -> None:
    """One night-time overpass, in the folders geo and leo, where `fetch` would put a real one."""
    pair = example_pair(platform, reference, {"channels": channels})
    overpass = pair.overpass(
        date=date, extent=4, track_offset=1, cloud_size=2, faults=Faults(slope=0.995), seed=2
    )
    _write(*overpass, folder, "simulated")
