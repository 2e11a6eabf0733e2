"""The lessons' drawings of ideas, which show no data."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Circle, Ellipse, Polygon, Rectangle

from gsics_nb.plots.style import BLACK, BLUE, GREEN, GREY, ORANGE, RED, SKY, figure

Point = tuple[float, float]


def _canvas(width: float, height: float) -> tuple[Figure, Any]:
    fig, ax = figure(size=(7.5, 7.5 * height / width))
    ax.set(xlim=(0, width), ylim=(0, height), aspect="equal")
    ax.axis("off")
    return fig, ax


def _arrow(ax: Any, start: Point, end: Point, colour: str = BLACK, style: str = "->") -> None:
    ax.annotate("", end, start, arrowprops={"arrowstyle": style, "color": colour})


def _label(ax: Any, x: float, y: float, text: str, colour: str = BLACK, **style: Any) -> None:
    ax.text(x, y, text, color=colour, **{"ha": "center", "va": "center"} | style)


def _flow(
    height: float, boxes: Mapping[str, tuple[float, float, str]], links: Sequence[tuple[int, int]]
) -> tuple[Figure, Any]:
    """Boxes of text at their places, with arrows between those whose numbers are linked."""
    fig, ax = _canvas(12, height)
    texts = [
        ax.text(x, y, text, ha="center", va="center", fontsize=9,
                bbox={"boxstyle": "round,pad=0.45", "fc": f"{colour}30", "ec": colour})
        for text, (x, y, colour) in boxes.items()
    ]  # fmt: skip
    for start, end in links:
        ends = {"patchA": texts[start].get_bbox_patch(), "patchB": texts[end].get_bbox_patch()}
        places = texts[end].get_position(), texts[start].get_position()
        ax.annotate("", *places, arrowprops={"arrowstyle": "->"} | ends, zorder=4)
    return fig, ax


def orbits() -> Figure:
    """The two satellites, looking at one place."""
    fig, ax = _canvas(12, 4.8)
    ax.set_xlim(-0.2, 12)
    ax.add_patch(Polygon([(10.6, 2.4), (2.5, 4.05), (2.5, 0.75)], color=BLUE, alpha=0.12, lw=0))
    ax.add_patch(Circle((2.2, 2.4), 1.68, color="#cfe6f5"))
    ax.add_patch(Circle((2.2, 2.4), 2.25, fill=False, color=RED, linestyle="--"))
    ax.add_patch(Polygon([(4.45, 2.4), (3.85, 2.62), (3.85, 2.18)], color=RED, alpha=0.4, lw=0))
    ax.plot([4.45], [2.4], "s", color=RED, markersize=7)
    ax.plot([10.6], [2.4], "s", color=BLUE, markersize=11)
    _label(ax, 2.2, 2.4, "Earth")
    _label(ax, 4.7, 2.4, "sounder (LEO):\npasses underneath", RED, ha="left")
    _label(ax, 10.6, 1.6, "imager (GEO):\nstays above one place", BLUE)
    _label(ax, 3.9, 4.4, "orbit over the poles", RED, ha="left")
    return fig


def six_steps() -> Figure:
    """The six steps of the algorithm."""
    boxes = {
        "1 Subsetting\nfind the files": (2, 2.6, BLUE),
        "2 Collocation\nsame place, time and path": (6, 2.6, BLUE),
        "3 Transformation\nsame channel and area": (10, 2.6, BLUE),
        "4 Filtering\ntrust uniform scenes": (10, 0.7, BLUE),
        "5 Monitoring\nfit a line, day by day": (6, 0.7, BLUE),
        "6 Correction\nundo the error": (2, 0.7, BLUE),
    }
    return _flow(3.3, boxes, [(n, n + 1) for n in range(5)])[0]


def chain() -> Figure:
    """The five functions of lesson 6, and what they pass on."""
    boxes = {
        "image and\nfootprints": (0.9, 2, ORANGE),
        "locate\nrow, column": (3.1, 2, BLUE),
        "choose\nkeep": (5.1, 2, BLUE),
        "targets\ngeo, geo_std": (7.1, 3.2, BLUE),
        "pseudo_channel\nleo": (7.1, 0.8, BLUE),
        "fit_bias\nbias in K": (9.1, 2, BLUE),
        "your\nresult": (11.2, 2, ORANGE),
    }
    return _flow(4, boxes, [(0, 1), (1, 2), (2, 3), (2, 4), (3, 5), (4, 5), (5, 6)])[0]


def twin() -> Figure:
    """How a twin is made."""
    boxes = {
        "one\nimage": (0.8, 1.8, ORANGE),
        "add a known fault:\nthe imager's view": (4, 2.9, BLUE),
        "move the clouds a little, and\naverage: the sounder's view": (4, 0.7, BLUE),
        "collocations": (7.4, 1.8, ORANGE),
        "fitted bias\n− known bias\n= true error": (10.5, 1.8, GREEN),
    }
    return _flow(3.6, boxes, [(0, 1), (0, 2), (1, 3), (2, 3), (3, 4)])[0]


def daily_job() -> Figure:
    """The commands of the daily job, and the folders between them."""
    boxes = {
        "geo": (0.6, 2.6, ORANGE),
        "leo": (0.6, 1.2, ORANGE),
        "collocate": (2.4, 1.9, BLUE),
        "collocations": (4.6, 1.9, ORANGE),
        "correction": (6.9, 2.6, BLUE),
        "monitor": (6.9, 1.2, BLUE),
        "products": (9, 2.6, ORANGE),
        "report": (9, 1.2, ORANGE),
        "apply": (11, 2.6, BLUE),
        "corrected": (11, 1.2, ORANGE),
    }
    links = [(0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 6), (5, 7), (6, 8), (8, 9)]
    fig, ax = _flow(3.2, boxes, links)
    ax.set_ylim(0.5, 3.3)
    return fig


def double_difference() -> Figure:
    """Two sounders, compared through one imager."""
    boxes = {"imager": (6, 3, BLUE), "sounder A": (2.5, 0.8, RED), "sounder B": (9.5, 0.8, RED)}
    fig, ax = _flow(3.6, boxes, [(0, 1), (0, 2)])
    ax.plot([3.5, 8.5], [0.8, 0.8], ":", color=GREY)
    _label(ax, 3, 2.2, "measured:\nimager − A")
    _label(ax, 9, 2.2, "measured:\nimager − B")
    _label(ax, 6, 0.45, "wanted: B − A")
    return fig


def calibration() -> Figure:
    """The line through the two points that an imager knows."""
    fig, ax = figure(size=(6, 3.2))
    ax.plot([0, 1.15], [0.15, 1.07], color=GREY)
    ax.plot([0, 1], [0.15, 0.95], "o", color=BLUE, clip_on=False)
    _arrow(ax, (0, 0.59), (0.55, 0.59), RED)
    _arrow(ax, (0.55, 0.59), (0.55, 0), RED)
    _label(ax, 0.03, 0.09, "space", BLUE, ha="left")
    _label(ax, 1.02, 0.88, "black body", BLUE, ha="left")
    _label(ax, 0.03, 0.65, "count of an Earth scene", RED, ha="left")
    _label(ax, 0.57, 0.1, "its radiance", RED, ha="left")
    ax.set(xlabel="Radiance", ylabel="Count", xlim=(0, 1.3), ylim=(0, 1.1), xticks=[0], yticks=[0])
    return fig


def paths() -> Figure:
    """A steep and a slanted line of sight through the air."""
    fig, ax = _canvas(12, 4.4)
    ax.add_patch(Rectangle((1, 0.5), 10, 2, color=SKY, alpha=0.25, lw=0))
    ax.plot([1, 11], [0.5, 0.5], color=BLACK)
    ax.plot([4, 4], [0.5, 4], ":", color=BLACK)
    for angle, colour, name in ((15, BLUE, "short path"), (55, RED, "long path")):
        slant = np.tan(np.radians(angle))
        ax.plot([4, 4 + 2 * slant], [0.5, 2.5], color=colour, linewidth=3)
        _arrow(ax, (4, 0.5), (4 + 3.2 * slant, 3.7), colour)
        _label(ax, 4.4 + 3.2 * slant, 3.95, name, colour)
    ax.add_patch(Arc((4, 0.5), 2.4, 2.4, theta1=35, theta2=90, color=RED))
    _label(ax, 5.15, 1.95, "zenith\nangle", RED)
    _label(ax, 3.9, 3.2, "vertical", ha="right")
    _label(ax, 10, 1.5, "atmosphere")
    _label(ax, 10, 0.25, "ground")
    return fig


def random_and_systematic() -> Figure:
    """How the two parts of an uncertainty change with the amount of data."""
    fig, ax = figure(size=(6.5, 3.2))
    nights = np.geomspace(1, 1000)
    ax.loglog(nights, nights**-0.5, label="random part")
    ax.loglog(nights, 0.15 + 0 * nights, label="systematic part")
    ax.loglog(nights, np.hypot(nights**-0.5, 0.15), "--", color=BLACK, label="total")
    ax.set(xlabel="Number of nights", ylabel="Uncertainty (arbitrary unit)")
    ax.legend()
    return fig


def smoothing_periods() -> Figure:
    """The days that each kind of correction uses."""
    fig, ax = figure(size=(7, 2.2))
    ax.barh(["re-analysis", "near-real-time"], [29, 15], 0.5, -14.5, color=[ORANGE, BLUE])
    ax.axvline(0, color=BLACK, linestyle="--")
    ax.set(xlabel="Days after the date of the correction", xticks=[-14, -7, 0, 7, 14])
    ax.set_xlim(-17, 17)
    return fig


def what_to_fetch() -> Figure:
    """The small part of each instrument's data that gives collocations."""
    fig, ax = _canvas(12, 5)
    ax.add_patch(Circle((3.5, 2.5), 2.3, color="#cfe6f5"))
    ax.add_patch(Ellipse((3.5, 2.5), 1.9, 1.9, fill=False, color=BLUE, linewidth=1.5))
    for number in range(-7, 7):
        wanted = -3 <= number < 3
        corner = 3.35 - 0.055 * number, 2.5 + 0.3 * number
        ax.add_patch(Rectangle(corner, 0.7, 0.3, ec=RED, fc=RED if wanted else "none", alpha=0.6))
    for start, end, text, colour in (
        ((6.8, 4.2), (5.1, 3.8), "the Earth, as the imager sees it", BLACK),
        ((6.8, 3.1), (4.4, 2.8), "field of regard", BLUE),
        ((6.8, 2.0), (4.0, 2.05), "granules that are downloaded", RED),
        ((6.8, 0.9), (4.4, 0.9), "granules that are not needed", RED),
    ):
        _arrow(ax, start, end, colour)
        _label(ax, start[0] + 0.1, start[1], text, colour, ha="left")
    return fig


def signatures() -> Figure:
    """The evidence that each of the six troubles leaves."""
    x = np.linspace(0, 1, 200)
    panels: dict[str, tuple[str, str, dict[str, Any]]] = {
        "gain error": ("Radiance", "GEO − LEO", {"": 0.7 * x}),
        "response shift": ("Slope of the spectrum", "GEO − LEO", {"": 1.2 * x - 0.6}),
        "midnight anomaly": ("Noon, midnight, noon", "Bias", {"": -0.8 * np.exp(-70 * (x - 0.5) ** 2)}),
        "decontamination": ("Date", "Bias", {"": -1.3 * (x % 0.62)}),
        "navigation error": ("Unevenness of the scene", "Scatter", {"faulty": 0.9 * x, "healthy": 0.4 * x}),
        "drifting reference": ("Date", "Bias", {"one reference": 0.7 * x, "the other": 0 * x}),
    }  # fmt: skip
    fig, axes = figure(2, 3, size=(7.5, 4.6), gridspec_kw={"hspace": 0.12})
    for ax, (title, (across, up, curves)) in zip(axes.flat, panels.items(), strict=True):
        ax.axhline(0, color=GREY, linewidth=0.6)
        for (label, y), colour in zip(curves.items(), (RED, BLUE), strict=False):
            ax.plot(x, y, color=colour, label=label)
        ax.set_title(title, fontweight="bold")
        ax.set(xlabel=across, ylabel=up, xticks=[], yticks=[0], ylim=(-1, 1))
        if len(curves) > 1:
            ax.legend(loc="lower left")
    return fig
