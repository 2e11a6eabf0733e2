"""Made-up collocations with a known line and known errors, independent of the simulator."""

import numpy as np

from gsics_nb.basics.datasets import collocation_dataset
from gsics_nb.io.instruments.imagers import find_imager

START = np.datetime64("2024-01-01", "ns")
DAY = np.timedelta64(1, "D")
PER_KELVIN = find_imager("Meteosat-10").channel("IR_108").planck.derivative(286)


def made_pairs(
    days=1,
    per_day=200,
    *,
    channels=("IR_108",),
    platform="Meteosat-10",
    offset=0.5,
    slope=0.99,
    noise=1.0,
    seed=0,
    **more,
):
    """Night-time collocations whose errors are `noise` times the sigma of Hewison's weights."""
    rng = np.random.default_rng(seed)
    bands = [find_imager(platform).channel(name) for name in channels]
    n = days * per_day
    scene = rng.uniform(215, 300, n)
    leo = np.stack([band.planck.radiance(scene) for band in bands], axis=1)
    geo_noise = np.array([band.noise for band in bands])
    std = geo_noise * rng.lognormal(0.5, 0.8, leo.shape)
    geo = offset + slope * leo + noise * rng.normal(0, np.sqrt(2 * std**2 + geo_noise**2))
    seconds = np.repeat(np.arange(days) * 86400, per_day) + 21 * 3600 + rng.integers(0, 600, n)
    values = {
        "time": START + seconds * np.timedelta64(1, "s"),
        "solar_zenith": np.full(n, 140.0),
        "geo_radiance": geo,
        "leo_radiance": leo,
        "geo_std": std,
        "central_wavenumber": [band.planck.wavenumber for band in bands],
        "alpha": [band.planck.alpha for band in bands],
        "beta": [band.planck.beta for band in bands],
        "std_scene_tb": [band.std_scene_tb for band in bands],
        "geo_noise": geo_noise,
    }
    attrs = {
        "platform": find_imager(platform).platform,
        "instrument": find_imager(platform).instrument,
        "reference_platform": "Metop-B",
        "reference_instrument": "IASI",
        "simulated": 1,
    }
    return collocation_dataset(values | more, channels=channels, attrs=attrs)


def hewison_sigma(pairs):
    return np.sqrt(2 * pairs.geo_std**2 + pairs.geo_noise**2).values[:, 0]


def xy(pairs):
    return pairs.leo_radiance.values[:, 0], pairs.geo_radiance.values[:, 0]
