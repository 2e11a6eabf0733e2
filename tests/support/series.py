"""Bias series with a known truth, made without the simulator or the regression."""

import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import SensorPlanck

START = np.datetime64("2024-01-01")
PLANCK = SensorPlanck(930.0)
SCENE = 286.0


def series(bias, error=0.01, slope=1.0, slope_se=1e-3, link=0.0, **attrs):
    """Daily results by date and channel; `link` is the formal correlation of bias and slope."""
    bias = np.asarray(bias, float).reshape(len(bias), -1)
    error, slope, slope_se = (np.broadcast_to(v, bias.shape) for v in (error, slope, slope_se))
    radiance, worth = PLANCK.radiance(SCENE), PLANCK.derivative(SCENE)
    shared = link * error * worth * slope_se
    cells = {
        "bias_K": bias,
        "bias_se_K": error,
        "slope": slope,
        "slope_se": slope_se,
        "offset": PLANCK.radiance(SCENE + bias) - slope * radiance,
        "offset_se": np.sqrt(
            (error * worth) ** 2 + (radiance * slope_se) ** 2 - 2 * radiance * shared
        ),
        "covariance": shared - radiance * slope_se**2,
        "n": np.full(bias.shape, 500),
    }
    bands = {"central_wavenumber": 930.0, "alpha": 1.0, "beta": 0.0, "std_scene_tb": SCENE}
    return xr.Dataset(
        {name: (("date", "channel"), np.array(values)) for name, values in cells.items()}
        | {name: ("channel", np.full(bias.shape[1], value)) for name, value in bands.items()},
        {
            "date": (START + np.arange(len(bias))).astype("M8[ns]"),
            "channel": [f"C{number}" for number in range(bias.shape[1])],
        },
        {"platform": "GEO-1", "instrument": "imager", "simulated": 1} | attrs,
    )


def smoothed(daily, before=14, after=14, error=0.002):
    """What a producer who knows of no reset would publish from these daily biases."""
    total = np.cumsum(np.vstack([np.zeros_like(daily[:1]), daily]), axis=0)
    days = np.arange(len(daily))
    low, high = np.maximum(days - before, 0), np.minimum(days + after + 1, len(daily))
    means = (total[high] - total[low]) / (high - low)[:, None]
    return series(means, error, window_before=before, window_after=after)
