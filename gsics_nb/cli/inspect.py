"""Say what a file holds; for a GSICS product, recompute its biases from its coefficients."""

import argparse

from gsics_nb.cli._arguments import add_json, add_table_options, table_options
from gsics_nb.cli._output import Failures, print_rows, printable, rows_of

_PRODUCT_COLUMNS = [
    "date", "channel", "n", "offset", "slope", "bias_K", "bias_se_K", "stored_bias_K",
    "stored_bias_se_K", "random_K", "systematic_K", "total_K",
]  # fmt: skip
_IN_EVERY_PRODUCT_ROW = ("holds", "kind", "platform", "reference_platform", "simulated")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="FILE",
        help="any readable file; or several of one kind, such as the segments of an image",
    )  # fmt: skip
    add_json(parser)
    add_table_options(parser)


def run(arguments: argparse.Namespace, failures: Failures) -> None:
    from gsics_nb.reports.inspection import inspect

    result = inspect(arguments.paths, on_error=failures, **table_options(arguments))
    is_product = "date" in result.dims
    rows = rows_of(result, *(("date", "channel") if is_product else map(str, result.dims)))
    facts = result.attrs
    if arguments.json:
        shared = {k: v for k, v in facts.items() if not is_product or k in _IN_EVERY_PRODUCT_ROW}
        print_rows([shared | row for row in rows] or [shared], True)
        return
    width = max(map(len, facts))
    for name, value in facts.items():
        for line in str(value).splitlines():
            print(f"{name.replace('_', ' '):<{width}}  {printable(line)}")
    if rows:
        print()
        print_rows(
            rows, False, [c for c in _PRODUCT_COLUMNS if c in rows[0]] if is_product else None
        )
