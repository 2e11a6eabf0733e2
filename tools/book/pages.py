"""Build the site from one real night that `fetch` downloads, or else say so and simulate."""

import argparse
import datetime
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from gsics_nb import cli
from gsics_nb.lab.edition import DATA
from gsics_nb.lab.examples import PAIR
from tools import ROOT

_FETCHED_PAIR = "GOES-18,NOAA-20"
_NEAR_THE_EQUATOR = ["field_of_regard=arc", "max_arc=20", "time_of_day=night"]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m tools.book.pages",
        description=__doc__,
        epilog="Other options go to `gsics-nb fetch`, such as --start and --days.",
        allow_abbrev=False,
    )
    parser.add_argument("--data", type=Path, default=ROOT / "build" / "fetched", metavar="DIR")
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "pages", metavar="DIR")
    return parser


def _fetch(named: str, folder: Path, options: list[str]) -> bool:
    """Whether every file came. `fetch` itself says what went wrong."""
    imager, sounder, *_ = [part.strip() for part in f"{named},".split(",")]
    command = ["fetch", "--platform", imager, "--reference", sounder, "--out", str(folder)]
    command += ["--start", str(datetime.date.today() - datetime.timedelta(days=3))]
    command += [word for setting in _NEAR_THE_EQUATOR for word in ("--set", setting)]
    return cli.main([*command, *options]) == 0


def _build(options: list[str], variables: dict[str, str]) -> int:
    command = [sys.executable, "-m", "tools.book", *options]
    return subprocess.run(command, cwd=ROOT, env=os.environ | variables, check=False).returncode


def main(argv: Sequence[str] | None = None) -> int:
    """Build the real edition or the simulated one, and return the exit status."""
    arguments, for_fetch = _parser().parse_known_args(argv)
    options = ["--out", str(arguments.out.resolve())]
    named = os.environ.get(PAIR, "").strip() or _FETCHED_PAIR
    if not (fetched := _fetch(named, arguments.data, for_fetch)):
        cause = "the real observations could not be downloaded"
    elif _build(options, {PAIR: named, DATA: str(arguments.data.resolve())}):
        cause = "the build with the downloaded observations failed"
    else:
        return 0
    note = f"This edition shows simulated data, because {cause}."
    print(f"::warning title=Simulated edition::{note}", flush=True)  # GitHub shows this on the run
    with tempfile.TemporaryDirectory() as empty:
        variables = {PAIR: named, DATA: ""}
        if fetched:  # the responses that came with the download may be what failed
            (configuration := Path(empty, "pyspectral.yaml")).write_text(
                json.dumps({"rsr_dir": empty})
            )
            variables["PSP_CONFIG_FILE"] = str(configuration)
        return _build([*options, "--note", note], variables)


if __name__ == "__main__":
    sys.exit(main())
