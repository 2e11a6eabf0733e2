"""Short digests of settings, tables and responses, and a cache that is keyed by them."""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np


def digest(*values: Any) -> str:
    """A digest that is the same in every process."""
    return hashlib.sha256(json.dumps(values, default=_plain).encode()).hexdigest()[:32]


def short_digest(data: bytes) -> str:
    """Eight characters that tell one version from another."""
    return hashlib.sha256(data).hexdigest()[:8]


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return [getattr(value, field.name) for field in dataclasses.fields(value)]
    if isinstance(value, np.ndarray | np.generic):
        return hashlib.sha256(value.tobytes()).hexdigest()
    return dict(value) if isinstance(value, Mapping) else str(value)


def remembered(cache: dict[str, Any], size: int, make: Callable[[], Any], *key: Any) -> Any:
    """What `make` gave for this key before, if it is among the last `size` that were made."""
    if (found := cache.get(name := digest(*key))) is None:
        found = cache[name] = make()
        for oldest in list(cache)[:-size]:
            cache.pop(oldest, None)
    return found
