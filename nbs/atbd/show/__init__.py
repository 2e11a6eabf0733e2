"""The chapters' drawings, charts and tables. A chapter computes, and these functions only draw.

Importing this also hides the notices that every simulated run repeats. Results still hold them.
"""

import logging
import re

from .charts import bars, curves, facts, histograms, option, scenes, weights
from .flows import step
from .overview import data_flow
from .results import image, labelled, plus_minus, table
from .sketches import (
    arc_and_zenith,
    fields_of_regard,
    footprint_over_pixels,
    line_and_bias,
    spectrum_and_responses,
    spectrum_under_response,
    two_paths,
    windows,
)

__all__ = [
    "arc_and_zenith", "bars", "curves", "data_flow", "facts", "fields_of_regard",
    "footprint_over_pixels", "histograms", "image", "labelled", "line_and_bias", "option",
    "plus_minus", "scenes", "spectrum_and_responses", "spectrum_under_response", "step", "table",
    "two_paths", "weights", "windows",
]  # fmt: skip

_ROUTINE = re.compile("modelled|not all published|spectral gaps are|part of their window|can only")
logging.getLogger("gsics_nb").addFilter(lambda record: not _ROUTINE.search(record.getMessage()))
