"""Simulated instruments, each with one fault that only its data reveals."""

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


@cache
def _pair(reference: str) -> Pair:
    settings = {"preset": "hewison2013", "channels": ["IR105", "IR133"], "environment_size": "9x9"}
    return example_pair("GK-2A", reference, settings)


class Mystery:
    """A simulated imager with the channels IR105 and IR133, and what can be measured of it."""

    def __init__(self, name: str, cause: str, faults: Faults, seed: int) -> None:
        self.name, self.responses = name, _pair(_REFERENCES[0]).responses
        self._cause, self._faults, self._seed = cause, faults, seed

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
        which = _REFERENCES.index(reference)
        faults = replace(self._faults, reference_drift_K=0.0) if which else self._faults
        return {"faults": faults, "seed": self._seed + which}


def mystery_instruments(seed: int = 0) -> dict[str, Mystery]:
    """A "healthy" instrument and six, "A" to "F", with a fault each. Each seed deals them afresh."""
    rng = np.random.default_rng([seed, 8])

    def either_way(low: float, high: float) -> float:
        return float(rng.choice([-1, 1]) * rng.uniform(low, high))

    shift, response = either_way(1, 2), _pair(_REFERENCES[0]).responses["IR133"]
    self_calibration = float(response.black_body(290) / response.shifted(shift).black_body(290))
    faults = {
        "gain error": Faults(slope={"IR133": 1 + either_way(0.008, 0.016)}),
        "response shift": Faults(
            response_shift={"IR133": shift}, slope={"IR133": self_calibration}
        ),
        "midnight anomaly": Faults(midnight_K=-rng.uniform(0.4, 0.8)),
        "decontamination": Faults(
            ice_K={"IR133": -rng.uniform(1.5, 2.5)},
            decontaminations=[_START + int(rng.integers(90, 140))],
        ),
        "navigation error": Faults(navigation_km=(float(rng.choice([-8, -6, 6, 8])), 0.0)),
        "drifting reference": Faults(reference_drift_K=either_way(0.5, 0.9)),
    }
    causes = dict(zip("ABCDEF", map(str, rng.permutation(list(faults))), strict=True))
    return {
        name: Mystery(name, cause, faults.get(cause, Faults()), int(rng.integers(2**30)))
        for name, cause in ({"healthy": "nothing"} | causes).items()
    }
