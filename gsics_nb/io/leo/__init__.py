"""Sounder files in any format: recognised by their content and opened with lazy spectra."""

# ruff: noqa: F401  # what is imported here is what the folder offers
from gsics_nb.io.leo._cris_sdr import Part
from gsics_nb.io.leo._cris_sdr import geolocation as cris_geolocation
from gsics_nb.io.leo._finding import (
    find_granules,
    granules_of,
    is_leo_file,
    is_meant_as_leo_file,
    open_footprints,
    recognise,
)
from gsics_nb.io.leo._granule import Granule, flies_north
