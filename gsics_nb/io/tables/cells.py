"""Numbers from the cells of a text file, whichever decimal mark and signs they use."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gsics_nb.basics.radiance import Array
from gsics_nb.errors import InputError
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.files.text import UNDECODED, quoted

TEXT = np.dtypes.StringDType()

_MISSING = frozenset(
    ["", "-", "--", "na", "n/a", "nan", "null", "none", "#n/a", "#div/0!", "#value!", "#num!"]
)
_DIGITS = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[+-]?[0-9]+)?")
_GROUPED = re.compile(r"([+-]?[0-9]{1,3}([ '.,])[0-9]{3}(?:\2[0-9]{3})*)((?!\2)[.,][0-9]+)?")
_ONE_GROUP = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_SIGNS = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\u2019": "'"})


def plain_number(cell: str) -> str | None:
    """The cell with ordinary digits and signs and its own decimal mark; None if it is no number."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    text = text.strip().lower()
    if _DIGITS.fullmatch(text):
        return text
    if text in _MISSING or text.lstrip("+-") in ("nan", "inf", "infinity"):
        return "nan"
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    text = text.replace("d", "e")  # Fortran's exponent
    if _DIGITS.fullmatch(text):
        return text
    if grouped := _GROUPED.fullmatch(text):
        return grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    return None


def parse_numbers(path: PathLike, columns: Sequence[ArrayLike], lines: ArrayLike) -> list[Array]:
    """Each column of cells as floats; empty, missing and infinite cells are NaN.

    `lines` holds each row's line number, for messages. Pass all of a file's columns together:
    they must agree on one decimal mark, and any of them may show which it is.
    """
    line_of = np.asarray(lines)
    examples: dict[str, tuple[int, str]] = {}  # the first cell with each mark
    comma_is_decimal = False
    parsed = []
    for column in columns:
        cells = np.asarray(column, TEXT)
        plain = np.where(cells == "", np.array("nan", TEXT), cells)
        try:
            values = plain.astype(float)
        except ValueError:
            plain = _plain_column(path, cells, line_of)
            values = np.strings.replace(plain, ",", ".").astype(float)
            with_comma = np.strings.find(plain, ",") >= 0
            if with_comma.any():
                row = with_comma.argmax()
                examples.setdefault(",", (line_of[row], cells[row]))
                comma_is_decimal |= not all(map(_ONE_GROUP.fullmatch, plain[with_comma]))
        if "." not in examples and (with_point := np.strings.find(plain, ".") >= 0).any():
            examples["."] = line_of[with_point.argmax()], cells[with_point.argmax()]
        parsed.append(np.where(np.isfinite(values), values, np.nan))
    if "," in examples:
        where = "line {}: {!r}".format(*examples[","])
        if "." in examples:
            other = "line {} has {!r}".format(*examples["."])
            raise InputError(
                path, f"{where} has a comma but {other}; use one decimal mark throughout"
            )
        if not comma_is_decimal:
            raise InputError(
                path, f"{where} could mark decimals or thousands; save it with decimal points"
            )
    return parsed


def bad_cell(path: PathLike, line: int, cell: str, problem: str) -> InputError:
    """The error for a cell that cannot be used, which blames the encoding if that is the cause."""
    if UNDECODED in cell:
        problem = "is not in the expected encoding; save the file as UTF-8, or give --encoding"
    return InputError(path, f"line {line}: {quoted(cell)} {problem}")


def _plain_column(path: PathLike, cells: Array, lines: Array) -> Array:
    texts = cells.tolist()
    plain = list(map(plain_number, texts))
    if None in plain:
        row = plain.index(None)
        problem = "is not a number; correct it or leave the cell empty"
        raise bad_cell(path, lines[row], texts[row], problem)
    return np.array(plain, TEXT)
