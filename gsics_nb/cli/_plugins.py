"""Running the files of --plugin: the only place where the package runs code from a file."""

import inspect
import sys
import types
from pathlib import Path

from gsics_nb.errors import RuleError
from gsics_nb.notices import say
from gsics_nb.plumbing.method import described
from gsics_nb.settings import OPTIONS
from gsics_nb.settings.rules import SLOTS, plug_in


def load_plugin(name: str) -> None:
    """Run a Python file, and let settings name its functions."""
    path, module = Path(name).expanduser(), types.ModuleType("_gsics_nb_plugin")
    module.__file__ = str(path.absolute())
    try:
        source = path.read_bytes()
    except OSError as error:
        raise RuleError(f"{name}: the plugin could not be read ({error.strerror})") from None
    sys.modules[module.__name__] = module  # as dataclasses expect
    try:
        exec(compile(source, module.__file__, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise RuleError(f"{name}: the plugin raised {described(error)}") from error
    finally:
        del sys.modules[module.__name__]  # so that workers are sent the functions, not their names
    functions = {k: v for k, v in vars(module).items() if callable(v) and not inspect.isclass(v)}
    for word in sorted({word for slot in SLOTS for word in OPTIONS[slot].words} & set(functions)):
        if functions[word].__module__ == module.__name__:
            say(f"{word} is a built-in word too; write own:{word} for the function in {name}")
    plug_in(functions)
