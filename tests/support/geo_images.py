"""Small made-up GEO images."""

import numpy as np

from gsics_nb.basics.datasets import geo_image
from gsics_nb.basics.geometry import GeoProjection
from gsics_nb.io.instruments.imagers import find_imager

START = np.datetime64("2021-03-04T05:00:30")


def small_image(platform="Meteosat-10", channels=None, shape=(30, 40), north=0.0):
    """Random temperatures on the imager's own grid, centred `north` pixels above the equator."""
    imager = find_imager(platform)
    names = channels or [channel.name for channel in imager.channels[-3:]]
    kelvin = np.random.default_rng(1).uniform(220, 300, shape)
    step = imager.sampling_km[1] / 35_786
    return geo_image(
        np.float32([imager.channel(name).planck.radiance(kelvin) for name in names]),
        channels=names,
        x=(np.arange(shape[1]) - (shape[1] - 1) / 2) * step,
        y=(north + (shape[0] - 1) / 2 - np.arange(shape[0])) * step,
        line_time=START + np.arange(shape[0]) * np.timedelta64(100, "ms"),
        projection=GeoProjection(imager.longitude, sweep=imager.sweep),
        platform=imager.platform,
        instrument=imager.instrument,
    )


def assert_same_image(found, expected, rtol=1e-6, atol=0.0):
    assert list(found.channel.values) == list(expected.channel.values)
    np.testing.assert_allclose(found.radiance.values, expected.radiance.values, rtol, atol)
    for axis in "xy":
        np.testing.assert_allclose(found[axis], expected[axis], rtol=0, atol=1e-8)
    assert abs(found.line_time.values - expected.line_time.values).max() < np.timedelta64(1, "ms")
    assert found.attrs["platform"] == expected.attrs["platform"]
