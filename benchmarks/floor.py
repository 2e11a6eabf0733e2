"""The floor: read the bytes that the collocations need, knowing already where they are.

Each chunk of the image that a box touches is unpacked once, and each run of spectra is one read.

Usage: floor.py CASE.json RESULT_OF_THE_SCRIPT.npz [REPEATS]
"""

import json
import sys
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

_LINE_BYTES, _SPECTRA, _SPECTRUM_BYTES = 2728908, 276790, 17400  # of IASI's native format


def touched_chunks(needed: Any, half: int, height: int, width: int) -> list[tuple[slice, slice]]:
    """The chunks that hold a corner of some box."""
    corners = {
        (int(y), int(x))
        for down in (-half, half)
        for across in (-half, half)
        for y, x in zip(
            (needed["line"] + down) // height, (needed["column"] + across) // width, strict=True
        )
    }
    return [
        (slice(y * height, (y + 1) * height), slice(x * width, (x + 1) * width))
        for y, x in sorted(corners)
    ]


def runs_of(footprints: Any) -> list[slice]:
    """Consecutive footprints."""
    runs = np.split(footprints, np.flatnonzero(np.diff(footprints) > 1) + 1)
    return [slice(run[0], run[-1] + 1) for run in runs]


def read_image(case: dict[str, Any], needed: Any) -> None:
    chunks = None
    for path in case["geo"]:
        if not path.endswith(".nc"):
            Path(path).read_bytes()
            continue
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(False)
            pixels = file["image_pixel_values" if case["reader"] else "radiance"]
            height, width = map(int, pixels.chunking()[-2:])
            chunks = chunks or touched_chunks(needed, case["environment"] // 2, height, width)
            for y, x in chunks:
                pixels[..., y, x]


def read_spectra(path: str, footprints: Any) -> None:
    if path.endswith(".nat"):
        first = Path(path).stat().st_size % _LINE_BYTES + _SPECTRA
        with Path(path).open("rb", buffering=0) as native:
            for line, place in zip(*np.divmod(footprints, 120), strict=True):
                native.seek(first + line * _LINE_BYTES + place * _SPECTRUM_BYTES)
                native.read(_SPECTRUM_BYTES)
        return
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        for name in ("latitude", "longitude", "time", "zenith"):
            file[name][:]
        for run in runs_of(footprints):
            file["radiance"][run]


if __name__ == "__main__":
    described, places = json.loads(Path(sys.argv[1]).read_text()), dict(np.load(sys.argv[2]))
    for _ in range(int(sys.argv[3]) if sys.argv[3:] else 1):
        read_image(described, places)
        read_spectra(described["leo"], places["footprint"])
