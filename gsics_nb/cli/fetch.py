"""Download the ABI, AHI or AMI images and CrIS granules that can give collocations."""

import argparse
import itertools
from typing import Any

from gsics_nb.cli._arguments import add_json, add_period, add_settings, requested_settings
from gsics_nb.cli._output import Failures, print_rows, rows_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_period(
        parser, "GOES-16 to 19, Himawari-8 or 9, or GK-2A", "Suomi-NPP, NOAA-20 or NOAA-21", int
    )
    parser.add_argument(
        "--out", required=True, metavar="DIR", help="the files go into DIR/geo and DIR/leo"
    )
    parser.add_argument(
        "--overpass", metavar="HH:MM", help="only each day's overpass nearest to this UTC time"
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="list the files and their sizes, and write nothing"
    )
    parser.add_argument(
        "--endpoint", metavar="URL", help="another S3 server with NOAA's layout, such as a mirror"
    )
    parser.add_argument(
        "--responses-url", metavar="URL",
        help="a copy of pyspectral's archive of responses (default: its own; none with --endpoint)",
    )  # fmt: skip
    add_json(parser)
    add_settings(parser)


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.download.fetching import fetch

    found = fetch(
        arguments.platform, arguments.reference, arguments.start, arguments.out, arguments.days,
        requested_settings(arguments), overpass=arguments.overpass, dry_run=arguments.dry_run,
        longitude=arguments.longitude, endpoint=arguments.endpoint,
        responses_url=arguments.responses_url, on_error=failures,
    )  # fmt: skip
    rows = rows_of(found, "item")
    if arguments.json or arguments.dry_run:
        print_rows(rows, arguments.json, ["bytes", "state", "file"])
    if not arguments.json:
        print(end="\n" * arguments.dry_run)
        groups = itertools.groupby(rows, lambda row: row["start"])
        print_rows([_summary(list(files)) for _, files in groups], False)
        print(_total(rows))


def _summary(rows: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "start": rows[0]["start"],
        "end": rows[0]["end"],
        "by": "night" if rows[0]["night"] else "day",
        "files": len(rows),
        "MB": round(sum(row["bytes"] for row in rows) / 1e6, 1),
    }


def _total(rows: list[dict[str, Any]]) -> str:
    sizes: dict[str, list[int]] = {}
    for row in {row["file"]: row for row in rows}.values():
        sizes.setdefault(row["state"], []).append(row["bytes"])
    return "; ".join(f"{k}: {len(v)} files, {sum(v) / 1e6:,.1f} MB" for k, v in sizes.items())
