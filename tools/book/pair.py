"""The imager, sounder and preset that this edition of the book is about."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from gsics_nb.settings import nearest_preset


@dataclass(frozen=True)
class Edition:
    """The pair in words, a name for its folder ("" by default) and all that defines it."""

    title: str
    slug: str
    definition: str


def edition() -> Edition:
    """The edition that GSICS_NB_PAIR asks for. Paths in the environment are made absolute."""
    from gsics_nb.lab.examples import example_pair

    # Each notebook runs in its own folder.
    asked = os.environ.pop("GSICS_NB_PAIR", "").strip()
    if asked:
        first, comma, rest = asked.partition(",")
        imager = Path(first).resolve() if Path(first).is_file() else first
        os.environ["GSICS_NB_PAIR"] = f"{imager}{comma}{rest}"
    if samples := os.environ.pop("GSICS_NB_SAMPLES", ""):
        os.environ["GSICS_NB_SAMPLES"] = str(Path(samples).resolve())

    pair = example_pair()
    geo, leo = pair.imager, pair.sounder
    nearest, _ = nearest_preset(pair.settings)
    slug = re.sub(r"[^a-z0-9]+", "-", f"-{geo.platform}-{leo.platform}-{nearest}".lower())
    return Edition(
        f"{geo.instrument} on {geo.platform} against {leo.instrument} on {leo.platform}, "
        f"preset {nearest}",
        slug if asked else "",
        repr(geo),
    )
