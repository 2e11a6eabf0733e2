"""Listing and downloading from S3 without an account, with bounded patience."""

import contextlib
import hashlib
import os
import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from gsics_nb.core.resources import exhausted
from gsics_nb.errors import GsicsError, InputError, OutputError, SettingsError

BLOCK = 2**23  # bytes asked for at once, and the most that an interruption costs
ATTEMPTS = 5
PAUSE = 0.5  # s before the second attempt; it doubles each time
CONNECT_TIMEOUT, READ_TIMEOUT, FIRST_TIMEOUT = 10.0, 30.0, 4.0  # s
THREADS = 8

_SAFE_NAME = re.compile(r"[A-Za-z0-9][\w.-]{0,200}", re.ASCII)
_Result = TypeVar("_Result")


class Unreachable(GsicsError):
    """The server does not answer, so there is no use in trying the other files."""


@dataclass(frozen=True)
class Item:
    """An object in a bucket."""

    key: str  # with the bucket
    size: int
    etag: str
    modified: float  # s since 1970

    @property
    def name(self) -> str:
        """Its name as a file. Only names that lead into no other folder are ever listed."""
        return self.key.rpartition("/")[2]

    def is_at(self, path: Path) -> bool:
        """Whether `path` is a whole copy of this issue of the object."""
        with contextlib.suppress(OSError):
            status = path.stat()
            return status.st_size == self.size and status.st_mtime >= self.modified - 2
        return False


class Store:
    """NOAA's buckets, or those of another server with the same layout."""

    def __init__(self, endpoint: str | None) -> None:
        if endpoint is not None and not re.fullmatch(r"https?://[^\s/]+(/\S*)?", endpoint):
            raise SettingsError(
                f"the endpoint must be an address such as http://host:9000, not {endpoint!r}"
            )
        self._endpoint, self._where = endpoint, endpoint or "NOAA's buckets on Amazon S3"
        self._client = self._connect(CONNECT_TIMEOUT, READ_TIMEOUT)
        self.stop = threading.Event()  # once it is set, every download ends after its block

    def _connect(self, connect_timeout: float, read_timeout: float) -> Any:
        try:
            import s3fs
        except ImportError:
            raise GsicsError("fetch needs s3fs: pip install 'gsics-nb[fetch]'") from None
        client = s3fs.S3FileSystem(
            anon=True,
            endpoint_url=self._endpoint,
            client_kwargs={"region_name": "us-east-1"},
            config_kwargs={
                "connect_timeout": connect_timeout,
                "read_timeout": read_timeout,
                "retries": {"total_max_attempts": 1},
            },
            use_listings_cache=False,
            skip_instance_cache=True,
        )
        client.retries = 1  # s3fs and botocore would each multiply the attempts of `_patiently`
        return client

    def reach(self, bucket: str) -> None:
        """Fail within seconds if there is no network. Any answer at all will do."""
        client = self._connect(FIRST_TIMEOUT, FIRST_TIMEOUT)
        for last in (False, True):
            try:
                client.call_s3("list_objects_v2", Bucket=bucket, MaxKeys=1)
            except Exception as error:
                if _is_silence(error) and not last:
                    continue
                if _is_silence(error):
                    raise self._unreachable(error) from error
            return

    def _unreachable(self, error: Exception) -> Unreachable:
        cause = exhausted(error) or f"is there a network connection? ({error})"
        return Unreachable(f"cannot reach {self._where}; {cause}")

    def _patiently(self, key: str, request: Callable[[], _Result]) -> _Result:
        """Repeat a request that is dropped, throttled or timed out, after ever longer pauses."""
        for attempt in range(1, ATTEMPTS + 1):
            try:
                return request()
            except (FileNotFoundError, PermissionError):
                raise
            except Exception as error:
                if attempt < ATTEMPTS and not self.stop.wait(PAUSE * 2 ** (attempt - 1)):
                    continue
                if _is_silence(error, connecting=True):
                    raise self._unreachable(error) from error
                cause = exhausted(error) or " ".join(str(error).split())[:200] or repr(error)
                raise InputError(f"s3://{key}", f"failed {attempt} times ({cause})") from error
        raise AssertionError

    def list(self, folder: str) -> list[Item]:
        """The objects directly in a folder, from every page of its listing."""
        try:
            entries = self._patiently(folder, lambda: self._client.ls(folder, detail=True))
        except FileNotFoundError:
            return []
        except PermissionError as error:
            raise InputError(f"s3://{folder}", f"may not be listed ({error})") from error
        return [
            Item(e["name"], e["size"], e.get("ETag", "").strip('"'), e["LastModified"].timestamp())
            for e in entries
            if e["type"] == "file" and _SAFE_NAME.fullmatch(e["name"].removeprefix(f"{folder}/"))
        ]

    def read(self, item: Item, start: int = 0) -> bytes:
        """One block of an object."""
        end = min(start + BLOCK, item.size)

        def request() -> bytes:
            data = self._client.cat_file(item.key, start=start, end=end) if end else b""
            if len(data) != end - start:
                raise OSError(f"the server sent {len(data)} bytes in place of {end - start}")
            return bytes(data)

        try:
            return self._patiently(item.key, request)
        except (FileNotFoundError, PermissionError) as error:
            raise InputError(f"s3://{item.key}", f"is listed, but not served ({error})") from error

    def download(
        self, item: Item, path: Path, advance: Callable[[int], object], start: bytes = b""
    ) -> None:
        """Copy an object, going on from an earlier attempt or from `start`, which is at hand.

        The file has a hidden name until it is whole.
        """
        issue = hashlib.sha256(f"{item.etag} {item.size}".encode()).hexdigest()[:12]
        partial = path.with_name(f".{path.name}.{issue}.part")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("ab") as file:
                if not file.tell():
                    file.write(start)
                advance(file.tell())
                while file.tell() < item.size:
                    if self.stop.is_set():
                        return
                    advance(file.write(self.read(item, file.tell())))
                    file.flush()
                os.fsync(file.fileno())
            if not _is_intact(partial, item):
                partial.unlink()
                raise InputError(f"s3://{item.key}", "arrived damaged; run again to fetch it anew")
            os.utime(partial, (time.time(), item.modified))
            partial.replace(path)
        except OSError as error:
            cause = exhausted(error) or error.strerror
            raise OutputError(path, f"could not be written ({cause})") from error


def _is_silence(error: BaseException, connecting: bool = False) -> bool:
    """Whether the server was not reached or, unless `connecting`, gave no answer."""
    from botocore.exceptions import ConnectionError, HTTPClientError

    return isinstance(error, ConnectionError if connecting else (ConnectionError, HTTPClientError))


def _is_intact(path: Path, item: Item) -> bool:
    """The tag of an object is its MD5 sum, unless it was uploaded in parts."""
    if path.stat().st_size != item.size:
        return False
    if not re.fullmatch("[0-9a-f]{32}", item.etag):
        return True
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, lambda: hashlib.md5(usedforsecurity=False))
    return digest.hexdigest() == item.etag
