"""Regress the imager on the sounder and give each channel's bias (steps 4 and 5)."""

import argparse

from gsics_nb.cli._arguments import add_collocations, each_part, requested_settings
from gsics_nb.cli._output import Failures, missing_results, print_rows, rows_of

_COLUMNS = ["channel", "n", "offset", "slope", "std_scene_tb"]
_AT_A_SCENE = ["bias", "bias_se", "random", "systematic", "total"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_collocations(parser)
    parser.add_argument(
        "--temperature", action="append", default=[], metavar="K",
        help="also give the bias at this scene temperature (repeatable)",
    )  # fmt: skip


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.atbd.s5_monitoring import bias

    if arguments.temperature:
        arguments.set.append(("scene_temperatures", " ".join(arguments.temperature)))
    settings = requested_settings(arguments)
    result = bias(each_part(arguments, failures), settings)
    columns = [*_COLUMNS, *(f"{name}_K" for name in _AT_A_SCENE), "reduced_chi_square"]
    for scene in result["scene_tb"].values if "scene_tb" in result else ():
        for name in _AT_A_SCENE:
            result[f"{name}_{scene:g}_K"] = result[f"scene_{name}_K"].sel(scene_tb=scene, drop=True)
        columns += [f"{name}_{scene:g}_K" for name in ("bias", "bias_se", "total")]
    about = {"uncertainty": result.attrs["uncertainty"]}
    rows = [row | about for row in rows_of(result, "channel")]
    print_rows(rows, arguments.json, columns)
    failures(*missing_results(result))
