"""Handing stocks to workers in batches, and storing each batch's results."""

import io
import pickle
import threading
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import pyarrow as pa

from monitor.data.catalogue import CATALOGUE
from monitor.data.errors import InputError
from monitor.data.survey import Source
from monitor.data.text import counted
from monitor.runtime.executors import Workers
from monitor.runtime.progress import Progress
from monitor.screening.fingerprints import code_digest, digest
from monitor.screening.history import History, Origin
from monitor.screening.plan import Job
from monitor.screening.ranking import summarise
from monitor.screening.records import Outcome, Screened, failure
from monitor.stockfile.read import StockFile
from monitor.workflow.load import Surveys, load
from monitor.workflow.result import Result
from monitor.workflow.status import judge_status, judge_stock

# What a worker does: some stocks of one survey, with all their data in hand.

_CORE = [name for name, indicator in CATALOGUE.items() if indicator.core] + ["stock_index"]
_ONE_AT_A_TIME = threading.Lock()  # a Dask worker has threads, and the plots do not allow them


@dataclass(frozen=True)
class Packet:
    """Surveys, and the digest of the code that read them. It is compressed once, if it travels."""

    surveys: Surveys
    code: str = field(default_factory=code_digest)

    @cached_property
    def _packed(self) -> tuple[bytes, int]:
        content = pickle.dumps(self.surveys, pickle.HIGHEST_PROTOCOL)
        return pa.compress(content, "zstd", asbytes=True), len(content)

    def __reduce__(self) -> tuple[object, ...]:
        return _unpack, (*self._packed, self.code)


def _unpack(packed: bytes, size: int, code: str) -> Packet:
    if code != code_digest():  # another version may fail to open it, and `screen_batch` refuses it
        return Packet(Surveys(), code)
    return Packet(pickle.loads(pa.decompress(packed, size, "zstd")), code)


@dataclass(frozen=True)
class Task:
    """A stock to compute. `base` is where its paths start, and `synopsis` the choice of --pdf."""

    job: Job
    base: Path
    synopsis: str


def screen_batch(packet: Packet, tasks: Sequence[Task]) -> list[Outcome]:
    if packet.code != code_digest():
        remedy = "Install the same one on every worker, and restart them."
        raise InputError("A worker has another version of stock-monitor.", remedy)
    with _ONE_AT_A_TIME:
        return [_screen(task, packet.surveys) for task in tasks]


def _screen(task: Task, surveys: Surveys) -> Outcome:
    job = task.job
    source = Source(job.identity.stock_file, "stock file", "", {})
    stock = StockFile(job.settings, task.base, source)
    try:
        result = judge_status(stock, surveys)
        record = summarise(job.identity, result, job.doubts)
        outcome = Outcome(record, _parquet(result))
    except Exception as error:
        return failure(job.identity, error)
    if not record.wants_synopsis(task.synopsis):
        return outcome
    try:
        return replace(outcome, synopsis=_synopsis(stock, record, surveys))
    except Exception as error:
        return replace(outcome, warning=f"{record.stock} has no synopsis: {error!r}")


def _parquet(result: Result) -> bytes:
    table = result.indicators
    table = table[table["indicator"].isin(_CORE) & (table["group"] == "all")].dropna(subset="value")
    content = io.BytesIO()
    table.assign(series=table.get("series", "")).to_parquet(content, index=False)
    return content.getvalue()


def _synopsis(stock: StockFile, record: Screened, surveys: Surveys) -> bytes | None:
    from monitor.report.synopsis import synopsis_html
    from monitor.report.writers.pdf import print_pdf

    result = judge_stock(stock, load(stock, surveys=surveys), None)
    notes = [record.apart] if record.apart else []
    withheld = record.status != record.computed_status
    return print_pdf(synopsis_html(result, record.stock, notes, withheld=withheld))


# Handing stocks to workers in batches, and storing each batch's results as they come.

_BATCH_SIZES = (8, 32)
"""Another process prepares the survey anew for each batch, which costs as much as two stocks."""
Keyed = tuple[str, Origin, Task]
_Batch = tuple[Packet, Sequence[Keyed]]


def _batch_size(left: int, total: int, slots: int) -> int:
    least, most = _BATCH_SIZES
    least = min(least, max(total // (2 * slots), 1))
    return least if slots == 1 else min(max(left // (slots + 1), least), most)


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
        self.workers.start(__name__)

    def dispatch(self, packet: Packet, tasks: Sequence[Keyed]) -> None:
        """Batches shrink towards the end, so that the workers finish together."""
        step, done = (
            f"Screening {counted(len(tasks), 'stock')} of {tasks[0][2].job.identity.survey}",
            0,
        )
        while done < len(tasks):
            self.progress(f"{step}: {done / len(tasks):.0%}")
            size = _batch_size(len(tasks) - done, len(tasks), self.workers.slots)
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
        return self.workers.submit(screen_batch, batch[0], [task for *_, task in batch[1]])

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
