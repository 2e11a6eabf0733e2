"""Time series of biases and of double differences."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gsics_nb.errors import DataError
from gsics_nb.plots.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    figure,
    literal,
    mark_simulated,
)
from gsics_nb.plumbing.series import random_error


def series_plot(result: xr.Dataset, channel: str, ax: Any = None) -> Figure:
    """A channel's bias against date, with its random uncertainty.

    `result` holds bias_K and bias_se_K by date and channel. The trend, monthly means, alerts,
    resets and steps are drawn where it has them.

    ATBD: 5.f.ii.v0.1, 5.f.iii.v0.1
    """
    one = _channel(result, channel)
    fig, ax = figure() if ax is None else (ax.figure, ax)
    dates, bias, error = (
        one["date"].values,
        one["bias_K"].values,
        random_error(result).sel(channel=channel).values,
    )
    if one.attrs.get("window_before") or one.attrs.get("window_after"):
        ax.fill_between(dates, bias - error, bias + error, color=BLUE, alpha=0.25, linewidth=0)
        ax.plot(dates, bias, ".", color=BLUE, markersize=3, label="smoothed bias")
    else:
        thin = 0.7 if dates.size < 200 else 0.25
        ax.errorbar(
            dates, bias, error, fmt=".", color=BLUE, markersize=3, elinewidth=thin, label="daily"
        )
    _draw_statistics(ax, one)
    _draw_events(ax, one)
    scene = one.get("scene_tb", one.get("std_scene_tb"))
    where = f" at {float(scene.max()):.0f} K" if scene is not None else ""
    title = _title(one, channel)
    if "systematic_K" in one and one["systematic_K"].count():
        title += f"; systematic ±{one['systematic_K'].median():.2g} K not drawn"
    ax.set(xlabel="Date (UTC)", ylabel=f"Bias{where} (K)", title=title)
    if not np.isfinite(bias).any():
        ax.text(0.5, 0.6, "no result on any day", ha="center", transform=ax.transAxes)
    _legend(ax)
    return mark_simulated(fig, result)


def double_difference_plot(result: xr.Dataset, channel: str) -> Figure:
    """The biases against two references, their double difference, and its histogram."""
    one = _channel(result, channel)
    fig, (both, double, counts) = figure(3, size=(7.5, 7.4))
    double.sharex(both)
    a, b = (literal(one.attrs[f"reference_{side}"]) for side in "ab")
    dates, difference = one["date"].values, one["difference_K"].values
    both.plot(dates, one["bias_a_K"], ".", color=ORANGE, markersize=3, label=f"GEO − {a} (A)")
    both.plot(dates, one["bias_b_K"], ".", color=BLUE, markersize=3, label=f"GEO − {b} (B)")
    both.set(xlabel="Date (UTC)", ylabel="Bias (K)", title=_title(one, channel))
    double.plot(dates, difference, ".", color=BLACK, markersize=3, label="(GEO − A) − (GEO − B)")
    mean, interval = float(one["mean_K"]), float(one["adjusted_interval_K"])
    if np.isfinite(interval):
        double.axhspan(mean - interval, mean + interval, color=GREEN, alpha=0.3, linewidth=0)
        label = f"mean {mean:.3f} ± {interval:.3f} K (95 %)"
        if np.isfinite(total := float(one.get("total_interval_K", np.nan))):
            label += f"; ± {total:.3f} K in total"
        double.axhline(mean, color=GREEN, label=label)
    double.set(xlabel="Date (UTC)", ylabel="B − A (K)")
    centres = one["bin_K"].values
    if np.isfinite(centres).all():
        width = centres[1] - centres[0]
        counts.bar(centres, one["histogram"], width, color=GREY, alpha=0.6, label="observed")
        fit = float(one["reduced_chi_square"])
        quality = f", reduced χ² {fit:.2f}" if np.isfinite(fit) else ""
        counts.plot(centres, one["gaussian"], color=BLACK, label=f"Gaussian{quality}")
        _legend(counts)
    counts.set(xlabel="B − A (K)", ylabel="Number of days")
    _legend(both)
    _legend(double)
    return mark_simulated(fig, result)


def _channel(result: xr.Dataset, channel: str) -> xr.Dataset:
    names = [str(name) for name in result["channel"].values]
    if channel not in names:
        raise DataError(f"there is no channel {channel!r}; choose from {', '.join(names)}")
    return result.sel(channel=channel)


def _title(one: xr.Dataset, channel: str) -> str:
    title = f"{one.attrs.get('platform', '')} {channel}".strip()
    if reference := one.attrs.get("reference_platform"):
        title += f" minus {reference} {one.attrs.get('reference_instrument', '')}"
    return literal(title)


def _draw_statistics(ax: Any, one: xr.Dataset) -> None:
    if "trend_K" in one and one["trend_K"].notnull().any():
        dates, line, error = (one[name].values for name in ("date", "trend_K", "trend_se_K"))
        period = np.searchsorted(one.get("drift_since", one["period"]).values, dates, "right")
        for part in (period == number for number in np.unique(period)):
            ax.plot(dates[part], line[part], color=GREEN, linewidth=1.2, label="trend", zorder=4)
            low, high = (line - error)[part], (line + error)[part]
            ax.fill_between(dates[part], low, high, color=GREEN, alpha=0.15, linewidth=0)
    if "monthly_bias_K" in one:
        ax.errorbar(
            one["monthly_date"].values, one["monthly_bias_K"].values,
            one["monthly_random_K"].values, fmt="s", color=BLACK, markerfacecolor=ORANGE,
            markersize=4, markeredgewidth=0.6, elinewidth=1, label="monthly", zorder=5,
        )  # fmt: skip


def _draw_events(ax: Any, one: xr.Dataset) -> None:
    dates = one["date"].values
    # A correction's own `alert` is about a whole window and any channel: it marks no point.
    if "score" in one and (alerted := one["alert"].values).any():
        bias = one["bias_K"].values[alerted]
        ax.plot(dates[alerted], bias, "o", color=RED, fillstyle="none", label="alert", zorder=6)
    for reset in np.array(str(one.attrs.get("resets", "")).split(), "M8[D]"):
        if dates.size and dates[0] <= reset <= dates[-1]:
            ax.axvline(reset, color=GREY, linewidth=1, label="reset")
    if "step_K" in one:
        for date in dates[one["step_K"].notnull().values]:
            ax.axvline(date, color=PURPLE, linestyle="--", label="proposed reset")


def _legend(ax: Any) -> None:
    """One entry per label, in a row of headroom above the data."""
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.18 * (high - low))
    ax.legend(
        entries.values(), entries, loc="upper left", ncols=6, fontsize="small", frameon=True,
        edgecolor="none", framealpha=0.9, columnspacing=1.2, handletextpad=0.4, borderaxespad=0.1,
    )  # fmt: skip
