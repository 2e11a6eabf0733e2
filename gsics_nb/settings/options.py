"""What one option of `Settings` accepts, and how typed text becomes its value."""

import math
import numbers
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from gsics_nb.core.names import suggestion
from gsics_nb.errors import SettingsError
from gsics_nb.settings.rules import SLOTS, Rule, as_rule, built_in, plugged_names
from gsics_nb.settings.sources import name_of

# collect: fixed once the collocations are made. limit: applied then, and can be tightened later.
# analyse: applied when collocations are analysed. site: about the user, so no preset changes it.
Stage = Literal["collect", "limit", "analyse", "site"]

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}
_MAX_TEXT = 1000


@dataclass(frozen=True)
class Option:
    """The description and the accepted values of an option."""

    stage: Stage
    doc: str
    atbd: str  # where the ATBD describes it
    plain_words: Mapping[str, str]  # those that name a value, not a function
    convert: Callable[[Any], Any] | None  # for values other than words
    expects: str  # those values, in prose
    name: str = ""

    @property
    def words(self) -> Mapping[str, str]:
        """Each word that the option takes, with its version in the ATBD."""
        if self.name in SLOTS:
            return {word: "".join(option.atbd[:1]) for word, option in built_in(self.name).items()}
        return self.plain_words

    def parse(self, value: object) -> Any:
        """The checked value, from text or from a Python object."""
        if isinstance(value, Rule) and self.name in SLOTS:
            return value
        if isinstance(value, str):
            value = value.strip()
            word = value.lower().replace("-", "_")
            if word in self.words:
                return word
        if self.name in SLOTS and (rule := as_rule(self.name, value)):
            return rule
        reason = ""
        if self.convert is not None:
            try:
                return self.convert(value)
            except (ValueError, TypeError, KeyError, OverflowError) as error:
                reason = f" ({error})" if isinstance(error, SettingsError) else ""
        other = "a function, or the name of one in --plugin" if self.name in SLOTS else self.expects
        shown = f"the function {name_of(value)}" if callable(value) else f"{value!r:.80}"
        hint = suggestion(str(value)[:80], plugged_names()) if self.name in SLOTS else ""
        accepted = " | ".join(filter(None, [*self.words, other]))
        raise SettingsError(f"{self.name} cannot be {shown}{reason}; it takes: {accepted}{hint}")


def setting(
    default: Any,
    stage: Stage,
    doc: str,
    takes: tuple[Callable[[Any], Any], str] | None = None,
    atbd: str = "",
    **words: str,
) -> Any:
    """A dataclass field that carries its `Option`."""
    described = Option(stage, doc, atbd, words, *(takes or (None, "")))
    return field(default=default, metadata={"option": described})


def _number(value: object, low: float, high: float) -> float:
    if isinstance(value, str):
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", value):
            raise SettingsError("the comma could mark decimals or thousands")
        value = float(value.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError
    if not (math.isfinite(value) and low <= float(value) <= high):
        raise ValueError
    return float(value)


def number(low: float, high: float) -> tuple[Callable[[Any], float], str]:
    """A real number in a closed range."""
    return (lambda value: _number(value, low, high)), f"a number from {low:g} to {high:g}"


def whole(low: int, high: int) -> tuple[Callable[[Any], int], str]:
    """An integer in a closed range."""

    def convert(value: object) -> int:
        result = _number(value, low, high)
        if not result.is_integer():
            raise ValueError
        return int(result)

    return convert, f"a whole number from {low} to {high}"


def _box(value: object) -> str:
    found = re.fullmatch(r"(\d+)(?:\s*[xX×]\s*(\d+))?", str(value))
    if found is None:
        raise ValueError
    columns, rows = int(found[1]), int(found[2] or found[1])
    if not all(side % 2 == 1 and 3 <= side <= 99 for side in (columns, rows)):
        raise ValueError
    return f"{columns}x{rows}"


def _text(value: object) -> str:
    text = value.__fspath__() if hasattr(value, "__fspath__") else value
    if not isinstance(text, str) or len(text) > _MAX_TEXT or not text.isprintable():
        raise ValueError
    return text


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [item for item in re.split(r"[,;\s]+", value) if item]
    return [value] if isinstance(value, numbers.Real) else list(value)


def _code(value: object) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9-]{0,39}", _text(value)):
        raise ValueError
    return str(value)


FLAG = (lambda value: _TRUTH[str(value).lower()]), "true | false"
BOX = _box, "COLUMNSxROWS in odd numbers from 3 to 99, such as 5x5"
TEXT = _text, "one line of text"
CODE = _code, "up to 40 letters, digits and hyphens"
NAMES = (lambda value: tuple(_text(item) for item in _items(value))), "a list of names"
TEMPERATURES = (
    lambda value: tuple(_number(item, 150, 400) for item in _items(value)),
    "a list of temperatures from 150 to 400 K",
)


def as_text(value: object) -> str:
    """A value as `Option.parse` reads it back."""
    if isinstance(value, tuple):
        return ", ".join(map(as_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
