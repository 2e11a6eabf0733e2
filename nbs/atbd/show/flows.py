"""The data flow of each step: what it takes, its sections in the order of work, and what it gives."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from gsics_nb.plots.style import BLACK, GREY, figure

from .overview import DATA_COLOUR, STEP_COLOUR

# For each step: its input; each section with what else it needs, if anything; its output.
_STEPS = {
    1: (
        "All images, and all of the sounder's footprints",
        [
            ("1.a  Keep the field of regard", "Imager's longitude"),
            ("1.a  Group the footprints into overpasses", ""),
            ("1.a  Find the images near each in time", "Times of the files"),
        ],
        "Overpasses, each with a few images",
    ),
    2: (
        "An overpass, with a few images",
        [
            ("2.d  Choose the channels", "Central wavenumbers"),
            ("2.c  Compare the viewing angles", "Limit on path length"),
            ("2.a  Find each footprint's pixel", "Limit on distance"),
            ("2.b  Compare the times", "Limit on time"),
        ],
        "Matches of footprint and pixel (mapped in 2.e)",
    ),
    3: (
        "Matches of footprint and pixel",
        [
            ("3.a  Read radiances in one unit", "Level 1 calibration"),
            ("3.c  Average the pixels", "Target, environment"),
            ("3.e  Allow for the time difference", ""),
            ("3.b  Convolve the spectrum", "Spectral responses"),
            ("3.d  Allow for the angle difference", "Model spectra"),
        ],
        "Collocations: two radiances for each channel",
    ),
    4: (
        "Collocations",
        [
            ("2  Apply the limits again", "Tighter limits, if any"),
            ("4.c  Select the conditions", "Sun, surface, cloud"),
            ("4.a  Weight or reject by uniformity", "Instruments' noise"),
            ("4.b  Reject outliers", ""),
        ],
        "A weight for each collocation and channel",
    ),
    5: (
        "Weighted collocations",
        [
            ("5.b  Fit a line to each day", ""),
            ("5.c  Read the bias from the line", "5.a  Standard radiances"),
            ("5.d  Test the newest day", "The earlier days"),
            ("5.e  Fit the trend", "Resets"),
        ],
        "Bias series and alerts (plotted in 5.f)",
    ),
    6: (
        "Weighted collocations of many days",
        [
            ("6.a  Choose the smoothing period", "Drift, from 5.e"),
            ("6.b, 6.c  Fit each date's window", "Resets"),
            ("6.d  Turn the line round", "A user's image"),
        ],
        "Corrected radiances, with their uncertainty",
    ),
}


def _box(ax: Any, x: float, y: float, width: float, text: str, colour: str) -> None:
    shape = FancyBboxPatch(
        (x - width / 2, y - 0.24), width, 0.48, "round,pad=0.05", mutation_aspect=2
    )
    ax.add_patch(shape).set(facecolor=colour, edgecolor=GREY)
    ax.text(x, y, text, ha="center", va="center", fontsize=10.5)


def step(number: int) -> Figure:
    """One step's data flow, from top to bottom."""
    source, sections, result = _STEPS[number]
    fig, ax = figure(size=(7.5, 0.56 * (len(sections) + 2)))
    arrow = {"arrowstyle": "-|>", "color": BLACK, "shrinkA": 0, "shrinkB": 0}
    rows = [(source, ""), *sections, (result, "")]
    for place, (text, needs) in enumerate(rows):
        _box(ax, 2.3, -place, 4.2, text, STEP_COLOUR if 0 < place <= len(sections) else DATA_COLOUR)
        if place:
            ax.annotate("", (2.3, 0.34 - place), (2.3, 0.66 - place), arrowprops=arrow)
        if needs:
            _box(ax, 6.2, -place, 2.2, needs, DATA_COLOUR)
            ax.annotate("", (4.45, -place), (5.05, -place), arrowprops=arrow)
    ax.set(xlim=(0, 7.5), ylim=(0.6 - len(rows), 0.4))
    ax.set_axis_off()
    return fig
