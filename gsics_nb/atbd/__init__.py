"""The sections' short functions. These names are public; the modules beside this file are not.

This file is written by hand. Importing it also registers every built-in option.
"""

from gsics_nb.atbd import s4a_uniformity, s4b_outliers, s4c_auxiliary  # noqa: F401
from gsics_nb.atbd import s2b_time, s3b_spectral, s5a_standard_scenes, s6b_near_real_time  # noqa: F401
from gsics_nb.atbd.appendix import fits, log_linear, pcr, searches, smoothers  # noqa: F401
from gsics_nb.atbd.s1a_select_orbit import arc_to_nadir
from gsics_nb.atbd.s2a_space import nearest_pixel
from gsics_nb.atbd.s2c_geometry import path_length_mismatch
from gsics_nb.atbd.s3b_spectral import convolve
from gsics_nb.atbd.s3c_spatial import box_statistics, footprint_axes
from gsics_nb.atbd.s3d_geometry import adjust_to_geo_zenith
from gsics_nb.atbd.s3e_temporal import temporal_std
from gsics_nb.atbd.s5b_regression import regression
from gsics_nb.atbd.s5c_bias import bias_at_radiance
from gsics_nb.atbd.s5d_consistency import consistency_score
from gsics_nb.atbd.s5e_trend import yearly_drift
from gsics_nb.atbd.s6a_smoothing import smoothing_period
from gsics_nb.atbd.s6d_coefficients import corrected_radiance

__all__ = [
    "arc_to_nadir", "nearest_pixel", "path_length_mismatch", "convolve", "box_statistics",
    "footprint_axes", "adjust_to_geo_zenith", "temporal_std", "regression", "bias_at_radiance",
    "consistency_score", "yearly_drift", "smoothing_period", "corrected_radiance",
]  # fmt: skip
