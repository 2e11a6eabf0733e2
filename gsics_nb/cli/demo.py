"""Run simulated data with a known bias through every step, and compare the answers."""

import argparse
import sys

from gsics_nb.cli._arguments import add_json, add_settings, requested_settings
from gsics_nb.cli._output import Failures, missing_results, print_rows, rows_of


def _seed(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of up to nine digits")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, metavar="DIR", help="folder of the results")
    parser.add_argument(
        "--imager", default="Meteosat-10", metavar="NAME",
        help="the imager's satellite, or an imager's TOML file (default: %(default)s)",
    )  # fmt: skip
    parser.add_argument(
        "--sounder", default="Metop-B", metavar="NAME",
        help="the sounder's satellite (default: %(default)s)",
    )  # fmt: skip
    parser.add_argument("--seed", type=_seed, default=0, help="chooses the weather and the noise")
    add_json(parser)
    add_settings(parser)


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.lab.demo import demo

    settings, out = requested_settings(arguments), arguments.out
    result = demo(
        out, settings, imager=arguments.imager, sounder=arguments.sounder, seed=arguments.seed
    )
    rows = [row | {"recovered_K": row["bias_K"]} for row in rows_of(result, "channel")]
    columns = ["channel", "n", "std_scene_tb", "injected_K", "recovered_K", "error_K"]
    print_rows(rows, arguments.json, columns)
    print(f"Simulated level1, collocations, nrtc, rac and figures are in {out}", file=sys.stderr)
    failures(*missing_results(result))
