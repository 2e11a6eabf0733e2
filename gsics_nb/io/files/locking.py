"""Letting one process at a time change the files in a folder."""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from gsics_nb import notices
from gsics_nb.errors import OutputError

_NAME = ".gsics-nb.lock"
_PATIENCE = 600.0  # s


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock. The system releases it if the process is killed."""
    path = folder / _NAME
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = _acquire(path)
    except OSError as error:
        raise OutputError(folder, f"could not be written ({error.strerror})") from error
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            path.unlink()
        os.close(descriptor)


def _acquire(path: Path) -> int:
    start = time.monotonic()
    while (waited := time.monotonic() - start) < _PATIENCE:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
            if os.path.samestat(os.fstat(descriptor), path.stat()):  # not removed meanwhile
                return descriptor
        except (BlockingIOError, PermissionError, FileNotFoundError):
            pass
        except OSError:
            notices.say(f"{path.parent} cannot be locked: do not let two runs write there at once")
            return descriptor
        os.close(descriptor)
        if waited > 2:
            notices.say(f"waiting for another run that is writing to {path.parent}")
        time.sleep(0.02)
    raise OutputError(path.parent, f"another run has held it for over {_PATIENCE:g} s")


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
