"""Telling an exhausted disk, memory or supply of file handles from a damaged file."""

# The netCDF and HDF libraries report all of these as "HDF error" or "Permission denied". So after
# an unexplained failure we ask the system for a little of each, and believe its answer.

import contextlib
import errno
import mmap
import os
import tempfile
from pathlib import Path

from gsics_nb.errors import FileError, InputError, ResourceError

_ADVICE = {
    errno.ENOSPC: "make room on the disk",
    errno.EDQUOT: "make room within your quota",
    errno.EFBIG: "raise the limit on the size of a file",
    errno.EMFILE: "raise the limit on open files, as with ulimit -n 4096",
    errno.ENFILE: "the whole system has run out of file handles",
}
_SPARE_HANDLES = 4
_SPARE_MEMORY = 2**27  # bytes; more than the libraries ask for at once
_SPARE_DISK = 2**22


def exhausted(error: BaseException | None) -> str:
    """The resource that an error, or one behind it, says has run out; empty if none."""
    while error is not None:
        if isinstance(error, MemoryError):
            return f"not enough memory ({error})" if str(error) else "not enough memory"
        if isinstance(error, OSError) and error.errno == errno.ENOMEM:
            return "not enough memory"
        if isinstance(error, OSError) and error.errno in _ADVICE:
            return f"{os.strerror(error.errno)}; {_ADVICE[error.errno]}"
        error = error.__cause__ or error.__context__
    return ""


def shortage(error: BaseException, writing: Path | None = None) -> str:
    """As `exhausted`, but also tries the system itself. `writing` is a file that may be spoilt."""
    if found := exhausted(error):
        return found
    try:
        with contextlib.ExitStack() as handles:
            for _ in range(_SPARE_HANDLES):
                handles.callback(os.close, os.open(os.devnull, os.O_RDONLY))
        mmap.mmap(-1, _SPARE_MEMORY).close()
        if writing is not None:
            with writing.open("ab") as file:
                file.write(os.urandom(_SPARE_DISK))  # random, so that no disk can compress it
                file.flush()
                os.fsync(file.fileno())
    except (OSError, MemoryError) as refusal:
        return exhausted(refusal)
    return ""


def unreadable(path: str | os.PathLike[str], error: BaseException, cause: str) -> FileError:
    """The error for a file that could not be read: `cause`, unless a resource has run out."""
    if not (lack := shortage(error)):
        return InputError(path, cause)
    if lack.endswith(_ADVICE[errno.ENOSPC]):  # reading writes only there
        lack += f" of the temporary folder, {tempfile.tempdir or 'which TMPDIR names'}"
    return ResourceError(path, f"was not read: {lack}")
