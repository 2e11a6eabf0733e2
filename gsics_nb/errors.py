"""The errors that gsics-nb raises on purpose. The command line prints them without a traceback."""

import os


class GsicsError(Exception):
    """Something that the user can understand and act on."""


class FileError(GsicsError):
    """A file that could not be used, and why."""

    def __init__(self, path: str | os.PathLike[str], cause: str) -> None:
        super().__init__(str(path), cause)  # both in `args`, so that the error survives pickling
        self.path = str(path)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


class InputError(FileError):
    """A file could not be read, or is not what the step needs."""


class OutputError(FileError):
    """A file could not be written. What stood under its name before is untouched."""


class ResourceError(FileError):
    """Memory, disk space or file handles ran out during the work on a file. The file is sound."""


class DataError(GsicsError, ValueError):
    """Data in memory does not fit the request: an unknown instrument, mixed platforms."""


class NoResultError(GsicsError):
    """The input was readable but gives no number; the message says why."""


class SettingsError(GsicsError, ValueError):
    """An unknown option, or a value that the option does not take."""


class RuleError(SettingsError):
    """A rule of the user's own failed, gave what it must not, or is not at hand."""
