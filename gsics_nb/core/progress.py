"""Progress bars, shown only where someone is watching."""

import sys
from collections.abc import Iterable
from typing import Any, TypeVar

_Item = TypeVar("_Item")


def progress(iterable: Iterable[_Item], label: str, total: int | None = None) -> Iterable[_Item]:
    """The same items, with a bar on stderr if that is a terminal or a Jupyter cell."""
    return _bar(iterable, desc=label, total=total) if _is_watched() else iterable


def byte_progress(label: str, total: int | None) -> Any:
    """A tqdm bar that counts bytes, and is hidden where `progress` would show none."""
    return _bar(desc=label, total=total, unit="B", unit_scale=True, disable=not _is_watched())


def _in_jupyter() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel")


def _is_watched() -> bool:
    return _in_jupyter() or (sys.stderr is not None and sys.stderr.isatty())


def _bar(*items: Any, **options: Any) -> Any:
    from tqdm import tqdm

    # The delay keeps quick work, such as a page of the book, free of bars.
    return tqdm(*items, file=sys.stderr, leave=False, delay=2.0 * _in_jupyter(), **options)
