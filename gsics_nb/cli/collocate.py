"""Collocate GEO images with LEO spectra (steps 1 to 3), one file per overpass."""

import argparse

from gsics_nb.cli._arguments import (
    add_json,
    add_responses,
    add_settings,
    number_between,
    requested_settings,
    response_files,
)
from gsics_nb.cli._output import Failures, print_rows, rows_of
from gsics_nb.errors import NoResultError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, what in (("--geo", "the imager's"), ("--leo", "the sounder's")):
        parser.add_argument(
            name, nargs="+", action="extend", required=True, metavar="PATH",
            help=f"{what} Level 1 files, folders or globs",
        )  # fmt: skip
    parser.add_argument(
        "--out", required=True, metavar="DIR", help="folder for the collocation files"
    )
    add_responses(parser, "a channel's spectral response")
    parser.add_argument("--imager", metavar="FILE.toml", help="the table of an imager of your own")
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=number_between(1, 1024, int), metavar="N",
        help="share the work among N processes on this machine (needs Dask)",
    )  # fmt: skip
    where.add_argument(
        "--scheduler", metavar="ADDRESS",
        help="share it among the workers of a Dask cluster, such as tcp://host:8786",
    )  # fmt: skip
    add_json(parser)
    add_settings(parser)


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.archive.collocating import collocate_files

    responses = response_files(arguments)
    rows = []
    try:
        written = collocate_files(
            arguments.geo,
            arguments.leo,
            arguments.out,
            requested_settings(arguments),
            responses=responses,
            imager=arguments.imager,
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            on_error=failures,
        )
        rows = rows_of(written, "overpass")
    except NoResultError as error:
        failures(error)
    if rows or arguments.json:
        print_rows(rows, arguments.json, ["start", "end", "n", "file"])
