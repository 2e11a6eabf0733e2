"""Where NOAA keeps each instrument's files, and what their names say."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from gsics_nb import notices
from gsics_nb.basics.instruments import Imager, Sounder
from gsics_nb.download._store import Item, Store
from gsics_nb.errors import DataError, SettingsError
from gsics_nb.io import geo
from gsics_nb.io.instruments.imagers import find_imager

_ABI, _AHI = "ABI-L1b-RadF/{:%Y/%j/%H}", "AHI-L1b-FLDK/{:%Y/%m/%d/%H%M}"
_IMAGE_FOLDERS = {
    **{f"GOES-{number}": f"noaa-goes{number}/{_ABI}" for number in (16, 17, 18, 19)},
    **{f"Himawari-{number}": f"noaa-himawari{number}/{_AHI}" for number in (8, 9)},
    "GEO-KOMPSAT-2A": "noaa-gk2a-pds/AMI/L1B/FD/{:%Y%m/%d/%H}",
}
_FULL_DISKS = ("F", "FLDK", "fd")
_CRIS_BUCKETS = {
    "Suomi-NPP": "noaa-nesdis-snpp-pds",
    "NOAA-20": "noaa-nesdis-n20-pds",
    "NOAA-21": "noaa-nesdis-n21-pds",
}
_CRIS_FOLDERS = {"GCRSO": "CrIS-SDR-GEO", "SCRIF": "CrIS-FS-SDR"}
_CRIS_NAME = re.compile(r"(GCRSO|SCRIF)_(\w{3}_d(\d{8})_t(\d{6})\d_e\d{7}_b\d+)_c(\d+)_\w+\.h5")
_STEP = timedelta(minutes=10)  # no folder of images is shorter
_OTHERS = "Data from EUMETSAT needs an account: find the times with predict, and use eumdac"


@dataclass(frozen=True)
class Granule:
    """32 seconds of CrIS."""

    start: np.datetime64
    geolocation: Item
    spectra: Item | None


@dataclass(frozen=True)
class Slot:
    """The files of one full disk."""

    start: datetime
    end: datetime
    files: dict[tuple[str, int], Item]  # by channel and segment; the first segment is 0
    segments: int


def image_bucket(imager: Imager) -> str:
    """The bucket of an imager."""
    if imager.platform not in _IMAGE_FOLDERS:
        known = ", ".join(_IMAGE_FOLDERS)
        raise SettingsError(f"fetch has the images of {known}, not of {imager.platform}. {_OTHERS}")
    return _IMAGE_FOLDERS[imager.platform].partition("/")[0]


def cris_bucket(sounder: Sounder) -> str:
    """The bucket of a sounder."""
    if sounder.platform not in _CRIS_BUCKETS:
        known = ", ".join(_CRIS_BUCKETS)
        raise SettingsError(f"fetch has the CrIS of {known}, not {sounder.platform}. {_OTHERS}")
    return _CRIS_BUCKETS[sounder.platform]


def granules_of_day(store: Store, sounder: Sounder, day: date) -> list[Granule]:
    """The granules that start on a day, in order of time, each in its newest issue."""
    issues: dict[str, dict[str, Item]] = defaultdict(dict)
    starts = {}
    for kind, folder in _CRIS_FOLDERS.items():
        listed = store.list(f"{cris_bucket(sounder)}/{folder}/{day:%Y/%m/%d}")
        named = [(found, i) for i in listed if (found := _CRIS_NAME.fullmatch(i.name))]
        for found, item in sorted(named, key=lambda pair: pair[0][5]):
            with contextlib.suppress(ValueError):
                starts[found[2]] = datetime.strptime(found[3] + found[4], "%Y%m%d%H%M%S")
                if found[1] == kind:
                    issues[found[2]][kind] = item
    granules = [
        Granule(np.datetime64(starts[key], "s"), files["GCRSO"], files.get("SCRIF"))
        for key, files in issues.items()
        if "GCRSO" in files
    ]
    return sorted(granules, key=lambda granule: granule.start)


def image_folders(imager: Imager, first: datetime, last: datetime) -> list[str]:
    """The folders of the images that start between two times."""
    origin = first.replace(minute=first.minute // 10 * 10, second=0, microsecond=0)
    times = (origin + n * _STEP for n in range((last - origin) // _STEP + 1))
    return list(dict.fromkeys(map(_IMAGE_FOLDERS[imager.platform].format, times)))


def slots_among(items: Iterable[Item], imager: Imager, channels: Sequence[str]) -> list[Slot]:
    """The full disks that hold any of the channels, each file in its newest issue."""
    found: dict[datetime, list[tuple[geo.Member, Item]]] = defaultdict(list)
    for item in items:
        with contextlib.suppress(DataError):  # a solar channel, a fusion product, another file
            if form := geo.format_of(item.name):
                part = geo.member(Path(item.name), item.name, form)
                ours = find_imager(part.platform).platform == imager.platform
                full_disk = ours and part.key in _FULL_DISKS
                if full_disk and imager.channel(part.channel).name in channels:
                    found[part.start].append((part, item))
    return [_slot(found[start], imager) for start in sorted(found)]


def _slot(parts: list[tuple[geo.Member, Item]], imager: Imager) -> Slot:
    counts = [int(n[1]) if (n := re.search(r"_S\d\d(\d\d)\.", i.name)) else 1 for _, i in parts]
    files, segments = {}, max(*counts, 1)
    for (part, item), count in sorted(zip(parts, counts, strict=True), key=lambda p: p[0][0].issue):
        if count == segments:
            files[imager.channel(part.channel).name, int(part.segment or 1) - 1] = item
    return Slot(parts[0][0].start, parts[0][0].end, files, segments)


def say_missing(what: str, times: Sequence[object]) -> None:
    """A notice of files that an overpass needs and the bucket lacks."""
    if times:
        shown = ", ".join(map(str, times[:4])) + f" and {len(times) - 4} more" * (len(times) > 4)
        notices.say(f"the bucket has no {what} for {shown}, so there will be fewer collocations")
