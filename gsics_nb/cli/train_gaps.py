"""Train the gap filling of CrIS and AIRS on IASI's spectra or eigenvectors."""

import argparse

from gsics_nb.cli._arguments import add_json
from gsics_nb.cli._output import Failures, print_rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        nargs="+",
        metavar="PATH",
        help="IASI Level 1C files, or EUMETSAT's three IASI eigenvector files",
    )
    parser.add_argument(
        "--out", required=True, metavar="FILE", help="the file to name in the setting pcr_file"
    )
    parser.add_argument(
        "--count", type=int, default=2000, metavar="N", help="spectra to keep (default: 2000)"
    )
    add_json(parser)


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.pipeline.gap_training import train_gaps

    training = train_gaps(arguments.paths, arguments.out, count=arguments.count, on_error=failures)
    if "eigenvector" in training:
        held = {"eigenvectors": int((training["eigenvalue"] > 0).sum())}
        held["bands"] = training.sizes["band"]
    else:
        held = {"spectra": training.sizes["spectrum"], "platform": training.attrs["platform"]}
    row = {"file": arguments.out, **held, "simulated": bool(training.attrs["simulated"])}
    print_rows([row], arguments.json)
