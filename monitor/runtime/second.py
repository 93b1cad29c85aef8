"""A second process for one command, which changes nothing but the time that it takes."""

import io
import pickle
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, redirect_stderr, redirect_stdout, suppress
from functools import partial
from importlib import import_module
from typing import TypeVar, cast

from monitor.runtime.executors import LocalWorkers, local_cores

_T = TypeVar("_T")


class Second:
    """Does tasks in its worker, one after another. Without one, each is done when it is needed."""

    def __init__(self, worker: LocalWorkers | None = None) -> None:
        self._worker = worker

    def load(self, *modules: str) -> None:
        """Let the worker import what its next task needs."""
        for module in modules if self._worker else ():
            self.begin(_load, module)

    def start_afresh(self) -> None:
        """Free the memory of earlier tasks. The next one starts a new worker."""
        if self._worker:
            self._worker.close()

    def begin(self, task: Callable[..., _T], *arguments: object) -> Callable[[], _T]:
        """Begin a task that has no side effects. Call what is returned for its answer.

        Whatever goes wrong in the worker, the task is done again here, so its errors are the usual.
        """
        here = partial(task, *arguments)
        if self._worker is None:
            return here
        try:
            # Packed at once, since the caller goes on using the arguments.
            future = self._worker.submit(_do, pickle.dumps(here))
        except Exception:
            return here

        def answer() -> _T:
            with suppress(Exception):
                return cast(_T, future.result())
            return here()

        return answer


ALONE = Second()


@contextmanager
def second_process() -> Iterator[Second]:
    """Only a command may ask for one, as a user's script would be run again by the new process."""
    if local_cores() < 2:
        yield ALONE
        return
    with closing(LocalWorkers(1)) as worker:
        yield Second(worker)


def _do(packed: bytes) -> object:
    return pickle.loads(packed)()


def _load(module: str) -> None:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        import_module(module)
