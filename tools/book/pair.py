"""The imager, sounder, preset and data that this edition of the book is about."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from gsics_nb.io.files.paths import OnError, fail
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.lab.edition import DATA, SAMPLES, PairData
from gsics_nb.lab.examples import PAIR, example_pair
from gsics_nb.lab.own_data import INDEX, Holdings, reduce, survey
from gsics_nb.settings import nearest_preset
from tools.book import BookError


@dataclass(frozen=True)
class Edition:
    """The pair in words, a name for its folder ("" by default) and all that defines it."""

    pair: str
    preset: str
    slug: str = ""
    definition: str = ""
    data: str = ""  # a sentence on whether the results are real
    note: str = ""  # a remark of whoever asked for the build


def _only(found: list[str], kind: str) -> str:
    if len(found) > 1:
        raise BookError(
            f"{DATA} holds files of several {kind}s ({', '.join(found)}): "
            "choose with PAIR=imager,sounder"
        )
    return "".join(found)


def _named(asked: str, held: Holdings | None) -> str:
    """GSICS_NB_PAIR with an absolute path, and with what it omits taken from the data."""
    imager, sounder, *preset = [part.strip() for part in asked.split(",")] + [""] * ("," not in asked)  # fmt: skip
    if Path(imager).is_file():
        imager = str(Path(imager).resolve())
    if held and (imager := imager or _only(held.imagers(), "imager")):
        sounder = sounder or _only(held.sounders(find_imager(imager).platform), "sounder")
    return ",".join([imager, sounder, *preset]).rstrip(",")


def edition(work: Path, note: str = "", on_error: OnError = fail) -> Edition:
    """The edition that the environment asks for. The publisher's data is reduced into `work`.

    Each notebook runs in its own folder, so the environment is left with absolute paths.
    """
    if samples := os.environ.pop(SAMPLES, ""):
        if not Path(samples).is_dir():
            raise BookError(f"{SAMPLES}: {samples} is not a folder")
        os.environ[SAMPLES] = str(Path(samples).resolve())
    given = os.environ.pop(DATA, "")
    held = survey(given.split(os.pathsep), on_error) if given else None
    if asked := _named(os.environ.pop(PAIR, ""), held):
        os.environ[PAIR] = asked

    pair = example_pair()
    geo, leo, (preset, _) = pair.imager, pair.sounder, nearest_preset(pair.settings)
    slug = re.sub(r"[^a-z0-9]+", "-", f"-{geo.platform}-{leo.platform}-{preset}".lower())
    definition = repr(geo)
    if held:
        folder = work.resolve() / f"data{slug}"
        reduce(held, pair, folder, on_error)
        os.environ[DATA], definition = str(folder), definition + (folder / INDEX).read_text()
    return Edition(
        f"{geo.instrument} on {geo.platform} against {leo.instrument} on {leo.platform}",
        preset,
        slug if asked else "",
        definition,
        PairData(pair).summary(),
        note,
    )
