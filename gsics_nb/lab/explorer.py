"""Move the thresholds of steps 2 and 4 in JupyterLab, and watch the bias answer."""

import html
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gsics_nb.analysis.comparison import paired_error
from gsics_nb.atbd.s4_filtering import weigh
from gsics_nb.atbd.s5_monitoring import bias_from_sums, sums_of
from gsics_nb.atbd.s5c_bias import bias_at
from gsics_nb.basics.datasets import settings_of
from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError, GsicsError, SettingsError
from gsics_nb.notices import notices_of
from gsics_nb.plots.explorer import ExplorerPlot
from gsics_nb.plumbing.filtering import analysis_settings
from gsics_nb.plumbing.method import Method
from gsics_nb.plumbing.refits import bias_refits
from gsics_nb.plumbing.results import one_estimator
from gsics_nb.settings import OPTIONS, Settings, SettingsLike, checked_request

_CHOICES = {
    "time_of_day": "Time of day",
    "uniformity": "Uniformity",
    "uniformity_test": "Threshold on",
    "outliers": "Outliers",
}
# Label, the variable that the test needs, and the first and last decade of the slider.
_THRESHOLDS = {
    "max_env_std_K": ("Environment std (K)", "env_std", (-1, 1)),
    "max_relative_env_std": ("Environment std/mean", "env_std", (-3, -1)),
    "max_relative_target_std": ("Target std/mean", "geo_std", (-3, -1)),
    "outlier_sigma": ("Outlier limit (σ)", "env_std", (-1, 0)),
}
_ROUND = (1, 1.5, 2, 2.5, 3, 4, 5, 7)


def explore(collocations: xr.Dataset, settings: SettingsLike = None) -> "Explorer":
    """Controls for the filters, with a map, a scatter plot and the bias that follow them.

    Make it the last expression of a cell in JupyterLab. `settings` starts from the stored ones.
    """
    if not isinstance(collocations, xr.Dataset) or "geo_radiance" not in collocations:
        raise DataError("explore takes one Dataset of collocations, as read_collocations returns")
    return Explorer(collocations, settings)


class Explorer:
    """What `explore` returns. `settings` are those now chosen, and `result` is their `bias`.

    As in `compare`, `result` also holds the `difference_K` from the start, with its paired error.
    """

    def __init__(self, collocations: xr.Dataset, settings: SettingsLike = None) -> None:
        try:
            import ipywidgets
        except ImportError:
            raise GsicsError("the explorer needs ipywidgets: pip install 'gsics-nb[lab]'") from None
        self._collocations = collocations
        request = checked_request(settings)
        asked = request if isinstance(request, dict) else ()
        self.settings: Settings = one_estimator(analysis_settings(collocations, request)[0], asked)
        self.result = self._start = self._fit(weigh(collocations, self.settings))
        self._channels = [str(name) for name in self._start["channel"].values]
        window = np.abs(self._start["central_wavenumber"].values - 940).argmin()
        self.channel = self._channels[window]
        self._plot = ExplorerPlot(collocations)
        self._controls = self._make_controls(ipywidgets)
        self._picture = ipywidgets.Image(format="png", layout={"max_width": "min(100%, 1000px)"})
        self._status, self._following = ipywidgets.HTML(), False
        panel = ipywidgets.HBox(list(self._controls.values()), layout={"flex_flow": "row wrap"})
        self._widget = ipywidgets.VBox([panel, self._picture, self._status])
        self.update()
        for name, control in self._controls.items():
            control.observe(lambda change, name=name: self._moved(name, change["new"]), "value")

    @property
    def figure(self) -> Figure:
        """The picture as a matplotlib Figure. It is the same one after every update."""
        return self._plot.figure

    def update(self, channel: str | None = None, **changes: Any) -> xr.Dataset:
        """Change the channel or any options, refit and redraw, as moving a control does."""
        channel, asked = channel or self.channel, self.settings.replace(**changes)
        if channel not in self._channels:
            raise SettingsError(f"no channel {channel!r} among {', '.join(self._channels)}")
        if asked.channels != self.settings.channels:
            raise SettingsError("an explorer keeps its channels; give them to explore instead")
        weighted = weigh(self._collocations, asked)
        result = self._fit(weighted)
        errors = paired_error(result, self._start)
        result = result.drop_vars("refits").assign(
            difference_K=result["bias_K"] - self._start["bias_K"],
            difference_se_K=("channel", errors),
        )
        self.channel, self.settings, self.result = channel, settings_of(result), result
        self._plot.show(weighted, result, channel, self._curves())
        self._picture.value, self._status.value = self._plot.png(), self._describe()
        self._follow()
        return result

    @staticmethod
    def _fit(weighted: xr.Dataset) -> xr.Dataset:
        result = bias_from_sums(sums := sums_of([weighted]))
        return result.assign(refits=bias_refits(result, sums, result["std_scene_tb"].values))

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        text = "An explorer of collocations, which needs a running JupyterLab"
        return self._widget._repr_mimebundle_(**options) | {"text/plain": text}

    def _moved(self, name: str, value: Any) -> None:
        if not self._following:
            try:
                self.update(**{name: value})
            except GsicsError as error:
                self._status.value = f"<b>{html.escape(str(error))}</b>"

    def _curves(self) -> xr.Dataset:
        """The bias against scene temperature, now and at the start."""
        now, start = (
            fit.sel(channel=[self.channel]).drop_dims("scene_tb", errors="ignore")
            for fit in (self.result, self._start)
        )
        scenes = np.linspace(220, max(now["std_scene_tb"].item() + 15, 240), 40)
        curves, first = (
            bias_at(fit.assign(offset=fit["offset"].expand_dims(scene_tb=scenes)), scenes[:, None])
            for fit in (now, start)
        )
        return curves.assign(start_K=first["bias_K"]).isel(channel=0)

    def _describe(self) -> str:
        """The change of the bias, what each test removed, the options that give this result, and the notices."""
        counts = self.result["remaining"].sel(channel=self.channel)
        removed = zip(counts["test"].values[1:], -np.diff(counts.values), strict=True)
        tests = ", ".join(f"{test} {n:,}" for test, n in removed if n) or "none"
        changed = self.settings.differences(settings_of(self._collocations), "limit", "analyse")
        text = self.settings.to_dict()
        options = " ".join(f"--set {name}={text[name].replace(' ', '')}" for name in changed)
        one = self.result.sel(channel=self.channel)
        lines = [
            f"Change since the start: {one['difference_K']:+.4f} ± {one['difference_se_K']:.4f} K",
            f"Removed from {counts.values[0]:,} collocations: {tests}",
            f"Options: {options or 'as stored'}",
            *(f"Notice: {notice}" for notice in notices_of(self.result)),
        ]
        # Inside <pre>, JupyterLab does not typeset text between dollar signs.
        text_block = html.escape("\n".join(lines))
        return f'<pre style="white-space: pre-wrap; word-break: normal; line-height: 1.4">{text_block}</pre>'

    def _column(self, name: str) -> Array:
        """A variable's finite values; none if the collocations lack it."""
        values = self._collocations[name].values if name in self._collocations else np.empty(0)
        return values[np.isfinite(values)]

    def _make_controls(self, widgets: Any) -> dict[str, Any]:
        def make(kind: Any, label: str, *needs: str, **traits: Any) -> Any:
            return kind(
                description=label,
                disabled=not all(self._column(name).size for name in needs),
                style={"description_width": "140px"},
                layout={"width": "330px"},
                **traits,
            )

        # Sliders step through listed values. With a continuous one, the browser would round the
        # starting value to its own step, and so change the settings unasked.
        def slider(label: str, stops: Iterable[float], *needs: str) -> Any:
            return make(widgets.SelectionSlider, label, *needs, options=_labelled(stops))

        def limit(label: str, top: float, *needs: str) -> Any:
            """A limit of step 2 can only be tightened, so its slider ends at the stored one."""
            lower = (float(f"{top * k / 20:.3g}") for k in range(1, 20))
            return slider(label, [*lower, top], *needs)

        stored = settings_of(self._collocations)
        longest = float(np.abs(self._column("time_difference")).max(initial=1))
        seconds = getattr(Method(stored, self._collocations.attrs), "max_time", longest)
        path, label = "max_path_mismatch", "Path mismatch"
        if self.settings.zenith_test == "angle":
            path, label = "max_zenith_difference", "Zenith difference (°)"
        controls = {
            "channel": make(widgets.Dropdown, "Channel", options=self._channels),
            "max_time": limit("Time difference (s)", seconds, "time_difference"),
            path: limit(label, getattr(stored, path), "geo_zenith", "leo_zenith"),
        }
        for name, label in _CHOICES.items():
            controls[name] = make(widgets.Dropdown, label, options=list(OPTIONS[name].words))
        for name, (label, needs, (low, high)) in _THRESHOLDS.items():
            stops = (float(f"{m}e{power}") for power in range(low, high + 1) for m in _ROUND)
            controls[name] = slider(label, stops, needs)
        return controls

    def _follow(self) -> None:
        """Set the controls to the settings, and hide those that have no effect."""
        settings = self.settings
        test = settings.uniformity_test if settings.uniformity == "threshold" else None
        shown = {
            "uniformity_test": test is not None,
            "max_env_std_K": test == "kelvin",
            "max_relative_env_std": test == "relative",
            "max_relative_target_std": test == "relative",
            "outlier_sigma": settings.outliers != "keep",
        }
        longest = self._controls["max_time"].options[-1][1]
        seconds = getattr(Method(settings, self._collocations.attrs), "max_time", longest)
        values = vars(settings) | {"channel": self.channel, "max_time": seconds}
        self._following = True
        try:
            for name, control in self._controls.items():
                control.layout.display = None if shown.get(name, True) else "none"
                if isinstance(value := values[name], str):
                    control.options = list(dict.fromkeys([*control.options, value]))  # an own rule
                elif value not in (stops := [v for _, v in control.options]):
                    control.options = _labelled([*stops, value])
                control.value = value
        finally:
            self._following = False


def _labelled(stops: Iterable[float]) -> list[tuple[str, float]]:
    return [(f"{stop:g}", stop) for stop in sorted(set(stops))]
