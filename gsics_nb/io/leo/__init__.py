"""Sounder files in any format: recognised by their content and opened with lazy spectra."""

from gsics_nb.io.leo._finding import find_granules, is_leo_file, open_footprints
from gsics_nb.io.leo._granule import Granule

__all__ = ["Granule", "find_granules", "is_leo_file", "open_footprints"]
