"""FCI Level 1c at normal resolution (FDHSI), a file for each chunk of lines."""

from collections.abc import Iterator

import numpy as np

from gsics_nb.io.geo._mosaic import Opening, Piece, even_times
from gsics_nb.io.geo._names import Member
from gsics_nb.io.geo._satpy import Handler, blocks_of, require_labels

_TIMES = "FCI's line times are modelled: evenly spaced from the start to the end of each chunk"
_WARNINGS = 0b1001_1111  # bits 5 and 6 only note a stray-light correction and the extended range


def pieces(member: Member, scene: Opening) -> Iterator[Piece]:
    file = Handler("fci_l1c_nc", member, clip_negative_radiances=False)
    scene.files.callback(file.close_handle)
    require_labels(member, scene.imager, str(file.raw["attr/platform"]))
    for name in (channel.name for channel in scene.imager.channels):
        radiance, quality = file.load(name, "radiance"), file.load(f"{name}_pixel_quality", None)
        good = (quality.data.astype(np.uint8) & _WARNINGS) == 0
        grid = file.grid(name, "radiance")
        times = even_times(member.start, member.end, grid.y.size)
        yield Piece(member, name, grid, times, blocks_of(radiance.where(good)), notices=(_TIMES,))
