"""An imager's measured responses, from pyspectral's archive into pyspectral's folder.

pyspectral's own `download_rsr` waits for ever on a silent server, and unpacks whatever the archive
names. So we take only its address, and from the archive only the one file.
"""

import shutil
import tarfile
import time
from pathlib import Path, PurePosixPath
from tempfile import TemporaryFile
from typing import IO

from gsics_nb.basics.instruments import Imager
from gsics_nb.core.atomic import atomic_path
from gsics_nb.core.progress import byte_progress
from gsics_nb.core.resources import unreadable
from gsics_nb.download import _store
from gsics_nb.errors import InputError
from gsics_nb.io.instruments._pyspectral import is_file_of, pyspectral_folder

_MAX_BYTES = 2**30
_ADVICE = "run again, or give collocate the responses with --srf"


def pyspectral_address() -> str:
    """Where the installed pyspectral gets its responses."""
    from pyspectral.utils import HTTP_PYSPECTRAL_RSR

    return str(HTTP_PYSPECTRAL_RSR)


def fetch_responses(imager: Imager, address: str) -> Path:
    """Put the imager's responses where `collocate` and pyspectral look for them."""
    try:
        with TemporaryFile() as packed:
            _download(address, packed)
            with tarfile.open(fileobj=packed) as archive:
                for member in archive:
                    name = PurePosixPath(member.name).name
                    sound = member.isfile() and member.size < _MAX_BYTES and name.startswith("rsr_")
                    wanted = sound and is_file_of(imager, name)
                    if wanted and (source := archive.extractfile(member)):
                        path = pyspectral_folder() / name
                        with atomic_path(path) as temporary, temporary.open("wb") as target:
                            shutil.copyfileobj(source, target)
                        return path
    except (OSError, EOFError, tarfile.TarError) as error:  # requests raises OSErrors
        raise unreadable(
            address, error, f"gave no responses ({error!s:.200}); {_ADVICE}"
        ) from error
    raise InputError(address, f"holds no responses of {imager.platform}; give them with --srf")


def _download(address: str, file: IO[bytes]) -> None:
    import requests
    from pyspectral.utils import HEADERS

    timeout = _store.CONNECT_TIMEOUT, _store.READ_TIMEOUT
    for attempt in range(1, _store.ATTEMPTS + 1):
        file.seek(0)
        file.truncate()
        try:
            with requests.get(address, headers=HEADERS, stream=True, timeout=timeout) as reply:
                reply.raise_for_status()
                with byte_progress("Fetching responses", None) as bar:
                    for block in reply.iter_content(2**20):
                        bar.update(file.write(block))
                        if file.tell() > _MAX_BYTES:
                            raise InputError(address, "is too large to be pyspectral's responses")
            file.seek(0)
            return
        except requests.RequestException as error:
            status = 0 if error.response is None else error.response.status_code
            if attempt == _store.ATTEMPTS or (400 <= status < 500 and status != 429):
                raise
            time.sleep(_store.PAUSE * 2 ** (attempt - 1))
