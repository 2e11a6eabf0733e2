"""Drawings of the geometry, of the spectra and of the ideas."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Circle, Rectangle

from gsics_nb.basics.geometry import GeoProjection
from gsics_nb.basics.model_spectra import model_spectra
from gsics_nb.basics.radiance import Array, inverse_planck
from gsics_nb.basics.response import Response
from gsics_nb.lab.edition import origin
from gsics_nb.lab.examples import Pair
from gsics_nb.plots.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RADIANCE,
    RED,
    SKY,
    WAVENUMBER,
    figure,
    literal,
)
from gsics_nb.plumbing.convolution import sample_cells

from .results import labelled


def _canvas(
    size: tuple[float, float], x: tuple[float, float], y: tuple[float, float]
) -> tuple[Figure, Any]:
    fig, ax = figure(size=size)
    ax.set(xlim=x, ylim=y, aspect="equal")
    ax.set_axis_off()
    return fig, ax


def _towards(degrees: float) -> Array:
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def _angle(ax: Any, corner: Array, size: float, start: float, end: float, colour: str) -> None:
    ax.add_patch(
        Arc(tuple(corner), 2 * size, 2 * size, theta1=start, theta2=end, color=colour, lw=2)
    )


def _arrow(ax: Any, start: Any, end: Any, colour: str, style: str = "-|>") -> None:
    ax.annotate(
        "",
        end,
        start,
        arrowprops={"arrowstyle": style, "color": colour, "shrinkA": 0, "shrinkB": 0},
    )


def arc_and_zenith() -> Figure:
    """A cut through the Earth, a place and the geostationary satellite, to scale."""
    fig, ax = _canvas((7.5, 2.9), (-1.1, 7.2), (-1.05, 1.85))
    place, satellite = _towards(50), np.array([6.61, 0])
    ax.add_patch(Circle((0, 0), 1, facecolor=SKY, edgecolor=BLUE, alpha=0.35))
    ax.plot(*np.transpose([1.9 * place, (0, 0), satellite]), color=GREY, linestyle="--", lw=1)
    ax.plot(*np.transpose([place, satellite]), color=BLUE)
    ax.plot(*np.transpose([place, (1, 0), (0, 0)]), "o", color=BLACK, markersize=4)
    ax.plot(*satellite, "s", color=BLUE, markersize=9)
    _angle(ax, np.zeros(2), 0.35, 0, 50, GREEN)
    _angle(ax, place, 0.45, -7.3, 50, RED)
    for x, y, text, colour in (
        (0.4, 0.13, "arc", GREEN), (1.17, 0.95, "zenith angle", RED), (0.42, 0.8, "P", BLACK),
        (1.05, -0.24, "G, the sub-satellite point", BLACK), (6.3, 0.2, "imager", BLUE),
        (1.28, 1.5, "vertical at P", GREY), (-0.55, -0.45, "Earth", BLUE), (3.3, 0.55, "line of sight", BLUE),
    ):  # fmt: skip
        ax.text(x, y, text, color=colour, fontsize=10.5)
    return fig


def fields_of_regard(east: Array, north: Array, fields: Mapping[str, Array]) -> Figure:
    """The outlines of fields of regard over the imager's zenith angle."""
    fig, ax = figure(size=(7.5, 4.0))
    zenith = GeoProjection(0).view_angles(north, east)[0]
    rings = ax.contour(east, north, zenith, [20, 40, 80], colors=GREY, linewidths=0.6)
    ax.clabel(rings, fmt="%d°", manual=[(0, 17), (0, 35), (56, 56)])
    for (label, inside), colour in zip(fields.items(), (RED, BLUE, ORANGE), strict=False):
        ax.contour(east, north, inside, [0.5], colors=colour)
        ax.plot([], [], color=colour, label=f"{label}: up to {zenith[inside].max():.0f}°")
    ax.set(xlabel="East of the imager (degrees)", ylabel="Latitude (degrees north)", aspect="equal")
    fig.legend(loc="outside right center", title="Field: zenith angle")
    return fig


def footprint_over_pixels(
    pair: Pair, target: tuple[int, int], environment: tuple[int, int]
) -> Figure:
    """The pair's footprint at nadir on the imager's grid, with the target and the environment."""
    fig, ax = figure(size=(7.5, 4.0))
    pixel, radius = np.array(pair.imager.sampling_km), pair.sounder.footprint_km / 2
    for draw, count, size in zip((ax.axvline, ax.axhline), environment, pixel, strict=True):
        for edge in (np.arange(count + 3) - count / 2 - 1) * size:
            draw(edge, color="0.85", linewidth=0.7, zorder=0)
    for box, colour, label in (
        (environment, GREEN, "environment: {} × {} pixels"), (target, ORANGE, "target: {} × {} pixels"),
        ((1, 1), BLACK, "the footprint's pixel"),
    ):  # fmt: skip
        width, height = pixel * box
        ax.add_patch(
            Rectangle(
                (-width / 2, -height / 2),
                width,
                height,
                fill=False,
                color=colour,
                lw=2,
                label=label.format(*box),
            )
        )
    centre = (0.3 * pixel[0], 0.25 * pixel[1])
    ax.add_patch(
        Circle(centre, radius, color=BLUE, alpha=0.25, label=f"footprint: {2 * radius:g} km across")
    )
    ax.plot(*centre, "+", color=BLUE, markersize=8, label="centre of the footprint")
    east, north = pixel * (np.array(environment) / 2 + 1)
    ax.set(
        xlim=(-east, east),
        ylim=(-north, north),
        xlabel="East (km)",
        ylabel="North (km)",
        aspect="equal",
    )
    ax.grid(False)
    ax.legend(loc="center left", bbox_to_anchor=(1.03, 0.5))
    return fig


def two_paths() -> Figure:
    """Two lines of sight through one layer of air."""
    fig, ax = _canvas((7.5, 3.2), (-3.4, 3.4), (-0.35, 2.45))
    ax.add_patch(Rectangle((-3.4, 0), 6.8, 1.2, color=SKY, alpha=0.25, linewidth=0))
    ax.plot([-3.4, 3.4], [0, 0], color=BLACK)
    ax.plot([0, 0], [0, 2.3], color=GREY, linestyle="--", linewidth=1)
    for zenith, colour, name, angle in ((55, BLUE, "imager", "GEO"), (-25, RED, "sounder", "LEO")):
        up = _towards(90 - zenith)
        ax.plot(
            *np.transpose([(0, 0), 1.2 * up / up[1]]),
            color=colour,
            linewidth=4,
            solid_capstyle="butt",
        )
        _arrow(ax, (0, 0), tuple(2 * up / up[1]), colour)
        ax.text(*(2.07 * up / up[1]), f"to the {name}", color=colour, ha="center", fontsize=10.5)
        size = 0.55 if zenith > 0 else 0.85
        _angle(ax, np.zeros(2), size, min(90, 90 - zenith), max(90, 90 - zenith), colour)
        label = rf"$\theta_\mathrm{{{angle}}}$"
        ax.text(
            *((size + 0.17) * _towards(90 - zenith / 2)),
            label,
            color=colour,
            ha="center",
            va="center",
            fontsize=12,
        )
    _arrow(ax, (-3, 0), (-3, 1.2), BLACK, "<|-|>")
    ax.text(-2.92, 0.55, "air, of depth $H$", fontsize=10.5)
    ax.text(1.25, 0.55, r"path = $H / \cos\theta_\mathrm{GEO}$", color=BLUE, fontsize=10.5)
    ax.text(0, -0.25, "the scene", ha="center", fontsize=10.5)
    return fig


def _in_bands(wavenumber: Array, values: Array) -> Array:
    """The values with NaN at the end of each band, so that no line is drawn across a gap."""
    lower, upper = sample_cells(wavenumber)
    return np.where(np.append(lower[1:] > upper[:-1], False), np.nan, values)


def _modelled(responses: Mapping[str, Response]) -> str:
    return "; modelled responses" * any(response.modelled for response in responses.values())


def spectrum_and_responses(pair: Pair, seen: xr.Dataset) -> Figure:
    """A spectrum as brightness temperature, above the imager's responses."""
    wavenumber, spectrum = seen["wavenumber"].values, seen["radiance"].values
    fig, (top, bottom) = figure(2, size=(7.5, 4.4), sharex=True, height_ratios=(3, 2))
    top.plot(
        wavenumber, _in_bands(wavenumber, inverse_planck(wavenumber, spectrum)), color=BLACK, lw=0.6
    )
    if origin(seen).startswith("Real"):
        model = model_spectra().radiance.sel(atmosphere="tropical", cloud_top=0, zenith=0)
        kelvin = inverse_planck(model["wavenumber"].values, model.values)
        top.plot(
            model["wavenumber"],
            kelvin,
            color=ORANGE,
            lw=1,
            label="a clear tropical scene, simulated",
        )
        top.legend(loc="lower center", borderaxespad=0)
    for place, name in (
        (690, "CO$_2$"),
        (900, "window"),
        (1050, "O$_3$"),
        (1580, "H$_2$O"),
        (2330, "CO$_2$"),
        (2620, "window"),
    ):
        top.text(place, 309, name, ha="center", color=GREY)
    top.set(ylabel="Brightness\ntemperature (K)", ylim=(180, 322))
    for name, response in pair.responses.items():
        bottom.fill_between(response.wavenumber, response.values, alpha=0.6)
        bottom.text(
            response.centroid, 1.05, literal(name), ha="center", rotation=90, fontsize="small"
        )
    bottom.set(
        xlabel=WAVENUMBER,
        ylabel="Relative response",
        xlim=(620, 2950),
        ylim=(0, 1.7),
        yticks=(0, 0.5, 1),
    )
    return labelled(fig, seen, _modelled(pair.responses))


def spectrum_under_response(scene: xr.Dataset, responses: Mapping[str, Response]) -> Figure:
    """For each channel: the spectrum, the response over it, and the part that is not measured."""
    wavenumber, spectrum = scene["wavenumber"].values, scene["radiance"].values
    fig, axes = figure(1, len(responses), size=(7.5, 3.4))
    lower, upper = sample_cells(wavenumber)
    for ax, (title, response) in zip(axes, responses.items(), strict=True):
        seen = response.wavenumber[response.values > 0.002]
        nu = np.linspace(seen[0] - 25, seen[-1] + 25, 600)
        near = (wavenumber >= nu[0]) & (wavenumber <= nu[-1])
        measured = nu <= np.r_[0, upper][np.searchsorted(lower, nu, side="right")]
        top = 1.1 * np.nanmax(spectrum[near], initial=1e-3)
        ax.plot(
            wavenumber[near],
            _in_bands(wavenumber, spectrum)[near],
            color=BLACK,
            lw=0.7,
            label="sounder's spectrum",
        )
        for part, colour, label in (
            (measured, BLUE, "imager's response"),
            (~measured, RED, "its part in a gap"),
        ):
            ax.fill_between(
                nu,
                top * response.on(nu),
                where=part,
                color=colour,
                alpha=0.35,
                linewidth=0,
                label=label,
            )
        ax.set(title=literal(title), xlabel=WAVENUMBER, xlim=nu[[0, -1]], ylim=(0, 1.05 * top))
    axes[0].set_ylabel(f"Radiance\n({RADIANCE})")
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return labelled(fig, scene, _modelled(responses))


def line_and_bias(backwards: bool = False) -> Figure:
    """The fitted line beside the line of equality, read for a bias or, backwards, for a correction."""
    fig, ax = figure(size=(7.5, 3.6))
    x, scene = np.array([0, 10]), 6.5
    reading = 1.2 + 1.15 * scene
    ax.plot(x, x, color=GREY, linestyle="--", label="a perfect imager: GEO = LEO")
    ax.plot(x, 1.2 + 1.15 * x, color=BLUE, label="the fitted line: GEO = $a$ + $b$ LEO")
    ax.set(
        xlim=(0, 10),
        ylim=(0, 12.5),
        xlabel="Sounder's radiance (LEO)",
        ylabel="Imager's radiance (GEO)",
    )
    if backwards:
        _arrow(ax, (0, reading), (scene, reading), RED)
        _arrow(ax, (scene, reading), (scene, 0), RED)
        ax.set_xticks([scene], ["corrected radiance $C$"])
        ax.set_yticks([1.2, reading], ["$a$", "a pixel"])
    else:
        ax.plot([scene, scene], [0, scene], color=GREY, linestyle=":")
        _arrow(ax, (scene, scene), (scene, reading), RED, "<|-|>")
        ax.text(scene + 0.1, scene + 1.3, "bias", color=RED, fontsize=11)
        ax.set_xticks([scene], ["standard radiance"])
        ax.set_yticks([1.2], ["$a$"])
    ax.grid(False)
    ax.legend(loc="upper left")
    return fig


def windows(rows: Mapping[str, tuple[int, int, int]], reset: int) -> Figure:
    """For each row its date, and the first and last day of its window."""
    fig, ax = figure(size=(7.5, 1.3 + 0.45 * len(rows)))
    for place, (date, first, last) in enumerate(rows.values()):
        days = np.arange(first, last + 1)
        ax.bar(
            days, 0.5, 0.85, place - 0.25, color=[ORANGE if day == date else SKY for day in days]
        )
    ax.axvline(reset - 0.5, color=RED, linestyle="--", label="a reset")
    handles = [Rectangle((0, 0), 1, 1, color=colour) for colour in (ORANGE, SKY)]
    fig.legend(
        [*handles, *ax.lines],
        ["the correction's date", "other days in its window", "a reset"],
        loc="outside upper center",
        ncols=3,
    )
    ax.set_yticks(range(len(rows)), list(rows))
    ax.set(xlabel="Day", ylim=(len(rows) - 0.4, -0.6))
    ax.grid(False)
    return fig
