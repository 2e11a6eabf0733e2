"""Puts the course into a built package. The lessons' one source is nbs/course."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithLessons(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:  # the package finds the checkout's own
            return
        lessons = sorted(Path("nbs/course").glob("*.ipynb"))
        if not lessons:
            raise FileNotFoundError("nbs/course holds no lessons to package")
        target = Path(self.build_lib, "gsics_nb", "course", "lessons")
        shutil.rmtree(target, ignore_errors=True)  # an earlier build's
        target.mkdir(parents=True)
        for lesson in lessons:
            shutil.copyfile(lesson, target / lesson.name)


setup(cmdclass={"build_py": BuildWithLessons})
