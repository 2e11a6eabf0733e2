"""AGRI Level 1 at 4 km, which holds counts and a table of their temperatures."""

from collections.abc import Iterator

from gsics_nb.io.geo._mosaic import Opening, Piece, even_times
from gsics_nb.io.geo._names import Member
from gsics_nb.io.geo._satpy import Handler, blocks_of, from_temperature, radiance_of, require_labels

_TIMES = "AGRI's line times are modelled: evenly spaced from the start to the end of the scan"


def pieces(member: Member, scene: Opening) -> Iterator[Piece]:
    imager = scene.imager
    file = Handler(f"agri_{member.name[:4].lower()}_l1", member)
    require_labels(member, imager, str(file.raw["/attr/Satellite Name"]))
    for name in (channel.name for channel in imager.channels):
        if any(f"{group}NOMChannel{name[1:]}" in file.raw for group in ("", "Data/")):
            kelvin = file.load(name, "brightness_temperature")
            grid = file.grid(name, "brightness_temperature")
            times = even_times(file.raw.start_time, file.raw.end_time, grid.y.size)
            read = blocks_of(kelvin, radiance_of(imager, name))
            yield Piece(member, name, grid, times, read, notices=(_TIMES, from_temperature(imager)))
