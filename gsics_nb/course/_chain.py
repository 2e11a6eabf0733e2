"""The exercises of lesson 6, whose answers are the functions of a whole inter-calibration."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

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


def _tests(
    image: xr.Dataset, footprints: xr.Dataset, row: Array, column: Array
) -> tuple[Array, Array, Array]:
    """What each test measures: the pixels to the image's edge, the seconds apart, the path mismatch."""
    rows, columns = image["radiance"].shape[1:]
    margin = np.minimum.reduce([row, column, rows - 1 - row, columns - 1 - column])
    lag = (image["line_time"].values[row] - footprints["time"].values) / np.timedelta64(1, "s")
    place = footprints["latitude"].values, footprints["longitude"].values
    zenith = projection_of(image).view_angles(*place)[0]
    return margin, lag, path_length_mismatch(zenith, footprints["zenith"].values)


def _kept(image: xr.Dataset, footprints: xr.Dataset) -> Array:
    margin, lag, mismatch = _tests(image, footprints, *_pixels(image, footprints))
    return (margin >= 2) & (abs(lag) <= 300) & (mismatch <= 0.01)


def _statistics(pixels: Array, top: Array, left: Array, size: int = 5, ddof: int = 1) -> Array:
    steps = np.arange(size)
    boxes = pixels[top[:, None, None] + steps[:, None], left[:, None, None] + steps].astype(float)
    return np.array([boxes.mean(axis=(1, 2)), boxes.std(axis=(1, 2), ddof=ddof)])


def _spectra(footprints: xr.Dataset, response: Response) -> Array:
    weights = response.on(footprints["wavenumber"].values)
    return footprints["radiance"].isel(wavenumber=weights > 0).values @ weights[weights > 0]


def _convolved(footprints: xr.Dataset, response: Response) -> Array:
    return _spectra(footprints, response) / response.on(footprints["wavenumber"].values).sum()


def _kelvin(leo: Array, geo: Array, sigma: ArrayLike, channel: Channel) -> float:
    line = fit_line(leo, geo, sigma)
    band, scene = channel.planck, channel.std_scene_tb
    return float(band.temperature(line.offset + line.slope * band.radiance(scene)) - scene)


def locate(image: xr.Dataset, footprints: xr.Dataset) -> Question:
    within = footprints.isel(
        footprint=_tests(image, footprints, *_pixels(image, footprints))[0] >= 2
    )
    row, column = _pixels(image, within)
    return Question(np.array([row, column]), 0, "Compare the scan angles with image['y'] and image['x'].", {
        "Return the rows first. They belong to y, and the columns to x.": np.array([column, row]),
    }, spare=0.03, trial=lambda function: function(image, within))  # fmt: skip


def _test_cases(image: xr.Dataset, footprints: xr.Dataset) -> tuple[xr.Dataset, Array, Array]:
    """Footprints, rows and columns that try every limit, but where rounding decides nothing."""
    _, lag, mismatch = _tests(image, footprints, *_pixels(image, footprints))
    cases = footprints.isel(footprint=(abs(abs(lag) - 300) > 1) & (abs(mismatch - 0.01) > 2e-4))
    row, column = _pixels(image, cases)
    moved, edge = np.flatnonzero(_kept(image, cases))[:17], np.r_[-4:4]
    row[moved[:8]], column[moved[8:16]] = edge % image.sizes["y"], edge % image.sizes["x"]
    time = cases["time"].values.copy()
    time[moved] = image["line_time"].values[row[moved]]
    time[moved[16]] -= np.timedelta64(400, "s")  # an imager that is late, and not only early
    return cases.assign(time=cases["time"].copy(data=time)), row, column


def choose(image: xr.Dataset, footprints: xr.Dataset) -> Question:
    cases = _test_cases(image, footprints)
    margin, lag, mismatch = _tests(image, *cases)
    inside, timely, aligned = margin >= 2, abs(lag) <= 300, mismatch <= 0.01
    right = inside & timely & aligned
    hint = "Count what each test lets through. Are the angles in radians? Are all four edges right?"
    return Question(right, 0, hint, {
        "The test of time is missing.": inside & aligned,
        "The test of time lacks its absolute value.": inside & (lag <= 300) & aligned,
        "The test of time needs an absolute value.": inside & (lag >= -300) & aligned,
        "The test of the paths is missing.": inside & timely,
        "Some of those targets reach beyond the edge of the image.": timely & aligned,
        "Some targets reach one pixel beyond the edge.": (margin >= 1) & timely & aligned,
        "That is safe, but too strict: a target needs only 2 pixels on each side.": right & (margin >= 3),
        "That is too strict: only the target must fit, and not the environment.": right & (margin >= 4),
        "That is the opposite: True should mean that the footprint is kept.": ~right,
    }, trial=lambda function: function(image, *cases))  # fmt: skip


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


def _unweighted(image: xr.Dataset, footprints: xr.Dataset, pair: Pair) -> float:
    keep = _kept(image, footprints)
    row, column = (index[keep] - 2 for index in _pixels(image, footprints))
    leo = _convolved(footprints.isel(footprint=keep), pair.responses[pair.window])
    geo, _ = _statistics(image["radiance"].values[0], row, column)
    return _kelvin(leo, geo, 1.0, pair.imager.channel(pair.window))


def fit_bias(pair: Pair) -> Question:
    channel, random = pair.imager.channel(pair.window), np.random.default_rng(6)
    # Invented points whose error grows with their spread, so that every term of sigma shows in the bias.
    leo, std = random.uniform(30, 110, 200), channel.noise * 10 ** random.uniform(-1, 1, 200)
    geo, sigma = 0.98 * leo + 3 * std, np.sqrt(2 * std**2 + channel.noise**2)
    right, scene = _kelvin(leo, geo, sigma, channel), channel.std_scene_tb
    radiance = channel.planck.radiance(scene + right) - channel.planck.radiance(scene)
    return Question(right, 0.002, "Weight, fit in radiance, and read the line at the standard scene.", {
        "That fit has no weights.": _kelvin(leo, geo, 1.0, channel),
        "Sigma needs the noise too.": _kelvin(leo, geo, std, channel),
        "Sigma needs geo_std squared twice.": _kelvin(leo, geo, np.hypot(std, channel.noise), channel),
        "np.polyfit squares its `w` itself: give it 1 / sigma.": _kelvin(leo, geo, sigma**2, channel),
        "Uncertain points should count less: w is 1 / sigma.": _kelvin(leo, geo, 1 / sigma, channel),
        "That is the temperature that the imager reports. Subtract the scene's.": scene + right,
        SIGN: -right,
        KELVIN: radiance,
    }, [radiance / channel.planck.derivative(scene)], trial=lambda function: function(leo, geo, std))  # fmt: skip


def whole_chain(pair: Pair) -> Question:
    overpasses = [pair.overpass(extent=4, **options) for options in _TRIALS]
    right = np.array(
        [bias(collocate(*each, pair.settings))["bias_K"].item() for each in overpasses]
    )
    unweighted = [_unweighted(*each, pair) for each in overpasses]
    hint = "It differs from the package. Does it use its own two arguments, and only the chosen footprints?"
    return Question(right, 0.01, hint, {"That fit has no weights.": unweighted, SIGN: -right},
        trial=lambda function: [function(*each) for each in overpasses])  # fmt: skip
