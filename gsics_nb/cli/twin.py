"""Make collocations with a known truth from real images, with modelled footprints."""

import argparse

from gsics_nb.cli._arguments import add_json, add_settings, requested_settings
from gsics_nb.cli._output import Failures, print_rows, rows_of

_NUMBERS = (
    ("overpasses", int, "N", "overpasses of each image, dated on successive days (default: 8)"),
    ("footprints", int, "N", "footprints that are tried in each overpass (default: 1000)"),
    ("wind", float, "M/S", "speed at which the clouds move (default: an assumed 10)"),
    ("pointing_km", float, "KM", "relative pointing error (default: an assumed 1)"),
    ("bias_K", float, "K", "make the imager so much too warm at the standard scene (default: 0)"),
    ("slope", float, "GAIN", "give the imager this gain (default: 1)"),
    ("seed", int, "N", "for the places, the directions and the noise (default: 0)"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("images", nargs="+", metavar="IMAGE", help="one imager's Level 1 files")
    parser.add_argument(
        "--out", required=True, metavar="DIR", help="folder for the collocation files"
    )
    parser.add_argument(
        "--reference", default="Metop-B", help="the sounder that is modelled (default: Metop-B)"
    )
    parser.add_argument(
        "--second", nargs="+", metavar="IMAGE",
        help="an image of a little earlier or later, which the sounder sees in place of a wind",
    )  # fmt: skip
    for name, kind, metavar, meaning in _NUMBERS:
        flag = name.removesuffix("_K").replace("_", "-")
        parser.add_argument(f"--{flag}", dest=name, type=kind, metavar=metavar, help=meaning)
    parser.add_argument("--no-parallax", action="store_true", help="leave out the parallax")
    parser.add_argument("--imager", metavar="FILE.toml", help="the table of an imager of your own")
    add_json(parser)
    add_settings(parser)


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.lab.twin import twin

    given = {name: getattr(arguments, name) for name, *_ in _NUMBERS}
    found = twin(
        arguments.images, arguments.out, requested_settings(arguments),
        reference=arguments.reference, second=arguments.second, imager=arguments.imager,
        parallax=not arguments.no_parallax, on_error=failures,
        **{name: value for name, value in given.items() if value is not None},
    )  # fmt: skip
    counts = (found["geo_radiance"] + found["leo_radiance"]).count("collocation")
    table = counts.to_dataset(name="n").assign(found[["true_offset", "true_slope"]])
    print_rows(rows_of(table, "channel"), arguments.json)
