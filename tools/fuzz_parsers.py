"""Damage sound files at random and read them: each must give data or a `GsicsError`.

    python -m tools.fuzz_parsers --cases 500 [--seed 0] [--keep DIR] [TARGET...]

Each case is read in a process of its own, under limits on memory and time, so POSIX is needed.
Another exception, a warning, a crash or a reached limit is a fault, and the exit status is 1.
The real imager files are fuzzed too if GSICS_NB_SAMPLES names the samples.
"""

import argparse
import faulthandler
import logging
import os
import random
import re
import resource
import shutil
import signal
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from gsics_nb.errors import GsicsError
from tools.fuzz_targets import Target, targets

MEMORY = 2**30  # bytes beyond what the process has already
CPU_SECONDS = 10

_LANDMARKS = re.compile(rb"BUFR|OHDR|TREE|GCOL|HEAP|SNOD|FRHP|\x08\x08\x02[\x04\x05]|\x05\x08\x01")
_NUMBERS = [b"\0" * 4, b"\xff" * 4, b"\x7f\xff\xff\xff", b"\x80\0\0\0", b"\xff\xff\xff\x7f", b"\1"]
_WORDS = [
    "nan",
    "-inf",
    "1e999",
    "-1",
    "0",
    "9" * 40,
    "1e-320",
    "",
    '"',
    "\0",
    "=",
    "[",
    "9999-99-99",
]
_WORDS += [
    "\n",
    ",",
    ";",
    "\t",
    "%(a)s",
    "{0}",
    "\N{SUPERSCRIPT TWO}",
    "\ufeff",
    "x" * 5000,
    "true",
]


def _place(data: bytes, marks: list[int], rng: random.Random) -> int:
    """Anywhere, but mostly just after the start or a landmark, or just before the end."""
    near = int(len(data) ** rng.random()) - 1
    places = [near, len(data) - 1 - near, rng.choice(marks) + rng.randrange(200)]
    return min(rng.choice([*places, rng.randrange(len(data))]), len(data) - 1)


def damaged(data: bytes, marks: list[int], rng: random.Random) -> bytes:
    """`data` with one to four random faults."""
    text = b"\0" not in data[:4000]
    for _ in range(rng.randint(1, 4)):
        if not data:
            break
        at, kind = _place(data, marks, rng), rng.random()
        if text and kind < 0.6 and (words := list(re.finditer(rb"[\w.+-]+", data))):
            word = rng.choice(words)
            data = data[: word.start()] + rng.choice(_WORDS).encode() + data[word.end() :]
        elif kind < 0.5:
            data = data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :]
        elif kind < 0.9:
            new = rng.choice([*_NUMBERS, rng.randbytes(rng.randint(1, 16))])
            data = data[:at] + new + data[at + len(new) :]
        else:
            size = rng.randint(1, 64)
            data = data[:at] + rng.choice([b"", data[at + size :], data[max(at - size, 0) :]])
    return data


def _verdict(read: Callable[[Path], object], path: Path) -> str:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        try:
            read(path)
            verdict = "read"
        except GsicsError as error:
            verdict = "out of memory" if isinstance(error.__cause__, MemoryError) else "refused"
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = ([frame for frame in frames if "gsics_nb" in frame.filename] or frames)[-1]
            return f"{type(error).__name__} at {Path(last.filename).name}:{last.lineno}"
    for warning in caught:
        if warning.category is RuntimeWarning and "gsics_nb" in warning.filename:
            return f"warning at {Path(warning.filename).name}:{warning.lineno}"
    return verdict


def outcome(read: Callable[[Path], object], path: Path) -> str:
    """How reading `path` ends in a limited process: "read", "refused", or the fault in words."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        try:
            faulthandler.disable()
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
            if (status := Path("/proc/self/statm")).exists():
                cap = int(status.read_text().split()[0]) * resource.getpagesize() + MEMORY
                resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS + 1))
            signal.alarm(10 * CPU_SECONDS)
            os.write(writer, _verdict(read, path).encode())
        finally:
            os._exit(0)
    os.close(writer)
    with os.fdopen(reader) as pipe:
        verdict = pipe.read()
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return f"killed by {signal.Signals(-code).name}" if code < 0 else verdict or "ended early"


def fuzz(name: str, target: Target, cases: int, seed: int, keep: Path | None) -> Counter[str]:
    """How often each outcome occurs. The first file with each fault is copied to `keep`."""
    counts = Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        target.write(Path(folder))
        sound = {path: path.read_bytes() for path in sorted(Path(folder).iterdir())}
        marks = {p: [0, *(m.start() for m in _LANDMARKS.finditer(d))] for p, d in sound.items()}
        target.read(next(iter(sound)))  # the sound file must be readable; this also loads modules
        for case in range(cases):
            rng = random.Random(f"{name} {seed} {case}")
            path = rng.choice(list(sound))
            path.write_bytes(damaged(sound[path], marks[path], rng))
            result = outcome(target.read, path)
            if keep and result not in ("read", "refused", *counts):
                shutil.copytree(folder, keep / f"{name}-{seed}-{case}", dirs_exist_ok=True)
                print(f"  {name}-{seed}-{case}/{path.name}: {result}", flush=True)
            counts[result] += 1
            path.write_bytes(sound[path])
    return counts


def main() -> int:
    known = targets()
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="TARGET", help=f"of {', '.join(known)}")
    parser.add_argument("--cases", type=int, default=200, help="for each target")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="where to copy files with faults")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"no such target: {', '.join(sorted(unknown))}")
    logging.disable(logging.WARNING)
    faults = 0
    for name in arguments.names or known:
        counts = fuzz(name, known[name], arguments.cases, arguments.seed, arguments.keep)
        print(f"{name}: {', '.join(f'{n} {what}' for what, n in counts.most_common())}", flush=True)
        faults += counts.total() - counts["read"] - counts["refused"]
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
