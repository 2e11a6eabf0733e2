"""Two-line element sets, with or without a name above each."""

import re

from gsics_nb.basics.instruments import Sounder
from gsics_nb.core.names import spelling
from gsics_nb.errors import InputError
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.files.text import read_text

# Numbers in the US satellite catalogue, for files that give no names.
_CATALOGUE = {
    "29499": "Metop-A", "38771": "Metop-B", "43689": "Metop-C",
    "27424": "Aqua", "37849": "Suomi-NPP", "43013": "NOAA-20",
}  # fmt: skip
_LINE = re.compile(r"[12] [ 0-9A-Z]{4}[0-9][A-Z ]")
_LAYOUT = {
    "1": re.compile(
        r"1 .{15} \d\d[ \d]{3}\.\d{8} [ +-]\.\d{8}( [ +-][ \d]{5}[ +-]\d){2} . [ \d]{4}\d", re.A
    ),
    "2": re.compile(
        r"2 .{5}( [ \d]{3}\.\d{4}){2} \d{7}( [ \d]{3}\.\d{4}){2} [ \d]\d\.\d{8}[ \d]{5}\d", re.A
    ),
}


def read_elements(path: PathLike, sounder: Sounder) -> list[tuple[str, str]]:
    """Every element set of the sounder's satellite in a file, checked."""
    wanted = {spelling(name) for name in (sounder.platform, *sounder.aliases)}
    lines = [
        (n, line.strip()) for n, line in enumerate(read_text(path).splitlines(), 1) if line.strip()
    ]
    found, others = [], []
    for k, (number, line) in enumerate(lines):
        if not (_LINE.match(line) and line[0] == "1"):
            continue
        title = lines[k - 1][1].removeprefix("0 ") if k and not _LINE.match(lines[k - 1][1]) else ""
        names = [_CATALOGUE[line[2:7]]] if line[2:7] in _CATALOGUE else re.split(r"[()\[\]]", title)
        if not wanted & set(map(spelling, names)):
            others.append(title[:24] or line[2:7])
            continue
        if k + 1 == len(lines) or lines[k + 1][1][:7] != "2" + line[1:7]:
            raise InputError(path, f"line {number} is not followed by its second line")
        found.append((_checked(path, number, line), _checked(path, *lines[k + 1])))
    if not found:
        held = ", ".join(list(dict.fromkeys(others))[:8])
        cause = f"holds no elements of {sounder.platform}, only of others such as {held}"
        raise InputError(path, cause if others else "holds no two-line elements")
    return found


def _checked(path: PathLike, number: int, line: str) -> str:
    if not (line.isascii() and _LAYOUT[line[0]].fullmatch(line)):
        raise InputError(path, f"line {number} does not have the 69 columns of a two-line element")
    if (sum(int(c) for c in line[:-1] if c.isdigit()) + line.count("-")) % 10 != int(line[-1]):
        raise InputError(path, f"line {number} fails its checksum")
    return line
