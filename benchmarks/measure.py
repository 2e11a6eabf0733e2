"""Timing a whole Python process."""

import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]

# A child's peak memory starts from its parent's, so a small process stands between.
_STOPWATCH = """
import os, sys, time
start = time.perf_counter()
_, status, used = os.wait4(os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as file:
    print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss, file=file)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Skipped(Exception):
    """A case cannot run on this machine; the message says why."""


@dataclass(frozen=True, order=True)
class Cost:
    """What one process took."""

    seconds: float  # on the clock
    cpu_seconds: float
    megabytes: float  # peak resident memory


def run(*arguments: object) -> Cost:
    """Run Python with these arguments, on one thread and with bytecode."""
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.NamedTemporaryFile("r") as figures:
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(
            [sys.executable, "-S", "-c", _STOPWATCH, figures.name, *command],
            cwd=ROOT, env=environment, capture_output=True, text=True, check=False,
        )  # fmt: skip
        if done.returncode:
            raise RuntimeError(f"{' '.join(command[:6])} failed:\n{done.stderr[-3000:]}")
        seconds, cpu_seconds, peak = map(float, figures.read().split())
    return Cost(seconds, cpu_seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)
