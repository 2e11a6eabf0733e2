"""The data-flow diagram of the algorithm."""

from typing import Any

from matplotlib.figure import Figure

from gsics_nb.plots.style import BLACK, GREY, figure

DATA_COLOUR, STEP_COLOUR = "#FBE8C4", "#D3E7F5"
_BOXES = {  # name: x, y, colour, text
    "geo": (1.2, 9, DATA_COLOUR, "GEO images\n(monitored)"),
    "leo": (4.8, 9, DATA_COLOUR, "LEO spectra\n(reference)"),
    "1": (3, 7.7, STEP_COLOUR, "1  Subsetting"),
    "2": (3, 6.7, STEP_COLOUR, "2  Collocation"),
    "srf": (0.4, 5.7, DATA_COLOUR, "Spectral\nresponses"),
    "3": (3, 5.7, STEP_COLOUR, "3  Transformation"),
    "files": (3, 4.7, DATA_COLOUR, "Collocation files"),
    "4": (3, 3.7, STEP_COLOUR, "4  Filtering"),
    "sums": (3, 2.7, DATA_COLOUR, "Daily sums"),
    "5": (1.2, 1.6, STEP_COLOUR, "5  Monitoring"),
    "6": (4.8, 1.6, STEP_COLOUR, "6  Correction"),
    "series": (1.2, 0.3, DATA_COLOUR, "Bias series,\ntrends, alerts"),
    "products": (4.8, 0.3, DATA_COLOUR, "NRTC and RAC\nproducts"),
}
_PATHS = ("geo 1 2 3 files 4 sums 5 series", "leo 1", "srf 3", "sums 6 products")


def data_flow() -> Figure:
    """The six steps, with the data that passes between them."""
    fig, ax = figure(size=(6.5, 5.4))
    boxes = {
        name: ax.text(
            x, y, text, ha="center", va="center", fontsize=10.5,
            bbox={"boxstyle": "round,pad=0.45", "facecolor": colour, "edgecolor": GREY},
        )
        for name, (x, y, colour, text) in _BOXES.items()
    }  # fmt: skip

    def arrow(start: str, end: str, **style: Any) -> None:
        ends = {"patchA": boxes[start].get_bbox_patch(), "patchB": boxes[end].get_bbox_patch()}
        properties = {"arrowstyle": "-|>", "color": BLACK, **ends, **style}
        ax.annotate("", _BOXES[end][:2], _BOXES[start][:2], arrowprops=properties, zorder=5)

    for path in map(str.split, _PATHS):
        for start, end in zip(path, path[1:], strict=False):
            arrow(start, end)
    arrow("5", "6", linestyle="--")
    ax.text(3, 1.68, "resets", ha="center", va="bottom")
    ax.set(xlim=(-0.5, 6.2), ylim=(-0.4, 9.7))
    ax.set_axis_off()
    return fig
