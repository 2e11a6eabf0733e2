"""Where the work is done: in this process, on a local Dask cluster, or on an existing one."""

import collections
import contextlib
import itertools
import logging
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from gsics_nb import __version__, notices
from gsics_nb.errors import GsicsError, RuleError, SettingsError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_CONNECT_SECONDS = 10.0
_POLL_SECONDS = 5.0
_PATIENCE = 1800.0  # s without any worker; a batch queue can be slow
_AHEAD = 4  # jobs for each worker, so that none waits and results do not pile up
_ONE_AT_A_TIME = threading.Lock()  # in a worker: the libraries of the formats are not thread-safe
_LOCAL = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",  # nobody watches these, and they take CPU time
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.worker.memory.monitor-interval": "10s",
    # Dask's own value has the system take back and clear each large array, which is slow.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}
# Ctrl-C reaches every process, and it is the main one that stops the workers.
_IN_LOCAL_WORKERS = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"


class Workers(contextlib.ExitStack):
    """Runs jobs. A local cluster is started only when there is a job for it."""

    def __init__(self, count: int | None = None, address: str | None = None) -> None:
        if count is not None and address is not None:
            raise SettingsError("give a number of workers or a scheduler, not both")
        if count is not None and (not isinstance(count, int) or count < 1):
            raise SettingsError(f"the number of workers must be 1 or more, not {count!r}")
        super().__init__()
        self.address, self._count = address, count or 1
        self.are_used = address is not None or self._count > 1
        self._client: Any = None

    def __enter__(self) -> "Workers":
        if self.are_used:
            try:
                import distributed  # noqa: F401
            except ImportError:
                raise GsicsError("workers need Dask: pip install 'gsics-nb[cluster]'") from None
        if self.address is not None:
            self._client = self._join(self.address)
        return self

    def require_portable(self, rules: Mapping[str, str]) -> None:
        """Refuse a rule that cannot be sent to a worker."""
        for slot, rule in rules.items() if self.are_used else ():
            import cloudpickle

            try:
                cloudpickle.dumps(rule)
            except Exception as error:  # each object has its own way of refusing
                raise RuleError(
                    f"the rule {rule} for {slot} cannot go to a worker: {error}"
                ) from None

    def map(
        self, function: Callable[[_Item], _Result], items: Iterable[_Item]
    ) -> Iterator[tuple[_Item, _Result | None]]:
        """Each item with its result, in order; None if it is the death of every worker it meets."""
        if not self.are_used:
            yield from ((item, function(item)) for item in items)
            return
        waiting, running = iter(items), collections.deque[tuple[_Item, Any]]()
        room, counted = _AHEAD * self._count, -_POLL_SECONDS
        while True:
            if self.address and time.monotonic() - counted > _POLL_SECONDS:  # workers come and go
                room, counted = _AHEAD * max(self._alive(), 1), time.monotonic()
            for item in itertools.islice(waiting, max(room - len(running), 0)):
                running.append((item, self._submit(function, item)))
            if not running:
                return
            item, future = running.popleft()
            result = self._result(future)
            if result is None:  # Dask also blames the jobs that stood beside the culprit
                for _, other in running:
                    self._wait(other)
                result = self._result(self._submit(function, item))
            yield item, result

    def _submit(self, function: Callable[[_Item], _Result], item: _Item) -> Any:
        self._client = self._client or self._start()
        with self._connected():
            return self._client.submit(_job, _Sealed(function, item), __version__, pure=False)

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker

        self._wait(future)
        try:
            with self._connected():
                result, said = future.result()
        except KilledWorker:
            return None
        for message in said:
            notices.say(message)
        return result

    def _wait(self, future: Any) -> None:
        alone = 0.0
        while True:
            with self._connected(), contextlib.suppress(TimeoutError):
                future.exception(timeout=_POLL_SECONDS)
                return
            alone = 0.0 if self._alive() else alone + _POLL_SECONDS
            if alone > _POLL_SECONDS:
                notices.say("the cluster has no worker; waiting for one")
            if alone >= _PATIENCE:
                raise GsicsError(f"the cluster has had no worker for {_PATIENCE:g} s")

    def _alive(self) -> int:
        with self._connected():
            return len(self._client.nthreads())

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        from concurrent.futures import CancelledError

        from distributed.client import ClosedClientError

        try:
            yield
        except (OSError, CancelledError, ClosedClientError) as error:
            raise GsicsError(
                "the scheduler was lost; finished files are kept, so run again"
            ) from error
        except ImportError as error:
            raise GsicsError(
                f"the workers lack {error.name or error}: install gsics-nb {__version__} for each"
            ) from None

    def _start(self) -> Any:
        import dask.config
        from distributed import Client, LocalCluster

        self.enter_context(dask.config.set(_LOCAL))
        scratch = self.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        try:
            cluster = LocalCluster(
                n_workers=self._count, threads_per_worker=1, host="127.0.0.1", memory_limit=0,
                dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL, local_directory=scratch, preload=[_IN_LOCAL_WORKERS],
            )  # fmt: skip
        except (OSError, RuntimeError) as error:
            raise GsicsError(f"the workers could not be started ({error!s:.200})") from None
        self.enter_context(cluster)
        self.callback((client := Client(cluster, set_as_default=False)).close)
        return client

    def _join(self, address: str) -> Any:
        from distributed import Client

        for name in ("distributed", "distributed.client"):  # they log all that they raise
            self.callback((log := logging.getLogger(name)).setLevel, log.level)
            log.setLevel(logging.CRITICAL + 1)
        try:
            if not address.strip():  # Dask would start a cluster of its own
                raise ValueError("it is empty")
            with warnings.catch_warnings(record=True) as warned:
                client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (ValueError, TypeError) as error:
            self.close()
            raise SettingsError(
                f"{address!r} is not a scheduler's address such as tcp://host:8786 ({error})"
            ) from None
        except OSError as error:
            self.close()
            raise GsicsError(
                f"no Dask scheduler answers at {address} ({error.__cause__ or error})"
            ) from None
        self.callback(client.close)
        if any(w.category.__name__ == "VersionMismatchWarning" for w in warned):
            notices.say("the cluster has other versions of Python's packages than this machine")
        return client


class _Sealed:
    """A call that Dask does not look into: it would rebuild each dataclass and tuple."""

    def __init__(self, function: Callable[[Any], Any], item: Any) -> None:
        self.function, self.item = function, item


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.said: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.said.append(record.getMessage().removeprefix("notice: "))


def _job(call: _Sealed, version: str) -> tuple[Any, list[str]]:
    """In a worker: the result, and the notices for the main process to say."""
    import dask.config

    if version != __version__:
        raise GsicsError(f"a worker has gsics-nb {__version__}, but this is {version}")
    log, collector = logging.getLogger("gsics_nb"), _Collector()
    with _ONE_AT_A_TIME, dask.config.set(scheduler="synchronous"):  # for satpy's own arrays
        notices.forget()
        log.addHandler(collector)
        try:
            return call.function(call.item), collector.said
        finally:
            log.removeHandler(collector)
