"""Option comparisons on simulated ensembles."""

import functools
from collections.abc import Iterator

import numpy as np
import xarray as xr

from gsics_nb.analysis.comparison import Vary, combinations, compare, summarise_ensemble
from gsics_nb.core.progress import progress
from gsics_nb.errors import SettingsError
from gsics_nb.io.collocations.mixtures import unite
from gsics_nb.lab.examples import Pair, example_pair
from gsics_nb.pipeline.collocation import collocate
from gsics_nb.settings import OPTIONS, Settings
from gsics_nb.settings.rules import Rule
from gsics_nb.simulate.faults import Faults

_START = np.datetime64("2024-03-01")


def compare_simulated(
    vary: Vary,
    members: int = 20,
    *,
    pair: Pair | None = None,
    days: int | None = None,
    faults: Faults | None = None,
    temperature: float | None = None,
    seed: int = 0,
    day_error_K: float = 0.0,
    overpass_error_K: float = 0.0,
) -> xr.Dataset:
    """Error and coverage of each combination of options over `members` simulated periods.

    If a preset, an option of the `collect` stage or an own rule of step 2 is varied, each period is
    `days` (default 1) of simulated Level 1 data, a day and a night overpass, collocated in each
    way. Otherwise it is `days` (default 15) of collocations from the simulator's fast path, which
    alone can add errors that a day or an overpass shares. The imager's fault is a gain error of
    0.5 % unless `faults` gives another; the truth is that of the middle of the period.
    """
    pair, faults = pair or example_pair(), faults or Faults(slope=0.995)
    level_1 = any(
        key == "preset" or OPTIONS[key].stage in ("collect", "limit" * isinstance(value, Rule))
        for row in combinations(vary)
        for key, value in row.items()
    )
    if level_1 and (day_error_K or overpass_error_K):
        raise SettingsError("shared errors cannot be added when a preset or step 3 is varied")
    length = days or (1 if level_1 else 15)
    middle = _START + np.timedelta64(12 * length, "h")

    def truth(channel: str, scene: float) -> float:
        return float(
            faults.true_bias(pair.imager.channel(channel), middle, scene, pair.imager.longitude)
        )

    def fast(member: int, settings: Settings) -> xr.Dataset:
        return pair.collocations(
            length, start=_START, faults=faults, seed=member, settings=settings,
            day_error_K=day_error_K, overpass_error_K=overpass_error_K,
        )  # fmt: skip

    def tables() -> Iterator[xr.Dataset]:
        for member in progress(range(seed * members, (seed + 1) * members), "Simulating"):
            make = (
                _Overpasses(pair, faults, length, member)
                if level_1
                else functools.partial(fast, member)
            )
            yield compare(make, vary, pair.settings, temperature=temperature, truth=truth)

    return summarise_ensemble(tables())


class _Overpasses:
    """One period's Level 1 data, simulated once and collocated for any settings."""

    def __init__(self, pair: Pair, faults: Faults, days: int, member: int) -> None:
        self._pair = pair
        rng = np.random.default_rng(member)
        self._options = [
            {
                "date": _START + day,
                "node": node,
                "faults": faults,
                "seed": int(rng.integers(2**31)),
                "delay": rng.uniform(-1, 1) * min(pair.imager.max_time, 300) * 0.8,
                "track_offset": rng.uniform(-6, 6),
                "lazy": False,
            }
            for day in range(days)
            for node in ("night", "day")
        ]
        self._made: dict[tuple[int, int], tuple[xr.Dataset, xr.Dataset]] = {}

    def _overpass(self, index: int, slot: int) -> tuple[xr.Dataset, xr.Dataset]:
        if (index, slot) not in self._made:
            self._made[index, slot] = self._pair.overpass(slot=slot, **self._options[index])
        return self._made[index, slot]

    def __call__(self, settings: Settings) -> xr.Dataset:
        slots = (-1, 0, 1) if settings.temporal_matching == "interpolate" else (0,)
        return unite(
            [
                collocate(
                    [self._overpass(index, slot)[0] for slot in slots],
                    self._overpass(index, 0)[1],
                    settings,
                    responses=self._pair.responses,
                    imager=self._pair.imager,
                )
                for index in range(len(self._options))
            ]
        )
