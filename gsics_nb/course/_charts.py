"""The lessons' figures of data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from gsics_nb.atbd.s5_monitoring import daily_bias
from gsics_nb.basics.radiance import Array, SensorPlanck, planck
from gsics_nb.basics.response import Response
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.plots.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    RADIANCE,
    RED,
    WAVENUMBER,
    figure,
    mark_simulated,
)

_RADIANCE = f"Radiance\n({RADIANCE})"
_SCENES = np.linspace(200, 310, 111)


def record(years: Array, values: Array) -> Figure:
    """A record that two satellites made, one after the other."""
    fig, ax = figure()
    first = years < years.mean()
    ax.plot(years[first], values[first], ".", label="first satellite")
    ax.plot(years[~first], values[~first], ".", label="second satellite")
    ax.set(xlabel="Year", ylabel="Monthly mean temperature (K)", xticks=range(2000, 2021, 5))
    ax.legend()
    return mark_simulated(fig)


def picture(image: xr.Dataset, channel: str) -> Figure:
    """One channel of an image, as brightness temperature."""
    band = find_imager(image.attrs["platform"]).channel(channel).planck
    fig, ax = figure(size=(5.6, 4.2))
    shown = ax.imshow(band.temperature(image["radiance"].sel(channel=channel).values), "gray_r")
    fig.colorbar(shown, label="Brightness temperature (K)")
    ax.set(xlabel="Column", ylabel="Row")
    ax.grid(False)
    return mark_simulated(fig, image)


def planck_curve(band: SensorPlanck) -> Figure:
    """A channel's radiance against temperature, with the mean of a cold and a warm scene."""
    fig, ax = figure()
    ends = np.array([210, 300])
    mean = band.radiance(ends).mean()
    ax.plot(_SCENES, band.radiance(_SCENES))
    ax.plot(ends, band.radiance(ends), "o--", color=GREY, label="a cloud and the sea")
    ax.plot(ends.mean(), mean, "s", color=ORANGE, label="mean of their temperatures")
    ax.plot(
        band.temperature(mean), mean, "D", color=RED, label="temperature of their mean radiance"
    )
    ax.set(xlabel="Temperature (K)", ylabel=_RADIANCE)
    ax.legend()
    return fig


def gain_and_offset(band: SensorPlanck) -> Figure:
    """The error in kelvin that each kind of calibration error causes."""
    fig, ax = figure()
    true = band.radiance(_SCENES)
    ax.plot(_SCENES, band.temperature(1.01 * true) - _SCENES, label="gain 1 % too high")
    ax.plot(_SCENES, band.temperature(true + 0.5) - _SCENES, "--", label="offset of 0.5")
    ax.set(xlabel="Scene temperature (K)", ylabel="Error (K)", ylim=(0, None))
    ax.legend()
    return fig


def line_or_curve(band: SensorPlanck) -> Figure:
    """One calibration error, in radiance and in kelvin."""
    fig, (left, right) = figure(1, 2, size=(7.5, 3))
    true = band.radiance(_SCENES)
    reported = 1 + 0.985 * true
    error = band.temperature(reported) - _SCENES
    left.plot(true, reported - true)
    left.set(xlabel=f"Radiance ({RADIANCE})", ylabel="GEO − LEO (same unit)", title="In radiance")
    right.plot(_SCENES, error, label="the same error")
    line = np.polyval(np.polyfit(_SCENES, error, 1), _SCENES)
    right.plot(_SCENES, line, "--", color=RED, label="best straight line")
    right.set(xlabel="Scene temperature (K)", ylabel="GEO − LEO (K)", title="In kelvin")
    right.legend()
    return fig


def responses(spectrum: xr.DataArray, curves: Mapping[str, Response]) -> Figure:
    """A spectrum as brightness temperature, above an imager's responses."""
    nu = spectrum["wavenumber"].values
    fig, (upper, lower) = figure(2, size=(7.5, 4.5), sharex=True, height_ratios=(3, 2))
    upper.plot(nu, SensorPlanck(nu).temperature(spectrum.values), color=GREY, linewidth=0.5)
    upper.set(ylabel="Brightness temperature (K)", ylim=(190, 310))
    for name, curve in curves.items():
        lower.plot(curve.wavenumber, curve.values, label=name)
    lower.set(xlabel=WAVENUMBER, ylabel="Response")
    fig.legend(loc="outside right center")
    return mark_simulated(fig)


def convolution(spectrum: xr.DataArray, response: Response) -> Figure:
    """A spectrum, a response, and their product."""
    near = spectrum.sel(wavenumber=slice(*response.wavenumber[[0, -1]]))
    nu = near["wavenumber"].values
    fig, axes = figure(1, 3, size=(7.5, 2.8), sharex=True)
    parts = {"Spectrum": near.values, "× response": response.on(nu)}
    parts["= received"] = near.values * response.on(nu)
    for ax, (title, values), unit in zip(
        axes, parts.items(), (_RADIANCE, "Response", "Radiance"), strict=True
    ):
        ax.fill_between(nu, values, alpha=0.6, linewidth=0)
        ax.set(title=title, xlabel=WAVENUMBER, ylabel=unit, ylim=(0, None))
    axes[2].set_ylim(axes[0].get_ylim())
    return mark_simulated(fig)


def gap(spectrum: xr.DataArray, response: Response) -> Figure:
    """The part of a response that lies beyond the end of the sounder's spectrum."""
    end = spectrum["wavenumber"].values[-1]
    nu = np.linspace(response.wavenumber[0], response.wavenumber[-1], 600)
    fig, (upper, lower) = figure(2, size=(7, 4), sharex=True)
    upper.plot(nu, planck(nu, 290), color=BLACK)
    upper.set(ylabel=_RADIANCE, title="A black body at 290 K")
    lower.fill_between(nu, response.on(nu), where=nu <= end, color=BLUE, label="measured")
    lower.fill_between(nu, response.on(nu), where=nu > end, color=RED, label="gap")
    lower.set(xlabel=WAVENUMBER, ylabel="Response")
    lower.legend()
    for ax in (upper, lower):
        ax.axvline(end, color=GREY, linestyle="--")
    return fig


def target(pixels: xr.DataArray, row: int, column: int, footprint_pixels: float) -> Figure:
    """A footprint, its target and its environment, on the pixels around it."""
    fig, ax = figure(size=(7, 3.8))
    edges = column - 7.5, column + 7.5, row + 7.5, row - 7.5
    box = pixels.values[row - 7 : row + 8, column - 7 : column + 8]
    fig.colorbar(ax.imshow(box, "gray_r", extent=edges), label=f"Radiance ({RADIANCE})")
    outline: dict[str, Any] = {"fill": False, "linewidth": 2}
    ax.add_patch(
        Circle((column, row), footprint_pixels / 2, color=RED, label="footprint", **outline)
    )
    for size, colour, name in ((5, ORANGE, "target"), (9, BLUE, "environment")):
        corner = column - size / 2, row - size / 2
        ax.add_patch(Rectangle(corner, size, size, color=colour, label=name, **outline))
    ax.set(xlabel="Column", ylabel="Row")
    ax.locator_params(integer=True)
    ax.grid(False)
    fig.legend(loc="outside left center")
    return mark_simulated(fig)


def mismatch(channel: xr.Dataset) -> Figure:
    """One channel's differences between the instruments, against the unevenness of the target."""
    fig, ax = figure()
    difference = channel["geo_radiance"] - channel["leo_radiance"]
    ax.semilogx(channel["geo_std"], difference, ".", markersize=3)
    ax.set(xlabel=f"geo_std ({RADIANCE})", ylabel="GEO − LEO (same unit)")
    return mark_simulated(fig, channel)


def series(results: Mapping[str, xr.Dataset]) -> Figure:
    """Series of one channel's bias. A correction is drawn as a line, and daily biases as points."""
    fig, ax = figure()
    for label, result in results.items():
        style = "-" if result.attrs.get("kind") else "."
        ax.plot(result["date"], result["bias_K"].isel(channel=0), style, label=label)
    ax.set(xlabel="Date", ylabel="Bias (K)")
    fig.legend(loc="outside upper center", ncols=len(results))
    return mark_simulated(fig, result)


def with_and_without_weights(collocations: xr.Dataset) -> Figure:
    """Each day's bias from the same collocations, with equal weights and with the usual ones."""
    equal = daily_bias(collocations, {"uniformity": "none"})
    return series({"equal weights": equal, "weights of 1 / sigma²": daily_bias(collocations)})


def errors_of_rules(table: xr.Dataset) -> Figure:
    """The true error of each row of a twin's comparison, with its random and total uncertainty."""
    rows = table.isel(channel=0)
    names = [str(name).removeprefix("own:").partition("@")[0] for name in rows["uniformity"].values]
    fig, ax = figure(size=(7, 1.6 + 0.4 * len(names)))
    ax.axvline(0, color=BLACK, linewidth=0.8)
    ax.errorbar(rows["error_K"], names, xerr=rows["total_K"], fmt="none", color=GREY, capsize=4, label="total_K")  # fmt: skip
    ax.errorbar(rows["error_K"], names, xerr=rows["random_K"], fmt="o", elinewidth=4, label="random_K")  # fmt: skip
    ax.set(xlabel="Fitted bias − true bias (K)", ylim=(len(names) - 0.5, -0.5))
    fig.legend(loc="outside right center")
    return mark_simulated(fig, table)
