"""FCI Level 1c at normal resolution (FDHSI), a file for each chunk of lines."""

from collections.abc import Iterator

import numpy as np

from gsics_nb.io.geo._mosaic import Opening, Piece, even_times
from gsics_nb.io.geo._names import Member
from gsics_nb.io.geo._satpy import Handler, blocks_of, require_labels

_TIMES = "FCI's line times are modelled: evenly spaced from the start to the end of each chunk"
_HARMLESS = ("straylight", "extended_dynamic_range")  # flags that only say what was done


def pieces(member: Member, scene: Opening) -> Iterator[Piece]:
    file = Handler("fci_l1c_nc", member, clip_negative_radiances=False)
    if handle := getattr(file.raw, "file_handle", None):
        scene.files.callback(handle.close)
    require_labels(member, scene.imager, str(file.raw["attr/platform"]))
    for name in (channel.name for channel in scene.imager.channels):
        if f"data/{name}/measured/effective_radiance" not in file.raw:
            continue
        radiance, quality = file.load(name, "radiance"), file.load(f"{name}_pixel_quality", None)
        meanings = str(quality.attrs.get("flag_meanings", "")).lower().split()
        masks = np.atleast_1d(quality.attrs.get("flag_masks", 2 ** np.arange(len(meanings))))
        harmless = sum(
            int(mask)
            for mask, meaning in zip(masks, meanings, strict=False)
            if meaning.startswith(_HARMLESS)
        )
        good = (quality.data.astype(np.uint8) & (0xFF - harmless)) == 0
        grid = file.grid(name, "radiance")
        times = even_times(member.start, member.end, grid.y.size)
        yield Piece(member, name, grid, times, blocks_of(radiance.where(good)), notices=(_TIMES,))
