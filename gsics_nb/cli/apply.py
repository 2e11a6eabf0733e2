"""Correct an imager's radiances with a GSICS product, and give their uncertainty."""

import argparse

from gsics_nb.cli._arguments import add_json, number_between
from gsics_nb.cli._output import Failures, print_rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="the imager's Level 1 files")
    parser.add_argument(
        "--correction", required=True, metavar="FILE",
        help="a GSICS product, or a folder of near-real-time products",
    )  # fmt: skip
    parser.add_argument(
        "--out", required=True, metavar="DIR", help="folder of the corrected images"
    )
    parser.add_argument("--imager", metavar="FILE.toml", help="the table of an imager of your own")
    parser.add_argument(
        "--max-age", type=number_between(0, 3660, int), default=3, metavar="DAYS",
        help="use the latest coefficients for so many days after their date (default: 3)",
    )  # fmt: skip
    add_json(parser)


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.pipeline.applying import apply_files

    written = apply_files(
        arguments.correction,
        arguments.paths,
        arguments.out,
        imager=arguments.imager,
        max_age=arguments.max_age,
        on_error=failures,
    )
    if written or arguments.json:
        print_rows([{"file": str(path)} for path in written], arguments.json)
