"""Which question each exercise's number stands for."""

from collections.abc import Callable
from string import ascii_lowercase
from typing import Any

from gsics_nb.course import _chain as chain
from gsics_nb.course import _day_one as one
from gsics_nb.course import _day_two as two
from gsics_nb.course import _diagnoses as cases
from gsics_nb.course._question import Question, Task

Pose = Callable[..., Question | Task]

# fmt: off
_LESSONS: list[list[Any]] = [
    [one.false_trend, one.channel_mean, one.northern_mean],
    [one.small_error, one.mean_temperature, one.calibrate, one.thermometer],
    [one.convolve, one.coverage, one.unfilled_gap, one.shift],
    [one.box, one.time_apart, one.largest_zenith, one.mismatch],
    [one.weighted_mean, one.slope, one.cold_bias, one.zero_bias],
    [chain.locate, chain.choose, chain.targets, chain.pseudo_channel, chain.fit_bias,
     chain.whole_chain],
    [two.honest_error, two.longer_record, two.calm_rule, two.own_rule],
    [two.step_day, two.reset_matters, two.latest_date, two.references],
    [two.tighter, two.correct, two.corrected_file, two.cold_cloud, two.whole_job],
    [two.crossing_time, two.units, two.significance, two.warm_minus_cold],
    [cases.diagnoses, cases.size_of_shift, cases.displacement, cases.several_diagnoses],
]
_FIRST_EDITION: list[list[Any]] = [  # learners have copies of its lessons, which must still check
    [one.calibrate, one.mean_temperature, one.thermometer],
    [one.convolve, one.coverage, one.shift],
    [one.box, one.largest_zenith, one.mismatch],
    [one.slope, one.cold_bias, one.line_error, two.honest_error],
    [two.step_day, two.reset_matters, two.references],
    [two.units, two.archive_bias, two.tighter],
    [two.correct, two.cold_cloud, two.latest_date],
    [cases.diagnoses, cases.size_of_shift, cases.displacement],
]
# fmt: on

LESSONS: dict[str, Pose] = {
    f"{lesson}{letter}": pose
    for lesson, poses in enumerate(_LESSONS, 1)
    for letter, pose in zip(ascii_lowercase, poses, strict=False)
}
EXERCISES: dict[str, Pose] = LESSONS | {
    f"{lesson}.{number}": pose
    for lesson, poses in enumerate(_FIRST_EDITION, 1)
    for number, pose in enumerate(poses, 1)
}
