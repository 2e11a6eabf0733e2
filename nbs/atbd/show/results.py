"""Figures and tables of this pair's data. Each says whether that data is real or simulated."""

import html

import numpy as np
import pandas as pd
import xarray as xr
from IPython.display import HTML
from matplotlib.figure import Figure

from gsics_nb.basics.datasets import projection_of
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.lab.edition import origin
from gsics_nb.lab.examples import Pair
from gsics_nb.plots.style import GREEN, RED, figure, literal


def labelled(fig: Figure, data: xr.Dataset, remark: str = "") -> Figure:
    """The figure, with the data's origin below it."""
    colour = GREEN if origin(data).startswith("Real") else RED
    fig.supxlabel(
        literal(origin(data) + remark), x=0.995, ha="right", color=colour, fontsize="small"
    )
    return fig


def table(values: pd.DataFrame, data: xr.Dataset) -> HTML:
    """A table whose caption is the origin of its data."""
    text = values.rename_axis(index=None, columns=None).to_html(na_rep="none", border=0)
    caption = f"<caption>{html.escape(origin(data))}</caption>"
    return HTML(text.replace("<thead>", f"{caption}<thead>", 1))


def plus_minus(values: xr.DataArray, errors: xr.DataArray, digits: int = 3) -> pd.Series:
    """Each channel's value with its uncertainty, as text."""
    cells = [
        f"{value:+.{digits}f} ± {error:.{digits}f}".replace("-", "−")
        if np.isfinite(value + error)
        else "none"
        for value, error in zip(values.values, errors.values, strict=True)
    ]
    return pd.Series(cells, values["channel"].values)


def image(pair: Pair, scene: xr.Dataset) -> Figure:
    """An image of one channel as brightness temperature, with north at the top."""
    own = scene.attrs["platform"] == pair.imager.platform
    name = str(scene["channel"].item())
    band = (pair.imager if own else find_imager(scene.attrs["platform"])).channel(name).planck
    step = -(-max(scene.sizes["x"], scene.sizes["y"]) // 1000)
    coarse = scene["radiance"].isel(channel=0, x=slice(0, None, step), y=slice(0, None, step))
    coarse = coarse.load().dropna("y", how="all").dropna("x", how="all").sortby(["x", "y"])
    east, north = (coarse[k].values[[0, -1]] * projection_of(scene).height / 1e3 for k in "xy")
    height = min(3.8, 6 * np.ptp(north) / np.ptp(east))
    fig, ax = figure(size=(7.5, height + 0.9))
    kelvin = band.temperature(coarse.transpose("y", "x").values)
    shown = ax.imshow(kelvin, "gray_r", origin="lower", extent=(*east, *north))
    ax.set(xlabel="East in the image (km)", ylabel="North (km)")
    ax.grid(False)
    fig.colorbar(shown, ax=ax, aspect=5 * height, label=f"{literal(name)} (K)")
    fig.set_layout_engine("compressed")
    return labelled(fig, scene)
