"""Small made-up collocations and corrections, for tests of the files that hold them."""

import json

import numpy as np
import xarray as xr

from gsics_nb.basics.datasets import COLLOCATION_VARIABLES, collocation_dataset, planck_of
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.settings import Settings, settings_attribute

PAIR = {
    "platform": "Meteosat-10",
    "instrument": "SEVIRI",
    "reference_platform": "Metop-B",
    "reference_instrument": "IASI",
    "simulated": 1,
}


def constants(channels):
    found = [find_imager("Meteosat-10").channel(name) for name in channels]
    return {
        "central_wavenumber": [channel.planck.wavenumber for channel in found],
        "alpha": [channel.planck.alpha for channel in found],
        "beta": [channel.planck.beta for channel in found],
        "std_scene_tb": [float(channel.std_scene_tb) for channel in found],
        "response_source": [f"mesurée: {name}" for name in channels],
    }


def some_collocations(
    rows=20, day="2024-03-01", channels=("WV_062", "IR_108"), seed=0, bulky=False, settings=None,
    **attrs,
):  # fmt: skip
    """Every variable, filled with random numbers of a possible size."""
    rng = np.random.default_rng(seed)
    sizes = {"collocation": rows, "channel": len(channels), "wavenumber": 7, "box_y": 3, "box_x": 5}
    values = {
        name: rng.uniform(0.5, 1, [sizes[dim] for dim in dims])
        for name, (dims, _, _) in COLLOCATION_VARIABLES.items()
        if bulky or name not in ("spectrum", "box", "true_offset", "true_slope")
    }
    nanoseconds = np.sort(rng.integers(0, 86400 * 10**9, rows)).astype("m8[ns]")
    values |= constants(channels) | {"time": np.datetime64(day) + nanoseconds}
    for name in ("geo_radiance", "leo_radiance", "env_mean"):
        values[name] *= 5
    described = PAIR | {
        "settings": settings_attribute(settings or Settings()),
        "counts": json.dumps({"footprints": 100, "time": rows}),
        "inputs": f"granule-{day}-{seed}",
        "notices": "",
        "footprint_km": 12.0,
    }
    dataset = collocation_dataset(values, channels=channels, attrs=described | attrs)
    return dataset.assign_coords(wavenumber=np.arange(900.0, 907)) if bulky else dataset


def a_correction(
    start="2024-03-01", days=5, kind="rac", channels=("WV_062", "IR_108"), n=1000, offset=0.1,
    settings=None, resets=(), **attrs,
):  # fmt: skip
    """A correction whose bias is that of its coefficients. Windows stop at the resets."""
    dates = np.datetime64(start) + np.arange(days)
    before, after = 14, 14 if kind == "rac" else 0
    valid_from, valid_to = dates - before, dates + after + 1
    for reset in map(np.datetime64, resets):
        valid_from = np.where(dates >= reset, np.maximum(valid_from, reset), valid_from)
        valid_to = np.where(dates < reset, np.minimum(valid_to, reset), valid_to)
    ones = np.ones((days, len(channels)))
    cells = {
        "n": (ones * np.reshape(n, (-1, 1))).astype(int),
        "offset": ones * offset,
        "slope": ones * 1.002,
        "offset_se": ones * 0.01,
        "slope_se": ones * 1e-4,
        "covariance": ones * -5e-7,
        "bias_se_K": ones * 0.02,
        "reason": np.full(ones.shape, "", object),
    }
    described = PAIR | {
        "kind": kind,
        "window_before": before,
        "window_after": after,
        "resets": " ".join(resets),
        "uncertainty": "formal",
        "settings": settings_attribute(settings or Settings()),
        "inputs": f"collocations-{start}.nc",
        "notices": "",
    }
    correction = xr.Dataset(
        {name: (("date", "channel"), values) for name, values in cells.items()}
        | {name: ("channel", values) for name, values in constants(channels).items()}
        | {
            "valid_from": ("date", valid_from.astype("M8[ns]")),
            "valid_to": ("date", valid_to.astype("M8[ns]")),
            "alert": ("date", np.zeros(days, bool)),
        },
        {"date": dates.astype("M8[ns]"), "channel": list(channels)},
        described | attrs,
    )
    planck, scene = planck_of(correction), correction["std_scene_tb"].values
    seen = cells["offset"] + cells["slope"] * planck.radiance(scene)
    return correction.assign(bias_K=(("date", "channel"), planck.temperature(seen) - scene))


def cf_failures(path, version):
    """What the CF compliance checker objects to, at every level of priority."""
    from compliance_checker.cf import cf
    from compliance_checker.suite import CheckSuite

    suite = CheckSuite()
    suite.checkers = {"cf:1.6": cf.CF1_6Check, "cf:1.8": cf.CF1_8Check}
    with suite.load_dataset(str(path)) as file:
        results, crashes = suite.run_all(file, [f"cf:{version}"])[f"cf:{version}"]
    assert len(results) > 10 and not crashes
    return [message for r in results if r.value[0] < r.value[1] for message in r.msgs or [r.name]]
