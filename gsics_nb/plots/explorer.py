"""The explorer's picture: one figure whose artists are made once and then given new data."""

from io import BytesIO
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.image import imsave
from matplotlib.ticker import FuncFormatter, MaxNLocator

from gsics_nb.basics.datasets import planck_of
from gsics_nb.basics.geometry import wrap_angle
from gsics_nb.basics.radiance import Array
from gsics_nb.plots.maps import _centre, _coastlines, _degrees
from gsics_nb.plots.scatter import _title
from gsics_nb.plots.style import BLACK, BLUE, GREEN, RADIANCE, RED, SKY, figure, mark_simulated

_MAX_POINTS = 30_000  # drawn; the fit always has them all
_GROUPS = {"rejected": "0.8", "under a tenth of the top weight": SKY, "more weight": BLUE}
_DOTS: dict[str, Any] = {"linestyle": "", "marker": ".", "markersize": 2.5, "markeredgewidth": 0}


class ExplorerPlot:
    """A map, a scatter plot and the bias against scene temperature."""

    def __init__(self, collocations: xr.Dataset) -> None:
        self.figure, axes = figure(1, 3, size=(10, 4.1))
        self.figure.set_layout_engine("none")  # laying out would take longer than the fit
        for ax, left in zip(axes, (0.07, 0.4, 0.735), strict=True):
            ax.set_position((left, 0.22, 0.255, 0.62))
            ax.locator_params(nbins=5)
        self._canvas = FigureCanvasAgg(self.figure)
        self._map, self._scatter, self._bias = axes
        self._rows = slice(None, None, max(1, -(-collocations.sizes["collocation"] // _MAX_POINTS)))
        self._places = self._draw_map(collocations)
        self._dots = [
            [ax.plot([], [], color=c, label=k, **_DOTS)[0] for k, c in _GROUPS.items()]
            for ax in (self._map, self._scatter)
        ]
        self._fit = self._scatter.plot([], [], color=RED, linewidth=1.3)[0]
        self._scatter.set(xlabel=f"LEO ({RADIANCE})", ylabel="GEO − LEO (same unit)")
        self._curve = self._bias.plot([], [], color=RED, label="fit ± 1σ")[0]
        self._band = self._bias.fill([0], [0], color=RED, alpha=0.2, linewidth=0)[0]
        self._start = self._bias.plot([], [], "--", color=BLACK, lw=1, label="at the start")[0]
        self._standard = self._bias.axvline(0, color=GREEN, linewidth=1, label="standard scene")
        self._bias.set(xlabel="Scene temperature (K)", ylabel="Bias (K)")
        self.figure.legend(
            handles=[*self._dots[1], self._curve, self._start, self._standard],
            loc="lower left", ncols=6, markerscale=4, fontsize="small",
        )  # fmt: skip
        mark_simulated(self.figure, collocations)

    def _draw_map(self, collocations: xr.Dataset) -> tuple[Array, Array] | None:
        """Draw what never changes; returns each collocation's place on the map, if it has one."""
        ax, nowhere = self._map, np.full(collocations.sizes["collocation"], np.nan)
        north = np.asarray(collocations.get("latitude", nowhere))
        longitude = np.asarray(collocations.get("longitude", nowhere))
        if not np.isfinite(north + longitude).any():
            ax.set_axis_off()
            ax.text(0.5, 0.5, "No places to map", ha="center", transform=ax.transAxes)
            return None
        centre = _centre(collocations, None)
        east = wrap_angle(longitude - centre)
        reach = max(np.nanmax(np.abs(east)), np.nanmax(np.abs(north)), 15) + 5
        ax.plot(*_coastlines(centre), color="0.3", linewidth=0.5, zorder=3)
        meridians = np.array(MaxNLocator(4).tick_values(centre - reach, centre + reach))
        ax.set_xticks(meridians - centre, [_degrees(m, "WE") for m in wrap_angle(meridians)])
        ax.yaxis.set_major_formatter(FuncFormatter(lambda angle, _: _degrees(angle, "SN")))
        ax.set(xlim=(-reach, reach), ylim=(-min(reach, 90), min(reach, 90)), aspect="equal")
        ax.set(xlabel="Longitude", ylabel="Latitude")
        return east[self._rows], north[self._rows]

    def show(
        self,
        weighted: xr.Dataset,  # from weigh
        result: xr.Dataset,  # from bias
        channel: str,
        curves: xr.Dataset,  # bias_K, bias_se_K and start_K of the channel, by scene_tb
    ) -> None:
        """Give the artists new data. The axes keep their limits unless the fit would leave them."""
        leo, geo, weight = (
            weighted[name].sel(channel=channel).values[self._rows]
            for name in ("leo_radiance", "geo_radiance", "weight")
        )
        group = (weight > 0).astype(int) + (weight > 0.1 * weight.max())
        for number, (on_map, on_scatter) in enumerate(zip(*self._dots, strict=True)):
            which = group == number
            on_scatter.set_data(leo[which], (geo - leo)[which])
            if self._places is not None:
                on_map.set_data(*(values[which] for values in self._places))

        fit = result.sel(channel=channel)
        band, scene = planck_of(fit), curves["scene_tb"].values
        bias, error, start = (curves[k].values for k in ("bias_K", "bias_se_K", "start_K"))
        radiance = band.radiance(scene)
        self._fit.set_data(radiance, band.radiance(scene + bias) - radiance)
        self._scatter.set(xlim=_limits(leo, 0, 0.03), ylim=_limits(geo - leo, 2, 0.5))
        self._curve.set_data(scene, bias)
        self._start.set_data(scene, start)
        outline = np.c_[np.r_[scene, scene[::-1]], np.r_[bias - error, (bias + error)[::-1]]]
        outline = outline[np.isfinite(outline[:, 1])]
        self._band.set_visible(bool(outline.size))
        if outline.size:
            self._band.set_xy(outline)
        self._standard.set_xdata([fit["std_scene_tb"].item()] * 2)
        steady = _limits(np.r_[start - 0.05, start + 0.05], 0, 0.3)
        self._bias.set(xlim=scene[[0, -1]], ylim=_limits(np.r_[steady, outline[:, 1]], 0, 0.03))
        self.figure.suptitle(_title(result, fit, channel), fontsize="medium")

    def png(self) -> bytes:
        """The figure as a PNG, made for speed and not for size."""
        self._canvas.draw()
        buffer, pixels = BytesIO(), np.asarray(self._canvas.buffer_rgba())
        imsave(buffer, pixels, format="png", pil_kwargs={"compress_level": 1})
        return buffer.getvalue()


def _limits(values: Array, percent: float, margin: float) -> tuple[float, float]:
    """Axis limits that leave out `percent` of the finite values at each end, plus a margin."""
    finite = values[np.isfinite(values)]
    low, high = np.percentile(finite, [percent, 100 - percent]) if finite.size else (0, 0)
    extra = margin * (high - low) or 0.1
    return low - extra, high + extra
