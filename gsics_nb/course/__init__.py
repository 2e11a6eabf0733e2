"""What the lessons need: the checker, the mystery instruments, a scratch folder and the figure style."""

from gsics_nb.course.checking import check
from gsics_nb.course.files import copy_lessons, scratch_folder
from gsics_nb.course.mystery import mystery_instruments
from gsics_nb.plots.style import GREY, RADIANCE, WAVENUMBER, figure, mark_simulated

__all__ = [
    "GREY", "RADIANCE", "WAVENUMBER", "check", "copy_lessons", "figure", "mark_simulated",
    "mystery_instruments", "scratch_folder",
]  # fmt: skip
