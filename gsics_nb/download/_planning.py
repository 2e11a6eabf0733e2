"""From a day and two instruments to the files of each overpass."""

import functools
import io
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.atbd.s1a_select_orbit import overpass_numbers
from gsics_nb.core.progress import byte_progress
from gsics_nb.download._buckets import (
    Granule,
    Slot,
    cris_bucket,
    granules_of_day,
    image_folders,
    say_missing,
    slots_among,
)
from gsics_nb.download._selection import Selector
from gsics_nb.download._store import BLOCK, Item, Store
from gsics_nb.download._survey import clearance, survey
from gsics_nb.errors import InputError
from gsics_nb.io.files.netcdf import reading
from gsics_nb.io.files.paths import OnError
from gsics_nb.io.leo import cris_geolocation, flies_north
from gsics_nb.plumbing.spans import OVERPASS_GAP, as_duration

_DAY = np.timedelta64(1, "D")
_NEAR = np.timedelta64(3, "h")  # how far from the time asked for an overpass is looked for
_LONGEST_SCAN = timedelta(minutes=15)
_USUAL_PAUSE = timedelta(minutes=5)  # between two scans, at most


@dataclass(frozen=True)
class Overpass:
    """The files that one pass of the sounder needs."""

    start: np.datetime64
    end: np.datetime64
    night: bool
    files: dict[str, list[Item]]  # by folder: geo and leo


@dataclass(frozen=True)
class _Pass:
    """The granules of one pass, each with its footprints that could be used."""

    granules: list[Granule]
    footprints: list[xr.Dataset]
    start: np.datetime64
    end: np.datetime64


class Planner:
    """Looks into the buckets, and downloads nothing but geolocation."""

    def __init__(
        self, store: Store, selector: Selector, out: Path, pool: Executor, on_error: OnError
    ) -> None:
        self._store, self._selector, self._pool, self._on_error = store, selector, pool, on_error
        self._folder = out / "leo"
        self._listed = functools.lru_cache(3)(
            functools.partial(granules_of_day, store, selector.sounder)
        )
        self._done: set[np.datetime64] = set()  # an overpass at midnight is in two days
        self.at_hand: dict[Item, bytes] = {}  # the day's geolocation that may be wanted as a file

    def overpasses(self, day: date, near: time | None) -> Iterator[Overpass]:
        """Those with any part in the day, or the one of them that is nearest to a time."""
        first: np.datetime64 = np.datetime64(day, "s")
        last, wanted = first + _DAY, first
        if near is not None:
            wanted = first + as_duration(3600 * near.hour + 60 * near.minute)
            first, last = max(first, wanted - _NEAR), min(last, wanted + _NEAR)
        if not self._listed(day):
            bucket = f"s3://{cris_bucket(self._selector.sounder)}"
            self._on_error(InputError(bucket, f"has no CrIS geolocation for {day}"))
            return
        passes = [p for p in self._passes(first, last) if p.start < last and p.end >= first]
        if near is not None:
            passes = sorted(passes, key=lambda p: max(p.start - wanted, wanted - p.end))[:1]
        for found in passes:
            if found.start not in self._done:
                self._done.add(found.start)
                yield from self._with_images(found)

    def _passes(self, first: np.datetime64, last: np.datetime64) -> Iterator[_Pass]:
        first, last = first - as_duration(OVERPASS_GAP), last + as_duration(OVERPASS_GAP)
        days = np.arange(first.astype("M8[D]"), last.astype("M8[D]") + 1).tolist()
        granules = [g for day in days for g in self._listed(day) if first <= g.start <= last]
        usable = self._surveyed(granules)
        if not usable:
            return
        numbers = overpass_numbers(np.array([granule.start for granule in usable]))
        for number in np.unique(numbers):
            own = [g for g, n in zip(usable, numbers, strict=True) if n == number]
            times = np.concatenate([usable[g]["time"].values for g in own]).astype("M8[s]")
            yield _Pass(own, [usable[granule] for granule in own], times.min(), times.max())

    def _surveyed(self, granules: list[Granule]) -> dict[Granule, xr.Dataset]:
        """The granules that have usable footprints, in order of time."""
        selector, self.at_hand = self._selector, {}
        usable: dict[Granule, xr.Dataset] = {}
        unreadable: list[InputError] = []

        def measure(indices: Sequence[int]) -> list[float]:
            chosen, found = [granules[index] for index in indices], []
            for granule, data in zip(chosen, self._pool.map(self._bytes, chosen), strict=True):
                bar.update(len(data))
                try:
                    footprints = _footprints(granule.geolocation, data)
                except InputError as error:
                    unreadable.append(error)
                    found.append(np.nan)
                    continue
                latitude, longitude = footprints["latitude"].values, footprints["longitude"].values
                found.append(clearance(latitude, longitude, selector.longitude, selector.settings))
                if found[-1] <= 0 and (rows := selector.usable(footprints)).sizes["footprint"]:
                    usable[granule], self.at_hand[granule.geolocation] = rows, data
            return found

        with byte_progress("Finding overpasses", None) as bar:
            inside = survey(np.array([granule.start for granule in granules], "M8[s]"), measure)
        if unreadable:
            notices.say(f"{len(unreadable)} geolocation files are passed over; {unreadable[0]}")
        return {granules[n]: usable[granules[n]] for n in inside if granules[n] in usable}

    def _bytes(self, granule: Granule) -> bytes:
        item = granule.geolocation
        if item.is_at(path := self._folder / item.name):
            return path.read_bytes()
        return self._store.read(item) if item.size <= BLOCK else b""

    def _with_images(self, found: _Pass) -> Iterator[Overpass]:
        say_missing("CrIS spectra", [g.start for g in found.granules if g.spectra is None])
        whole = [n for n, granule in enumerate(found.granules) if granule.spectra]
        footprints = [found.footprints[n] for n in whole]
        used, images = self._selector.choose(footprints, self._slots(found)) if whole else ([], [])
        if not used:
            notices.say(f"the overpass of {found.start} is left out: no image meets its spectra")
            return
        granules = [found.granules[whole[n]] for n in used]
        files = [item for g in granules for item in (g.geolocation, g.spectra) if item]
        rows = xr.concat([footprints[n] for n in used], "footprint")
        times = rows["time"].values.astype("M8[s]")
        night = "solar_zenith" in rows and bool(rows["solar_zenith"].median() > 90)
        yield Overpass(times.min(), times.max(), night, {"geo": images, "leo": files})

    def _slots(self, found: _Pass) -> list[Slot]:
        imager, margin = self._selector.imager, self._selector.margin
        first, last = found.start.astype(datetime), found.end.astype(datetime)
        folders = image_folders(imager, first - margin - _LONGEST_SCAN, last + margin)
        items = [item for listed in self._pool.map(self._store.list, folders) for item in listed]
        slots = slots_among(items, imager, self._selector.channels)
        say_missing(f"image of {imager.platform}", _pauses(slots, first, last))
        return slots


def _pauses(slots: list[Slot], first: datetime, last: datetime) -> list[str]:
    """The spans between two times in which the imager took no full disk."""
    ends, starts = [first, *(slot.end for slot in slots)], [*(slot.start for slot in slots), last]
    pauses = []
    for end, start in zip(ends, starts, strict=True):
        since, until = max(end, first), min(start, last)
        if since < until and start - end > _USUAL_PAUSE:
            pauses.append(f"{since:%Y-%m-%d %H:%M} to {until:%H:%M}")
    return pauses


def _footprints(item: Item, data: bytes) -> xr.Dataset:
    with reading(Path(item.name), "CrIS geolocation"):
        columns = cris_geolocation(io.BytesIO(data), [])
    if (north := flies_north(columns["time"], columns["latitude"], columns["zenith"])) is not None:
        columns["ascending"] = north
    return xr.Dataset({name: ("footprint", values) for name, values in columns.items()})
