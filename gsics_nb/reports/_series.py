"""The input of monitoring and double differences, which is either collocations or products."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.basics.datasets import own_rules, settings_of
from gsics_nb.core.atomic import write_text
from gsics_nb.core.progress import progress
from gsics_nb.errors import DataError, GsicsError, NoResultError, SettingsError
from gsics_nb.io.collocations.reading import iter_collocations
from gsics_nb.io.files.paths import OnError, PathLike, Paths, find_files
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.products.access import is_product, read_product
from gsics_nb.io.tables.delimited import write_csv
from gsics_nb.settings import SettingsLike, resolve_settings

MONITORING_OPTIONS = ("consistency_test", "alert_sigma", "trend", "scene_temperatures")


def _ignore(error: GsicsError) -> None:
    """For a first look at the files; the real reading reports what is wrong."""


@dataclass
class Source:
    """What some paths hold. Where there are both kinds, the collocations are used."""

    paths: Paths
    on_error: OnError
    table_options: dict[str, Any]
    files: list[Path] = field(init=False)
    is_product: bool = field(init=False)

    def __post_init__(self) -> None:
        given = [self.paths] if isinstance(self.paths, str | os.PathLike) else list(self.paths)
        self.paths, self.files = given, find_files(given, _ignore)
        others: list[PathLike] = [file for file in self.files if not is_product(file)]
        self.is_product = len(others) < len(self.files)
        if self.is_product and others:
            try:
                next(iter_collocations(others, on_error=_ignore, **self.table_options))
            except NoResultError:
                return
            notices.say("the input holds both collocations and products: the collocations are used")
            self.is_product, self.files = False, list(map(Path, others))

    def parts(self, *, again: bool = False) -> Iterator[xr.Dataset]:
        """The collocations, a file at a time. Read `again`, no bad file is reported twice."""
        on_error = _ignore if again else self.on_error
        parts = iter_collocations(
            self.paths, spectra=False, on_error=on_error, **self.table_options
        )
        return iter(progress(parts, "Reading"))

    def product(self, settings: SettingsLike) -> xr.Dataset:
        """The products as one series, in the channels that the settings ask for."""
        series = read_product(self.paths, on_error=self.on_error)
        stored = settings_of(series)
        chosen = resolve_settings(settings, stored)
        changed = chosen.differences(stored, "collect", "limit", "analyse")
        if idle := [name for name in changed if name not in MONITORING_OPTIONS]:
            notices.note(
                series, f"a product is already fitted, so these do nothing: {', '.join(idle)}"
            )
        if chosen.channels == stored.channels or not chosen.channels:
            return series
        return series.sel(channel=list(dict.fromkeys(_named(series, c) for c in chosen.channels)))


def _named(series: xr.Dataset, wanted: str) -> str:
    names = {str(name).casefold(): str(name) for name in series["channel"].values}
    try:
        return (
            names.get(wanted.casefold())
            or names[find_imager(series.attrs["platform"]).channel(wanted).name.casefold()]
        )
    except (DataError, KeyError):
        raise SettingsError(f"no channel {wanted!r} among {', '.join(names.values())}") from None


def write_table(
    result: xr.Dataset, dims: Sequence[str], path: Path, also: Sequence[str] = ()
) -> None:
    """Write the variables of exactly these dimensions, and `also` those named, as CSV."""
    sizes = {dim: result.sizes[dim] for dim in dims}
    own = [str(name) for name, values in result.data_vars.items() if set(values.dims) == set(dims)]
    own.sort(key=lambda name: name == "warning")  # text comes last
    columns = {}
    for name in [*dims, *also, *own]:
        values = result.variables[name].set_dims(sizes).values.ravel()
        if values.dtype.kind == "M":
            values = np.datetime_as_string(values, "M" if name == "month" else "D")
        columns[name] = values.astype(int) if values.dtype == bool else values
    mark = {"simulated": int(result.attrs.get("simulated", 0))}
    rows = (
        dict(zip(columns, row, strict=True)) | mark for row in zip(*columns.values(), strict=True)
    )
    write_csv(rows, path, [*columns, *mark])
    write_rules(result, path.parent)


def rules_as_text(rules: dict[str, str]) -> str:
    """Each rule's name, and under it its source."""
    return "\n\n".join(f"# {name}\n{source}" for name, source in rules.items())


def write_rules(result: xr.Dataset, folder: Path) -> None:
    """Put the source of any own rules beside the tables that were made with them."""
    if rules := own_rules(result):
        write_text(folder / "own_rules.txt", rules_as_text(rules) + "\n")
