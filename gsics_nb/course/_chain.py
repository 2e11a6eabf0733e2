"""The exercises of lesson 6, whose answers are the functions of a whole inter-calibration."""

from typing import Any

import numpy as np
import xarray as xr

from gsics_nb.atbd.s2a_space import nearest_pixel
from gsics_nb.atbd.s2c_geometry import path_length_mismatch
from gsics_nb.atbd.s5_monitoring import bias
from gsics_nb.basics.datasets import projection_of
from gsics_nb.basics.instruments import Channel
from gsics_nb.basics.radiance import Array
from gsics_nb.basics.response import Response
from gsics_nb.course._question import KELVIN, SIGN, Question
from gsics_nb.lab.examples import Pair
from gsics_nb.pipeline.collocation import collocate
from gsics_nb.plumbing.lines import fit_line
from gsics_nb.simulate.faults import Faults

_TRIALS = (  # overpasses that the learner has not seen
    {"seed": 5, "delay": -280, "faults": Faults(offset=-0.8, slope=1.015)},
    {"seed": 7, "delay": -280, "faults": Faults(offset=1.0, slope=0.98)},
)


def _pixels(image: xr.Dataset, footprints: xr.Dataset) -> tuple[Array, Array]:
    return nearest_pixel(image, footprints["latitude"].values, footprints["longitude"].values)


def _tests(image: xr.Dataset, footprints: xr.Dataset, margin: int = 2) -> tuple[Array, ...]:
    """Whether each footprint is inside the image, on time, and seen along a like path."""
    (row, column), (rows, columns) = _pixels(image, footprints), image["radiance"].shape[1:]
    inside = np.minimum.reduce([row, column, rows - 1 - row, columns - 1 - column]) >= margin
    lag = (image["line_time"].values[row] - footprints["time"].values) / np.timedelta64(1, "s")
    place = footprints["latitude"].values, footprints["longitude"].values
    zenith = projection_of(image).view_angles(*place)[0]
    aligned = path_length_mismatch(zenith, footprints["zenith"].values) <= 0.01
    return inside, abs(lag) <= 300, aligned


def _statistics(pixels: Array, top: Array, left: Array, size: int = 5, ddof: int = 1) -> Array:
    steps = np.arange(size)
    boxes = pixels[top[:, None, None] + steps[:, None], left[:, None, None] + steps].astype(float)
    return np.array([boxes.mean(axis=(1, 2)), boxes.std(axis=(1, 2), ddof=ddof)])


def _spectra(footprints: xr.Dataset, response: Response) -> Array:
    weights = response.on(footprints["wavenumber"].values)
    return footprints["radiance"].isel(wavenumber=weights > 0).values @ weights[weights > 0]


def _convolved(footprints: xr.Dataset, response: Response) -> Array:
    return _spectra(footprints, response) / response.on(footprints["wavenumber"].values).sum()


def _kelvin(leo: Array, geo: Array, std: Array, channel: Channel, power: int = 1) -> float:
    line = fit_line(leo, geo, (2 * std**2 + channel.noise**2) ** (power / 2))
    band, scene = channel.planck, channel.std_scene_tb
    return float(band.temperature(line.offset + line.slope * band.radiance(scene)) - scene)


def locate(image: xr.Dataset, footprints: xr.Dataset) -> Question:
    within = footprints.isel(footprint=_tests(image, footprints)[0])
    row, column = _pixels(image, within)
    return Question(np.array([row, column]), 0, "Compare the scan angles with image['y'] and image['x'].", {
        "Return the rows first. They belong to y, and the columns to x.": np.array([column, row]),
    }, spare=0.03, trial=lambda function: function(image, within))  # fmt: skip


def choose(image: xr.Dataset, footprints: xr.Dataset) -> Question:
    inside, timely, aligned = _tests(image, footprints)
    wider = [np.all(_tests(image, footprints, margin), axis=0) for margin in (3, 4)]
    return Question(inside & timely & aligned, 0, "Count what each of your three tests lets through. Are the angles in radians?", {
        "The test of time is missing, or lacks its absolute value.": inside & aligned,
        "The test of the paths is missing.": inside & timely,
        "Some of those targets reach beyond the edge of the image.": timely & aligned,
        "That is the opposite: True should mean that the footprint is kept.": ~(inside & timely & aligned),
    }, wider, 0.003, lambda function: function(image, footprints, *_pixels(image, footprints)))  # fmt: skip


def targets(image: xr.Dataset) -> Question:
    pixels = image["radiance"].values[0]
    row, column = np.random.default_rng(6).integers(5, min(pixels.shape) - 5, (2, 40))
    right = _statistics(pixels, row - 2, column - 2)
    return Question(right, 1e-3, "Each target is 5 by 5 pixels, centred on its row and column.", {
        "Those boxes are 4 by 4: a slice stops before its end.": _statistics(pixels, row - 2, column - 2, 4, 0),
        "Those boxes are 4 by 4. A slice stops before its end.": _statistics(pixels, row - 2, column - 2, 4),
        "The row is the first index, and the column the second.": _statistics(pixels, column - 2, row - 2),
        "Return the means first, and then the standard deviations.": right[::-1],
    }, [_statistics(pixels, row - 2, column - 2, ddof=0)], trial=lambda function: function(pixels, row, column))  # fmt: skip


def pseudo_channel(footprints: xr.Dataset, response: Response) -> Question:
    few = footprints.isel(footprint=slice(40, 60)).load()
    return Question(_convolved(few, response), 0.01, "Take a weighted mean along the wavenumbers.", {
        "Those are sums, not means. Divide by the sum of the weights.": _spectra(few, response),
        "Those means have no weights.": few["radiance"].mean("wavenumber").values,
    }, trial=lambda function: function(few, response))  # fmt: skip


def _matched(
    image: xr.Dataset, footprints: xr.Dataset, keep: Any, pair: Pair
) -> tuple[Array, Array, Array]:
    """The sounder's radiance, the imager's, and its spread, for the footprints that are kept."""
    row, column = (index[keep] - 2 for index in _pixels(image, footprints))
    leo = _convolved(footprints.isel(footprint=keep), pair.responses[pair.window])
    geo, std = _statistics(image["radiance"].values[0], row, column)
    return leo, geo, std


def fit_bias(pair: Pair) -> Question:
    channel, overpass = pair.imager.channel(pair.window), pair.overpass(extent=4, **_TRIALS[1])
    leo, geo, std = _matched(*overpass, np.all(_tests(*overpass), axis=0), pair)
    right, scene = _kelvin(leo, geo, std, channel), channel.std_scene_tb
    radiance = channel.planck.radiance(scene + right) - channel.planck.radiance(scene)
    return Question(right, 0.002, "Weight, fit in radiance, and read the line at the standard scene.", {
        "That fit has no weights.": _kelvin(leo, geo, std, channel, 0),
        "np.polyfit squares its `w` itself: give it 1 / sigma.": _kelvin(leo, geo, std, channel, 2),
        "Uncertain points should count less: w is 1 / sigma.": _kelvin(leo, geo, std, channel, -1),
        "That is the temperature that the imager reports. Subtract the scene's.": scene + right,
        SIGN: -right,
        KELVIN: radiance,
    }, [radiance / channel.planck.derivative(scene)], trial=lambda function: function(leo, geo, std))  # fmt: skip


def whole_chain(pair: Pair) -> Question:
    overpasses = [pair.overpass(extent=4, **options) for options in _TRIALS]
    right = np.array(
        [bias(collocate(*each, pair.settings))["bias_K"].item() for each in overpasses]
    )
    unweighted = [
        _kelvin(*_matched(*each, np.all(_tests(*each), axis=0), pair), pair.imager.channel(pair.window), 0)
        for each in overpasses
    ]  # fmt: skip
    hint = "It differs from the package. Does it use its own two arguments, and only the chosen footprints?"
    return Question(right, 0.01, hint, {"That fit has no weights.": unweighted, SIGN: -right},
        trial=lambda function: [function(*each) for each in overpasses])  # fmt: skip
