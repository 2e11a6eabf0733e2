"""What the lessons need: the checker, the drawings, their simulated data and a terminal."""

from gsics_nb.course import draw, simulated
from gsics_nb.course.checking import check
from gsics_nb.course.files import copy_lessons, scratch_folder
from gsics_nb.course.mystery import answer_key, mystery_instruments
from gsics_nb.course.terminal import shell
from gsics_nb.plots.style import GREY, RADIANCE, WAVENUMBER, figure, mark_simulated

__all__ = [
    "GREY", "RADIANCE", "WAVENUMBER", "answer_key", "check", "copy_lessons", "draw", "figure",
    "mark_simulated", "mystery_instruments", "scratch_folder", "shell", "simulated",
]  # fmt: skip
