"""Which files an overpass needs: steps 1 and 2, with empty images in place of the real ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import xarray as xr

from gsics_nb.atbd.s2_collocation import find_collocations, limit_angles
from gsics_nb.basics.datasets import geo_image
from gsics_nb.basics.geometry import GeoProjection
from gsics_nb.basics.instruments import Imager, Sounder
from gsics_nb.basics.radiance import Array
from gsics_nb.download._buckets import Slot, say_missing
from gsics_nb.download._store import Item
from gsics_nb.io.geo import swath_times
from gsics_nb.plumbing.footprints import good_footprints, pair_method, passed, time_margin
from gsics_nb.plumbing.level_1 import box_sizes
from gsics_nb.settings import Settings

_LINES = 5500  # of a full disk of AHI and AMI; ABI's 5,424 lie within them
_SLACK = 30.0  # s by which a line's modelled time may be out, where the names give no start and end
_SPARE_LINES = 2  # beyond a box, for the difference between the nominal grid and a file's


@dataclass(frozen=True)
class Selector:
    """Chooses among the files of one imager and one sounder."""

    imager: Imager
    sounder: Sounder
    settings: Settings
    longitude: float
    channels: Sequence[str]
    scenes: Settings  # its `time_of_day` and `node` say which footprints are wanted at all

    @property
    def margin(self) -> timedelta:
        """How long before a footprint, or after it, an image may start and still be of use."""
        method = pair_method(self.imager, self.sounder, self.settings)
        return timedelta(seconds=time_margin(method) + _SLACK)

    def usable(self, granule: xr.Dataset) -> xr.Dataset:
        """The granule's footprints that pass every test that needs no image."""
        rows = good_footprints(granule)
        zenith, azimuth = self._view.view_angles(rows.latitude, rows.longitude)
        longitude = np.full(zenith.size, self.longitude)
        rows = rows.assign(geo_zenith=zenith, geo_azimuth=azimuth, geo_longitude=longitude)
        limit_angles(rows, pair_method(self.imager, self.sounder, self.settings))
        wanted = passed(rows)  # and of the others, only those that are known to fail are left out
        if self.scenes.time_of_day == "night":
            wanted &= ~(rows.solar_zenith <= 90)
        elif self.scenes.time_of_day == "day":
            wanted &= ~(rows.solar_zenith > 90)
        if self.scenes.node in ("ascending", "descending"):
            wanted &= rows.ascending != (self.scenes.node != "ascending")
        return granule.isel(footprint=rows.footprint[wanted])

    def choose(
        self, granules: Sequence[xr.Dataset], slots: Sequence[Slot]
    ) -> tuple[list[int], list[Item]]:
        """The numbers of the granules that meet an image, and the images' files that they meet."""
        if not slots:
            return [], []
        limit = pair_method(self.imager, self.sounder, self.settings).max_time
        slack = 0 if self.imager.instrument == "ABI" else _SLACK
        settings = self.settings.replace(search="projection", max_time=min(limit + slack, 21600))
        images = [self._empty_image(slot) for slot in slots]
        method = pair_method(self.imager, self.sounder, settings)
        matches = find_collocations(images, granules, method).columns
        if not matches["time"].size:
            return [], []
        boxes = box_sizes(settings, self.imager, self.sounder)
        reach = boxes[1][1] // 2 + _SPARE_LINES
        looks = [("image", "row"), *[("second_image", "second_row")] * ("second_row" in matches)]
        files, missing = [], []
        for number, slot in enumerate(slots):
            rows = np.concatenate([matches[r][matches[i] == number] for i, r in looks])
            rows = np.r_[rows - reach, rows + reach].clip(0, _LINES - 1)
            for segment in np.unique(rows * slot.segments // _LINES).tolist():
                for channel in self.channels:
                    if item := slot.files.get((channel, segment)):
                        files.append(item)
                    else:
                        part = f" segment {segment + 1}" * (slot.segments > 1)
                        missing.append(f"{channel}{part} at {slot.start:%Y-%m-%d %H:%M}")
        say_missing("file", missing)
        return np.unique(matches["granule"]).tolist(), files

    @property
    def _view(self) -> GeoProjection:
        return GeoProjection(self.longitude, sweep=self.imager.sweep)

    def _empty_image(self, slot: Slot) -> xr.Dataset:
        step = self.imager.sampling_km[1] * 1000 / self._view.height
        x = (np.arange(_LINES) - (_LINES - 1) / 2) * step
        return geo_image(
            np.broadcast_to(np.float32(0), (1, _LINES, _LINES)),
            channels=[self.imager.window],
            x=x,
            y=-x,
            line_time=self._line_times(slot, -x),
            projection=self._view,
            platform=self.imager.platform,
            instrument=self.imager.instrument,
        )

    def _line_times(self, slot: Slot, y: Array) -> Array:
        start, length = slot.start, (slot.end - slot.start).total_seconds()
        if self.imager.instrument != "ABI":  # named by its slot, in whose middle the scan lies
            start += timedelta(seconds=(length - self.imager.scan_time) / 2)
            length = self.imager.scan_time
        elif (times := swath_times(slot.start, slot.end, y)) is not None:
            return times
        return np.datetime64(start, "ms") + np.linspace(0, 1000 * length, y.size).astype("m8[ms]")
