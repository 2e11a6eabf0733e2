"""Collocations as plain NumPy columns, which are many times quicker to work on than a Dataset."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import Array

DIMS = ("collocation", "channel")
Verdict = Array | bool  # which rows pass a test; True if the test is switched off


class Missing(AttributeError):
    """The data lacks a variable or a limit. A built-in test that meets this is skipped."""


class Rows:
    """Columns that are read as attributes, as the variables of a Dataset are.

    `verdicts` holds the outcome of each test that was made on them; None if it was skipped.
    """

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self.columns = dict(columns)
        self.verdicts: dict[str, Verdict | None] = {}

    def __getattr__(self, name: str) -> Any:
        values = vars(self).get("columns", {}).get(name)
        # Many formats give no azimuth, and their readers then fill in NaN.
        if values is None or (name.endswith("azimuth") and values.size and np.isnan(values).all()):
            raise Missing(name)
        return values

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    @property
    def sizes(self) -> Mapping[Any, int]:
        return {"collocation": len(next(iter(self.columns.values())))}

    def assign(self, **columns: Any) -> "Rows":
        """A copy with more columns, and with the same verdicts."""
        rows = Rows(self.columns | columns)
        rows.verdicts = dict(self.verdicts)
        return rows

    def take(self, which: Any) -> "Rows":
        """Some rows of every column."""
        return Rows({name: values[which] for name, values in self.columns.items()})

    def split(self, number: Array) -> "list[Rows]":
        """The rows of each number, in rising order."""
        return [self.take(number == one) for one in np.unique(number)]

    def dataset(self) -> xr.Dataset:
        """A copy for a rule that is not built in."""
        copies = {name: (DIMS[0], v.copy()) for name, v in self.columns.items()}
        return xr.Dataset(copies, self.labels())

    def labels(self) -> dict[str, Any]:
        """Coordinates by which a rule's result can be put back in order."""
        channels = {"channel": self.channel} if "channel" in self else {}
        return {"collocation": np.arange(self.sizes["collocation"]), **channels}


class Scenes(Rows):
    """A Dataset's variables, shaped so that NumPy broadcasts them as xarray would."""

    def __init__(self, variables: Mapping[Any, xr.Variable], attrs: Mapping[Any, Any]) -> None:
        self.variables, self.attrs = variables, attrs
        values = {name: v for name, v in variables.items() if set(v.dims) <= set(DIMS)}
        super().__init__(
            {k: v.values[:, None] if v.dims == DIMS[:1] else v.values for k, v in values.items()}
        )

    @property
    def sizes(self) -> Mapping[Any, int]:
        return self.variables["geo_radiance"].sizes

    def dataset(self) -> xr.Dataset:
        copies = {name: v.copy(deep=name in self) for name, v in self.variables.items()}
        return xr.Dataset(copies, attrs=self.attrs).assign_coords(self.labels())


def stack(parts: Sequence[Rows]) -> Rows:
    """The parts one after another."""
    return Rows({k: np.concatenate([part.columns[k] for part in parts]) for k in parts[0].columns})
