"""The sheets of an .xlsx workbook as CSV text. Of a formula, only the stored result is read."""

import csv
import datetime
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gsics_nb.errors import DataError
from gsics_nb.io.files.netcdf import reading
from gsics_nb.io.files.paths import PathLike

MAX_UNPACKED_BYTES = 2_000_000_000
MAX_CELLS = 20_000_000


def is_workbook(path: PathLike) -> bool:
    """Whether a file is an .xlsx workbook, whatever it is called."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        if Path(path).suffix.lower() != ".xlsx":
            return False
        with reading(Path(path), "a workbook"), Path(path).open("rb") as file:
            return file.read(2) == b"PK"  # a damaged workbook, and not text under its name


def sheets(path: PathLike, rows: int | None = None) -> dict[str, str]:
    """Each sheet by its name, whole or its first `rows`. A line of text is a row of the sheet."""
    import openpyxl

    with reading(Path(path), "a workbook"), Path(path).open("rb") as file:
        if sum(info.file_size for info in zipfile.ZipFile(file).infolist()) > MAX_UNPACKED_BYTES:
            raise DataError("is too large a workbook; save the table as CSV")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
            return {s.title: _text(itertools.islice(s.values, rows)) for s in book.worksheets}


def _text(rows: Iterable[tuple[Any, ...]]) -> str:
    table, width = [], 1
    for row in rows:
        table.append(cells := [_cell(value) for value in row])
        while cells and not cells[-1]:
            cells.pop()
        if (width := max(width, len(cells))) * len(table) > MAX_CELLS:
            raise DataError(f"has a sheet of over {MAX_CELLS:,} cells; save the table as CSV")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(r + [""] * (width - len(r)) for r in table)
    return text.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return "" if value is None else " ".join(str(value).split())
