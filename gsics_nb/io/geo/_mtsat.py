"""MTSAT-2 HRIT, which holds counts and a table of their temperatures."""

from collections.abc import Iterator

from gsics_nb.io.geo._mosaic import Opening, Piece
from gsics_nb.io.geo._names import Member
from gsics_nb.io.geo._satpy import Handler, blocks_of, from_temperature, radiance_of


def pieces(member: Member, scene: Opening) -> Iterator[Piece]:
    name = scene.imager.channel(member.channel).name
    file = Handler("mtsat2-imager_hrit", member, name=member.name.removesuffix(".bz2"))
    kelvin = file.load(name, "brightness_temperature")
    grid = file.grid(name, "brightness_temperature")
    read = blocks_of(kelvin, radiance_of(scene.imager, name))
    said = (from_temperature(scene.imager),)
    yield Piece(member, name, grid, kelvin["acq_time"].values, read, notices=said)
