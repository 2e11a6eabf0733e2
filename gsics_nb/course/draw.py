"""The lessons' figures. Each function returns one, which shows itself as a cell's last line."""

from gsics_nb.course._charts import (
    convolution,
    errors_of_rules,
    gain_and_offset,
    gap,
    line_or_curve,
    mismatch,
    picture,
    planck_curve,
    record,
    responses,
    series,
    target,
    with_and_without_weights,
)
from gsics_nb.course._sketches import (
    calibration,
    chain,
    daily_job,
    double_difference,
    orbits,
    paths,
    random_and_systematic,
    signatures,
    six_steps,
    smoothing_periods,
    twin,
    what_to_fetch,
)

__all__ = [
    "calibration", "chain", "convolution", "daily_job", "double_difference", "errors_of_rules",
    "gain_and_offset", "gap", "line_or_curve", "mismatch", "orbits", "paths", "picture",
    "planck_curve", "random_and_systematic", "record", "responses", "series", "signatures",
    "six_steps", "smoothing_periods", "target", "twin", "what_to_fetch", "with_and_without_weights",
]  # fmt: skip
