"""The one style of all figures."""

import os
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib as mpl
import xarray as xr
from cycler import cycler
from matplotlib.figure import Figure

from gsics_nb.core.atomic import atomic_path
from gsics_nb.plots.describing import described

# Okabe and Ito's colour-blind-safe palette.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#000000", "#777777"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, GREY)

RADIANCE = "mW m$^{-2}$ sr$^{-1}$ (cm$^{-1}$)$^{-1}$"
WAVENUMBER = "Wavenumber (cm$^{-1}$)"

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
    "date.converter": "concise",
    "figure.dpi": 100,
    "figure.titlesize": "large",
    "font.size": 9.5,
    "grid.alpha": 0.25,
    "image.cmap": "cividis",
    "legend.frameon": False,
    "savefig.dpi": 130,
}


def figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] | None = None, **subplots: Any
) -> tuple[Figure, Any]:
    """A Figure in the house style and its axes. As a cell's last expression it shows itself."""
    mpl.rcParams.update(_STYLE)
    fig = _ShowableFigure(figsize=size or (7.5, 1.0 + 2.6 * rows), layout="constrained")
    return fig, fig.subplots(rows, columns, **subplots)


class _ShowableFigure(Figure):
    """Shown by Jupyter without pyplot, so that no figure outlives its last reference."""

    def _repr_png_(self) -> bytes:
        return png(self)

    def __repr__(self) -> str:
        return described(self)  # the book takes this for the figure's alternative text


def png(fig: Figure) -> bytes:
    """The figure as PNG bytes."""
    buffer = BytesIO()
    fig.savefig(buffer, format="png")
    return buffer.getvalue()


def literal(text: object) -> str:
    """A user's text (a platform, a channel), escaped so that matplotlib does not typeset it."""
    return str(text).replace("$", r"\$")


def mark_simulated(fig: Figure, data: xr.Dataset | None = None) -> Figure:
    """Label the figure as simulated: always, or if `data` is given and is simulated."""
    if data is None or data.attrs.get("simulated"):
        is_twin = data is not None and "real image" in data.attrs.get("twin", "")
        label = "Twin: a real image with modelled footprints" if is_twin else "Simulated data"
        fig.supxlabel(label, x=0.995, ha="right", color=RED, fontsize="small")
    return fig


def save(fig: Figure, path: str | os.PathLike[str]) -> Path:
    """Write the figure as a PNG file, whole or not at all."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(png(fig))
    return Path(path)
