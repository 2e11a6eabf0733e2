"""The stored results of the studies, and their charts. `python -m tools.studies` makes the tables."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from gsics_nb.plots.style import BLACK, BLUE, GREY, RED, figure

SCENES = ["standard", "220 K"]
SHORT_WAVE = ["C07", "SW038"]
TWINS, BANKS = "Twins: real images with modelled footprints", "Simulated data"


def load(name: str, short_wave: bool = False) -> pd.DataFrame:
    """One table. At 220 K a short-wave channel has so little radiance that it swamps all others."""
    table = pd.read_csv(Path(__file__).with_name(f"{name}.csv"))
    return table if short_wave else table[~table["channel"].isin(SHORT_WAVE)]


def rms(values: pd.Series) -> float:
    """The root mean square; NaN if any case had no result."""
    return float(np.sqrt(np.mean(np.square(values.to_numpy()))))


def errors(table: pd.DataFrame, by: str | list[str], columns: str = "method") -> pd.DataFrame:
    """The rms error in K, with a row for each scene and `by`."""
    keys = ["scene", *([by] if isinstance(by, str) else by), columns]
    return table.groupby(keys, sort=False)["rms"].agg(rms).unstack(columns, sort=False).sort_index()


def dots(table: pd.DataFrame, label: str, source: str, reference: float = 1, **axis: Any) -> Figure:
    """A panel for each scene, a line of dots for each column, and a bar at their median."""
    fig, axes = figure(1, 2, sharey=True, sharex=True, size=(7.5, 1.3 + 0.25 * table.shape[1]))
    for ax, scene in zip(axes, SCENES, strict=True):
        part, places = table.loc[scene], np.arange(table.shape[1])
        ax.axvline(reference, color=GREY)
        ax.plot(part.to_numpy().T, places, "o", color=BLUE, alpha=0.45, markersize=4)
        ax.plot(part.median(), places, "|", color=BLACK, markersize=12, markeredgewidth=2)
        ax.set(title=f"At {scene}".replace("standard", "the standard scene"), xlabel=label, **axis)
        if axis.get("xscale") == "log":
            wide = table.max(axis=None) > 50 * table.min(axis=None)
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 3) if wide else (1, 2, 5)))
            ax.xaxis.set_major_formatter("{x:g}")
            ax.xaxis.set_minor_formatter("")
    axes[0].set(yticks=places, yticklabels=table.columns, ylim=(places[-1] + 0.5, -0.5))
    fig.supxlabel(source, x=0.995, ha="right", color=RED, fontsize="small")
    return fig
