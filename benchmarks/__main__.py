"""Measure gsics-nb against its targets, a careful user's script, and the floor."""

import argparse
import compileall
import os
import platform
import re
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from benchmarks.cases import CASES, Row
from benchmarks.inputs import CACHE
from benchmarks.measure import ROOT, Skipped

_PAGE = ROOT / "docs" / "performance.md"
_TABLE = re.compile(r"(?<=## Results\n\n).*?(?=\n\n## )", re.DOTALL)
_HEADER = ["| Case | What | Measured | Target | Met |", "|---|---|---|---|---|"]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}")
    parser.add_argument(
        "--write", action="store_true", help="replace these cases' rows in docs/performance.md"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"there is no case {', '.join(sorted(unknown))}")
    sys.dont_write_bytecode = False
    compileall.compile_dir(ROOT / "gsics_nb", quiet=1)
    CACHE.mkdir(parents=True, exist_ok=True)
    print(_machine(), "", *_HEADER, sep="\n")
    lines: dict[str, list[str]] = {}
    for name in arguments.cases or CASES:
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            try:
                lines[name] = [_line(name, row) for row in CASES[name](Path(scratch))]
                print(*lines[name], sep="\n", flush=True)
            except Skipped as reason:
                print(_line(name, Row("skipped", str(reason))))
    if arguments.write:
        _PAGE.write_text(with_results(_PAGE.read_text("utf-8"), lines), "utf-8")
    return int(any(line.endswith("**no** |") for rows in lines.values() for line in rows))


def with_results(page: str, lines: dict[str, list[str]]) -> str:
    """The page with new rows for the cases that ran; the others keep theirs."""
    rows: list[str] = []
    for name in CASES:
        rows += lines.get(name, re.findall(rf"^\| {name} \|.*", _TABLE.findall(page)[0], re.M))
    return _TABLE.sub(lambda _: "\n".join([_machine(), "", *_HEADER, *rows]), page, 1)


def _line(case: str, row: Row) -> str:
    met = "" if row.met is None else "yes" if row.met else "**no**"
    return f"| {case} | {row.what} | {row.measured} | {row.target} | {met} |"


def _machine() -> str:
    described = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", described.read_text()) if described.exists() else []
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    packages = ("numpy", "xarray", "netCDF4", "pyresample", "satpy", "distributed")
    return (
        f"Measured on {os.cpu_count()} cores ({names[0] if names else platform.machine()}) with "
        f"{memory:.0f} GiB, under {platform.system()}, with Python {platform.python_version()}, "
        f"{', '.join(f'{name} {version(name)}' for name in packages)}."
    )


if __name__ == "__main__":
    sys.exit(main())
