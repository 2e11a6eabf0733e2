"""Geostationary images in any format: recognised, grouped into scenes and opened lazily."""

# ruff: noqa: F401  # what is imported here is what the folder offers
from gsics_nb.io.geo._abi_times import swath_times
from gsics_nb.io.geo._finding import find_scenes, is_geo_file, open_image, recognise, scenes_of
from gsics_nb.io.geo._names import Member, format_of, member
from gsics_nb.io.geo._scene import Scene
