"""Handing stocks to workers in batches, and storing each batch's results."""

import io
import pickle
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import pyarrow as pa

from monitor.analyses.cusum import FEWEST_REFERENCE_YEARS
from monitor.data.catalogue import CATALOGUE
from monitor.data.errors import InputError
from monitor.data.survey import Source, Survey
from monitor.data.text import counted
from monitor.geo.polygons import Polygons, preloaded
from monitor.runtime.executors import Workers
from monitor.runtime.progress import Progress, silent
from monitor.screening.fingerprints import code_digest, digest
from monitor.screening.history import History, Origin
from monitor.screening.plan import Job
from monitor.screening.ranking import summarise
from monitor.screening.records import Outcome, Screened, failure
from monitor.stockfile.read import StockFile
from monitor.workflow.load import Reader, measure_file, reading_key
from monitor.workflow.result import Result
from monitor.workflow.status import judge_briefly, judge_stock

# What a worker does: some stocks of one survey, with all their data in hand.

_CORE = [name for name, indicator in CATALOGUE.items() if indicator.core] + ["stock_index"]
_ONE_AT_A_TIME = threading.Lock()  # a Dask worker has threads, and the plots do not allow them


@dataclass(frozen=True)
class Packet:
    """Surveys by their reading keys, and polygons by their paths, packed for the journey."""

    packed: bytes
    size: int
    code: str

    @classmethod
    def of(cls, surveys: Mapping[str, Survey], polygons: Mapping[Path, Polygons]) -> "Packet":
        content = pickle.dumps((surveys, polygons), pickle.HIGHEST_PROTOCOL)
        return cls(pa.compress(content, "zstd", asbytes=True), len(content), code_digest())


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
        surveys, polygons = _unpack(packet)
        with preloaded(polygons):
            return [_screen(task, lambda read: surveys[reading_key(read)]) for task in tasks]


@lru_cache(maxsize=1)
def _unpack(packet: Packet) -> tuple[dict[str, Survey], dict[Path, Polygons]]:
    surveys, polygons = pickle.loads(pa.decompress(packet.packed, packet.size, "zstd"))
    return surveys, polygons


def _screen(task: Task, read: Reader) -> Outcome:
    job = task.job
    source = Source(job.identity.stock_file, "stock file", "", {})
    stock = StockFile(job.settings, task.base, source)
    try:
        result = judge_briefly(stock, read)
        record = summarise(job.identity, result, job.doubts)
        outcome = Outcome(record, _parquet(result))
    except Exception as error:
        return failure(job.identity, error)
    if not record.wants_synopsis(task.synopsis):
        return outcome
    try:
        return replace(outcome, synopsis=_synopsis(stock, record, read))
    except Exception as error:
        return replace(outcome, warning=f"{record.stock} has no synopsis: {error!r}")


def _parquet(result: Result) -> bytes:
    table = result.indicators
    table = table[table["indicator"].isin(_CORE) & (table["group"] == "all")].dropna(subset="value")
    content = io.BytesIO()
    table.assign(series=table.get("series", "")).to_parquet(content, index=False)
    return content.getvalue()


def _synopsis(stock: StockFile, record: Screened, read: Reader) -> bytes | None:
    from monitor.report.synopsis import synopsis_html
    from monitor.report.writers.pdf import print_pdf

    result = judge_stock(
        stock, measure_file(stock, None, FEWEST_REFERENCE_YEARS, silent, read), None
    )
    notes = [record.apart] if record.apart else []
    withheld = record.status != record.computed_status
    return print_pdf(synopsis_html(result, record.stock, notes, withheld=withheld))


# Handing stocks to workers in batches, and storing each batch's results as they come.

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
        self.workers.start(__name__)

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
