"""The data behind the book's figures of "this pair": the publisher's own, or else simulated."""

import json
import os
import tempfile
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb.atbd.s5_monitoring import bias, daily_bias
from gsics_nb.atbd.s6_correction import correction
from gsics_nb.basics.model_spectra import model_spectra
from gsics_nb.errors import DataError
from gsics_nb.io.collocations.reading import read_collocations
from gsics_nb.io.geo import open_image
from gsics_nb.io.leo import open_footprints
from gsics_nb.io.products.access import read_product
from gsics_nb.lab.examples import Pair
from gsics_nb.lab.own_data import INDEX, reduce, survey
from gsics_nb.settings import Settings
from gsics_nb.simulate.faults import Faults

DATA, SAMPLES = "GSICS_NB_DATA", "GSICS_NB_SAMPLES"
FAULTS = Faults(slope=0.995, drift_K=-0.3)  # of the imager that stands in for a real one
_SIMULATED = "Simulated data: an imager that reads 0.5 % too low and drifts by −0.3 K a year"
_SAMPLE_FILES = {
    "SEVIRI": "geo/seviri_msg2_20101011T1400",
    "AMI": "geo/ami_gk2a_la_20230809T0034",
    "ABI": "geo/abi_g17_meso_20191027T2000",
    "AHI": "geo/ahi_h08_target_20160706T0800",
    "IASI": "leo/ias1_240.bufr",
    "CrIS": "leo/crit_202.bufr",
    "product": "gsics",
}


def origin(data: xr.Dataset) -> str:
    """One line that says whether the data is real, and what it is of."""
    if data.attrs.get("origin"):
        return str(data.attrs["origin"])
    attrs = data.attrs
    names = attrs["platform"] + (f" against {r}" if (r := attrs.get("reference_platform")) else "")
    times = next(data[name].values for name in ("date", "time", "line_time") if name in data)
    days = times[~np.isnat(times)].astype("M8[D]")
    period = f"{days.min()}" + f" to {days.max()}" * int(days.max() > days.min())
    return f"{'Simulated' if attrs.get('simulated') else 'Real'} data: {names}, {period}"


def _labelled(data: xr.Dataset, source: str = "") -> xr.Dataset:
    return data.assign_attrs(origin=origin(data) + f" ({source})" * bool(source))


def _product(product: xr.Dataset) -> xr.Dataset:
    maker = str(product.attrs.get("institution", "")).replace(Settings().institution, "")
    kind = f"{product.attrs['kind'].upper()} product"
    return _labelled(product, f"{kind} of {maker}" if maker else kind)


class PairData:
    """Each Dataset has the attribute `origin`, which the figures and tables show.

    GSICS_NB_DATA names the publisher's Level 1 files, collocations or products. For an image and
    for spectra, the real samples in GSICS_NB_SAMPLES come next. Whatever is left is simulated.
    """

    def __init__(self, pair: Pair) -> None:
        self.pair = pair

    @cached_property
    def _own(self) -> dict[str, Any]:
        if not (given := os.environ.get(DATA)):
            return {"stored": []}
        if not (folder := Path(given)).joinpath(INDEX).is_file():  # as in JupyterLab
            self._scratch = tempfile.TemporaryDirectory()
            reduce(survey(given.split(os.pathsep)), self.pair, folder := Path(self._scratch.name))
        index = json.loads((folder / INDEX).read_text(encoding="utf-8"))
        if index["pair"] != [self.pair.imager.platform, self.pair.sounder.platform]:
            raise DataError(f"{DATA} is of {' against '.join(index['pair'])}, not of this pair")
        return index | {"folder": folder}

    def _has(self, name: str) -> bool:
        return name in self._own["stored"]

    def _load(self, name: str) -> xr.Dataset:
        loaded = xr.load_dataset(self._own["folder"] / f"{name}.nc")
        return _product(loaded) if "date_created" in loaded.attrs else _labelled(loaded)

    def _sample(self, name: str) -> Path | None:
        folder = os.environ.get(SAMPLES)
        return Path(folder, _SAMPLE_FILES[name]) if folder and name in _SAMPLE_FILES else None

    @cached_property
    def _simulated(self) -> xr.Dataset:
        made = self.pair.collocations(days=90, per_day=1000, day_error_K=0.02, faults=FAULTS)
        return made.assign_attrs(origin=_SIMULATED)

    def channel(self, data: xr.Dataset) -> str:
        """The window channel, or the channel of `data` that is nearest to it."""
        centre = {c.name: float(c.planck.wavenumber) for c in self.pair.imager.channels}
        if "slope" in data:
            data = data.dropna("channel", subset=["slope"], how="all")
        names = [str(name) for name in data["channel"].values]
        return min(names, key=lambda name: abs(centre.get(name, 0) - centre[self.pair.window]))

    @cached_property
    def image(self) -> xr.Dataset:
        """One image, with only the channel that is nearest to the window."""
        if files := self._own.get("image"):
            image = _labelled(open_image(files))
        elif sample := self._sample(self.pair.imager.instrument):
            image = _labelled(open_image(sample), "a sample")
        else:
            image = self.pair.overpass(extent=12)[0].assign_attrs(origin="Simulated data")
        return image.sel(channel=[self.channel(image)])

    @cached_property
    def spectrum(self) -> xr.Dataset:
        """The mean `radiance` of a granule's ten warmest footprints, by `wavenumber`."""
        if files := self._own.get("spectra"):
            granule = _labelled(open_footprints(files))
        elif sample := self._sample(self.pair.sounder.instrument):
            granule = _labelled(open_footprints(sample), "a sample")
        else:
            model = model_spectra().radiance.sel(atmosphere="tropical", cloud_top=0, zenith=0)
            spectrum = model.interp(wavenumber=self.pair.sounder.wavenumber).to_dataset()
            return spectrum.assign_attrs(origin="Simulated data: a clear tropical scene")
        step = -(-granule.sizes["footprint"] // 500)
        some = granule["radiance"][::step].load()
        window = some.sel(wavenumber=slice(890, 910)).mean("wavenumber").fillna(-np.inf).values
        warmest = np.argsort(window, kind="stable")[-10:]
        latitude = np.nanmean(granule["latitude"].values[::step][warmest])
        place = f"{abs(latitude):.0f}° {'north' if latitude > 0 else 'south'}"
        label = f"{granule.attrs['origin']}; mean of {warmest.size} warm spectra at {place}"
        return some[warmest].mean("footprint").to_dataset().assign_attrs(origin=label)

    @cached_property
    def collocations(self) -> xr.Dataset:
        """The collocations of the latest smoothing period."""
        if self._has("collocations"):
            return _labelled(read_collocations(self._own["folder"] / "collocations.nc"))
        days = self._simulated["time"].values.astype("M8[D]")
        return self._simulated.isel(collocation=days > days.max() - self.pair.settings.rac_days)

    def last_day(self) -> tuple[xr.Dataset, xr.Dataset | None]:
        """The collocations of the latest day, and the publisher's image if it is of that day."""
        days = self.collocations["time"].values.astype("M8[D]")
        day = self.collocations.isel(collocation=days == days.max())
        if not self._has("collocations"):
            return day, None
        day = _labelled(day.assign_attrs(origin=None))
        is_own = bool(self._own["image"]) and days.max() in self.image["line_time"].values.astype(
            "M8[D]"
        )
        return day, self.image if is_own else None

    @cached_property
    def result(self) -> xr.Dataset:
        """The line of those collocations; if only a product is given, its latest date."""
        if self._has("product") and not self._has("collocations"):
            return self.latest(self._load("product"))
        return bias(self.collocations).assign_attrs(origin=origin(self.collocations))

    @cached_property
    def series(self) -> xr.Dataset:
        """The bias of each day: from a product if that is longer than the collocations."""
        own = [self._load(name) for name in ("daily", "product") if self._has(name)]
        if own:
            return max(own, key=lambda series: series.sizes["date"])
        return daily_bias(self._simulated).assign_attrs(origin=_SIMULATED)

    def correction(self, kind: str | None = None) -> xr.Dataset:
        """The "nrtc" or the "rac". Without a kind: the publisher's product, or else the RAC."""
        kind = kind or ("product" if self._has("product") else "rac")
        if self._has(kind):
            return self._load(kind)
        return correction(self._simulated, kind).assign_attrs(origin=_SIMULATED)

    def latest(self, series: xr.Dataset) -> xr.Dataset:
        """The last date on which the window channel has coefficients."""
        known = series["slope"].sel(channel=self.channel(series)).notnull().values
        last = series.isel(date=np.flatnonzero(known)[-1])
        day = last["date"].values.astype("M8[D]")
        return last.drop_vars("date").assign_attrs(origin=f"{origin(series)}; values of {day}")

    def is_own(self) -> bool:
        """Whether the publisher's files give any result."""
        return bool(self._own["stored"])

    def summary(self) -> str:
        """One sentence on whether this pair's results are real."""
        names = [name for name in ("collocations", "product") if self._has(name)]
        parts = [
            self.collocations if name == "collocations" else self._load(name) for name in names
        ]
        if all(part.attrs.get("simulated") for part in parts):
            return "The results for this pair are simulated, and say nothing about the real imager."
        return "Results that are marked as real come from observations; all others are simulated."

    @cached_property
    def published(self) -> xr.Dataset | None:
        """EUMETSAT's correction for Meteosat-10, if the real samples are at hand."""
        sample = self._sample("product")
        return _product(read_product(sample)) if sample else None
