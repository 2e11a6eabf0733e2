"""Progress bars, shown only where someone is watching."""

import sys
from collections.abc import Iterable
from typing import TypeVar

_Item = TypeVar("_Item")


def progress(iterable: Iterable[_Item], label: str, total: int | None = None) -> Iterable[_Item]:
    """The same items, with a bar on stderr if that is a terminal or a Jupyter cell."""
    in_jupyter = type(sys.stderr).__module__.startswith("ipykernel")
    if not (in_jupyter or (sys.stderr is not None and sys.stderr.isatty())):
        return iterable
    from tqdm import tqdm

    # The delay keeps quick work, such as a page of the book, free of bars.
    delay = 2.0 if in_jupyter else 0.0
    return tqdm(iterable, desc=label, total=total, file=sys.stderr, leave=False, delay=delay)
