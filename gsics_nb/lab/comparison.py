"""Option comparisons on simulated ensembles."""

from collections.abc import Callable, Iterator
from functools import cache, partial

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
        imager = pair.imager
        return float(faults.true_bias(imager.channel(channel), middle, scene, imager.longitude))

    def fast(member: int, settings: Settings) -> xr.Dataset:
        return pair.collocations(
            length, start=_START, faults=faults, seed=member, settings=settings,
            day_error_K=day_error_K, overpass_error_K=overpass_error_K,
        )  # fmt: skip

    def tables() -> Iterator[xr.Dataset]:
        for member in progress(range(seed * members, (seed + 1) * members), "Simulating"):
            make = _collocator(pair, faults, length, member) if level_1 else partial(fast, member)
            yield compare(make, vary, pair.settings, temperature=temperature, truth=truth)

    return summarise_ensemble(tables())


def _collocator(
    pair: Pair, faults: Faults, days: int, member: int
) -> Callable[[Settings], xr.Dataset]:
    """One period's Level 1 data, simulated once and collocated for any settings."""
    rng = np.random.default_rng(member)
    options = [
        {
            "date": _START + day,
            "node": node,
            "seed": int(rng.integers(2**31)),
            "delay": rng.uniform(-1, 1) * min(pair.imager.max_time, 300) * 0.8,
            "track_offset": rng.uniform(-6, 6),
        }
        for day in range(days)
        for node in ("night", "day")
    ]

    @cache
    def overpass(index: int, slot: int) -> tuple[xr.Dataset, xr.Dataset]:
        return pair.overpass(slot=slot, faults=faults, lazy=False, **options[index])

    def collocations(settings: Settings) -> xr.Dataset:
        slots = (-1, 0, 1) if settings.temporal_matching == "interpolate" else (0,)
        parts = []
        for index in range(len(options)):
            images, footprints = [overpass(index, slot)[0] for slot in slots], overpass(index, 0)[1]
            parts.append(
                collocate(
                    images, footprints, settings, responses=pair.responses, imager=pair.imager
                )
            )
        return unite(parts)

    return collocations
