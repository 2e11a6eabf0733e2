"""The text of a user's function, for the record that every output carries."""

import dis
import functools
import inspect
import json
import pickle
import textwrap
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

from gsics_nb.core.digests import short_digest


def name_of(function: Any) -> str:
    """A function's name. That of a partial is the name of what it calls."""
    function = function.func if isinstance(function, functools.partial) else function
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def source_of(function: Callable[..., Any]) -> str:
    """The function, with the functions of its own file and the values that it names."""
    return "\n\n".join(dict.fromkeys(_parts(name_of(function), function, None, [])))


def _parts(name: str, value: Any, home: object, seen: list[Any]) -> Iterator[str]:
    """`home` is the namespace whose functions are followed; None follows any."""
    if inspect.ismodule(value) or (callable(value) and any(value is old for old in seen)):
        return
    seen.append(value)
    named: dict[str, Any] = {}
    if isinstance(value, functools.partial):
        named = {name: value.func, "arguments": value.args, **value.keywords}
    elif inspect.ismethod(value):
        named = {name: value.__func__, **getattr(value.__self__, "__dict__", {})}
    elif inspect.isfunction(function := inspect.unwrap(value) if callable(value) else None):
        if home is None or function.__globals__ is home:
            yield _text(function.__code__)
            for key in _globals(function.__code__):
                if key in function.__globals__:
                    yield from _parts(key, function.__globals__[key], function.__globals__, seen)
            cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
            named = {key: cell.cell_contents for key, cell in cells}
            given = inspect.signature(function).parameters.values()
            named |= {p.name: p.default for p in given if p.default is not p.empty}
    elif inspect.isclass(value):
        for key, method in vars(value).items():
            yield from _parts(key, method, home, seen) if inspect.isfunction(method) else ()
    elif callable(value) and inspect.isfunction(call := type(value).__call__):
        named = {name: call, **getattr(value, "__dict__", {})}
    elif not callable(value):
        yield f"{name} = {_shown(value)}"
    for key, item in named.items():
        yield from _parts(key, item, None, seen)


def _globals(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if step.opname == "LOAD_GLOBAL":
            yield step.argval
        elif isinstance(step.argval, CodeType):
            yield from _globals(step.argval)


def _text(code: CodeType) -> str:
    try:
        text = textwrap.dedent(inspect.getsource(code)).strip()
    except (OSError, TypeError, SyntaxError):
        return f"# Python has no source of {code.co_name} ({short_digest(_compiled(code))})"
    # Two lambdas can share a line, and so their text.
    return f"{text}  # {short_digest(_compiled(code))}" if code.co_name == "<lambda>" else text


def _compiled(code: CodeType) -> bytes:
    constants = [_compiled(c) if isinstance(c, CodeType) else c for c in code.co_consts]
    return repr((code.co_code, code.co_names, constants)).encode()


def _shown(value: Any) -> str:
    """A small plain value as it would be typed, and any other by its type and a digest."""
    value = sorted(value, key=repr) if isinstance(value, set | frozenset) else value
    try:
        if len(json.dumps(value)) < 2000:
            return repr(value)
    except (TypeError, ValueError):
        pass
    try:
        return f"<{type(value).__name__} {short_digest(pickle.dumps(value))}>"
    except Exception:  # each library has its own way of refusing
        return f"<{type(value).__name__}>"
