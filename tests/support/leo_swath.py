"""A few scan lines in which every footprint differs, and what the format writers share."""

import numpy as np

from gsics_nb.basics.datasets import leo_footprints
from gsics_nb.instruments.shipped import find_sounder

ANGLES = ("latitude", "longitude", "zenith", "azimuth", "solar_zenith", "solar_azimuth")


def planck(wavenumber, temperature):
    return 1.191042972e-5 * wavenumber**3 / np.expm1(1.438776877 * wavenumber / temperature)


def temperature(wavenumber, radiance):
    return 1.438776877 * wavenumber / np.log1p(1.191042972e-5 * wavenumber**3 / radiance)


def swath(platform, lines=2, start="2024-03-20T23:59:55", north=True, seed=0):
    """Noisy black bodies along a made-up track that crosses midnight and 180 degrees."""
    sounder, rng = find_sounder(platform), np.random.default_rng(seed)
    line, step, detector = np.indices((lines, sounder.steps, len(sounder.detectors))).reshape(3, -1)
    seconds = line * sounder.scan_period + step * sounder.step_time
    across = sounder.scan_angles()[0][step, detector]
    scene = rng.uniform(200, 295, (line.size, 1))
    noise = 0.005 * rng.standard_normal((line.size, sounder.wavenumber.size), "f4")
    return leo_footprints(
        planck(sounder.wavenumber, scene).astype("f4") + noise,
        wavenumber=sounder.wavenumber,
        latitude=(0.06 if north else -0.06) * seconds + 0.01 * detector,
        longitude=179 + across / 5,
        time=np.datetime64(start, "ms") + np.round(seconds * 1e3).astype("m8[ms]"),
        zenith=1.13 * across,
        azimuth=rng.uniform(0, 359, line.size),
        solar_zenith=rng.uniform(0, 180, line.size),
        solar_azimuth=rng.uniform(0, 359, line.size),
        ascending=np.full(line.size, north),
        platform=sounder.platform,
        instrument=sounder.instrument,
    )


def seconds_since(times, epoch):
    return (times - np.datetime64(epoch)) / np.timedelta64(1, "s")


def tai_minus_utc(times):
    """Only since 2017; tests of earlier dates put a published clock value into the file."""
    assert (times >= np.datetime64("2017-01-01")).all()
    return 37


def stamp(time, pattern):
    return time.astype("M8[us]").item().strftime(pattern)
