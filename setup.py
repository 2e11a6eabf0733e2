"""Puts the book's pages into a built package, for `gsics-nb atbd` and `gsics-nb course`."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithBook(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:  # the package finds the checkout's own
            return
        target = Path(self.build_lib, "gsics_nb", "_book")
        shutil.rmtree(target, ignore_errors=True)  # an earlier build's
        for folder in ("nbs", "docs"):
            litter = shutil.ignore_patterns(".*", "__pycache__")
            shutil.copytree(folder, target / folder, ignore=litter)
        shutil.copyfile("CONTRIBUTING.md", target / "CONTRIBUTING.md")


setup(cmdclass={"build_py": BuildWithBook})
