"""Handing stocks to workers in batches, and storing each batch's results as they come."""

from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field

from monitor.data.errors import InputError
from monitor.data.text import counted
from monitor.runtime.executors import Workers
from monitor.runtime.progress import Progress
from monitor.screening import batches
from monitor.screening.batches import Packet, Task
from monitor.screening.history import History, Origin
from monitor.screening.inputs import digest
from monitor.screening.records import Outcome, failure

_LARGEST_BATCH = 16
Keyed = tuple[str, Origin, Task]
_Batch = tuple[Packet, Sequence[Keyed]]


@dataclass
class Dispatcher:
    """A failure that need not recur is stored under a key that `stand_ins` gives for its own."""

    history: History
    workers: Workers
    progress: Progress
    computed: int = 0
    crashed: bool = False
    warnings: list[str] = field(default_factory=list)
    stand_ins: dict[str, str] = field(default_factory=dict)
    _running: dict[Future[list[Outcome]], _Batch] = field(default_factory=dict)

    def start(self) -> None:
        self.workers.start(batches.__name__)

    def dispatch(self, packet: Packet, tasks: Sequence[Keyed]) -> None:
        """Batches shrink towards the end, so that the workers finish together."""
        step, done = (
            f"Screening {counted(len(tasks), 'stock')} of {tasks[0][2].job.identity.survey}",
            0,
        )
        while done < len(tasks):
            self.progress(f"{step}: {done / len(tasks):.0%}")
            size = min(max((len(tasks) - done) // (4 * self.workers.slots), 1), _LARGEST_BATCH)
            batch = packet, tasks[done : done + size]
            self._running[self._submit(batch)] = batch
            done += size
            self._collect(down_to=2 * self.workers.slots - 2)

    def finish(self) -> None:
        self._collect(down_to=0)

    def save(self, results: Sequence[tuple[str, Origin, Outcome]]) -> None:
        stored = []
        for key, origin, outcome in results:
            if not outcome.lasting:
                self.stand_ins[key] = digest(key, outcome.record.reason)
                self.crashed = True
            self.warnings += filter(None, [outcome.warning])
            stored.append((self.stand_ins.get(key, key), origin, outcome))
        self.history.save(stored)

    def _submit(self, batch: _Batch) -> Future[list[Outcome]]:
        return self.workers.submit(batches.screen_batch, batch[0], [task for *_, task in batch[1]])

    def _collect(self, down_to: int) -> None:
        """A worker that dies takes innocent stocks with it, so each is then tried on its own."""
        lost: list[_Batch] = []
        while len(self._running) > (0 if lost else down_to):
            for future in wait(self._running, return_when=FIRST_COMPLETED).done:
                if not self._store(future, batch := self._running.pop(future)):
                    lost.append(batch)
        for packet, (key, origin, task) in ((p, each) for p, tasks in lost for each in tasks):
            alone = packet, [(key, origin, task)]
            if not any(self._store(self._submit(alone), alone) for _ in range(2)):
                error = RuntimeError("its worker died each time, perhaps for lack of memory")
                self.save([(key, origin, failure(task.job.identity, error))])

    def _store(self, future: Future[list[Outcome]], batch: _Batch) -> bool:
        try:
            outcomes = future.result()
        except InputError:
            raise
        except Exception as error:
            if not self.workers.lost_worker(error):
                raise
            return False
        pairs = zip(batch[1], outcomes, strict=True)
        self.save([(key, origin, outcome) for (key, origin, _), outcome in pairs])
        self.computed += len(outcomes)
        return True
