"""Level 1 data in a zip, as EUMETSAT's Data Store delivers it. It is unpacked while it is open."""

import atexit
import contextlib
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath

import xarray as xr

from gsics_nb.errors import DataError, InputError
from gsics_nb.io.files.paths import is_side_file

MAX_UNPACKED_BYTES = 2**34
MAX_FILES = 1000
_SIGNATURE = b"PK\3\4"


def is_zip(path: Path) -> bool:
    """Whether a file starts as a zip does."""
    with path.open("rb") as file:
        return file.read(4) == _SIGNATURE


def data_files(path: Path) -> dict[str, zipfile.ZipInfo]:
    """The files in a zip by their bare names, without descriptions, pictures and checksums."""
    with zipfile.ZipFile(path) as archive:
        held = [
            (PurePosixPath(info.filename.replace("\\", "/")).name, info)
            for info in archive.infolist()
            if not info.is_dir()
        ]
    data = [(name, info) for name, info in held if name[:1] not in "." and not is_side_file(name)]
    if not data:
        others = ", ".join(name for name, _ in held[:3]) or "nothing"
        raise DataError(f"is a zip with no data, only {others!r}; unpack it to check")
    if len(data) > MAX_FILES or sum(info.file_size for _, info in data) > MAX_UNPACKED_BYTES:
        raise DataError("is a zip of too many or too large files; unpack it first")
    if len(files := dict(data)) < len(data) or any(":" in name for name in files):
        raise DataError("is a zip with a name twice, or a name that is no file's; unpack it first")
    return files


@contextlib.contextmanager
def unpacked(path: Path) -> Iterator[list[Path]]:
    """The data files of a zip, in a temporary folder. An error about one of them names the zip."""
    folder = Path(tempfile.mkdtemp(prefix=f"{path.name[:100]}."))
    # Not a TemporaryDirectory: a selection from a Dataset may read on after the Dataset is gone.
    atexit.register(remove := lambda: shutil.rmtree(folder, ignore_errors=True))
    try:
        files = data_files(path)
        with zipfile.ZipFile(path) as archive:
            for name, info in files.items():
                with archive.open(info) as source, (folder / name).open("wb") as target:
                    shutil.copyfileobj(source, target, 2**22)
        yield [folder / name for name in files]
    except InputError as error:
        raise InputError(path, f"{Path(error.path).name} in it: {error.cause}") from error
    finally:
        remove()
        atexit.unregister(remove)


def open_unpacked(path: Path, opener: Callable[[list[Path]], xr.Dataset]) -> xr.Dataset:
    """What `opener` makes of a zip's files. Closing the Dataset removes them."""
    with contextlib.ExitStack() as stack:
        inner = stack.enter_context(opener(stack.enter_context(unpacked(path))))
        dataset, held = inner.copy(), stack.pop_all()
    _OPEN.add(held)

    def close() -> None:
        _OPEN.discard(held)
        held.close()

    dataset.set_close(close)
    return dataset


_OPEN: set[contextlib.ExitStack] = set()  # or the garbage collector would end `unpacked`
