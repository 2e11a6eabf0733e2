"""From two sets of files to their double difference, and to a correction carried across it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from gsics_nb.analysis.double_difference import (
    carry_correction,
    double_difference,
    reference_transfer,
)
from gsics_nb.atbd.s5_monitoring import daily_bias
from gsics_nb.basics.datasets import settings_of
from gsics_nb.core.names import file_word
from gsics_nb.errors import SettingsError
from gsics_nb.io.files.paths import OnError, PathLike, Paths, fail
from gsics_nb.io.products.access import read_product, write_product
from gsics_nb.notices import note
from gsics_nb.reports._series import Source, write_table
from gsics_nb.settings import (
    Settings,
    SettingsLike,
    option_name,
    resolve_settings,
    settings_attribute,
)

_SELECTIONS = ("time_of_day", "shortwave", "node", "surface", "sky", "uniformity", "outliers")


def double_difference_files(
    paths_a: Paths,
    paths_b: Paths,
    out: PathLike | None = None,
    settings: SettingsLike = None,
    *,
    references: tuple[str | None, str | None] = (None, None),
    carry: Paths | None = None,
    on_error: OnError = fail,
    **table_options: Any,
) -> xr.Dataset:
    """(GEO - A) - (GEO - B), which is B - A, from collocations, match-up tables or products.

    Two sets of collocations are compared by their daily mean temperature differences, unless
    `settings` names a `fit`. Against a product they are regressed, as it was. `references` names
    the sounders of match-up tables. The folder `out` gets CSV files and a figure per channel;
    and in carried/ the product `carry`, moved from whichever reference it has to the other.
    """
    if carry is not None and out is None:
        raise SettingsError("a carried correction needs a folder to be written to: give --out")
    correction = None if carry is None else read_product(carry, on_error=on_error)
    sources = [
        Source(paths, on_error, table_options | {"reference": reference})
        for paths, reference in zip((paths_a, paths_b), references, strict=True)
    ]
    with_product = any(source.is_product for source in sources)
    request = _with_fit(settings, "regression" if with_product else "tb_difference")
    a, b = (
        source.product(settings) if source.is_product else _daily(source, request)
        for source in sources
    )
    result = double_difference(a, b)
    by_mean = not with_product and settings_of(a).fit == "tb_difference"
    quantity = "mean temperature difference" if by_mean else "bias at the standard scene"
    result.attrs["quantity"] = quantity
    _note_unlike(result, a, b, compare_settings=not with_product)
    if out is not None:
        _write(result, Path(out))
    if correction is not None and out is not None:
        lines = _with_fit(settings, "regression", force=True)
        sides = [
            side if source.is_product or settings_of(side).fit == "regression"
            else _daily(source, lines, again=True)
            for source, side in zip(sources, (a, b), strict=True)
        ]  # fmt: skip
        if correction.attrs["reference_platform"] == b.attrs["reference_platform"]:
            sides.reverse()
        carried = carry_correction(correction, reference_transfer(*sides))
        written = write_product(_as_ours(carried, settings), Path(out) / "carried")
        result.attrs["carried"] = "\n".join(map(str, written))
    return result


def _daily(source: Source, settings: SettingsLike, *, again: bool = False) -> xr.Dataset:
    """Daily biases, without the channels that the settings leave out on purpose."""
    daily = daily_bias(source.parts(again=again), settings)
    if settings_of(daily).shortwave == "never":
        return daily.isel(channel=daily["central_wavenumber"].values < 1e4 / 5)
    return daily


def _with_fit(settings: SettingsLike, fit: str, *, force: bool = False) -> SettingsLike:
    """The request with this `fit`, unless it names one itself."""
    if isinstance(settings, Settings):
        return settings.replace(fit=fit) if force else settings
    request = dict(settings or {}) if isinstance(settings, Mapping | None) else {"preset": settings}
    request = {key if key == "preset" else option_name(key): v for key, v in request.items()}
    return request | {"fit": fit} if force else {"fit": fit} | request


def _note_unlike(result: xr.Dataset, a: xr.Dataset, b: xr.Dataset, compare_settings: bool) -> None:
    ours, theirs = settings_of(a), settings_of(b)
    unlike = [name for name in _SELECTIONS if getattr(ours, name) != getattr(theirs, name)]
    if compare_settings and unlike:
        note(result, f"the two sides select their scenes differently: {', '.join(unlike)}")
    if bool(a.attrs.get("simulated")) != bool(b.attrs.get("simulated")):
        note(result, "one side is simulated and the other is real")
    if result.attrs["reference_a"] == result.attrs["reference_b"]:
        note(result, f"both sides name the same reference, {result.attrs['reference_a']}")


def _as_ours(carried: xr.Dataset, settings: SettingsLike) -> xr.Dataset:
    """The carried product is the user's, whoever made the one that it came from."""
    stored = settings_of(carried)
    ours = resolve_settings(settings)
    site = {name: getattr(ours, name) for name in ours.differences(stored, "site")}
    site.pop("channels", None)
    attrs = {k: v for k, v in carried.attrs.items() if k not in ("institution", "software")}
    attrs["settings"] = settings_attribute(stored.replace(**site))
    return carried.drop_attrs(deep=False).assign_attrs(attrs)


def _write(result: xr.Dataset, out: Path) -> None:
    from gsics_nb.plots.series import double_difference_plot
    from gsics_nb.plots.style import save

    both = ["reference_a", "reference_b"]
    named = result.assign({key: result.attrs[key] for key in both})
    write_table(named, ["channel"], out / "double_difference.csv", also=both)
    write_table(named, ["date", "channel"], out / "double_difference_daily.csv", also=both)
    for channel in map(str, result["channel"].values[result["n"].values > 0]):
        name = file_word(channel)
        save(double_difference_plot(result, channel), out / f"double_difference_{name}.png")
