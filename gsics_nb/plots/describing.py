"""A figure in words, for a reader who cannot see it."""

import re

from matplotlib.axes import Axes
from matplotlib.figure import Figure


def _plain(text: str) -> str:
    """A label without its typesetting."""
    return " ".join(re.sub(r"\\mathrm|[$\\{}]|_(?=[\d{])", "", text).split())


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
    kind = "A picture" if ax.images else "A chart"
    what = " against ".join(filter(None, (y, x)))
    return kind + f" of {what}" * bool(what) + f", titled {ax.get_title()}" * bool(ax.get_title())


def described(fig: Figure) -> str:
    """What each panel sets against what, the entries of the legends, and the data's label."""
    panels = [ax for ax in fig.axes if ax.get_label() != "<colorbar>"]
    legends = [*fig.legends, *filter(None, (ax.get_legend() for ax in panels))]
    entries = dict.fromkeys(text.get_text() for legend in legends for text in legend.get_texts())
    sentences = [fig.get_suptitle(), *dict.fromkeys(map(_panel, panels))]
    sentences += [f"It shows: {'; '.join(entries)}" * bool(entries), fig.get_supxlabel()]
    return " ".join(f"{_plain(sentence)}." for sentence in sentences if sentence)
