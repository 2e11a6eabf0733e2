"""Step 1 for files: which scenes and granules belong to each overpass."""

import heapq
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from gsics_nb.archive._catalogue import Catalogue, Question
from gsics_nb.archive._state import OUTPUT_PREFIX
from gsics_nb.atbd.s1a_select_orbit import in_field_of_regard
from gsics_nb.basics.datasets import projection_of
from gsics_nb.basics.instruments import Imager, Sounder
from gsics_nb.basics.radiance import Array
from gsics_nb.errors import SettingsError
from gsics_nb.io.geo import Scene
from gsics_nb.io.leo import Granule
from gsics_nb.notices import notices_of
from gsics_nb.plumbing.footprints import good_footprints, pair_method, time_margin
from gsics_nb.plumbing.method import Method
from gsics_nb.plumbing.spans import OVERPASS_GAP, as_duration, merge_spans, overlapping
from gsics_nb.settings import OPTIONS, Settings
from gsics_nb.settings.rules import Rule

_DRIFT = 3.0  # degrees that an imager may move from where its day's first scene puts it
_REGION = ("field_of_regard", "max_arc", "max_lat_lon")
_CLOCK_SLACK = 60.0  # s; the times in a file's name are rounded


@dataclass(frozen=True)
class Overpass:
    """The files of one pass of a sounder through an imager's field of regard."""

    name: str  # of the output file
    span: tuple[np.datetime64, np.datetime64]
    start: np.datetime64  # footprints outside start..end belong to other overpasses
    end: np.datetime64
    scenes: tuple[Scene, ...]
    granules: tuple[Granule, ...]
    notices: tuple[str, ...] = ()
    prediction: str = ""  # start and end to the minute, if orbital elements gave them

    def __str__(self) -> str:
        files = f"{self.scenes[0].files[0].name}, {self.granules[0].files[0].name}"
        more = " and more" * (len(self.scenes) + len(self.granules) > 2)
        return f"the overpass of {self.span[0].astype('M8[s]')} ({files}{more})"


def spans_of(files: Sequence[Scene] | Sequence[Granule]) -> Array:
    """Start and end of each, as (n, 2)."""
    return np.array([(item.start, item.end) for item in files], "M8[ms]").reshape(-1, 2)


@dataclass(frozen=True)
class Planner:
    """Finds the overpasses of one imager and one sounder."""

    imager: Imager
    sounder: Sounder
    settings: Settings
    scenes: Sequence[Scene]  # in order of time
    catalogue: Catalogue

    def overpasses(self, granules: Sequence[Granule]) -> Iterator[Overpass]:
        margin = time_margin(pair_method(self.imager, self.sounder, self.settings)) + _CLOCK_SLACK
        scene_spans = spans_of(self.scenes)
        # The whole overpass is kept, even where no image is near: its mean time depends on it.
        near = overlapping(spans_of(granules), merge_spans(scene_spans, 0), margin + OVERPASS_GAP)
        granules = [granule for granule, found in zip(granules, near, strict=True) if found.size]
        predicted = self.settings.orbit_selection == "predict"
        spans, notices = (self._predicted if predicted else self._compared)(granules)
        in_span = overlapping(spans, spans_of(granules), 0 if predicted else _CLOCK_SLACK)
        in_view = overlapping(spans, scene_spans, margin)
        for (start, end), held, seen in zip(spans, in_span, in_view, strict=True):
            if held.size and seen.size:
                slack = as_duration(0 if predicted else OVERPASS_GAP / 2 - 1)
                scenes = tuple(self.scenes[n] for n in seen)
                files = tuple(granules[n] for n in held)
                name = f"{self.prefix}{re.sub('[-:]', '', str(start.astype('M8[s]')))}.nc"
                minutes = f"{start.astype('M8[m]')} {end.astype('M8[m]')}" * predicted
                yield Overpass(
                    name, (start, end), start - slack, end + slack, scenes, files, notices, minutes
                )

    @property
    def prefix(self) -> str:
        """How the names of the pair's files begin."""
        imager, sounder = self.imager, self.sounder
        parts = imager.platform, imager.instrument, sounder.platform, sounder.instrument
        safe = [re.sub(r"[^A-Za-z0-9]+", "-", part).strip("-")[:40] or "x" for part in parts]
        return f"{OUTPUT_PREFIX}{'_'.join(safe)}_"

    def _compared(self, granules: Sequence[Granule]) -> tuple[Array, tuple[str, ...]]:
        """Overpasses from the granules' times and, where those cannot tell, their places."""
        spans = spans_of(granules)
        chains = merge_spans(spans)
        short = chains[:, 1] - chains[:, 0] <= as_duration(OVERPASS_GAP)  # room for one at most
        found = [chains[short]]
        unsure = [granules[n] for held in overlapping(chains[~short], spans) for n in held]
        longitudes = self._longitudes(spans_of(unsure)[:, 0])
        own = isinstance(self.settings.field_of_regard, Rule)  # which may ask for any setting
        region = [getattr(self.settings, name) for name in (OPTIONS if own else _REGION)]
        questions = [
            Question(g.files, f"{at} {region}", partial(_times_in_view, g, at, self.settings))
            for g, at in zip(unsure, longitudes, strict=True)
        ]
        answers = self.catalogue.answers("times in view", questions)
        found += [np.array(answer, "M8[ms]").reshape(-1, 2) for answer in answers]
        return merge_spans(np.concatenate(found)), ()

    def _predicted(self, granules: Sequence[Granule]) -> tuple[Array, tuple[str, ...]]:
        """Overpasses from orbital elements; no granule is opened."""
        from gsics_nb.atbd.appendix.prediction import predict_overpasses
        from gsics_nb.io.instruments.tle import read_elements

        if not self.settings.tle_file:
            raise SettingsError(
                "orbit_selection=predict needs tle_file, a file of two-line elements"
            )
        elements = read_elements(self.settings.tle_file, self.sounder)
        inclination = self.imager.inclination
        days = np.unique(spans_of(granules).astype("M8[D]"))
        found, notices = [spans_of([])], []
        for day, longitude in zip(days, self._longitudes(days), strict=True):
            if np.isfinite(longitude):
                passes = predict_overpasses(
                    elements, self.sounder, longitude, day, day + 1, self.settings, inclination
                )
                found.append(np.column_stack([passes["start"], passes["end"]]).astype("M8[ms]"))
                notices += notices_of(passes)
        return merge_spans(np.concatenate(found)), tuple(dict.fromkeys(notices))

    def _longitudes(self, times: Array) -> Array:
        """Where the imager was on the day of each time, from one scene a day; NaN if none opens."""
        days, which = np.unique(times.astype("M8[D]"), return_inverse=True)
        starts, longitudes = spans_of(self.scenes)[:, 0], np.full(days.size, np.nan)
        for k, day in enumerate(days):
            for number in _nearest_first(starts, day + np.timedelta64(12, "h")):
                scene = self.scenes[number]
                question = Question(scene.files, "", partial(_longitude, scene, self.imager))
                if answers := self.catalogue.answers("longitude", [question]):
                    longitudes[k] = answers[0]
                    break
        return longitudes[which]


def _nearest_first(times: Array, wanted: np.datetime64) -> Iterator[int]:
    """The indices of rising times, in order of their distance from `wanted`."""
    middle = int(np.searchsorted(times, wanted))
    sides = range(middle - 1, -1, -1), range(middle, times.size)
    yield from heapq.merge(*sides, key=lambda number: abs(times[number] - wanted))


def _longitude(scene: Scene, imager: Imager) -> float:
    with scene.open(imager) as image:
        return float(projection_of(image).longitude)


def _times_in_view(granule: Granule, longitude: float, settings: Settings) -> list[list[str]]:
    """The spans of time in which a granule has footprints in the field of regard."""
    with granule.open() as footprints:
        rows = good_footprints(footprints).assign(geo_longitude=longitude)
    inside = in_field_of_regard(rows, Method(settings).field_of_regard, _DRIFT)
    time = rows.time[inside].astype("M8[ms]")
    return merge_spans(np.column_stack([time, time])).astype(str).tolist()
