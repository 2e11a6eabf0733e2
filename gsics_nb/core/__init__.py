"""Small tools that know nothing of satellites."""

from collections.abc import Callable

# What must have run before the options can be listed. The package's top fills this, so that the
# settings need not know who defines their options.
option_sources: list[Callable[[], object]] = []
