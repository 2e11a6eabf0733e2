"""Delimited text tables: reading named columns as text, and writing rows for a spreadsheet."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from gsics_nb.basics.radiance import Array
from gsics_nb.core.atomic import atomic_path
from gsics_nb.errors import InputError
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.files.text import quoted, read_text
from gsics_nb.io.tables.cells import TEXT, plain_number

MAX_TABLE_BYTES = 500_000_000
MAX_COLUMNS = 1000
MAX_TITLE_LINES = 200
MAX_LINE = 100_000

_SEPARATORS = ",;\t| "
_CHUNK = 2000
_NUMBERS = (float, int, np.floating, np.integer)
_UNIT = re.compile(r"([^(\[]*)[(\[](.*)[)\]]")
_COMMENT = re.compile(r" *#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's error value
_SUMMARY = re.compile(r"(?:(?:grand |sub)?totals?|sum|mean|average):?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """The wanted columns of a table, as trimmed text."""

    columns: dict[str, Array]
    lines: Array  # each row's line in the file
    units: dict[str, str]  # from "name (unit)" or from a row of units
    ignored: list[str]  # the other headings
    headings: dict[str, str]  # of the columns, as the file spells them


def squeezed(name: str) -> str:
    """A name without letter case, spaces or punctuation, for comparing spellings."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).lower())


def read_table(
    path: PathLike,
    required: Collection[str],
    *,
    name_of: Callable[[str], str | None] | None = None,  # a heading's column, in place of the list
    lacking: Callable[[Collection[str]], list[str]] | None = None,  # what these columns still need
    advice: str = "",  # ends the message about a column that is missing
    encoding: str | None = None,
    text: str | None = None,  # if it has been read already
) -> Table:
    """Find the header, under any titles and with any separator, and read the named columns."""
    if text is None:
        text = read_text(path, encoding, tolerant=True, max_bytes=MAX_TABLE_BYTES)
    known = {squeezed(name): name for name in required}
    name_of = name_of or (lambda heading: known.get(squeezed(heading)))
    lacking = lacking or (lambda names: [name for name in required if name not in names])
    source = chain.from_iterable(_blocks(path, text))
    top = list(islice(source, MAX_TITLE_LINES + 1))
    start, separator, header = _find_header(path, top, name_of, lacking, advice)
    positions: dict[str, int] = {}
    units, ignored = {}, []
    for position, heading in enumerate(header):
        bare, unit = _heading(heading)
        if (name := name_of(bare)) is None:
            ignored += [heading] if squeezed(bare) else []
        elif positions.setdefault(name, position) != position:
            raise InputError(path, f"line {start + 1}: the column {name} occurs twice")
        elif unit:
            units[name] = unit
    rows = _rows(path, chain(top[start + 1 :], source), start + 1, separator, header)
    first = list(islice(rows, 1))
    if first and _is_units([first[0][1][position] for position in positions.values()]):
        cells = first.pop()[1]
        units |= {name: unit for name, at in positions.items() if (unit := cells[at].strip(" []"))}
    rows = chain(first, rows)
    blocks, lines = [np.empty((0, len(positions)), TEXT)], [np.empty(0, int)]
    while chunk := list(islice(rows, _CHUNK)):
        block = np.array([row for _, row in chunk], TEXT)[:, list(positions.values())]
        blocks.append(np.strings.strip(block))
        lines.append(np.array([line for line, _ in chunk]))
    columns = {
        name: np.concatenate([block[:, index] for block in blocks])
        for index, name in enumerate(positions)
    }
    headings = {name: header[position] for name, position in positions.items()}
    return Table(columns, np.concatenate(lines), units, ignored, headings)


def write_csv(rows: Iterable[Mapping[str, Any]], path: PathLike) -> Path:
    """Write rows as `write_columns` does, with a column for each key that any row has."""
    rows = list(rows)
    names = dict.fromkeys(key for row in rows for key in row)
    return write_columns({name: [row.get(name) for row in rows] for name in names}, path)


def write_columns(columns: Mapping[str, Iterable[Any]], path: PathLike) -> Path:
    """Write columns as UTF-8 CSV. NaN is an empty cell, and no text can act as a formula."""
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(safe_cell, columns))
        writer.writerows(map(safe_cell, row) for row in zip(*columns.values(), strict=True))
    return Path(path)


def safe_cell(value: Any) -> Any:
    """A value as `write_csv` stores it: text that a spreadsheet would run gains an apostrophe."""
    if isinstance(value, _NUMBERS):
        return value if math.isfinite(value) else ""
    if value is None:
        return ""
    text = str(value).encode("utf-8", "replace").decode()
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _blocks(path: PathLike, text: str) -> Iterator[list[str]]:
    """The lines, a megabyte at a time."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 1_000_000) + 1 or len(text)
        lines = io.StringIO(text[start : min(end, start + 1_000_001 + MAX_LINE)]).readlines()
        if max(map(len, lines)) > MAX_LINE:
            line = text.count("\n", 0, start) + 1 + lines.index(max(lines, key=len))
            raise InputError(path, f"line {line} is longer than {MAX_LINE} characters")
        yield lines
        start = end


def _reader(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _heading(cell: str) -> tuple[str, str]:
    with_unit = _UNIT.fullmatch(cell)
    return (with_unit[1].strip(), with_unit[2].strip()) if with_unit else (cell, "")


def _find_header(
    path: PathLike,
    top: list[str],
    name_of: Callable[[str], str | None],
    lacking: Callable[[Collection[str]], list[str]],
    advice: str,
) -> tuple[int, str, list[str]]:
    """The index, separator and cells of the line that names every required column."""
    required = missing = lacking(())
    nearest = 0
    # A header may be written as a comment, but a comment that lists the columns comes second.
    for index, line in sorted(enumerate(top), key=lambda item: item[1].startswith("#")):
        for separator in _SEPARATORS:
            cells: list[str] = next(_reader([line.lstrip("# ")], separator), [])
            names = (name_of(_heading(cell.strip())[0]) for cell in cells[:MAX_COLUMNS])
            absent = lacking(set(filter(None, names)))
            if not absent and len(cells) > MAX_COLUMNS:
                raise InputError(path, f"has {len(cells)} columns; the limit is {MAX_COLUMNS}")
            if not absent:
                return index, separator, [cell.strip() for cell in cells]
            if len(absent) < len(missing):
                missing, nearest = absent, index
    if len(missing) == len(required):
        raise InputError(path, f"has no header with the columns {', '.join(required)}{advice}")
    raise InputError(
        path, f"the header on line {nearest + 1} lacks the column {', '.join(missing)}{advice}"
    )


def _rows(
    path: PathLike, lines: Iterable[str], above: int, separator: str, header: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """Each row of data with its line number, cut to the width of the named columns."""
    width = max(index for index, cell in enumerate(header) if cell) + 1
    reader = _reader(
        ("\n" if "#" in line and _COMMENT.match(line) else line for line in lines), separator
    )
    remark: tuple[int, str] | None = None  # allowed only below the last row
    line = above
    try:
        for row in reader:
            start, line = line + 1, above + reader.line_num
            if line > start and any(
                cell.count(separator) >= width - 1 for cell in row if "\n" in cell
            ):
                raise _open_quote(path, start)
            usual = len(row) == width and row[0][:1].isdigit()
            if not usual:
                filled = [cell for cell in map(str.strip, row) if cell]
                if not filled or filled[0].startswith("```") or _SUMMARY.fullmatch(filled[0]):
                    continue
                if filled[0] == header[0] and list(map(str.strip, row)) == header:
                    continue  # two files joined
                if len(filled) == 1 and filled[0][0].isalpha():
                    remark = remark or (line, filled[0])
                    continue
                if len(row) < width or any(map(str.strip, row[width:])):
                    misfit = f"line {line} has {len(row)} cells but the header has {width}"
                    if len(row) < width:
                        raise InputError(path, f"{misfit}; is the file cut short?")
                    advice = "put any value that contains the separator in quotes"
                    raise InputError(path, f"{misfit}; {advice}")
                row = row[:width]
            if remark:
                problem = "is not a row of the table; remove it, or start it with #"
                raise InputError(path, f"line {remark[0]}: {quoted(remark[1])} {problem}")
            yield line, row
    except csv.Error:  # a cell of more than 128 kB
        raise _open_quote(path, line + 1) from None


def _open_quote(path: PathLike, line: int) -> InputError:
    return InputError(path, f"line {line} has a quote that is never closed")


def _is_units(cells: list[str]) -> bool:
    return all(
        plain_number(cell) in (None, "nan", "1") and not cell[:2].isdigit() for cell in cells
    )
