"""Finding an imager: a shipped one by its name, or the user's own in a TOML file."""

import os
import tomllib
from pathlib import Path

from gsics_nb.basics.instruments import Imager
from gsics_nb.core.names import names_of, spelling
from gsics_nb.errors import DataError, InputError
from gsics_nb.instruments.completing import completed
from gsics_nb.instruments.shipped import imager_tables, shipped_imager
from gsics_nb.instruments.tables import PLANCK_KEYS, Table, checked_imager, overlay
from gsics_nb.io.files.text import read_text
from gsics_nb.io.instruments.response_files import read_response

MAX_BYTES = 1_000_000
_SOURCE_OF = dict.fromkeys(PLANCK_KEYS, "planck") | {"noise": "nedt", "nedt_at": "nedt"}


def find_imager(name: str | os.PathLike[str] | Imager) -> Imager:
    """The imager on a platform, by any of its names, or the one that a TOML file describes."""
    if isinstance(name, Imager):
        return name
    if isinstance(name, str) and not name.lower().endswith(".toml"):
        return shipped_imager(name)
    path = Path(name).expanduser()
    try:
        return completed(_user_table(path, imager_tables()), read_response)
    except DataError as error:
        raise InputError(path, str(error)) from None


def _read(path: Path) -> Table:
    """What a user's file says, checked but not yet complete."""
    if not path.is_file():
        raise InputError(path, "no such file")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(path, f"is too large for an imager's table (limit {MAX_BYTES} bytes)")
    try:
        return checked_imager(tomllib.loads(read_text(path)))
    except DataError as error:
        raise InputError(path, str(error)) from None
    except (ValueError, RecursionError) as error:
        raise InputError(path, f"is not valid TOML ({error})") from None


def _user_table(path: Path, known: dict[str, Table]) -> Table:
    """A user's file, laid over the shipped table that it names as its `base`."""
    own = _read(path)
    for values in own["channels"].values():
        if "response" in values:
            values["response"] = str((path.parent / values["response"]).absolute())
    if "base" not in own:
        return own
    name = own.pop("base")
    if spelling(name) not in known:
        platforms = dict.fromkeys(table["platform"] for table in known.values())
        raise InputError(path, f"the base {name!r} is not one of {', '.join(platforms)}")
    base = dict(known[spelling(name)])
    if spelling(own.get("platform", name)) not in map(spelling, names_of(base)):
        for key in ("aliases", "product_name", "wmo_code", "inclination"):  # the other satellite's
            base.pop(key, None)
    base["sources"] = {key: text for key, text in base["sources"].items() if key not in own}
    base["channels"] = dict(base["channels"])
    proper = {spelling(n): c for c, v in base["channels"].items() for n in names_of(v, c)}
    own["channels"] = {proper.get(spelling(c), c): v for c, v in own["channels"].items()}
    for channel, values in own["channels"].items():
        replaced = {*PLANCK_KEYS, "width"} if "response" in values else set()
        replaced |= {"nedt", "nedt_at"} if "noise" in values else set()
        inherited = base["channels"].get(channel, {})
        base["channels"][channel] = {k: v for k, v in inherited.items() if k not in replaced}
        for key in (_SOURCE_OF.get(key, key) for key in values):
            base["sources"][f"{channel}.{key}"] = own["sources"].get(key, path.name)
    return overlay(base, own)
