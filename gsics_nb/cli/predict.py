"""Say which time spans of a sounder's granules to download, from two-line elements."""

import argparse

from gsics_nb.cli._arguments import add_json, add_period, add_settings, requested_settings
from gsics_nb.cli._output import Failures, print_rows, rows_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    imagers = "the imager's satellite, or an imager's TOML file"
    add_period(parser, imagers, "the sounder's satellite, such as Metop-B", float)
    parser.add_argument(
        "--tle", metavar="FILE", help="two-line elements (default: the setting tle_file)"
    )
    add_json(parser)
    add_settings(parser)


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.pipeline.prediction import predict

    overpasses = predict(
        arguments.platform,
        arguments.reference,
        arguments.start,
        arguments.days,
        requested_settings(arguments),
        tle=arguments.tle,
        longitude=arguments.longitude,
    )
    print_rows(rows_of(overpasses, "overpass"), arguments.json)
    if not overpasses.sizes["overpass"]:
        failures("no overpass in that period can give a collocation")
