"""What the course's lessons need: the checker, the mystery instruments and a scratch folder."""

from gsics_nb.course.checking import check
from gsics_nb.course.files import copy_lessons, scratch_folder
from gsics_nb.course.mystery import mystery_instruments

__all__ = ["check", "copy_lessons", "mystery_instruments", "scratch_folder"]
