"""The figure of an option comparison."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gsics_nb.plots.style import BLUE, GREY, figure, literal, mark_simulated
from gsics_nb.settings.options import as_text


def comparison_plot(table: xr.Dataset) -> Figure:
    """A panel per channel: each combination's bias, or for an ensemble its mean and rms error."""
    keys, count = table.attrs["varied"].split(), table.sizes["combination"]
    labels = [", ".join(as_text(table[key].values[row]) for key in keys) for row in range(count)]
    ensemble = "rms_error_K" in table
    centre, width = ("error_K", "rms_error_K") if ensemble else ("bias_K", "bias_se_K")

    names, places = table["channel"].values, np.arange(count)
    columns = min(len(names), 3)
    rows = -(-len(names) // columns)
    size = (7.5, min(0.5 + rows * (1.1 + 0.22 * count), 60))
    fig, axes = figure(rows, columns, size=size, sharey=True, squeeze=False)
    for ax, name in zip(axes.flat, names, strict=False):
        channel = table.sel(channel=name)
        if not ensemble and "total_K" in channel:
            wide = {"fmt": "none", "elinewidth": 6, "alpha": 0.3}
            ax.errorbar(channel[centre], places, xerr=channel["total_K"], color=BLUE, **wide)
        ax.errorbar(channel[centre], places, xerr=channel[width], fmt="o", color=BLUE, markersize=4)
        if ensemble:
            ax.axvline(0, color=GREY)
        elif "true_K" in channel:
            ax.plot(channel["true_K"], places, "|", color=GREY, markersize=14)
        ax.set(
            title=literal(name),
            xlabel="Mean ± rms error (K)" if ensemble else "Bias ± 1σ; wide: total (K)",
        )
        ax.locator_params(axis="x", nbins=4)
    for ax in axes.flat[len(names) :]:
        ax.set_visible(False)
    axes[0, 0].set(yticks=range(count), yticklabels=labels, ylim=(count - 0.5, -0.5))
    fig.supylabel(",\n".join(keys), fontsize="medium", multialignment="center")
    return mark_simulated(fig, table)
