"""The exercises of lessons 1 to 5: right answers and typical wrong ones, from the lesson's data."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from gsics_nb.atbd.s5c_bias import bias_at
from gsics_nb.basics.datasets import planck_of
from gsics_nb.basics.radiance import Array, SensorPlanck, inverse_planck, planck
from gsics_nb.basics.response import Response
from gsics_nb.course._question import KELVIN, SCENE, SIGN, Question
from gsics_nb.plumbing.lines import fit_line


def false_trend(years: Array, record: Array) -> Question:
    slope, offset = np.polyfit(years, record, 1)
    return Question(10 * slope, 0.01, "Fit a straight line to the whole record.", {
        "That is for one year. A decade has ten.": slope,
        "That is the offset. `np.polyfit` returns the slope first.": 10 * offset,
        "The axes are swapped: the years are x.": 10 * np.polyfit(record, years, 1)[0],
    })  # fmt: skip


def channel_mean(image: xr.Dataset) -> Question:
    means = image["radiance"].mean(["y", "x"])
    return Question(means.sel(channel="IR_120").item(), 0.06, "Select by name, then average.", {
        "That is the mean of all the channels. Select one first.": means.mean().item(),
        "That is the channel IR_108.": means.sel(channel="IR_108").item(),
    })  # fmt: skip


def northern_mean(footprints: xr.Dataset) -> Question:
    values = footprints["radiance"].sel(wavenumber=900).values
    north = footprints["latitude"].values > 0
    return Question(values[north].mean(), 0.06, "Make a mask from the latitudes.", {
        "That is the mean of all the footprints. Use the mask.": values.mean(),
        "That is south of the equator. Northern latitudes are positive.": values[~north].mean(),
        "That is position 900. Choose the wavenumber 900 with `sel`.": footprints["radiance"].isel(wavenumber=900).values[north].mean(),
    })  # fmt: skip


def calibrate(band: SensorPlanck, counts: Mapping[str, float]) -> Question:
    warm, earth, space = (counts[k] for k in ("black_body", "earth", "space"))
    part, known = (earth - space) / (warm - space), band.radiance(290)
    return Question(part * known, 0.02, "Draw a straight line through the two known points.", {
        "Space has no radiance but does have a count. Subtract it first.": earth / warm * known,
        "Subtract the count of space from the black body's too.": (earth - space) / warm * known,
        "Counts are linear in radiance, not in temperature.": part * 290,
        "That is the scene's temperature. Give its radiance.": band.temperature(part * known),
    })  # fmt: skip


def mean_temperature(band: SensorPlanck, pixels: Array) -> Question:
    mean = band.radiance(pixels).mean()
    return Question(band.temperature(mean), 0.02, "Convert, average, and convert back.", {
        "You averaged temperatures. A detector adds up radiances.": pixels.mean(),
        KELVIN: mean,
        "Use the channel's own function, with its band correction.": inverse_planck(band.wavenumber, mean),
    })  # fmt: skip


def small_error(band: SensorPlanck) -> Question:
    cold, slope = band.radiance(220), band.derivative(220)
    exact = [abs(band.temperature(cold + step) - 220) for step in (0.2, -0.2)]
    return Question(0.2 / slope, 0.005, "How much radiance is one kelvin worth at 220 K?", {
        "Divide by the derivative: it is in radiance per kelvin.": 0.2 * slope,
        "That is at 290 K. Take the derivative at the cloud's temperature.": 0.2 / band.derivative(290),
        "That is the temperature of a scene whose whole radiance is 0.2.": band.temperature(0.2),
    }, exact)  # fmt: skip


def thermometer(band: SensorPlanck) -> Question:
    gain, cold = band.radiance(290.5) / band.radiance(290), band.radiance(220)
    error = band.temperature(gain * cold) - 220
    offset = band.temperature(cold + 0.5 * band.derivative(290)) - 220
    return Question(error, 0.005, "By what factor is every radiance wrong?", {
        "That is the error at the black body's own temperature.": 0.5,
        "If the black body is believed too bright, every scene is reported too bright.": -error,
        "Space is still right, so the error is a factor and not an offset.": offset,
        KELVIN: (gain - 1) * cold,
    })  # fmt: skip


def _convolved(spectrum: xr.DataArray, response: Response) -> float:
    weights = response.on(spectrum["wavenumber"].values)
    return float(weights @ spectrum.values / weights.sum())


def convolve(spectrum: xr.DataArray, response: Response) -> Question:
    nu, values = spectrum["wavenumber"].values, spectrum.values
    product, unscaled = (
        response.on(nu) * values,
        "Divide by the same sum or integral of the response.",
    )
    coarse = np.average(np.interp(response.wavenumber, nu, values), weights=response.values)
    return Question(_convolved(spectrum, response), 0.01, "It is a weighted mean.", {
        f"That is a sum, not a mean. {unscaled}": product.sum(),
        f"That is an integral, not a mean. {unscaled}": np.trapezoid(product, nu),
        "You divided by the number of samples, most of which have no weight.": product.mean(),
        "That is one wavenumber. Use the whole response.": np.interp(response.centroid, nu, values),
        "Weight every sample of the spectrum: the response's own table is too coarse.": coarse,
    })  # fmt: skip


def coverage(spectrum: xr.DataArray, response: Response) -> Question:
    nu, table, values = spectrum["wavenumber"].values, response.wavenumber, response.values
    whole, beyond = np.trapezoid(values, table), table > nu[-1]
    seen = np.trapezoid(response.on(nu), nu) / whole
    # The table is coarse, so its answer depends on how the step across the sounder's end is treated.
    from_the_table = [
        np.trapezoid(values[beyond], table[beyond]) / whole,
        1 - np.trapezoid(values[~beyond], table[~beyond]) / whole,
        np.trapezoid(values * beyond, table) / whole,
        values[beyond].sum() / values.sum(),
    ]
    return Question(100 * (1 - seen), 0.1, "Compare two areas under the response.", {
        "That is a fraction. Give a percentage.": 1 - seen,
        "That is the part which IASI does see.": 100 * seen,
    }, [100 * share for share in from_the_table])  # fmt: skip


def unfilled_gap(spectrum: xr.DataArray, response: Response, band: SensorPlanck) -> Question:
    nu = spectrum["wavenumber"].values
    seen = np.average(planck(nu, 290), weights=response.on(nu))
    error = band.temperature(seen) - 290
    return Question(error, 0.015, "Convolve `black`, and convert the result with `short_band`.", {
        "Subtract the other way: the result minus 290 K.": -error,
        "That is the temperature. How far is it from 290 K?": error + 290,
        KELVIN: seen - band.radiance(290),
    })  # fmt: skip


def shift(spectrum: xr.DataArray, response: Response, band: SensorPlanck) -> Question:
    low, usual, high = (_convolved(spectrum, response.shifted(step)) for step in (-1, 0, 1))
    fall, rise = band.temperature([low, high]) - band.temperature(usual)
    return Question(rise, 0.01, "Convolve twice, and convert both radiances with `band`.", {
        "Check the direction of the shift: the true response lies higher.": fall,
        "Subtract the other way: shifted minus published.": -rise,
        KELVIN: high - usual,
    })  # fmt: skip


def box(pixels: xr.DataArray, row: int, column: int) -> Question:
    def mean(r: int, c: int, size: int = 5) -> float:
        return float(pixels.values[r : r + size, c : c + size].mean())

    return Question(mean(row - 2, column - 2), 1e-3, "The pixel is the middle one of 5 by 5.", {
        "That box is 4 by 4: a slice stops before its end.": mean(row - 2, column - 2, 4),
        "The pixel is at the corner of that box, not at its centre.": mean(row, column),
        "That is the pixel alone.": mean(row, column, 1),
    })  # fmt: skip


def time_apart(image: xr.Dataset, footprint: xr.Dataset, row: int) -> Question:
    lags = (image["line_time"].values - footprint["time"].values) / np.timedelta64(1, "s")
    return Question(lags[row], 1.0, 'Subtract the times, and divide by np.timedelta64(1, "s").', {
        "Subtract the other way: the imager's time minus the sounder's.": -lags[row],
        "That is in minutes.": lags[row] / 60,
        'That is in nanoseconds. Divide by np.timedelta64(1, "s").': lags[row] * 1e9,
        "That is the image's first row. Each row has its own time.": lags[0],
    })  # fmt: skip


def largest_zenith() -> Question:
    def zenith(ratio: float) -> float:
        return float(np.degrees(np.arccos(np.cos(np.radians(5)) / ratio)))

    return Question(zenith(1.01), 0.1, "Solve cos(5°) / cos(zenith) = 1.01.", {
        "The 1 % applies to the path, not to the angle.": 5.05,
        "That is in radians.": np.radians(zenith(1.01)),
        "That is the difference of the angles. Give the sounder's own.": zenith(1.01) - 5,
    })  # fmt: skip


def mismatch(channel: xr.Dataset) -> Question:
    apart, spread = (channel["geo_radiance"] - channel["leo_radiance"]).values, channel["geo_std"]
    calm = spread.values < np.nanmedian(spread)
    ratio = np.nanstd(apart[~calm]) / np.nanstd(apart[calm])
    return Question(ratio, 0.02 * ratio, "Split at the median of geo_std; compare GEO - LEO.", {
        "Divide the other way: uneven by uniform.": 1 / ratio,
        "That is the ratio of the variances. Take its square root.": ratio**2,
    })  # fmt: skip


def weighted_mean(values: Array, sigma: Array) -> Question:
    values, sigma = np.asarray(values), np.asarray(sigma)
    return Question(np.average(values, weights=sigma**-2), 0.002, "Each weight is 1 / sigma².", {
        "That mean has no weights.": values.mean(),
        "The weight is 1 / sigma², not 1 / sigma.": np.average(values, weights=1 / sigma),
        "Uncertain values should count less, not more.": np.average(values, weights=sigma**2),
        "Divide by the sum of the weights.": (values / sigma**2).sum(),
    })  # fmt: skip


def slope(leo: Array, geo: Array, sigma: Array) -> Question:
    slope = fit_line(leo, geo, sigma).slope
    return Question(slope, 1e-5, "Fit geo = offset + slope * leo; give the slope unrounded.", {
        "That fit has no weights.": fit_line(leo, geo).slope,
        "np.polyfit squares its `w` itself: give it 1 / sigma.": fit_line(leo, geo, sigma**2).slope,
        "Uncertain points should count less: w is 1 / sigma.": fit_line(leo, geo, 1 / sigma).slope,
        "The axes are swapped: the reference is x.": fit_line(geo, leo, sigma).slope,
    })  # fmt: skip


def cold_bias(fit: xr.Dataset) -> Question:
    there = bias_at(fit, 220)
    by_derivative = there["bias_radiance"].item() / planck_of(fit).derivative(220)
    return Question(there["bias_K"].item(), 0.006, "Put the scene's radiance through the line.", {
        SIGN: -there["bias_K"].item(),
        KELVIN: there["bias_radiance"].item(),
        SCENE: fit["bias_K"].item(),
    }, [by_derivative])  # fmt: skip


def zero_bias(fit: xr.Dataset) -> Question:
    radiance = fit["offset"].item() / (1 - fit["slope"].item())
    scene = planck_of(fit).temperature(radiance)
    return Question(scene, 1.0, "Where is offset + slope * L equal to L?", {KELVIN: radiance})


def line_error(fit: xr.Dataset) -> Question:
    band, scene = planck_of(fit), fit["std_scene_tb"].item()
    apart = np.hypot(fit["offset_se"], fit["slope_se"] * band.radiance(scene)).item()
    error = fit["bias_se_K"].item()
    return Question(error, 0.02 * error, "Three terms, a square root, then divide by dL/dT.", {
        "You left out the covariance, which cancels most of the rest.": apart / band.derivative(scene),
        KELVIN: fit["bias_se_radiance"].item(),
    })  # fmt: skip
