"""Downloading what an inter-calibration needs from NOAA's open buckets."""

import contextlib
import datetime
import shutil
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.basics.datasets import position_of, projection_of
from gsics_nb.basics.geometry import wrap_angle
from gsics_nb.basics.instruments import Imager, Sounder
from gsics_nb.core.progress import byte_progress
from gsics_nb.download._buckets import cris_bucket, image_bucket
from gsics_nb.download._planning import Overpass, Planner
from gsics_nb.download._responses import fetch_responses, pyspectral_address
from gsics_nb.download._selection import Selector
from gsics_nb.download._store import THREADS, Item, Store
from gsics_nb.errors import (
    DataError,
    FileError,
    GsicsError,
    InputError,
    NoResultError,
    OutputError,
    SettingsError,
)
from gsics_nb.instruments.shipped import find_sounder
from gsics_nb.io.files.locking import locked
from gsics_nb.io.files.paths import OnError, PathLike, fail
from gsics_nb.io.geo import open_image
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.instruments.responses import load_responses
from gsics_nb.settings import SettingsLike, option_name, preset, resolve_settings

_MAX_DAYS = 366
_OFF_STATION = 1.0  # degrees


def fetch(
    platform: Imager | PathLike,
    reference: Sounder | str,
    start: datetime.date | str,
    out: PathLike,
    days: int = 1,
    settings: SettingsLike = None,
    *,
    overpass: datetime.time | str | None = None,
    dry_run: bool = False,
    longitude: float | None = None,
    endpoint: str | None = None,
    responses_url: str | None = None,
    on_error: OnError = fail,
) -> xr.Dataset:
    """Download the ABI, AHI or AMI images and CrIS granules that can give collocations.

    They go into `out/geo` and `out/leo`; files that are there already are kept. `overpass` is a UTC
    time such as "10:30", and takes only each day's nearest overpass. Day and night are both
    fetched, unless `settings` names `time_of_day`. `longitude` is the imager's, if it was not at
    its usual one. Measured responses that are not on this machine are fetched into pyspectral's
    folder. `endpoint` is another S3 server with NOAA's layout; then no other host is asked, except
    at `responses_url`.

    Returns `file`, `key`, `bytes` and `state` by `item`, with the `start`, `end` and `night` of each
    one's overpass. The state is `fetched`, `present`, `failed` or, in a dry run, `wanted`.
    """
    selector = _selector(platform, reference, settings, longitude)
    dates, near = _dates(start, days), _time_of_day(overpass)
    store, folder, rows = Store(endpoint), Path(out).expanduser(), []
    store.reach(cris_bucket(selector.sounder))
    with contextlib.ExitStack() as stack:
        if not dry_run:
            stack.enter_context(locked(folder))
        pool = stack.enter_context(_pool(store))
        planner = Planner(store, selector, folder, pool, on_error)
        for day in dates:
            planned = list(planner.overpasses(day, near))
            files = {
                folder / side / item.name: item
                for found in planned
                for side, items in found.files.items()
                for item in items
            }
            states = {p: "present" if item.is_at(p) else "wanted" for p, item in files.items()}
            if not dry_run:
                wanted = {path: item for path, item in files.items() if states[path] == "wanted"}
                states |= _download(store, pool, wanted, planner.at_hand, folder, on_error)
                _check_longitude([p for p in files if states[p] != "failed"], selector, on_error)
            rows += [row for found in planned for row in _rows(found, folder, states)]
    if not rows:
        when = f" within three hours of {near:%H:%M}" if near is not None else ""
        raise NoResultError(
            f"no overpass of {selector.sounder.platform} can give a collocation with "
            f"{selector.imager.platform} from {dates[0]} to {dates[-1]}{when}"
        )
    address = responses_url or (None if endpoint else pyspectral_address())
    _get_responses(selector, address, dry_run, on_error)
    columns = {name: ("item", np.array([row[name] for row in rows])) for name in rows[0]}
    pair = {"platform": selector.imager.platform, "reference_platform": selector.sounder.platform}
    return xr.Dataset(columns, attrs=pair)


def _selector(
    platform: Imager | PathLike,
    reference: Sounder | str,
    request: SettingsLike,
    longitude: float | None,
) -> Selector:
    try:
        imager, sounder = find_imager(platform), find_sounder(reference)
        image_bucket(imager), cris_bucket(sounder)  # each refuses what NOAA does not publish
        settings = resolve_settings(request, preset(imager.preset))
        channels = [imager.channel(name).name for name in settings.channels]
    except DataError as error:
        raise SettingsError(str(error)) from None
    if longitude is not None and not -180 <= longitude <= 360:
        raise SettingsError(f"the longitude must be from -180 to 360 degrees, not {longitude:g}")
    # Collocation files hold day and night, whatever a preset will analyse.
    named = (
        {option_name(k) for k in request if k != "preset"} if isinstance(request, Mapping) else ()
    )
    scenes = settings if "time_of_day" in named else settings.replace(time_of_day="all")
    where = imager.longitude if longitude is None else longitude
    channels = channels or [channel.name for channel in imager.channels]
    return Selector(imager, sounder, settings, where, list(dict.fromkeys(channels)), scenes)


def _dates(start: datetime.date | str, days: int) -> list[datetime.date]:
    if not (isinstance(days, int | np.integer) and 1 <= days <= _MAX_DAYS):
        raise SettingsError(f"days must be a whole number from 1 to {_MAX_DAYS}, not {days!r}")
    try:
        first = datetime.datetime.fromisoformat(str(start)).date()
    except ValueError:
        first = datetime.date.min
    if not 2000 <= first.year < 2200:
        raise SettingsError(f"the start must be a date such as 2024-03-01, not {start}")
    return [first + datetime.timedelta(int(day)) for day in range(days)]


def _time_of_day(overpass: datetime.time | str | None) -> datetime.time | None:
    if overpass is None or isinstance(overpass, datetime.time):
        return overpass
    try:
        return datetime.datetime.strptime(str(overpass), "%H:%M").time()
    except ValueError:
        raise SettingsError(
            f"the overpass must be a UTC time such as 10:30, not {overpass!r}"
        ) from None


@contextlib.contextmanager
def _pool(store: Store) -> Iterator[Executor]:
    """Threads that end promptly when the run is interrupted or fails."""
    pool = ThreadPoolExecutor(THREADS)
    try:
        yield pool
    finally:
        store.stop.set()
        pool.shutdown(cancel_futures=True)


def _download(
    store: Store,
    pool: Executor,
    files: Mapping[Path, Item],
    at_hand: Mapping[Item, bytes],
    folder: Path,
    on_error: OnError,
) -> dict[Path, str]:
    total = sum(item.size for item in files.values())
    if total > (free := shutil.disk_usage(folder).free):
        raise OutputError(
            folder,
            f"No space left on device: the next {total / 1e6:,.1f} MB do not fit in its "
            f"{free / 1e6:,.1f} MB; make room, or ask for one overpass or fewer channels",
        )
    states = {}
    with byte_progress("Fetching", total) as bar:
        jobs = {
            path: pool.submit(store.download, item, path, bar.update, at_hand.get(item, b""))
            for path, item in files.items()
        }
        for path, job in jobs.items():
            try:
                job.result()
                states[path] = "fetched"
            except InputError as error:
                states[path] = "failed"
                on_error(error)
    return states


def _check_longitude(paths: list[Path], selector: Selector, on_error: OnError) -> None:
    """The files were chosen before any image had said where the imager was."""
    for path in [path for path in paths if path.parent.name == "geo"][:1]:
        try:
            with open_image(path) as image:
                true = (position_of(image) or (0, projection_of(image).longitude))[1]
        except GsicsError as error:
            notices.say(f"the imager's longitude is not checked: {error}")
            return
        if abs(wrap_angle(true - selector.longitude)) > _OFF_STATION:
            cause = (
                f"was taken from {true:.1f} degrees east, but the files were chosen for "
                f"{selector.longitude:g}; run again with --longitude {true:.1f}"
            )
            on_error(InputError(path, cause))


def _rows(found: Overpass, folder: Path, states: Mapping[Path, str]) -> Iterator[dict[str, Any]]:
    about = {"start": found.start, "end": found.end, "night": found.night}
    for side, items in found.files.items():
        for item in items:
            path = folder / side / item.name
            file = {"file": str(path), "key": item.key, "bytes": item.size, "state": states[path]}
            yield about | file


def _get_responses(
    selector: Selector, address: str | None, dry_run: bool, on_error: OnError
) -> None:
    imager = selector.imager
    with contextlib.suppress(DataError, InputError):
        load_responses(imager, channels=selector.channels)
        return
    what = f"the measured responses of {imager.platform}"
    if address is None:
        notices.say(f"{what} are not on this machine: give --responses-url, or --srf to collocate")
    elif dry_run:
        notices.say(f"{what} will be fetched too, from {address}")
    else:
        try:
            notices.say(f"{what} are now in {fetch_responses(imager, address)}")
        except FileError as error:
            on_error(error)
