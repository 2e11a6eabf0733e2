"""The studies on twins of the real sample images."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gsics_nb import open_image, twin
from gsics_nb.settings import PRESETS
from tools.studies.methods import MAIN, SLOPE, WEIGHTINGS, Row, summaries


class Image(NamedTuple):
    """A sample's folder, and whether anything was chosen by looking at its results."""

    folder: str
    role: str
    few_channels: str  # those of the longer runs


IMAGES = {
    "GOES-16": Image("abi_g16_conus_20230913T1536", "tuning", "C08,C15"),
    "GOES-17 sector": Image("abi_g17_meso_20191027T2000", "tuning", "C09,C13,C16"),
    "Meteosat-9": Image("seviri_msg2_20101011T1400", "tuning", "IR_108"),
    "Himawari-8": Image("ahi_h08_target_20160706T0800", "tuning", "B13"),
    "GOES-17": Image("abi_g17_conus_20191027T2001", "confirming", "C09,C16"),
    "GK-2A": Image("ami_gk2a_la_20230809T0034", "confirming", "WV069,IR105,IR133"),
    "COMS-1": Image("coms_hrit_20120101T0240", "confirming", "IR1"),
    "GOES-11": Image("goes11_lrit_20100201T0600", "confirming", "10_7"),
    "Meteosat-10": Image("seviri_msg3_20131127T1015", "confirming", "WV_073"),
}
MISMATCHES: dict[str, dict[str, Any]] = {
    "still": {"wind": 0, "pointing_km": 0, "parallax": False},
    "windy": {"wind": 20, "pointing_km": 2, "parallax": False, "reference": "NOAA-20"},
    "usual": {},
}
DAYS, MEMBERS = 8, 4  # overpasses in a fit; fits of each case
_BASE = {"preset": "hewison2013", "time_of_day": "all", "latest_local_time": "none"}
_OF_A_TABLE = ("time", "geo_radiance", "leo_radiance", "geo_std")


def _twin(
    image: xr.Dataset, settings: Any = None, days: int = DAYS * MEMBERS, **options: Any
) -> xr.Dataset:
    request = _BASE | (settings or {})
    return twin(image, settings=request, overpasses=days, bias_K=-0.3, slope=SLOPE, **options)


def _opened(samples: Path, name: str) -> xr.Dataset:
    with open_image(samples / "geo" / IMAGES[name].folder) as image:
        return image.load()


def _as_table(collocations: xr.Dataset) -> xr.Dataset:
    """Only what a match-up table with the least columns has, and the channels' constants."""
    by_row = [str(k) for k, v in collocations.data_vars.items() if "collocation" in v.dims]
    return collocations.drop_vars(set(by_row) - set(_OF_A_TABLE))


def weightings(samples: Path, name: str) -> Iterator[Row]:
    """Every way of weighting, for each channel and mismatch; the main ones from a table too."""
    image, mismatches = _opened(samples, name), dict(MISMATCHES)
    if name == "GOES-17 sector":
        mismatches["second image"] = {"second": _opened(samples, "GOES-17")}
    for mismatch, options in mismatches.items():
        made = _twin(image, **options)
        runs = [("file", made, method) for method in WEIGHTINGS]
        for form, data, method in runs + [("table", _as_table(made), method) for method in MAIN]:
            about = {"mismatch": mismatch, "form": form, "method": method}
            yield from (about | row for row in summaries(data, WEIGHTINGS[method], DAYS))


def choices(samples: Path, name: str) -> Iterator[Row]:
    """Limits, targets and whole presets, with the usual mismatch."""
    image, few = _opened(samples, name), {"channels": IMAGES[name].few_channels}
    limits: dict[str, dict[str, Any]] = {
        f"parallax {km} km": {"max_parallax": km} for km in (20, 10, 5)
    }
    limits = {"as collected": {}, "time 100 s": {"max_time": 100}} | limits
    boxes: dict[str, dict[str, Any]] = {
        f"target {n}x{n}": {"target_size": f"{n}x{n}", "environment_size": "triple"}
        for n in (3, 5, 7, 9)
    }
    boxes["footprint weights"] = {"spatial_weighting": "psf"}
    usual = _twin(image, few)
    for choice, changes in (limits | boxes).items():
        made = _twin(image, few | changes) if choice in boxes else usual
        for method in ("none", "Hewison's weights", "recommended"):
            about = {"choice": choice, "method": method}
            yield from (about | row for row in summaries(made, WEIGHTINGS[method] | changes, DAYS))
    for word in PRESETS:
        if word != "kma-gk2a" or name == "GK-2A":  # only AMI has its thresholds
            made = _twin(image, few | {"preset": word, "max_time": 300})
            about = {"choice": "preset", "method": word}
            yield from (about | row for row in summaries(made, {}, DAYS))


def repeats(samples: Path, name: str) -> Iterator[Row]:
    """The scatter of many fits, to set `random_K` against."""
    made = _twin(_opened(samples, name), {"channels": IMAGES[name].few_channels}, 320)
    day = made["time"].values.astype("M8[D]")
    mixed = made.assign(time=made["time"] + (np.random.default_rng(0).permutation(day) - day))
    kinds = {"8 overpasses": (made, DAYS), "1 overpass": (made, 1), "1 mixed overpass": (mixed, 1)}
    for kind, (data, days) in kinds.items():
        for method in MAIN:
            about = {"kind": kind, "method": method}
            yield from (about | row for row in summaries(data, WEIGHTINGS[method], days))
