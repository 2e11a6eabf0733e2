"""Geostationary images in any format: recognised, grouped into scenes and opened lazily."""

from gsics_nb.io.geo._finding import find_scenes, is_geo_file, open_image, recognise, scenes_of
from gsics_nb.io.geo._scene import Scene

__all__ = ["Scene", "find_scenes", "is_geo_file", "open_image", "recognise", "scenes_of"]
