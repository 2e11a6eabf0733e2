"""Build the site from one real night that `fetch` downloads, or else say so and simulate."""

import argparse
import datetime
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from gsics_nb.errors import GsicsError
from gsics_nb.lab.edition import DATA
from gsics_nb.lab.examples import PAIR, example_pair
from tools import ROOT

_FETCHED_PAIR = "GOES-18,NOAA-20"
_FETCH_SECONDS = 1800
_NEAR_THE_EQUATOR = ["field_of_regard=arc", "max_arc=20", "time_of_day=night"]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m tools.book.pages", description=__doc__)
    add, recent = parser.add_argument, datetime.date.today() - datetime.timedelta(days=3)
    add("--start", default=str(recent), metavar="DATE", help="default: three days ago")
    add("--days", default="1", metavar="N")
    add("--data", type=Path, default=ROOT / "build" / "fetched", metavar="DIR")
    add("--out", default=str(ROOT / "build" / "pages"), metavar="DIR")
    add("--endpoint", metavar="URL", help="as for `gsics-nb fetch`")
    add("--responses-url", metavar="URL", help="as for `gsics-nb fetch`")
    return parser


def _fetch(arguments: argparse.Namespace, named: str) -> bool:
    try:
        pair = example_pair(*[part.strip() or None for part in named.split(",")][:2])  # type: ignore[arg-type]
    except GsicsError:  # the build will say what is wrong
        return False
    command = [sys.executable, "-m", "gsics_nb", "fetch", "--out", str(arguments.data)]
    command += ["--platform", pair.imager.platform, "--reference", pair.sounder.platform]
    command += [word for setting in _NEAR_THE_EQUATOR for word in ("--set", setting)]
    for name in ("start", "days", "endpoint", "responses_url"):
        if value := getattr(arguments, name):
            command += [f"--{name.replace('_', '-')}", value]
    try:
        return subprocess.run(command, timeout=_FETCH_SECONDS, check=False).returncode == 0
    except subprocess.TimeoutExpired:
        return False


def _build(options: list[str], variables: dict[str, str]) -> int:
    command = [sys.executable, "-m", "tools.book", *options]
    return subprocess.run(command, cwd=ROOT, env=os.environ | variables, check=False).returncode


def main(argv: Sequence[str] | None = None) -> int:
    """Build the real edition or the simulated one. Unknown options go to `tools.book`."""
    arguments, options = _parser().parse_known_args(argv)
    options += ["--out", str(Path(arguments.out).resolve())]
    named = os.environ.get(PAIR, "").strip() or _FETCHED_PAIR
    if not _fetch(arguments, named):
        cause = "the real observations could not be downloaded"
    elif _build(options, {PAIR: named, DATA: str(arguments.data.resolve())}):
        cause = "the build with the downloaded observations failed"
    else:
        return 0
    note = f"This edition shows simulated data, because {cause}."
    print(f"::warning title=Simulated edition::{note}", flush=True)  # GitHub shows this on the run
    return _build([*options, "--note", note], {PAIR: named, DATA: ""})


if __name__ == "__main__":
    sys.exit(main())
