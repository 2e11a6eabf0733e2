"""Charts of numbers that a chapter has worked out, and the table of this pair's values."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from IPython.display import Markdown
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogLocator

from gsics_nb.basics.radiance import Array
from gsics_nb.core.names import markdown_literal
from gsics_nb.lab.examples import Pair
from gsics_nb.plots.style import GREY, ORANGE, figure, mark_simulated
from gsics_nb.settings.rules import built_in


def _finish(
    fig: Figure, ax: Any, x: str, y: str, simulated: bool, options: dict[str, Any]
) -> Figure:
    for level in options.pop("levels", ()):
        ax.axhline(level, color=GREY, linestyle="--", linewidth=1)
    for place in options.pop("marks", ()):
        ax.axvline(place, color=GREY, linestyle="--", linewidth=1)
    ax.set(xlabel=x, ylabel=y, **options)
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_scale() == "log":
            axis.set_major_formatter("{x:,g}")
            few = np.ptp(np.log10(axis.get_view_interval())) < 2.5
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if few else (1,)))
            axis.set_minor_formatter("")
    if count := len(ax.get_legend_handles_labels()[1]):
        legend = fig.legend(loc="outside upper center", ncols=count if count < 5 else 3)
        for handle in legend.legend_handles:
            if handle is not None:
                handle.set_alpha(1)
            if hasattr(handle, "set_markersize"):
                handle.set_markersize(6)  # type: ignore[union-attr]
    return mark_simulated(fig) if simulated else fig


def curves(
    series: Mapping[str, tuple[Any, ...]], x: str, y: str, simulated: bool = True, **options: Any
) -> Figure:
    """Each series is (x, y) or (x, y, style). A label that starts with _ stays out of the legend.

    `levels` and `marks` draw dashed lines across and up; other options go to the axes.
    """
    fig, ax = figure()
    most = max(np.size(values[0]) for values in series.values())
    for label, values in series.items():
        crowded = most > 1000 and values[2:] == (".",)
        ax.plot(*values, label=label, **{"markersize": 2, "alpha": 0.5} if crowded else {})
    return _finish(fig, ax, x, y, simulated, options)


def histograms(series: Mapping[str, Any], edges: Array, x: str, y: str, **options: Any) -> Figure:
    """One outline for each sample of simulated values."""
    fig, ax = figure()
    for label, values in series.items():
        ax.stairs(np.histogram(values, edges)[0], edges, fill=True, alpha=0.55, label=label)
    return _finish(fig, ax, x, y, True, options)


def bars(series: Mapping[str, Any], names: Sequence[str], x: str, y: str, **options: Any) -> Figure:
    """Simulated values side by side, in one group for each name."""
    fig, ax = figure()
    width, places = 0.8 / len(series), np.arange(len(names))
    for number, (label, values) in enumerate(series.items()):
        ax.bar(places + (number + 0.5) * width - 0.4, values, width, label=label)
    ax.set_xticks(places, names)
    return _finish(fig, ax, x, y, True, options)


def _panels(
    pair: Pair, panels: Mapping[str, Array], label: str, colours: str, limits: tuple[float, float]
) -> tuple[Figure, Any]:
    fig, axes = figure(1, len(panels), size=(7.5, 3.0), sharey=True)
    for ax, (title, values) in zip(axes, panels.items(), strict=True):
        east, north = np.multiply(np.shape(values)[::-1], pair.imager.sampling_km) / 2
        shown = ax.imshow(values, colours, extent=(-east, east, -north, north), clim=limits)
        ax.set(title=title, xlabel="East (km)")
        ax.grid(False)
    axes[0].set_ylabel("North (km)")
    fig.colorbar(shown, ax=axes, shrink=0.8, label=label)
    return fig, axes


def scenes(pair: Pair, panels: Mapping[str, Array], target: tuple[int, int]) -> Figure:
    """Boxes of simulated temperatures, each with the target's outline."""
    values = np.array(list(panels.values()))
    fig, axes = _panels(pair, panels, "Temperature (K)", "gray_r", (values.min(), values.max() + 3))
    east, north = np.multiply(target, pair.imager.sampling_km)
    for ax in axes:
        ax.add_patch(
            Rectangle((-east / 2, -north / 2), east, north, fill=False, color=ORANGE, lw=2)
        )
    return mark_simulated(fig)


def weights(pair: Pair, panels: Mapping[str, Array]) -> Figure:
    """Boxes of the pixels' weights."""
    return _panels(pair, panels, "Weight", "Blues", (0, 1))[0]


def option(pair: Pair, slot: str) -> str:
    """What the pair's option for a slot does: the first line of its function's description."""
    text = built_in(slot)[getattr(pair.settings, slot)].function.__doc__ or ""
    return re.sub(
        r"\(Equations? ([A-Z])\..*\)",
        r"(Appendix \1)",
        text.splitlines()[0].rstrip(".").replace(" um", " µm"),
    )


def facts(pair: Pair, values: Mapping[str, object]) -> Markdown:
    """A table of the pair's own values, under the names of its two instruments."""
    imager, sounder = pair.imager, pair.sounder
    names = f"{imager.instrument} on {imager.platform}, {sounder.instrument} on {sounder.platform}"
    rows = [("Quantity", names), *values.items()]
    head, *body = (
        f"| {markdown_literal(name)} | {markdown_literal(value)} |" for name, value in rows
    )
    return Markdown("\n".join([head, "|---|---|", *body]))
