"""Where work is done: in this process, on this machine's cores, or on a Dask cluster."""

import gc
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from importlib import import_module
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any, TypeVar

from monitor.data.errors import InputError

_T = TypeVar("_T")
_CONNECT_SECONDS, _WORKER_SECONDS = 20, 120


def choose_workers(count: int | None, scheduler: str | None) -> "Workers":
    if scheduler:
        return ClusterWorkers(scheduler)
    count = count or local_cores()
    return LocalWorkers(count) if count > 1 else Workers()


def local_cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return min(len(usable(0)) if usable else os.cpu_count() or 1, 60)  # Windows allows 61


class Workers:
    """Does each task at once, in this process. `slots` is how many tasks can run side by side."""

    slots = 1

    def start(self, module: str) -> None:
        """Get ready for tasks from a module, without waiting for that."""

    def submit(self, task: Callable[..., _T], *arguments: object) -> Future[_T]:
        future: Future[_T] = Future()
        future.set_result(task(*arguments))
        return future

    def lost_worker(self, error: BaseException) -> bool:
        """Whether a task's error only means that its worker died."""
        return False

    def close(self) -> None:
        """Give up any tasks that remain."""


class _Spawning(SpawnContext):
    """Knows the processes that a pool starts, as the caller may have others of its own."""

    def __init__(self) -> None:
        self.started: list[SpawnProcess] = []

    def Process(self, **task: Any) -> SpawnProcess:  # type: ignore[override]
        self.started.append(process := SpawnProcess(**task))
        return process


class LocalWorkers(Workers):
    """Fresh processes, which end when this one does."""

    def __init__(self, count: int) -> None:
        self.slots = count
        self._pool: ProcessPoolExecutor | None = None
        self._spawning = _Spawning()

    def start(self, module: str) -> None:
        if self._pool is None:
            for _ in range(self.slots):
                self.submit(_load, module)

    def submit(self, task: Callable[..., _T], *arguments: object) -> Future[_T]:
        if self._pool is not None:
            try:
                return self._pool.submit(task, *arguments)
            except BrokenExecutor:
                self.close()
        self._pool = ProcessPoolExecutor(self.slots, self._spawning, _become_worker)
        return self._pool.submit(task, *arguments)

    def lost_worker(self, error: BaseException) -> bool:
        return isinstance(error, BrokenExecutor)

    def close(self) -> None:
        if self._pool is not None:
            while self._spawning.started:
                if (process := self._spawning.started.pop()).is_alive():
                    process.kill()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


class ClusterWorkers(Workers):
    """The workers of a Dask scheduler, which itself repeats the tasks of one that dies."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client: Any = None

    def start(self, module: str) -> None:
        if self._client is not None:
            return
        try:
            distributed = import_module("distributed")
        except ImportError as error:
            remedy = 'Install it with: pip install "stock-monitor[cluster]"'
            raise InputError("--scheduler needs Dask, which is absent.", remedy) from error
        try:
            self._client = distributed.Client(self._address, timeout=_CONNECT_SECONDS)
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except (OSError, ValueError) as error:
            problem = "has no worker" if self._client else "does not answer"
            raise InputError(
                f"The Dask scheduler at {self._address} {problem}.",
                "Check the address, and that dask scheduler and dask worker are running.",
            ) from error
        self._executor = self._client.get_executor(pure=False)
        self.slots = max(len(self._client.nthreads()), 2)

    def submit(self, task: Callable[..., _T], *arguments: object) -> Future[_T]:
        # The data travel with each task, as scattered ones would be lost with their worker.
        with warnings.catch_warnings(action="ignore"):
            future: Future[_T] = self._executor.submit(task, *arguments)
        return future

    def lost_worker(self, error: BaseException) -> bool:
        return isinstance(error, import_module("distributed").KilledWorker)

    def close(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None


def _load(module: str) -> None:
    import_module(module)
    gc.freeze()


def _become_worker() -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)
    threading.Thread(target=end_with_parent, daemon=True).start()
