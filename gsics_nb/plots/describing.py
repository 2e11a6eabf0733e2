"""A figure in words, for a reader who cannot see it."""

import re

from matplotlib.axes import Axes
from matplotlib.figure import Figure


def _plain(text: str) -> str:
    """A label without its typesetting."""
    maths = re.sub(r"\$[^$]+\$", lambda found: re.sub(r"\\mathrm|[$\\{}_]", "", found[0]), text)
    return " ".join(maths.split())


def _panel(ax: Axes) -> str:
    if not ax.axison:
        return "A drawing with the labels: " + "; ".join(filter(None, (t.get_text() for t in ax.texts)))  # fmt: skip
    x, y = (
        next(filter(None, map(label, [ax, *shared.get_siblings(ax)])), "")
        for label, shared in (
            (Axes.get_xlabel, ax.get_shared_x_axes()),
            (Axes.get_ylabel, ax.get_shared_y_axes()),
        )
    )
    if ax.images:
        bar = next((image.colorbar for image in ax.images if image.colorbar), None)
        what = f"A picture of {bar.ax.get_ylabel()}" if bar else "A picture"
    else:
        what = f"A chart of {y} against {x}" if x and y else f"A chart with the axis {x or y}"
    return what + f", titled {ax.get_title()}" * bool(ax.get_title())


def described(fig: Figure) -> str:
    """What each panel sets against what, the entries of the legends, and the data's label."""
    panels = [ax for ax in fig.axes if ax.get_label() != "<colorbar>"]
    legends = [*fig.legends, *filter(None, (ax.get_legend() for ax in panels))]
    entries = dict.fromkeys(text.get_text() for legend in legends for text in legend.get_texts())
    sentences = [fig.get_suptitle(), *dict.fromkeys(map(_panel, panels))]
    sentences += [f"It shows: {'; '.join(entries)}" * bool(entries), fig.get_supxlabel()]
    return " ".join(f"{_plain(sentence)}." for sentence in sentences if sentence)
