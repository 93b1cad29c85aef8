"""Sharing trials out among workers, a chunk of iterations at a time."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future

from monitor.data.errors import InputError
from monitor.runtime.executors import Workers
from monitor.runtime.progress import Progress, silent
from monitor.simulation.strategy.loop import Trial, run
from monitor.simulation.strategy.statistics import FAN_ITERATIONS, Tally, joined, tally

_CELLS, _MOST, _FITTED = 500_000, 1000, 5


def chunk_size(trial: Trial) -> int:
    """It bounds the memory of a task, and owes nothing to the number of workers."""
    if trial.rule.estimator:
        return _FITTED
    cells = (trial.model.past_years + trial.settings.years) * max(len(trial.model.life.ages), 10)
    return min(max(_CELLS // cells, 10), _MOST)


def tallies(
    trials: Iterable[tuple[str, Trial]], workers: Workers, progress: Progress = silent
) -> Iterator[Tally]:
    """One for each trial, in their order. Each comes with the words that announce it."""
    waiting: deque[tuple[str, int, int, Future[Tally]]] = deque()
    parts: list[Tally] = []

    def collect(leave: int) -> Iterator[Tally]:
        while len(waiting) > leave:
            label, done, count, future = waiting.popleft()
            try:
                parts.append(future.result())
            except Exception as error:
                if not workers.lost_worker(error):
                    raise
                remedy = (
                    "Try again with one worker. In a script, keep the call under "
                    'if __name__ == "__main__", and a rule\'s function in a module.'
                )
                raise InputError("A worker stopped before it had finished.", remedy) from error
            progress(f"{label}: {done:,} of {count:,} iterations")
            if done == count:
                yield joined(parts)
                parts.clear()

    workers.start(__name__)
    for label, trial in trials:
        count, size = trial.settings.iterations, chunk_size(trial)
        for first in range(0, count, size):
            last = min(first + size, count)
            waiting.append((label, last, count, workers.submit(_task, trial, first, last)))
            yield from collect(4 * (workers.slots - 1))
    yield from collect(0)


def _task(trial: Trial, first: int, last: int) -> Tally:
    return tally(run(trial, first, last), trial.model.blim, FAN_ITERATIONS - first)
