import os
from pathlib import Path

import pytest
from hypothesis import settings

from gsics_nb import notices

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def samples():
    """The folder of real sample files, which is not part of the project."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("GSICS_NB_SAMPLES", default))
    if not folder.is_dir():
        pytest.skip("the real samples are absent: point GSICS_NB_SAMPLES at them")
    return folder


@pytest.fixture(autouse=True)
def _fresh_notices():
    notices.forget()
