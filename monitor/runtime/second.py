"""A second process, to which a command hands a slow task. It changes nothing but the time."""

import io
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import TypeVar

from monitor.runtime.executors import LocalWorkers, local_cores

_Given = TypeVar("_Given")
_T = TypeVar("_T")


@dataclass(frozen=True)
class Second:
    """Without a worker, a task is done here, when its answer is needed."""

    worker: LocalWorkers | None = None

    def begin(self, task: Callable[[_Given], _T], given: _Given) -> Callable[[], _T]:
        """Begin a task that has no side effects. Call what is returned for its answer.

        Whatever goes wrong in the worker, the task is done again here, so its errors are the usual.
        """
        here = partial(task, given)
        if self.worker is None:
            return here
        try:
            future = self.worker.submit(here)
        except Exception:
            return here

        def answer() -> _T:
            with suppress(Exception):
                return future.result()
            return here()

        return answer


ALONE = Second()


@contextmanager
def second_process(*modules: str) -> Iterator[Second]:
    """It imports the `modules` that its tasks will need, while this one gets them ready.

    Only a command may ask for one, as a user's script would be run again by the new process.
    """
    if local_cores() < 2:
        yield ALONE
        return
    with closing(LocalWorkers(1)) as worker:
        second = Second(worker)
        for module in modules:
            second.begin(_load, module)
        yield second


def _load(module: str) -> None:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        import_module(module)
