"""Results on stdout, as a table or as JSON, and failures on stderr."""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from gsics_nb.errors import GsicsError

if TYPE_CHECKING:
    import xarray as xr

Row = Mapping[str, Any]


class Failures:
    """An `on_error` that reports each bad input and lets the rest go on. Any makes the status 1."""

    def __init__(self) -> None:
        self.count = 0

    def __call__(self, *errors: GsicsError | str) -> None:
        for error in errors:
            self.count += 1
            print(f"error: {error}", file=sys.stderr)


def rows_of(dataset: "xr.Dataset", *dims: str) -> list[dict[str, Any]]:
    """One row per combination of `dims`, with every variable that has no other dimension."""
    import numpy as np

    from gsics_nb.basics.datasets import own_rules

    sizes = {dim: dataset.sizes[dim] for dim in dims}
    columns = {}
    for name in dict.fromkeys([*dims, *dataset.coords, *dataset.data_vars]):
        variable = dataset.variables.get(name)
        if variable is None or not set(variable.dims) <= set(dims):
            continue
        values = variable.set_dims(sizes).values.ravel()
        if values.dtype.kind == "M":
            whole_days = (values == values.astype("M8[D]")) | np.isnat(values)
            text = np.datetime_as_string(values, "D" if whole_days.all() else "s")
            values = np.where(np.isnat(values), np.array(None), text)
        columns[str(name)] = values.tolist()
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return [row | {"own_rules": rules} for row in rows] if (rules := own_rules(dataset)) else rows


def print_rows(rows: Sequence[Row], as_json: bool, columns: Sequence[str] | None = None) -> None:
    """Print every key as JSON (NaN as null), or `columns` as an aligned table.

    The table marks a channel of which the sounder measures less than half.
    """
    if as_json:
        print(json.dumps([{key: _finite(value) for key, value in row.items()} for row in rows]))
        return
    names = [name for name in columns or (rows[0] if rows else []) if name != "mostly_predicted"]
    if any(row.get("mostly_predicted") for row in rows):
        names.append("note")
        rows = [
            {**row, "note": "mostly predicted" if row.get("mostly_predicted") else None}
            for row in rows
        ]
    cells = [names, *([_cell(name, row.get(name)) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        print("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


def missing_results(result: "xr.Dataset") -> list[str]:
    """For each channel that has no number on any date: why, and what each filter removed."""
    from gsics_nb.basics.datasets import settings_of

    no_short_wave = settings_of(result).shortwave == "never"
    messages = []
    for name in result["channel"].values:
        channel = result.sel(channel=name)
        if channel["offset"].notnull().any():
            continue
        counts = channel["remaining"]
        removed = -counts.diff("test")
        losses = {
            str(k): int(n) for k, n in zip(removed["test"].values, removed.values, strict=True) if n
        }
        if no_short_wave and "short wave" in losses:  # left out on purpose
            continue
        reason = channel["reason"].values.flat[int(channel["n"].values.argmax())]
        tally = ", ".join(f"{test} removed {n}" for test, n in losses.items()) or "none removed"
        messages.append(f"{name}: {reason} (of {int(counts[0])} collocations, {tally})")
    return messages


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in text)


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _cell(name: str, value: Any) -> str:
    if _finite(value) is None:
        return "-"
    if isinstance(value, float):
        return f"{value:.4f}" if name.endswith("_K") else f"{value:.6g}"
    return printable(str(value))
