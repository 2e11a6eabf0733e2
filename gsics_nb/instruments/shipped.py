"""The instruments whose tables come with the package."""

from functools import cache

import numpy as np

from gsics_nb.basics.instruments import Imager, Sounder
from gsics_nb.basics.radiance import SensorPlanck
from gsics_nb.core.names import names_of, spelling
from gsics_nb.errors import DataError
from gsics_nb.instruments.completing import completed
from gsics_nb.instruments.tables import Table, checked_imager, shipped


@cache
def imager_tables() -> dict[str, Table]:
    """The table of each platform, under the spelling of each of its names."""
    tables = [checked_imager(table) for table in shipped("imagers")]
    return {spelling(name): table for table in tables for name in names_of(table)}


@cache
def _imager(platform: str) -> Imager:
    return completed(imager_tables()[spelling(platform)])


def imagers() -> tuple[Imager, ...]:
    """Every imager that has a shipped table."""
    return tuple(map(_imager, dict.fromkeys(t["platform"] for t in imager_tables().values())))


def shipped_imager(name: str) -> Imager:
    """The imager on a platform, by any of its names."""
    if table := imager_tables().get(spelling(name)):
        return _imager(table["platform"])
    carriers = [imager for imager in imagers() if spelling(imager.instrument) == spelling(name)]
    if len(carriers) == 1:
        return carriers[0]
    known = ", ".join(imager.platform for imager in carriers or imagers())
    if carriers:
        raise DataError(f"{name} flies on several platforms; name one of {known}")
    raise DataError(f"no imager is known on {name!r}; name one of {known}, or a TOML file")


def _sounder(table: Table) -> Sounder:
    fields = {key: value for key, value in table.items() if key != "format"}
    power = -1 if fields.pop("spacing") == "wavelength" else 1
    bands = [np.linspace(a**power, b**power, n) ** power for a, b, n in fields.pop("bands")]
    wavenumber = np.unique(np.concatenate(bands))
    noise = np.interp(wavenumber, *np.transpose(fields["noise"]))
    if "nedt_at" in fields:
        noise = noise * SensorPlanck(wavenumber).derivative(fields.pop("nedt_at"))
    wavenumber.flags.writeable = noise.flags.writeable = False  # shared by every caller
    fields.update(wavenumber=wavenumber, noise=noise, aliases=tuple(fields["aliases"]))
    fields["detectors"] = tuple(map(tuple, fields["detectors"]))
    return Sounder(**fields)


@cache
def sounders() -> tuple[Sounder, ...]:
    """Every sounder that has a shipped table."""
    return tuple(map(_sounder, shipped("sounders")))


def find_sounder(name: str | Sounder) -> Sounder:
    """The sounder on a platform. IASI alone means Metop-B, and CrIS alone NOAA-20."""
    if isinstance(name, Sounder):
        return name
    for sounder in sounders():
        if spelling(name) in map(spelling, [*names_of(vars(sounder)), sounder.instrument]):
            return sounder
    known = ", ".join(f"{sounder.platform} ({sounder.instrument})" for sounder in sounders())
    raise DataError(f"no sounder is known on {name!r}; name one of {known}")
