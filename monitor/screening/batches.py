"""What a worker does: some stocks of one survey, with all their data in hand."""

import io
import pickle
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import pyarrow as pa

from monitor.analyses.cusum import FEWEST_REFERENCE_YEARS
from monitor.data.catalogue import CATALOGUE
from monitor.data.errors import InputError
from monitor.data.survey import Source, Survey
from monitor.geo.polygons import Polygons, preloaded
from monitor.runtime.progress import silent
from monitor.screening.inputs import code_digest
from monitor.screening.plan import Job
from monitor.screening.ranking import summarise
from monitor.screening.records import Outcome, Screened, failure
from monitor.stock.brief import judge_briefly
from monitor.stock.file import StockFile
from monitor.stock.measuring import measure_file
from monitor.stock.parts import Reader, reading_key
from monitor.stock.pipeline import judge_stock
from monitor.stock.result import Result

_CORE = [name for name, indicator in CATALOGUE.items() if indicator.core]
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
    from monitor.report.pdf import print_pdf
    from monitor.report.synopsis import synopsis_html

    result = judge_stock(
        stock, measure_file(stock, None, FEWEST_REFERENCE_YEARS, silent, read), None
    )
    notes = [record.apart] if record.apart else []
    withheld = record.status != record.computed_status
    return print_pdf(synopsis_html(result, record.stock, notes, withheld=withheld))
