"""From a radiance in any usual unit to mW m-2 sr-1 (cm-1)-1."""

import re
import unicodedata

from gsics_nb.errors import DataError

_POWER = {"w": 1e3, "mw": 1.0, "uw": 1e-3, "nw": 1e-6, "watt": 1e3, "milliwatt": 1.0}
_LENGTH = {"m": 1.0, "cm": 1e-2, "um": 1e-6, "micron": 1e-6, "micrometer": 1e-6, "nm": 1e-9}
_LENGTH |= {"micrometre": 1e-6, "meter": 1.0, "metre": 1.0}
_TOKEN = re.compile(r"[a-z]+|[+-]?\d|[()/]|[^\s.*·^]")


def radiance_scale(units: str) -> tuple[float, bool]:
    """The factor to mW m-2 sr-1 (cm-1)-1 and False, or to mW m-2 sr-1 um-1 and True."""
    text = unicodedata.normalize("NFKC", units[:100]).lower()
    tokens = _TOKEN.findall(text.replace("μ", "u").replace("\N{MINUS SIGN}", "-"))
    terms = _product(tokens)
    names = [name if name in _LENGTH or name in _POWER else name.rstrip("s") for name, _ in terms]
    scale, watts, steradians, metres = 1.0, 0, 0, 0
    for name, (_, power) in zip(names, terms, strict=True):
        if name in _POWER:
            scale, watts = scale * _POWER[name] ** power, watts + power
        elif name in _LENGTH:
            scale, metres = scale * _LENGTH[name] ** power, metres + power
        else:
            steradians += power if name in ("sr", "ster", "str", "steradian") else 99
    if tokens or (watts, steradians) != (1, -1) or metres not in (-1, -3):
        raise DataError(
            f"radiance has the units {units[:60]!r}; it must be a spectral radiance, such as "
            "'mW m-2 sr-1 (cm-1)-1' or 'W m-2 sr-1 um-1'"
        )
    if metres == -3 and ("cm", -1) in terms:
        return scale * 1e-4 * 100, False  # "cm-1" is often written for "per cm-1"
    return (scale * 100, False) if metres == -1 else (scale * 1e-6, True)


def _product(tokens: list[str]) -> list[tuple[str, int]]:
    """Consume factors up to a closing bracket, as names with their powers."""
    terms: list[tuple[str, int]] = []
    sign = 1
    while tokens and tokens[0] != ")":
        token = tokens.pop(0)
        if token in ("/", "per"):
            sign = -1  # all that follows divides: W/m2 sr um
            continue
        factor = [(token, 1)]
        if token == "(":
            factor = _product(tokens)
            del tokens[:1]
        power = int(tokens.pop(0)) if tokens and re.fullmatch(r"[+-]?[0-9]", tokens[0]) else 1
        terms += [(name, sign * power * own) for name, own in factor if name != "1"]
    return terms
