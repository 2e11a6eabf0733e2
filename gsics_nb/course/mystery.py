"""Simulated instruments, with faults that only their data reveal."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb.errors import DataError
from gsics_nb.lab.examples import Pair, example_pair
from gsics_nb.simulate.faults import Faults

_REFERENCES = ("Metop-B", "NOAA-20")
_START, _DAYS = np.datetime64("2024-01-01"), 180
_PAIRS = (  # those whose two causes each leave evidence of their own
    ("gain error", "response shift"),
    ("gain error", "decontamination"),
    ("gain error", "midnight anomaly"),
    ("gain error", "drifting reference"),
    ("response shift", "midnight anomaly"),
    ("response shift", "drifting reference"),
    ("decontamination", "midnight anomaly"),
    ("decontamination", "drifting reference"),
    ("midnight anomaly", "drifting reference"),
    ("navigation error", "midnight anomaly"),
    ("navigation error", "decontamination"),
)


@cache
def _pair(reference: str) -> Pair:
    settings = {"preset": "hewison2013", "channels": ["IR105", "IR133"], "environment_size": "9x9"}
    return example_pair("GK-2A", reference, settings)


class Mystery:
    """A simulated imager with the channels IR105 and IR133, and what can be measured of it."""

    def __init__(
        self, name: str, causes: Sequence[str], faults: Faults, seed: int, drifting: int = 0
    ) -> None:
        self.name, self.responses = name, _pair(_REFERENCES[0]).responses
        self._causes, self._faults, self._seed = tuple(causes), faults, seed
        self._drifting = _REFERENCES[drifting]  # the one reference that has any drift

    @property
    def _cause(self) -> str:
        return " and ".join(self._causes) or "nothing"

    def __repr__(self) -> str:
        return f"Simulated instrument {self.name}"

    def collocations(self, reference: str = "Metop-B") -> xr.Dataset:
        """Half a year of collocations with Metop-B or NOAA-20, by day and by night."""
        if reference not in _REFERENCES:
            raise DataError(f"the references are {' and '.join(_REFERENCES)}, not {reference!r}")
        options = self._options(reference)
        return _pair(reference).collocations(_DAYS, per_day=200, day_error_K=0.01, **options)

    def spectra(self) -> xr.Dataset:
        """The first ten nights' collocations with NOAA-20, with their spectra."""
        options = self._options("NOAA-20") | {"node": "night", "settings": {"keep_spectra": True}}
        return _pair("NOAA-20").collocations(10, per_day=200, **options)

    def overpass(self) -> tuple[xr.Dataset, xr.Dataset]:
        """One image, and NOAA-20's footprints beneath it."""
        return _pair("NOAA-20").overpass(extent=3, track_offset=1, **self._options("NOAA-20"))

    def _options(self, reference: str) -> dict[str, Any]:
        sound = reference != self._drifting
        faults = replace(self._faults, reference_drift_K=0.0) if sound else self._faults
        return {"faults": faults, "seed": self._seed + _REFERENCES.index(reference)}


def _troubles(rng: np.random.Generator, gain_channel: str = "IR133") -> dict[str, dict[str, Any]]:
    """The faults of each cause. The order of the draws fixes what a seed deals: keep it."""

    def either_way(low: float, high: float) -> float:
        return float(rng.choice([-1, 1]) * rng.uniform(low, high))

    shift, response = either_way(1, 2), _pair(_REFERENCES[0]).responses["IR133"]
    self_calibration = float(response.black_body(290) / response.shifted(shift).black_body(290))
    return {
        "gain error": {"slope": {gain_channel: 1 + either_way(0.008, 0.016)}},
        "response shift": {
            "response_shift": {"IR133": shift},
            "slope": {"IR133": self_calibration},
        },
        "midnight anomaly": {"midnight_K": -rng.uniform(0.4, 0.8)},
        "decontamination": {
            "ice_K": {"IR133": -rng.uniform(1.5, 2.5)},
            "decontaminations": [_START + int(rng.integers(90, 140))],
        },
        "navigation error": {"navigation_km": (float(rng.choice([-8, -6, 6, 8])), 0.0)},
        "drifting reference": {"reference_drift_K": either_way(0.5, 0.9)},
    }


def _one_fault_each(seed: int) -> dict[str, Mystery]:
    rng = np.random.default_rng([seed, 8])
    troubles = _troubles(rng)
    causes = dict(zip("ABCDEF", map(str, rng.permutation(list(troubles))), strict=True))
    healthy = Mystery("healthy", (), Faults(), int(rng.integers(2**30)))
    return {"healthy": healthy} | {
        name: Mystery(name, [cause], Faults(**troubles[cause]), int(rng.integers(2**30)))
        for name, cause in causes.items()
    }


def _any_number_of_faults(seed: int) -> dict[str, Mystery]:
    """One with no fault, one with a drifting reference, two with two faults, and one of any kind."""
    rng = np.random.default_rng([seed, 11])
    pairs = [_PAIRS[n] for n in rng.permutation(len(_PAIRS))]
    free = pairs[2][: rng.integers(3)]  # so that nothing is found by elimination
    other = next(pair for pair in pairs if not set(pair) & set(pairs[0]))
    cases = [(), ("drifting reference",), pairs[0], other, free]
    dealt = {"healthy": _one_fault_each(seed)["healthy"]}
    for name, number in zip("GHIJK", rng.permutation(len(cases)), strict=True):
        troubles, faults = _troubles(rng, "IR105"), dict[str, Any]()
        for cause in cases[number]:
            for key, value in troubles[cause].items():
                faults[key] = faults[key] | value if key in faults else value
        own_seed, drifting = int(rng.integers(2**30)), int(rng.integers(2))
        dealt[name] = Mystery(name, cases[number], Faults(**faults), own_seed, drifting)
    return dealt


def mystery_instruments(seed: int = 0, *, harder: bool = False) -> dict[str, Mystery]:
    """A "healthy" instrument and six, "A" to "F", with a fault each. Each seed deals them afresh.

    The `harder` ones are "G" to "K". Each of them has no fault, one or two.
    """
    return _any_number_of_faults(seed) if harder else _one_fault_each(seed)


def answer_key(instruments: Mapping[str, Mystery]) -> dict[str, str]:
    """What is wrong with each mystery instrument, and by how much."""
    return {
        name: "; ".join(f"{cause}: {_size(each, cause)}" for cause in each._causes) or "nothing"
        for name, each in instruments.items()
    }


def _size(instrument: Mystery, cause: str) -> str:
    faults: Any = instrument._faults
    match cause:
        case "gain error":
            name = next(iter(faults.slope.keys() - dict(faults.response_shift or {})))
            return f"a slope of {faults.slope[name]:.4f} in {name}"
        case "response shift":
            return f"{faults.response_shift['IR133']:+.2f} cm-1 in IR133"
        case "midnight anomaly":
            return f"{faults.midnight_K:+.2f} K at midnight"
        case "decontamination":
            return f"{faults.ice_K['IR133']:+.2f} K a year in IR133, cleaned on {faults.decontaminations[0]}"
        case "navigation error":
            return f"{faults.navigation_km[0]:+.0f} km east"
        case _:
            return f"{instrument._drifting}, {faults.reference_drift_K:+.2f} K a year"
