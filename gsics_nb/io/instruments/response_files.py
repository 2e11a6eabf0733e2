"""A spectral response from the user's file: a table of numbers, or ARTS XML."""

import csv
import re
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from gsics_nb import notices
from gsics_nb.basics.instruments import Channel
from gsics_nb.basics.radiance import Array
from gsics_nb.basics.response import Response
from gsics_nb.core.digests import short_digest
from gsics_nb.core.names import spelling
from gsics_nb.errors import DataError, InputError
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.files.text import quoted, read_text
from gsics_nb.io.tables.cells import parse_numbers, plain_number

MAX_BYTES = 5_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 64

_LIGHT = 2.99792458e10  # cm/s
# An infrared channel's peak falls in only one of these ranges, so the numbers name their unit.
# From, to, then the factor and the power that give cm-1.
_UNITS = {
    "m": (2e-6, 2e-5, 1e-2, -1),
    "um": (2, 20, 1e4, -1),
    "cm-1": (500, 3200, 1, 1),
    "nm": (3200, 20_000, 1e7, -1),
    "m-1": (5e4, 3.2e5, 1e-2, 1),
    "Hz": (1.5e13, 1.5e14, 1 / _LIGHT, 1),
}
_COMMENT = re.compile(r"(^|\s)(#(?!N/A|DIV|VALUE|NUM)|!|//).*|^\s*%.*")
_Curve = tuple[str, Array, Array]  # label, wavenumber, values


def read_response(path: PathLike, channel: Channel | str | None = None) -> Response:
    """The response in a file. `channel` picks one of several, and a `Channel` also checks it."""
    path = Path(path).expanduser()
    try:
        chosen = _choose(_read_curves(path), channel)
        response = chosen[0]  # as CMA does with the two columns of its FY-2 files
        if not isinstance(channel, str | None):
            require_fit(response, channel)
    except DataError as error:
        raise InputError(path, str(error)) from None
    # The digest is of the numbers, so that the same response saved another way is the same.
    numbers = np.array([response.wavenumber, response.values], np.float32).tobytes()
    source = f"file {path.name} ({short_digest(numbers)})"
    if len(chosen) > 1:
        source += f", first of {len(chosen)} curves"
        notices.say(f"{path.name} holds {len(chosen)} responses of one channel; using the first")
    return Response(response.wavenumber, response.values, source)


def _read_curves(path: Path) -> list[tuple[str, Response]]:
    """Every response in a file, with its heading if it has one."""
    text = read_text(path, tolerant=True, max_bytes=MAX_BYTES)
    curves = _arts_curves(path, text) if text.lstrip().startswith("<") else _curves(path, text)
    return [(label, _response(nu, values)) for label, nu, values in curves]


def require_fit(response: Response, channel: Channel) -> None:
    """Refuse a response that cannot be this channel's."""
    centre, found = float(channel.planck.wavenumber), response.centroid
    if abs(found - centre) > max(0.35 * channel.width, 0.015 * centre):
        raise DataError(
            f"its response is centred on {found:.0f} cm-1 ({1e4 / found:.2f} um), but "
            f"{channel.name} is at {centre:.0f} cm-1 ({1e4 / centre:.2f} um); "
            "is it the file of another channel?"
        )
    width = float(np.trapezoid(response.values, response.wavenumber))
    if not channel.width / 3 < width < channel.width * 3:
        raise DataError(
            f"its response is {width:.0f} cm-1 wide, but {channel.name} is about "
            f"{channel.width:.0f} cm-1 wide; is it the file of another instrument?"
        )


def _response(wavenumber: Array, values: Array) -> Response:
    if values.min() < -0.05 * values.max():
        raise DataError(f"a response of {values.min():g} is too negative to be noise")
    rows = np.unique(np.c_[wavenumber, values], axis=0)  # a row may be repeated exactly
    response = Response(rows[:, 0], np.maximum(rows[:, 1], 0))
    for end in (0, -1):
        if response.values[end] > 0.25:
            raise DataError(
                f"the response stops at {response.wavenumber[end]:.1f} cm-1, still at "
                f"{response.values[end]:.0%} of its peak; if the file is whole, add a row of zero"
            )
    return response


def _choose(curves: list[tuple[str, Response]], channel: Channel | str | None) -> list[Response]:
    """The curves of one channel: all if they overlap, else by their label or their place."""
    names = [channel] if isinstance(channel, str) else []
    if not isinstance(channel, str | None):
        names = [channel.name, *channel.aliases]
    if named := [r for label, r in curves if label and spelling(label) in map(spelling, names)]:
        return named[:1]
    first = curves[0][1]
    if not isinstance(channel, str | None):
        centre = float(channel.planck.wavenumber)
        first = min((r for _, r in curves), key=lambda r: abs(r.centroid - centre))
    area = np.trapezoid(first.values, first.wavenumber)
    alike = [r for _, r in curves if abs(r.centroid - first.centroid) < 0.2 * area]
    if len(alike) < len(curves) and isinstance(channel, str | None):
        held = ", ".join(quoted(label or f"{r.centroid:.0f} cm-1") for label, r in curves)
        raise DataError(f"it holds the responses of several channels ({held}); name one")
    return alike


def _curves(path: Path, text: str) -> list[_Curve]:
    lines = text.split("\n")
    if len(lines) > 2 * MAX_ROWS:
        raise InputError(path, f"has {len(lines)} lines; the limit is {MAX_ROWS} rows")
    lines = [_COMMENT.sub("", line) for line in lines]
    filled = [line for line in lines if line.strip()]
    sample = filled[:: len(filled) // 200 + 1]
    separator = max("\t;| ,", key=lambda s: _fitness([_cells(line, s) for line in sample]))
    # A column that is text all the way down, such as a remark, is passed over.
    kinds = Counter(_text_places(_cells(line, separator)) for line in sample)
    remarks = next((places for places, _ in kinds.most_common() if places is not None), ())
    rows = {
        n: cells
        for n, line in enumerate(lines, 1)
        if (cells := [c for place, c in enumerate(_cells(line, separator)) if place not in remarks])
    }
    numbers = [n for n, cells in rows.items() if _is_data(cells)]
    if len(numbers) < 3:
        raise InputError(path, "holds no table of a wavelength or wavenumber and a response")
    width = max(len(rows[n]) for n in numbers)
    if len(numbers) > MAX_ROWS or width > MAX_COLUMNS:
        raise InputError(path, f"is over the limit of {MAX_ROWS} rows and {MAX_COLUMNS} columns")
    titles = [cells for n, cells in rows.items() if n < numbers[0]]
    for n, cells in rows.items():
        stray = n > numbers[0] and not _is_data(cells) and cells not in titles
        if stray and (n < numbers[-1] or any(map(_is_number, cells[:2]))):
            raise InputError(path, f"line {n}: {quoted(lines[n - 1])} is not a row of numbers")
        if n == numbers[0] - 1 and len(cells) == width and any(map(_is_number, cells)):
            if None not in map(plain_number, cells):
                raise InputError(path, f"line {n}: {quoted(lines[n - 1])} lacks a value")
            notices.say(f"{path.name}: line {n}, {quoted(lines[n - 1])}, is taken for a heading")
        if separator == " " and n >= numbers[0] and _is_data(cells) and len(cells) < width:
            raise InputError(path, f"line {n} has {len(cells)} numbers, and others have {width}")
    padded = [rows[n] + [""] * (width - len(rows[n])) for n in numbers]
    columns = parse_numbers(path, list(zip(*padded, strict=True)), numbers)
    labels = titles[-1] if titles and len(titles[-1]) == width else [""] * width
    return _pair_columns(path, labels, columns)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        cells = [cell.strip('"') for cell in line.split()]
        return ["?"] if any(cell.endswith(",") for cell in cells) else cells
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return ["?"]
    cells = [cell.strip().removesuffix("%") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return plain_number(cell) not in (None, "nan")


def _text_places(cells: list[str]) -> tuple[int, ...] | None:
    """Which cells are text, in a row with two numbers or more."""
    numbers = list(map(plain_number, cells))
    places = tuple(place for place, number in enumerate(numbers) if number is None)
    return places if len(numbers) - len(places) - numbers.count("nan") >= 2 else None


def _is_data(cells: list[str]) -> bool:
    return _text_places(cells) == ()


def _fitness(rows: list[list[str]]) -> tuple[int, int]:
    """How well a separator splits the rows: into numbers alone, or else numbers and text."""
    places = list(map(_text_places, rows))
    return places.count(()), len(places) - places.count(None)


def _pair_columns(path: Path, labels: list[str], columns: list[Array]) -> list[_Curve]:
    """Tell the spectral axis from the responses, and from row numbers and second axes."""
    axes, responses = [], []
    for label, column in zip(labels, columns, strict=True):
        known = column[np.isfinite(column)]
        if known.size < 3 or (known[0] in (0, 1) and (np.diff(known) == 1).all()):
            continue
        # An axis spans less than a factor of four; a response falls further than that.
        if known.min() > known.max() / 4 > 0:
            axes.append(column)
        else:
            responses.append((label, column))
    if not axes or not responses:
        lacking = "a response that falls towards zero" if axes else "wavelengths or wavenumbers"
        raise InputError(path, f"has no column of {lacking}")
    curves = []
    for label, column in responses:
        known = np.isfinite(axes[0]) & np.isfinite(column)
        if known.sum() < 3:
            raise InputError(path, "has a response with fewer than three wavelengths")
        axis, values = axes[0][known], column[known]
        peak = axis[values.argmax()]
        unit = next((u for u in _UNITS.values() if u[0] <= peak < u[1]), None)
        if unit is None:
            raise InputError(
                path, f"its response peaks at {peak:g}: not thermal infrared in um, nm or cm-1"
            )
        curves.append((label, unit[2] * axis ** unit[3], values))
    return curves


def _arts_curves(path: Path, text: str) -> list[_Curve]:
    """ARTS keeps offsets in Hz in one file, and the frequencies that they start from in another."""
    names = ("f_backend", "backend_channel_response")
    part = next((name for name in names if name in path.name), None)
    if part is None:
        raise InputError(path, f"is XML, but not named as ARTS's {' or '.join(names)} file")
    centres, shapes = (path.with_name(path.name.replace(part, name)) for name in names)
    for needed in (centres, shapes):
        if not needed.is_file():
            raise InputError(path, f"needs {needed.name} beside it")
    starts = [value for vector in _vectors(centres) for value in vector]
    vectors = _vectors(shapes)
    if len(vectors) != 2 * len(starts):
        raise InputError(shapes, f"does not hold the {len(starts)} channels of {centres.name}")
    curves = []
    for start, offsets, values in zip(starts, vectors[::2], vectors[1::2], strict=True):
        if offsets.size != values.size or values.size < 3:
            raise InputError(shapes, "has a channel whose frequencies and values do not pair up")
        if 500 < start / _LIGHT < 3400:
            label = "WV" if 1300 < start / _LIGHT < 1800 else "IR"
            curves.append((label, (start + offsets) / _LIGHT, values))
    if not curves:
        raise InputError(path, "holds no thermal infrared channel")
    return curves


def _vectors(path: Path) -> list[Array]:
    text = read_text(path, max_bytes=MAX_BYTES)
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise InputError(path, "declares a document type, which ARTS files do not")
    try:
        root = ElementTree.fromstring(text.lstrip())
        return [np.array((vector.text or "").split(), float) for vector in root.iter("Vector")]
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(path, f"is not valid ARTS XML ({error})") from None
