"""Which of a sounder's granules are worth downloading."""

import datetime

import numpy as np
import xarray as xr

from gsics_nb.atbd.appendix.prediction import predict_overpasses
from gsics_nb.basics.instruments import Imager, Sounder
from gsics_nb.errors import SettingsError
from gsics_nb.instruments.shipped import find_sounder
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.instruments.tle import read_elements
from gsics_nb.notices import note
from gsics_nb.settings import SettingsLike, preset, resolve_settings

_MAX_DAYS = 366


def predict(
    imager: Imager | PathLike,
    sounder: Sounder | str,
    start: datetime.date | np.datetime64 | str,
    days: float = 1,
    settings: SettingsLike = None,
    *,
    tle: PathLike | None = None,
    longitude: float | None = None,
) -> xr.Dataset:
    """The time spans, by overpass, in which the sounder's granules can hold collocations.

    `tle` is a file of two-line elements, by default the setting `tle_file`. `longitude` is the
    imager's, by default the nominal one of its table.
    """
    imager, sounder = find_imager(imager), find_sounder(sounder)
    settings = resolve_settings(settings, preset(imager.preset))
    if not (tle := tle or settings.tle_file):
        raise SettingsError("prediction needs two-line elements: give --tle or set tle_file")
    if not 0 < days <= _MAX_DAYS:
        raise SettingsError(f"days must be above 0 and at most {_MAX_DAYS}, not {days:g}")
    if longitude is not None and not -180 <= longitude <= 360:
        raise SettingsError(f"the longitude must be from -180 to 360 degrees, not {longitude:g}")
    try:
        first: np.datetime64 = np.datetime64(str(start), "s")
    except ValueError:
        first = np.datetime64("NaT", "s")
    if not np.datetime64("1957") <= first < np.datetime64("2200"):
        raise SettingsError(f"the start must be a date from 1957 to 2199, not {start}")
    last = first + np.timedelta64(round(days * 86400), "s")
    where = imager.longitude if longitude is None else longitude
    overpasses = predict_overpasses(
        read_elements(tle, sounder), sounder, where, first, last, settings, imager.inclination
    )
    overpasses.attrs.update(
        platform=imager.platform, reference_platform=sounder.platform, geo_longitude=where
    )
    if longitude is None:
        nominal = f"its nominal longitude, {where:g} degrees east"
        note(overpasses, f"{imager.platform} is taken to be at {nominal}")
    return overpasses
