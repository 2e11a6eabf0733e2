"""Writing a file so that it appears whole or not at all."""

import contextlib
import functools
import os
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

from gsics_nb.core.resources import shortage
from gsics_nb.errors import OutputError

_PARTIAL = ".partial"
_ABANDONED = 86_400.0  # s without a change, after which no writer can be at work


@contextlib.contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a hidden temporary name beside `path`; rename it to `path` if the block succeeds."""
    target = Path(path)
    temporary = target.with_name(f".{target.name[:40]}.{uuid.uuid4().hex}{_PARTIAL}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _remove_old_strays(target.parent)
        yield temporary
        with temporary.open("r+b") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
    except (OSError, RuntimeError, MemoryError) as error:  # netCDF4 raises all three
        cause = shortage(error, temporary) or getattr(error, "strerror", None) or str(error)
        raise OutputError(target, f"could not be written ({cause})") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> Path:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")
    return Path(path)


def remove_strays(folder: Path, prefix: str = "", older_than: float | None = None) -> None:
    """Remove the temporaries of killed writers, for the targets whose names start with `prefix`.

    Without `older_than` (s), the caller must know that no such writer is alive.
    """
    with contextlib.suppress(OSError):
        for path in folder.glob(f".{prefix}*.{'[0-9a-f]' * 32}{_PARTIAL}"):
            with contextlib.suppress(OSError):
                if older_than is None or time.time() - path.stat().st_mtime > older_than:
                    path.unlink()


@functools.lru_cache(maxsize=64)  # a folder is listed once, not for each file
def _remove_old_strays(folder: Path) -> None:
    remove_strays(folder, older_than=_ABANDONED)
