"""Notices: each departure from the ideal is said once on stderr and kept in the output."""

import logging
from collections.abc import Iterable
from typing import Any, Protocol

# With no logging configured, Python prints a logger's warnings to stderr.
_log = logging.getLogger("gsics_nb")
_said: set[str] = set()


class _HasAttrs(Protocol):
    @property
    def attrs(self) -> dict[Any, Any]: ...


def say(message: str) -> None:
    """Log `message` as a warning, unless it has been said already."""
    if message not in _said:
        _said.add(message)
        _log.warning("notice: %s", message)


def forget() -> None:
    """Start afresh: every notice will be said again."""
    _said.clear()


def notices_of(dataset: _HasAttrs) -> list[str]:
    """The notices that a Dataset carries."""
    return str(dataset.attrs.get("notices", "")).splitlines()


def record(dataset: _HasAttrs, messages: Iterable[str]) -> None:
    """Keep `messages` in the Dataset's `notices` attribute, one a line, without saying them."""
    lines = [*notices_of(dataset), *(" ".join(message.split()) for message in messages)]
    dataset.attrs["notices"] = "\n".join(dict.fromkeys(lines))


def note(dataset: _HasAttrs, *messages: str) -> None:
    """Say each message and keep it in the Dataset."""
    for message in messages:
        say(message)
    record(dataset, messages)
