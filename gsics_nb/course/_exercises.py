"""Each exercise's right answer and typical wrong ones, worked out from the lesson's own data."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gsics_nb.atbd.s5_monitoring import bias, daily_bias
from gsics_nb.atbd.s5c_bias import bias_at
from gsics_nb.atbd.s6_correction import correction
from gsics_nb.basics.datasets import planck_of
from gsics_nb.basics.radiance import Array, SensorPlanck, inverse_planck
from gsics_nb.basics.response import Response
from gsics_nb.course.mystery import Mystery
from gsics_nb.io.collocations.reading import read_collocations
from gsics_nb.pipeline.correcting import corrected_by
from gsics_nb.plumbing.lines import fit_line


class Question(NamedTuple):
    right: Any  # numbers, a name, a date, or a dictionary of Questions
    tolerance: float
    hint: str  # for a mistake that is not listed
    mistakes: Mapping[str, Any] = {}  # the answer that earns each hint


_SIGN = "The sign is the other way round: a bias is the imager minus the reference."
_KELVIN = "That is a radiance. The answer is wanted in kelvin."
_SCENE = "That is at the standard scene. A bias in kelvin is different for each scene."


def _calibrate(band: SensorPlanck, counts: Mapping[str, float]) -> Question:
    warm, earth, space = (counts[k] for k in ("black_body", "earth", "space"))
    part, known = (earth - space) / (warm - space), band.radiance(290)
    return Question(part * known, 0.02, "Draw a straight line through the two known points.", {
        "Space has no radiance but does have a count. Subtract it first.": earth / warm * known,
        "Subtract the count of space from the black body's too.": (earth - space) / warm * known,
        "Counts are linear in radiance, not in temperature.": part * 290,
        "That is the scene's temperature. Give its radiance.": band.temperature(part * known),
    })  # fmt: skip


def _mean_temperature(band: SensorPlanck, pixels: Array) -> Question:
    mean = band.radiance(pixels).mean()
    return Question(band.temperature(mean), 0.02, "Convert, average, and convert back.", {
        "You averaged temperatures. A detector adds up radiances.": pixels.mean(),
        _KELVIN: mean,
        "Use the channel's own function, with its band correction.": inverse_planck(band.wavenumber, mean),
    })  # fmt: skip


def _thermometer(band: SensorPlanck) -> Question:
    gain, cold = band.radiance(290.5) / band.radiance(290), band.radiance(220)
    error = band.temperature(gain * cold) - 220
    offset = band.temperature(cold + 0.5 * band.derivative(290)) - 220
    return Question(error, 0.005, "By what factor is every radiance wrong?", {
        "That is the error at the black body's own temperature.": 0.5,
        "If the black body is believed too bright, every scene is reported too bright.": -error,
        "Space is still right, so the error is a factor and not an offset.": offset,
        _KELVIN: (gain - 1) * cold,
    })  # fmt: skip


def _convolved(spectrum: xr.DataArray, response: Response) -> float:
    weights = response.on(spectrum["wavenumber"].values)
    return float(weights @ spectrum.values / weights.sum())


def _convolve(spectrum: xr.DataArray, response: Response) -> Question:
    nu, values = spectrum["wavenumber"].values, spectrum.values
    product, unscaled = (
        response.on(nu) * values,
        "Divide by the same sum or integral of the response.",
    )
    return Question(_convolved(spectrum, response), 0.01, "It is a weighted mean.", {
        f"That is a sum, not a mean. {unscaled}": product.sum(),
        f"That is an integral, not a mean. {unscaled}": np.trapezoid(product, nu),
        "You divided by the number of samples, most of which have no weight.": product.mean(),
        "That is one wavenumber. Use the whole response.": np.interp(response.centroid, nu, values),
    })  # fmt: skip


def _coverage(spectrum: xr.DataArray, response: Response) -> Question:
    nu = spectrum["wavenumber"].values
    seen = np.trapezoid(response.on(nu), nu) / np.trapezoid(response.values, response.wavenumber)
    return Question(100 * (1 - seen), 0.1, "Compare two integrals of the response.", {
        "That is a fraction. Give a percentage.": 1 - seen,
        "That is the part which IASI does see.": 100 * seen,
    })  # fmt: skip


def _shift(spectrum: xr.DataArray, response: Response, band: SensorPlanck) -> Question:
    low, usual, high = (_convolved(spectrum, response.shifted(step)) for step in (-1, 0, 1))
    fall, rise = band.temperature([low, high]) - band.temperature(usual)
    return Question(rise, 0.01, "Convolve twice, and convert both radiances with `band`.", {
        "Check the direction of the shift, and subtract published from shifted.": fall,
        _KELVIN: high - usual,
    })  # fmt: skip


def _box(window: xr.DataArray, row: int, column: int) -> Question:
    def mean(r: int, c: int, size: int = 5) -> float:
        return float(window.values[r : r + size, c : c + size].mean())

    return Question(mean(row - 2, column - 2), 1e-3, "The pixel is the middle one of 5 by 5.", {
        "That box is 4 by 4: a slice stops before its end.": mean(row - 2, column - 2, 4),
        "The pixel is at the corner of that box, not at its centre.": mean(row, column),
        "That is the pixel alone.": mean(row, column, 1),
    })  # fmt: skip


def _largest_zenith() -> Question:
    def zenith(ratio: float) -> float:
        return float(np.degrees(np.arccos(np.cos(np.radians(5)) / ratio)))

    return Question(zenith(1.01), 0.1, "Solve cos(5°) / cos(zenith) = 1.01.", {
        "The 1 % applies to the path, not to the angle.": 5.05,
        "That is in radians.": np.radians(zenith(1.01)),
        "That is the difference of the angles. Give the sounder's own.": zenith(1.01) - 5,
    })  # fmt: skip


def _mismatch(channel: xr.Dataset) -> Question:
    apart, spread = (channel["geo_radiance"] - channel["leo_radiance"]).values, channel["geo_std"]
    calm = spread.values < np.nanmedian(spread)
    ratio = np.nanstd(apart[~calm]) / np.nanstd(apart[calm])
    return Question(ratio, 0.02 * ratio, "Split at the median of geo_std; compare GEO - LEO.", {
        "Divide the other way: uneven by uniform.": 1 / ratio,
        "That is the ratio of the variances. Take its square root.": ratio**2,
    })  # fmt: skip


def _slope(leo: Array, geo: Array, sigma: Array) -> Question:
    slope = fit_line(leo, geo, sigma).slope
    return Question(slope, 1e-5, "Fit geo = offset + slope * leo; give the slope unrounded.", {
        "That fit has no weights.": fit_line(leo, geo).slope,
        "np.polyfit squares its `w` itself: give it 1 / sigma.": fit_line(leo, geo, sigma**2).slope,
        "Uncertain points should count less: w is 1 / sigma.": fit_line(leo, geo, 1 / sigma).slope,
        "The axes are swapped: the reference is x.": fit_line(geo, leo, sigma).slope,
    })  # fmt: skip


def _cold_bias(fit: xr.Dataset) -> Question:
    there = bias_at(fit, 220)
    return Question(there["bias_K"].item(), 0.003, "Put the scene's radiance through the line.", {
        _SIGN: -there["bias_K"].item(),
        _KELVIN: there["bias_radiance"].item(),
        _SCENE: fit["bias_K"].item(),
    })  # fmt: skip


def _line_error(fit: xr.Dataset) -> Question:
    band, scene = planck_of(fit), fit["std_scene_tb"].item()
    apart = np.hypot(fit["offset_se"], fit["slope_se"] * band.radiance(scene)).item()
    error = fit["bias_se_K"].item()
    return Question(error, 0.02 * error, "Three terms, a square root, then divide by dL/dT.", {
        "You left out the covariance, which cancels most of the rest.": apart / band.derivative(scene),
        _KELVIN: fit["bias_se_radiance"].item(),
    })  # fmt: skip


def _honest_error(collocations: xr.Dataset) -> Question:
    daily = daily_bias(collocations)["bias_K"].sel(channel="IR_108")
    error = daily.std(ddof=1).item() / np.sqrt(daily.size)
    formal = bias(collocations)["bias_se_K"].sel(channel="IR_108").item()
    return Question(error, 0.04 * error, "Treat each day's bias as one measurement.", {
        "That is the scatter of one day. The mean of many is known better.": daily.std(ddof=1).item(),
        "Divide by the square root of the number of days.": error / np.sqrt(daily.size),
        "That is the fit's formal error. Use the scatter between days.": formal,
    })  # fmt: skip


def _step_day(daily: xr.Dataset) -> Question:
    changes = abs(daily["bias_K"].sel(channel="IR_108").diff("date"))
    day = changes.idxmax("date").values.astype("datetime64[D]")
    return Question(day, 0, "Look for the largest change from one day to the next.", {
        "That is the last day of the old calibration. A reset names the first of the new.": day - 1,
    })  # fmt: skip


def _reset_matters(collocations: xr.Dataset) -> Question:
    day = _step_day(daily_bias(collocations)).right
    blind, told = (
        correction(collocations, "nrtc", resets=resets)["bias_K"].sel(channel="IR_108")
        for resets in ([], [day])
    )
    late, next_day = ((blind - told).sel(date=str(day + n)).item() for n in (3, 4))
    return Question(late, 0.005, "Make the correction twice, once with resets=[day].", {
        "Subtract the other way: without the reset, minus with it.": -late,
        "That is one day later than asked.": next_day,
        "That is the bias without the reset. Subtract the other.": blind.sel(date=str(day + 3)).item(),
    })  # fmt: skip


def _references(daily: xr.Dataset, other: xr.Dataset) -> Question:
    a, b = (side["bias_K"].sel(channel="IR_108") for side in (daily, other))
    return Question((a - b).mean().item(), 0.003, "Subtract day by day, then average.", {
        "A reference that reads warm makes the imager look cold. Check the sign.": (b - a).mean().item(),
        "Use only the days that both have: the imager changed.": (a.mean() - b.mean()).item(),
    })  # fmt: skip


def _units() -> Question:
    milli, per_centimetre = 1e3, 1e2
    return Question(milli * per_centimetre, 1e-6, "Convert the power and the interval in turn.", {
        "An interval of 1 cm-1 is 100 m-1 wide, so it holds more.": milli / per_centimetre,
        "That converts the watts. The spectral interval changes too.": milli,
        "That converts the interval. The watts become milliwatts too.": per_centimetre,
        "That is the factor for the way back.": 1 / (milli * per_centimetre),
    })  # fmt: skip


def _archive_bias(folder: Path) -> Question:
    collocations = read_collocations(folder)
    whole, daily = (f(collocations).sel(channel="IR_108") for f in (bias, daily_bias))
    return Question(whole["bias_K"].item(), 2e-4, "Read the whole folder, and call `bias`.", {
        "That is the first day alone.": daily["bias_K"][0].item(),
        "That is the last day alone.": daily["bias_K"][-1].item(),
        _KELVIN: whole["bias_radiance"].item(),
    })  # fmt: skip


def _tighter(folder: Path) -> Question:
    collocations = read_collocations(folder)
    usual, tight = (
        bias(collocations, changes)["n"].sel(channel="IR_108").item()
        for changes in ({}, {"max_path_mismatch": 0.005})
    )
    return Question(tight, 0, "Give `bias` the changed setting, and read `n`.", {
        "That is with the stored limit. Pass the change as the second argument.": usual,
        "That is how many are lost. How many are left?": usual - tight,
    })  # fmt: skip


def _correct(row: xr.Dataset, measured: float) -> Question:
    a, b = row["offset"].item(), row["slope"].item()
    return Question(corrected_by(measured, row)[0], 2e-3, "Solve the line for LEO.", {
        "That applies the error a second time. Invert the line.": a + b * measured,
        "Subtract the offset before you divide.": measured / b - a,
        "The offset has the wrong sign.": (measured + a) / b,
    })  # fmt: skip


def _cold_cloud(window: xr.DataArray, row: xr.Dataset) -> Question:
    band, coldest = planck_of(row), float(window.min())
    before, after = band.temperature(np.r_[coldest, corrected_by(coldest, row)[0]])
    return Question(after, 0.01, "Correct the radiances first, then convert the lowest.", {
        "That is the uncorrected temperature.": before,
        "The stated bias holds at the standard scene only.": before - row["bias_K"].item(),
        _KELVIN: band.radiance(after),
    })  # fmt: skip


def _latest_date(product: xr.Dataset) -> Question:
    last = product["date"].values[-1].astype("M8[D]")
    day = last - int(product.attrs["window_after"])
    return Question(day, 0, "How many days after its date does a window reach?", {
        "That date has a value, but the second half of its window is still to come.": last,
        "The window is centred: only half of it lies ahead.": day - int(product.attrs["window_before"]),
    })  # fmt: skip


_EVIDENCE = {  # what each diagnosis would have to show
    "gain error": "A gain error is a steady slope other than 1, which no shift explains.",
    "response shift": "A shift would be many standard errors from zero in `retrieve_shift`.",
    "midnight anomaly": "A midnight anomaly would show as a dip in `diurnal_cycle`.",
    "decontamination": "Ice would show as a saw-tooth in the daily biases of IR133.",
    "navigation error": "Bad navigation adds scatter in uneven scenes, but next to no bias.",
    "drifting reference": "A drifting reference gives a trend that the other one does not see.",
}


def _diagnoses(instruments: Mapping[str, Mystery]) -> Question:
    parts = {
        name: Question(
            each._cause, 0, f"Choose from: {', '.join(_EVIDENCE)}.",
            {f"{sign} Is that so here?": k for k, sign in _EVIDENCE.items() if k != each._cause},
        )
        for name, each in instruments.items()
        if each._cause in _EVIDENCE
    }  # fmt: skip
    return Question(parts, 0, "")


def _faults(instruments: Mapping[str, Mystery], cause: str) -> Any:
    return next(each._faults for each in instruments.values() if each._cause == cause)


def _size_of_shift(instruments: Mapping[str, Mystery]) -> Question:
    shift = _faults(instruments, "response shift").response_shift["IR133"]
    moved = instruments["healthy"].responses["IR133"].centroid + shift
    return Question(moved, 0.1, "Add the retrieved shift to the published centroid.", {
        "That is the shift. Where is the centroid now?": shift,
        "The shift is true minus published, so add it.": moved - 2 * shift,
    })  # fmt: skip


def _displacement(instruments: Mapping[str, Mystery]) -> Question:
    east = _faults(instruments, "navigation error").navigation_km[0]
    return Question(east, 1.2, "Try both directions, and find the least scatter.", {
        "The size is right. Which way did you have to move the image?": -east,
        "That is in pixels, of 2 km each.": east / 2,
    })  # fmt: skip


_LESSONS: list[list[Any]] = [
    [_calibrate, _mean_temperature, _thermometer],
    [_convolve, _coverage, _shift],
    [_box, _largest_zenith, _mismatch],
    [_slope, _cold_bias, _line_error, _honest_error],
    [_step_day, _reset_matters, _references],
    [_units, _archive_bias, _tighter],
    [_correct, _cold_cloud, _latest_date],
    [_diagnoses, _size_of_shift, _displacement],
]
EXERCISES: dict[str, Callable[..., Question]] = {
    f"{lesson}.{number}": pose
    for lesson, poses in enumerate(_LESSONS, 1)
    for number, pose in enumerate(poses, 1)
}
