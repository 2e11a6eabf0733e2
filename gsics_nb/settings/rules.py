"""The registry of options: each slot, the functions that its words name, and the user's own."""

import contextlib
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from gsics_nb.core import option_sources
from gsics_nb.core.digests import short_digest
from gsics_nb.errors import SettingsError
from gsics_nb.settings.sources import name_of, source_of

Function = Callable[..., Any]
_F = TypeVar("_F", bound=Function)


class Slot(NamedTuple):
    """The signature that all options of one setting share."""

    inputs: str  # given in this order, whatever the function calls them
    extras: str  # given only to a parameter of the same name
    gives: str

    def __str__(self) -> str:
        inputs, extras = (", ".join(names.split()) for names in (self.inputs, self.extras))
        more = f"may ask for {extras} or a setting, " if extras else ""
        return f"Such a rule is given {inputs}, {more}and returns {self.gives}"


_TEST = Slot("collocations", "", "True for each collocation, or collocation and channel, to keep")
SLOTS = {
    "field_of_regard": Slot("latitude east margin", "", "True for each place to keep"),
    "search": Slot("image latitude longitude", "", "the row and the column of each footprint"),
    "time_match": Slot("collocations", "", "the time difference to test for each, in s"),
    "zenith_test": Slot("collocations", "", "True for each collocation to keep"),
    "gap_filling": Slot("wavenumber spectra missing", "response", "the spectra at `missing`"),
    "spatial_weighting": Slot("east north", "target zenith azimuth sounder", "each pixel's weight"),
    "angle_adjustment": Slot("radiance geo_zenith leo_zenith", "response", "the new radiance"),
    "temporal_matching": Slot(
        "geo_std time_difference", "roughness sounder", "the expected change of each target"
    ),
    **dict.fromkeys(("time_of_day", "shortwave", "node", "surface", "sky", "selection"), _TEST),
    "uniformity": Slot(
        "collocations", "variance uniform", "a weight by collocation and channel, or 0 to reject"
    ),
    "uniformity_test": _TEST,
    "variance": Slot("collocations", "", "a variance by collocation and channel"),
    "outliers": _TEST,
    "standard_scene": Slot("constants", "histogram", "a temperature for each channel, in K"),
    "fit": Slot("leo geo weight", "band", "offset, slope and, if known, their covariance matrix"),
    "smoothing": Slot("days values covariance", "", "the date's values and, if known, covariance"),
    "smoothing_period": Slot("daily resets", "", "the longest period, in days"),
}


class Rule(str):
    """A setting's value when that is not a built-in option: `own:NAME@DIGEST` or `edited:...`.

    A rule that was read from a file has its source, as text that is never run, but no function.
    """

    source: str = ""
    function: Function | None = None

    @property
    def name(self) -> str:
        """The function's name, or the word of the option that was edited."""
        return re.split("[:@]", self)[1]


class Registered(NamedTuple):
    """A built-in option."""

    function: Function
    atbd: tuple[str, ...]


_built_in: dict[str, dict[str, Registered]] = {slot: {} for slot in SLOTS}
_rerun: dict[tuple[str, str], Function] = {}  # registered outside the package, by slot and word
_plugged: dict[str, Rule | Function] = {}  # by name
_given: dict[str, Rule] = {}  # every rule whose function this process was handed


def option(slot: str, word: str, *atbd: str) -> Callable[[_F], _F]:
    """A decorator that makes a function the option `word` of the setting `slot`.

    If the word is taken, the function replaces the built-in one for as long as Python runs, and
    results record that. `atbd` are the option's numbers in the ATBD.
    """
    if slot not in SLOTS or not re.fullmatch("[a-z][a-z0-9_]*", word):
        raise SettingsError(f"an option needs a word in lower case, and one of: {', '.join(SLOTS)}")

    def register(function: _F) -> _F:
        if str(getattr(function, "__module__", "")).startswith("gsics_nb."):
            _built_in[slot][word] = Registered(function, atbd)
        else:
            _rerun[slot, word] = function
        return function

    return register


def built_in(slot: str) -> dict[str, Registered]:
    """The package's own options of a slot, by word."""
    for load in option_sources:
        load()
    return _built_in[slot]


def plug_in(functions: dict[str, Function]) -> None:
    """Let settings name these functions."""
    _plugged.update(functions)


@contextlib.contextmanager
def without_plugins() -> Iterator[None]:
    """Inside, only what is plugged in there can be named; afterwards it is forgotten."""
    tables: list[dict[Any, Any]] = [_rerun, _plugged, _given]
    before = [dict(table) for table in tables]
    for table in tables:
        table.clear()
    try:
        yield
    finally:
        for table, old in zip(tables, before, strict=True):
            table.clear()
            table.update(old)


def own_rule(function: Function, name: str = "", kind: str = "own") -> Rule:
    """The rule for a function, as that function and the values that it names are now."""
    source, name = source_of(function), re.sub(r"\W", "_", name or name_of(function))[:80]
    rule = Rule(f"{kind}:{name}@{short_digest(source.encode('utf-8', 'replace'))}")
    rule.source, rule.function, _given[rule] = source, function, rule
    return rule


def as_rule(slot: str, value: object) -> Rule | None:
    """The rule that a function, a plugged-in name or the text of a rule stands for."""
    if not isinstance(value, str):
        return own_rule(value) if callable(value) else None
    if re.fullmatch(r"(own|edited):\w{1,80}(@[0-9a-f]{8})?", value):
        return Rule(value)
    return _named(slot, value)


def _named(slot: str, name: str) -> Rule | None:
    if (slot, name) in _rerun:
        return own_rule(_rerun[slot, name], name)
    if callable(found := _plugged.get(name)):  # described once, so that a run has one version
        found = _plugged[name] = own_rule(found, name)
    return found


def plugged_names() -> list[str]:
    """The names that plugins offer."""
    return list(_plugged)


def plugins_are_unused() -> bool:
    """Whether plugins offer functions, and no setting has taken any of them."""
    return bool(_plugged or _rerun) and not _given


def function_of(rule: Rule) -> Function | None:
    """A rule's function, if the user has handed it to this process."""
    return rule.function or _given.get(rule, rule).function


def word_of(value: str) -> str:
    """The built-in option that a value is, or is an edited copy of; empty for an own rule."""
    return value.name * value.startswith("edited:") if isinstance(value, Rule) else value


def present(slot: str, value: str) -> str:
    """The value that runs now: the word, its edited copy, or a rule with its function if any."""
    word = word_of(value)
    if (slot, word) in _rerun and word in built_in(slot):
        same = source_of(_rerun[slot, word]) == source_of(_built_in[slot][word].function)
        return word if same else own_rule(_rerun[slot, word], word, "edited")
    if not isinstance(value, Rule) or value.function:
        return value
    return _given.get(value) or (not word and _named(slot, value.name)) or value
