"""Settings as the chapters use them: a slot gives its function, and a limit gives its number."""

import contextlib
import functools
import inspect
import traceback
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb.core.names import suggestion
from gsics_nb.errors import RuleError
from gsics_nb.plumbing.own_rules import Refused, checked, handed
from gsics_nb.plumbing.rows import Missing, Rows, Verdict
from gsics_nb.settings import OPTIONS, Settings, as_they_run, rules_in
from gsics_nb.settings.rules import SLOTS, Function, Rule, built_in, function_of, word_of

_OF_THE_PAIR = {  # the words that stand for a share of one of the pair's attributes
    ("max_distance", "footprint"): ("footprint_km", 0.5),
    ("max_time", "table"): ("table_max_time", 1),
    ("max_time", "half_refresh"): ("refresh_time", 0.5),
    ("normality", "table"): ("max_normality", 1),
}
_ALWAYS_COUNTED = ("azimuth", "glint")


class Later(functools.partial[Any]):
    """An extra that is worked out only if the option asks for it."""


class Method:
    """One run's settings, with the notices and the counts of footprints that it gathers.

    `method.fit(...)` calls the option that is chosen for `fit`, and `method.max_time` is in
    seconds, whichever word was set. The options of `stages` are taken as they are now, which is
    how an edited one comes to run.
    """

    def __init__(self, settings: Settings, pair: Mapping[Any, Any] = {}, *stages: str) -> None:
        self.settings, self.pair = as_they_run(settings, *stages), pair
        self.counts, self.tests_nothing = Counter[str](), False
        self.applied_already: list[str] = []  # slots whose rule is not at hand, and not needed
        rules = rules_in(self.settings, *stages) if stages else {}
        self.notices = [f"{slot} is not as built in: it is {rule}" for slot, rule in rules.items()]
        for slot, rule in rules.items():
            known = {*OPTIONS, *SLOTS[slot].extras.split()}
            for p in _parameters(function) if (function := function_of(rule)) else ():
                if p.name in known and p.default is not p.empty:
                    self.notices.append(f"the rule {rule.name} keeps its own default for {p.name}")

    def __getattr__(self, name: str) -> Any:
        if name in SLOTS:
            return functools.partial(self._call, name)
        if name not in OPTIONS:
            raise AttributeError(name)
        value = getattr(self.settings, name)
        if (name, value) in _OF_THE_PAIR:
            key, share = _OF_THE_PAIR[name, value]
            if np.isnan(self.pair.get(key, np.nan)).any():
                raise Missing(key)
            return self.pair[key] * share
        if (name, value) == ("latest_local_time", "table"):
            return self.pair.get(name)
        if (name, value) == ("max_path_mismatch_cloudy", "same"):
            return self.max_path_mismatch
        return None if value == "none" else value

    def test(self, name: str, function: Function, rows: Rows) -> Verdict:
        """Which rows pass a test. The verdict is kept with the rows, under `name`.

        A test may yield several verdicts, each with a name. One that lacks its data passes all.
        """
        passed: Verdict = True
        if self.tests_nothing:
            return passed
        rows.verdicts[name] = None
        with contextlib.suppress(Missing):
            is_slot = isinstance(function, functools.partial)
            found = function(rows) if is_slot else self._bound(function, {"": rows}, {})()
            for key, verdict in found if isinstance(found, Iterator) else [(name, found)]:
                if verdict is not True or key in _ALWAYS_COUNTED:
                    rows.verdicts[key], passed = verdict, passed & verdict
            if rows.verdicts[name] is None:
                del rows.verdicts[name]
        return passed

    def keep(self, name: str, rows: Rows, which: Any) -> Rows:
        """Some of the rows. They are counted as those that `name` left."""
        rows = rows.take(which)
        self.counts[name] += rows.sizes["collocation"]
        return rows

    def asks(self, slot: str, extra: str) -> bool:
        """Whether a slot's option has a parameter of this name."""
        return any(parameter.name == extra for parameter in _parameters(self._function(slot)))

    def _function(self, slot: str) -> Function:
        value = getattr(self.settings, slot)
        function = function_of(value) if isinstance(value, Rule) else built_in(slot)[value].function
        if function is None:
            if slot in self.applied_already:
                raise Missing(slot)
            raise RuleError(
                f"{slot} is set to the rule {value.name} ({value}), which is not at hand. Give its "
                f"file with --plugin, or choose one of: {', '.join(built_in(slot))}"
            )
        return function

    @np.errstate(divide="ignore", invalid="ignore")  # the results are checked instead
    def _call(self, slot: str, *values: Any, **extras: Any) -> Any:
        rule, function = getattr(self.settings, slot), self._function(slot)
        inputs = dict(zip(SLOTS[slot].inputs.split(), values, strict=True))
        if not isinstance(rule, Rule):
            return self._bound(function, inputs, extras)()
        first, *others = (value() if isinstance(value, Later) else value for value in values)
        try:
            if not word_of(rule):  # a name such as `gap` must not catch a built-in option's extra
                leading = {p.name for p in _parameters(function)[: len(inputs)]}
                hidden = leading - set(SLOTS[slot].extras.split())
                extras = {name: value for name, value in extras.items() if name not in hidden}
            call = self._bound(function, inputs, extras, lambda value: handed(value, first))
            return checked(slot, call(), first, *others)
        except (RuleError, MemoryError):
            raise
        except Refused as error:
            raise RuleError(f"the rule {rule.name} for {slot} {error}\n{SLOTS[slot]}.") from None
        except (Exception, SystemExit) as error:
            what = f"the rule {rule.name} for {slot} raised {described(error)}"
            raise RuleError(f"{what}\n{SLOTS[slot]}.") from error

    def _bound(
        self,
        function: Function,
        inputs: dict[str, Any],
        extras: dict[str, Any],
        hand: Callable[[Any], Any] = lambda value: value,
    ) -> Callable[[], Any]:
        """The call, with each parameter given an input, an extra or a setting."""
        parameters = _parameters(function)
        spare = [name for name in inputs if all(name != p.name for p in parameters)]
        positional: list[Any] = []
        named = {}
        for place, p in enumerate(parameters):
            if p.kind is p.VAR_POSITIONAL:
                positional += [hand(inputs[name]) for name in spare]
                continue
            if p.kind is p.VAR_KEYWORD or (p.default is not p.empty and p.name not in inputs):
                continue
            if p.name in inputs or p.name in extras:
                value = (inputs | extras)[p.name]
            elif spare and p.kind is not p.KEYWORD_ONLY and place < len(inputs):
                value = inputs[spare.pop(0)]
            elif p.name in OPTIONS:
                value = getattr(self, p.name)
            else:
                raise Refused(f"asks for {p.name}{suggestion(p.name, [*extras, *OPTIONS])}")
            value = hand(value() if isinstance(value, Later) else value)
            if p.kind is not p.KEYWORD_ONLY and len(positional) == place:
                positional.append(value)
            else:
                named[p.name] = value
        return functools.partial(function, *positional, **named)


def _parameters(function: Function) -> tuple[inspect.Parameter, ...]:
    return (_signature if inspect.isfunction(function) else _signature.__wrapped__)(function)


@functools.lru_cache(maxsize=256)
def _signature(function: Function) -> tuple[inspect.Parameter, ...]:
    return tuple(inspect.signature(function).parameters.values())


def described(error: BaseException) -> str:
    """An exception in the user's code, with the line of that code at which it arose."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [f for f in frames if Path(__file__).parents[1] not in Path(f.filename).parents]
    last = [f for f in theirs if f.filename == theirs[0].filename][-1:]
    where = "".join(f" (line {f.lineno}: {f.line})".replace(": )", ")") for f in last)
    hint = ""
    if isinstance(error, AttributeError) and isinstance(error.obj, xr.Dataset):
        hint = suggestion(error.name or "", error.obj.variables)
    return f"{type(error).__name__}: {error!s:.300}{hint}{where}"
