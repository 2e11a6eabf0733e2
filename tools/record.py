"""Record the results of every preset and option on fixed simulated inputs, or compare with a record.

Run it before and after a change that should move no number. It uses public names only, so an
earlier release can make the record: put that release first on PYTHONPATH and run this file by name.
"""

import argparse
import itertools
import logging
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import gsics_nb as gs

_Case = tuple[str, Callable[[], xr.Dataset]]
_ROUNDING = 1e-6  # of a variable's largest value; radiances are stored in single precision
_PAIRS = (("Meteosat-10", "Metop-B"), ("GK-2A", "NOAA-20"))
_PRESETS = ("wu2009", "hewison2013", "kma-gk2a", "wang2010")
_NUMBERS: dict[str, Any] = {
    "max_arc": 20, "max_lat_lon": 10, "max_distance": 1.5, "max_time": 100,
    "max_path_mismatch": 0.005, "max_path_mismatch_cloudy": 0.02, "max_zenith_difference": 0.5,
    "max_azimuth_difference": 90, "min_glint_angle": 30, "target_size": "3x5",
    "environment_size": "25x23", "keep_boxes": True, "keep_spectra": True, "latest_local_time": 22,
    "clear_tb": 285, "max_relative_env_std": 0.02, "max_relative_target_std": 0.005,
    "max_env_std_K": 0.5, "weight_after_threshold": True, "normality": 2, "outlier_sigma": 1,
    "scene_temperatures": 230, "leo_variance_share": 0.2, "min_collocations": 200, "inflation": 3,
    "bootstrap_samples": 50, "alert_sigma": 1.5, "nrtc_days": 4, "rac_days": 6,
    "tolerated_drift_K": 0.01, "kalman_step_K": 0.1,
}  # fmt: skip


def _options() -> dict[str, tuple[list[Any], bool]]:
    """Each option's values to try, and whether it acts when collocations are made."""
    with tempfile.TemporaryDirectory() as folder:
        text = gs.write_settings(None, Path(folder, "all.ini")).read_text().replace("\n# ", " ")
    found = {}
    for about, takes, name in re.findall(r"(.*)Takes: (.*)\n(\w+) =", text):
        words = re.findall(r"(?:^|\| )([a-z_]+)(?= \(| \||$)", takes)
        values = words + [_NUMBERS[name]] if name in _NUMBERS else words
        found[name] = values, "collocations are made" in about or name.startswith("keep_")
    return found


def _analyses(name: str, data: xr.Dataset, settings: dict[str, Any]) -> Iterator[_Case]:
    yield f"weigh {name}", lambda: gs.weigh(data, settings)[["weight", "remaining"]]
    yield f"bias {name}", lambda: gs.bias(data, settings)
    yield f"budget {name}", lambda: gs.uncertainty_budget(data, settings)
    yield f"monitor {name}", lambda: gs.monitor(gs.daily_bias(data, settings))
    for kind in ("nrtc", "rac"):
        yield f"{kind} {name}", partial(gs.correction, data, kind, settings, resets=["2024-01-12"])


def _cases(imager: str, sounder: str) -> Iterator[_Case]:
    pair, options = gs.example_pair(imager, sounder), _options()
    faults = gs.Faults(slope=0.995)
    seen = [
        pair.overpass(slot=s, extent=1, node="day", faults=faults, lazy=False) for s in (-1, 0, 1)
    ]
    collocate = partial(gs.collocate, [image for image, _ in seen], seen[1][1])
    data = pair.collocations(20, start="2024-01-01", per_day=300, faults=faults)
    for preset in _PRESETS:
        yield f"collocate {preset}", partial(collocate, preset)
        yield from _analyses(preset, data, {"preset": preset})
    for option, (values, collects) in options.items():
        for value in values:
            if collects:
                yield f"collocate {option}={value}", partial(collocate, {option: value})
            yield from _analyses(f"{option}={value}", data, {option: value})
    joint = ("fit", "smoothing", "uncertainty", "uniformity")
    for row in itertools.product(*(options[option][0] for option in joint)):
        settings = dict(zip(joint, row, strict=True)) | {"channels": pair.window}
        yield f"rac {row}", partial(gs.correction, data, "rac", settings)
    vary: dict[str, list[Any]] = {"uniformity": ["threshold", "weight"], "rac_days": [3, 9]}
    yield "compare", lambda: gs.compare(data, vary)
    day = pair.collocations(3, start=seen[1][0]["line_time"].values[0].astype("M8[D]"))
    yield "apply", lambda: gs.apply_correction(seen[1][0], gs.correction(day, "rac"))


def results() -> dict[str, Any]:
    """Every variable of every case as an array. A case that is refused gives the error's type."""
    found = {}
    for imager, sounder in _PAIRS:
        for name, run in _cases(imager, sounder):
            try:
                variables = {str(k): v.values for k, v in run().data_vars.items()}
            except gs.GsicsError as error:
                variables = {"error": np.array(type(error).__name__)}
            for key, values in variables.items():
                found[f"{imager} {name}: {key}"] = (
                    values.astype(str) if values.dtype == object else values
                )
    return found


def difference(old: Any, new: Any) -> float:
    """The largest change as a share of the largest value; infinite if more than values differ."""
    if new is None or old.shape != new.shape:
        return np.inf
    if old.dtype.kind != "f":
        return 0.0 if np.array_equal(old, new) else np.inf
    if (np.isnan(old) != np.isnan(new)).any():
        return np.inf
    change = np.nanmax(np.abs(new - old), initial=0)
    return float(change and change / max(np.nanmax(np.abs(old)), 1e-9))


def main() -> int:
    """Write the record if it does not exist, and otherwise compare with it."""
    parser = argparse.ArgumentParser(prog="python -m tools.record", description=__doc__)
    parser.add_argument("file", type=Path, help="the record, such as build/before.npz")
    path = parser.parse_args().file
    logging.getLogger("gsics_nb").setLevel(logging.CRITICAL)
    now = results()
    if not path.exists():
        np.savez(path, **now)
        print(f"recorded {len(now)} variables of {len({k.split(': ')[0] for k in now})} cases")
        return 0
    with np.load(path) as before:
        changes = {name: difference(before[name], now.get(name)) for name in before.files}
    moved = {name: change for name, change in changes.items() if change > _ROUNDING}
    for name, change in moved.items():
        print(f"{name} differs by {change:.1e}")
    print(
        f"{len(moved)} of {len(changes)} variables differ; at most by {max(changes.values()):.1e}"
    )
    return int(bool(moved))


if __name__ == "__main__":
    sys.exit(main())
