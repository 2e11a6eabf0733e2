"""Figures of the root-cause analyses."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gsics_nb.plots.style import BLUE, GREEN, GREY, ORANGE, RED, figure, literal, mark_simulated

_BIAS = "GEO − LEO (K)"
_SURFACES = ("sea", "land", "ice")


def dependence_plot(result: xr.Dataset, channel: str) -> Figure:
    """A panel for each factor of `dependence`; red where the bias depends on it."""
    own = result.sel(channel=channel)
    fig, axes = figure(3, 3, size=(7.5, 6.8))
    levels = own["bias_K"].drop_sel(factor="scene_temperature").values
    for ax, factor in zip(axes.flat, own["factor"].values, strict=False):
        bins = own.sel(factor=factor)
        ax.set_xlabel(bins["label"].item())
        if reason := bins["reason"].item():
            ax.text(0.5, 0.5, reason, ha="center", transform=ax.transAxes, fontsize="x-small")
            ax.set(xticks=[], yticks=[])
            continue
        colour = RED if bins["dependent"] else BLUE
        ax.errorbar(*(bins[k] for k in ("value", "bias_K", "bias_se_K")), fmt="o", ms=3, c=colour)
        p = bins["p_value"].item()
        ax.set_title("p < 0.001" if bins["dependent"] else f"p = {p:.2g}", color=colour)
        if factor != "scene_temperature":  # one scale, so that small effects look small
            ax.update_datalim([(0, np.nanmin(levels)), (0, np.nanmax(levels))], updatex=False)
        if factor == "surface":
            ax.set(xticks=range(3), xticklabels=_SURFACES, xlim=(-0.5, 2.5))
        elif factor == "uniformity" and bins["value"].min() > 0:
            ax.set_xscale("log")
            ax.xaxis.set_major_formatter("{x:g}")
            ax.tick_params(axis="x", which="minor", labelbottom=False)
    for ax in axes[:, 0]:
        ax.set_ylabel(_BIAS)
    fig.suptitle(_title(result, channel, "all but the first panel are at the standard scene"))
    return mark_simulated(fig, result)


def diurnal_plot(result: xr.Dataset, channel: str) -> Figure:
    """The result of `diurnal_cycle`, with midnight in the middle."""
    own, hours = result.sel(channel=channel), (result["hour"].values + 12) % 24 - 12
    fig, ax = figure()
    if own.sizes["reference"] > 1:
        for k, (marker, colour) in enumerate(zip("s^", (ORANGE, GREEN), strict=True)):
            label = literal(f"against {own['reference'].values[k]}")
            ax.plot(hours, own["reference_bias_K"][:, k], marker, c=colour, mfc="none", label=label)
    label = literal(f"on the scale of {own['reference'].values[0]}")
    ax.errorbar(hours, own["bias_K"], own["bias_se_K"], fmt="o", ms=3, c=BLUE, label=label)
    ticks = np.arange(-12, 13, 3)
    ax.set_xticks(ticks, [f"{tick % 24:02d}:00" for tick in ticks])
    ax.set(xlabel="Satellite local time", ylabel=_BIAS)
    ax.legend()
    anomaly = _number(own["midnight_K"], own["midnight_se_K"], "K")
    ax.set_title(_title(result, channel, f"midnight anomaly {anomaly}"))
    return mark_simulated(fig, result)


def shift_plot(result: xr.Dataset, channel: str) -> Figure:
    """The evidence for the result of `retrieve_shift`: a line whose slope is the shift."""
    own = result.sel(channel=channel)
    fig, ax = figure()
    x = own["sensitivity"].values
    ax.errorbar(x, own["residual_K"], own["residual_se_K"], fmt="o", ms=4, label="groups of scenes")
    ax.plot(x, own["shift"].item() * x, color=RED, label="retrieved shift")
    ax.axhline(0, color=GREY, linestyle="--", label="no shift")
    ax.set_xlabel("Effect of a shift, beyond a straight line (K per cm$^{-1}$)")
    ax.set_ylabel("Residual (K)")
    ax.legend()
    shift = own["reason"].item() or "shift " + _number(own["shift"], own["shift_se"], "cm⁻¹")
    ax.set_title(_title(result, channel, shift))
    return mark_simulated(fig, result)


def ice_plot(result: xr.Dataset, channel: str) -> Figure:
    """The biases of `ice_cycles`, with its lines and events."""
    own, events = result.sel(channel=channel), result["event"].values
    fig, ax = figure()
    ax.plot(own["date"], own["bias_K"], ".", ms=3, label="daily")
    period = np.searchsorted(events, own["date"].values, "right")
    for k in np.unique(period):
        line = own["fitted_K"][period == k].dropna("date")
        ax.plot(line["date"], line, color=RED, label=None if k else "fit")
    for k, event in enumerate(events):
        ax.axvline(event, color=GREY, linestyle="--", label=None if k else "event")
    ax.set(xlabel="Date", ylabel=_BIAS)
    fig.legend(loc="outside right center")
    rate = _number(own["rate_K_per_year"], own["rate_se_K_per_year"], "K a year")
    ax.set_title(_title(result, channel, f"rate {rate}" + ", a saw-tooth" * bool(own["saw_tooth"])))
    return mark_simulated(fig, result)


def _number(value: xr.DataArray, error: xr.DataArray, unit: str) -> str:
    return "unknown" if value.isnull() else f"{value.item():+.3f} ± {error.item():.3f} {unit}"


def _title(result: xr.Dataset, channel: str, finding: str) -> str:
    return literal(f"{result.attrs.get('platform', 'GEO')} {channel}: {finding}")
