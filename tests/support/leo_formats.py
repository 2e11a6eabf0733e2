"""Writers that put LEO footprints (whole scan lines, in scan order) into the agencies' layouts.

They are written from the formats' specifications and share no constant with the readers. Each takes
the footprints and a folder, and returns the path that it wrote (CrIS SDR: a list of paths).
"""

from support.leo_airs import write_airs
from support.leo_bufr import write_cris_bufr, write_iasi_bufr
from support.leo_cris import at_normal_resolution, write_cris_nasa, write_cris_sdr
from support.leo_iasi import write_iasi_native, write_iasi_netcdf
from support.leo_swath import swath

__all__ = [
    "at_normal_resolution",
    "swath",
    "write_airs",
    "write_cris_bufr",
    "write_cris_nasa",
    "write_cris_sdr",
    "write_iasi_bufr",
    "write_iasi_native",
    "write_iasi_netcdf",
]
