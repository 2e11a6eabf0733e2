"""The analyses in memory, timed in a process of their own. Usage: analyses.py SECONDS.txt"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import gsics_nb
from benchmarks.inputs import ten_channels
from gsics_nb.atbd.s5_monitoring import block_sums
from gsics_nb.atbd.s6_correction import correction_from_sums
from gsics_nb.lab.explorer import explore

_TRIES = 3


def analyses(out: str) -> None:
    """Write the seconds that each analysis in memory takes, one a line."""

    sums, month = block_sums(ten_channels(3653, 100)), ten_channels(30, 1000)
    assert month.sizes["collocation"] >= 30_000 and month.sizes["channel"] == 10
    vary = {"uniformity": ["weight", "threshold"], "time_of_day": ["night", "all"]}
    vary["outlier_sigma"] = ["1", "2", "3", "4", "5"]
    explorer, limits = explore(month), iter(range(1, _TRIES + 1))
    seconds = (
        _best(lambda: correction_from_sums(sums, "rac")),
        _best(lambda: gsics_nb.compare(month, vary)),
        _best(lambda: explorer.update(outlier_sigma=next(limits))),
    )
    Path(out).write_text("\n".join(map(str, seconds)))


def _best(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(_TRIES):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


if __name__ == "__main__":
    analyses(sys.argv[1])
