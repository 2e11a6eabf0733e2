"""From collocation files to the tables and figures that point to a bias's cause."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from gsics_nb import notices
from gsics_nb.analysis.diurnal import diurnal_cycle
from gsics_nb.analysis.ice import ice_cycles
from gsics_nb.analysis.response_shift import retrieve_shift, shift_table
from gsics_nb.analysis.root_cause import dependence
from gsics_nb.atbd.s5_monitoring import daily_bias
from gsics_nb.basics.datasets import settings_of
from gsics_nb.basics.response import Response
from gsics_nb.basics.series import Resets, reset_days
from gsics_nb.core.names import file_word
from gsics_nb.core.progress import progress
from gsics_nb.errors import DataError, NoResultError
from gsics_nb.io.collocations.mixtures import unite
from gsics_nb.io.collocations.reading import iter_collocations, read_collocations
from gsics_nb.io.files.paths import OnError, PathLike, Paths, fail
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.instruments.responses import load_responses
from gsics_nb.reports._series import write_table
from gsics_nb.settings import SettingsLike, resolve_settings

_ICE_DAYS = 30  # a shorter series shows no slow change
# The tables of each analysis, with their dimensions before channel.
TABLES: dict[str, dict[str, list[str]]] = {
    "dependence": {"dependence": ["factor"], "dependence_bins": ["factor", "bin"]},
    "diurnal": {"midnight": [], "diurnal": ["hour"], "diurnal_references": ["hour", "reference"]},
    "shift": {"shift": []},
    "ice": {"ice": [], "ice_events": ["event"]},
}


def diagnose(
    paths: Paths,
    out: PathLike | None = None,
    settings: SettingsLike = None,
    *,
    second: Paths | None = None,
    responses: Mapping[str, PathLike] | None = None,
    black_body: float | None = 290.0,
    resets: Resets = (),
    on_error: OnError = fail,
    **table_options: Any,
) -> dict[str, xr.Dataset]:
    """Every root-cause analysis that the collocations in `paths` allow, by name.

    "dependence" is always there. "diurnal" needs `second`, the same imager's collocations with
    another reference. "shift" needs stored spectra, and `responses` names the files of those that
    are not at hand. "ice" needs 30 days; `resets` are its known events, and others are looked for.
    The folder `out` gets CSV tables and PNG figures. `table_options` are those of
    `read_collocations`. All collocations are held in memory, but the spectra of only one file.
    """
    parts, tables, found = [], [], dict[str, Response]()
    files = iter_collocations(paths, on_error=on_error, **table_options)
    for part in progress(files, "Reading"):
        parts.append(part.drop_vars(["spectrum", "wavenumber", "box"], errors="ignore"))
        if "spectrum" in part and part.sizes["collocation"]:
            if set(part["channel"].values) - set(found):
                found |= _responses(part, responses or {}, settings, table_options.get("platform"))
            tables.append(shift_table(part, found))
    daily = daily_bias(parts, settings)  # first, since it refuses mixed settings
    collocations = unite(parts)
    results = {"dependence": dependence(collocations, settings)}
    hours = results["dependence"].sel(factor="local_time")
    if (hours["dependent"] & (hours["range_K"] > 0.1)).any():
        notices.note(
            results["dependence"],
            "the bias changes with the hour, which can also show against angles and surface, and "
            "as a response shift: confirm those in steady hours, such as with time_of_day=day",
        )

    if second is not None:
        options = table_options | {"reference": None}
        try:
            other = read_collocations(second, spectra=False, on_error=on_error, **options)
            results["diurnal"] = diurnal_cycle(collocations, other, settings)
        except (DataError, NoResultError) as error:
            on_error(error)
    if tables and found:
        results["shift"] = retrieve_shift(_united(tables), found, settings, black_body=black_body)
        if len(tables) < sum(bool(part.sizes["collocation"]) for part in parts):
            notices.note(results["shift"], "the shift comes from only the files that hold spectra")
    elif responses and not tables:
        on_error(NoResultError("a response shift needs spectra: collocate with keep_spectra=true"))
    if daily.sizes["date"] >= _ICE_DAYS:
        known = " ".join(map(str, reset_days(daily, resets).astype("M8[D]")))
        results["ice"] = ice_cycles(daily.assign_attrs(resets=known))
    elif list(resets):
        notices.note(results["dependence"], f"resets are idle: a fit of ice needs {_ICE_DAYS} days")

    if "mostly_predicted" in daily:
        for result in results.values():
            marks = daily["mostly_predicted"].reindex(channel=result["channel"], fill_value=False)
            result["mostly_predicted"] = marks
    if out is not None:
        _write(results, Path(out))
    return results


def _united(tables: list[xr.Dataset]) -> xr.Dataset:
    united = unite(tables)
    shifted = [table["shifted_radiance"].reindex(channel=united["channel"]) for table in tables]
    return united.assign(shifted_radiance=xr.concat(shifted, "collocation"))


def _responses(
    part: xr.Dataset, files: Mapping[str, PathLike], settings: SettingsLike, table: Any
) -> dict[str, Response]:
    """The responses of a file's channels, without modelled ones unless they are acceptable."""
    try:
        imager = find_imager(table or part.attrs["platform"])
    except DataError:
        notices.say("the imager has no shipped table: name its own with --platform to get a shift")
        return {}
    found = load_responses(imager, files, channels=part["channel"].values, allow_modelled=True)
    guessed = [name for name, response in found.items() if response.modelled]
    allowed = resolve_settings(settings, settings_of(part)).allow_modelled_response
    if not guessed or allowed or part.attrs.get("simulated"):
        return found
    notices.say(f"no shift without a measured response: give --srf for {', '.join(guessed)}")
    return {name: response for name, response in found.items() if not response.modelled}


def _write(results: Mapping[str, xr.Dataset], out: Path) -> None:
    from gsics_nb.plots import diagnostics
    from gsics_nb.plots.style import save

    plots = {  # each with the variable that it cannot do without
        "dependence": (diagnostics.dependence_plot, "bias_K"),
        "diurnal": (diagnostics.diurnal_plot, "bias_K"),
        "shift": (diagnostics.shift_plot, "shift"),
        "ice": (diagnostics.ice_plot, "fitted_K"),
    }
    for name, result in results.items():
        for table, dims in TABLES[name].items():
            write_table(result, [*dims, "channel"], out / f"{table}.csv")
    for name, result in progress(results.items(), "Drawing"):
        draw, needed = plots[name]
        for channel in map(str, result["channel"].values):
            if result[needed].sel(channel=channel).notnull().any():
                safe = file_word(channel)
                save(draw(result, channel), out / f"{name}_{safe}.png")
