"""One screening, from the stock files to the outputs. Each survey is read at most once."""

import io
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path

import pandas as pd

from monitor import __version__
from monitor.data.catalogue import COLUMNS
from monitor.data.errors import InputError
from monitor.data.survey import Survey
from monitor.data.text import listed
from monitor.diagnosis.advice import AdviceSettings
from monitor.readers import ReadSettings, read_survey
from monitor.report.writers.csv import csv_bytes
from monitor.runtime.executors import Workers
from monitor.runtime.files import Contents, among_inputs
from monitor.runtime.progress import Progress
from monitor.runtime.results import ResultsFolder, results_folder
from monitor.screening.fingerprints import (
    Fingerprints,
    code_digest,
    digest,
    polygon_files,
    stock_files,
)
from monitor.screening.history import History, Origin, Run, as_stored, find_changes, open_history
from monitor.screening.plan import Job, expand
from monitor.screening.ranking import in_order
from monitor.screening.records import (
    FILE,
    Change,
    Identity,
    Outcome,
    Overview,
    Summary,
    failure,
    unjudged,
)
from monitor.screening.workers import Dispatcher, Packet, Task
from monitor.stockfile.read import StockFile, read_stock_file
from monitor.stockfile.settings import ReportSettings
from monitor.workflow.load import Surveys, reading_key

# Bringing the history up to date with the stock files. Each survey is read at most once.


@dataclass(frozen=True)
class _Pending:
    """A stock file with work to do. `surveys` pairs the fingerprint and reading key of each."""

    label: str
    stock: StockFile
    plan: str
    surveys: tuple[tuple[str, str], ...]


@dataclass
class Computer:
    """Ends with the `keys` of all stocks' results. `synopses` is the choice of --pdf."""

    history: History
    dispatcher: Dispatcher
    synopses: str
    progress: Progress
    keys: list[str] = field(default_factory=list)
    plans: list[str] = field(default_factory=list)
    _styled: list[str] = field(default_factory=list)
    _prints: Fingerprints = field(default_factory=Fingerprints)
    _surveys: dict[str, Survey | InputError] = field(default_factory=dict)

    @property
    def inputs(self) -> list[Path]:
        """Every data file that a stock file names or matches."""
        return self._prints.paths

    def update(self, files: Mapping[str, Path], data_dir: Path | None) -> None:
        self.progress("Looking for changed files")
        looked = (self._look(label, path, data_dir) for label, path in files.items())
        pending = sorted(filter(None, looked), key=lambda each: each.surveys)
        if self._styled:
            self.dispatcher.warnings.append(
                "A screening has no house style, so the [report] section of "
                f"{listed(self._styled, limit=3)} is used only by the other commands."
            )
        users = Counter(survey for each in pending for survey, _ in each.surveys)
        for surveys, together in groupby(pending, key=lambda each: each.surveys):
            self.dispatcher.start()
            self._compute(own := list(together))
            users.subtract(survey for survey, _ in surveys * len(own))
            self._surveys = {key: each for key, each in self._surveys.items() if users[key]}
        self.dispatcher.finish()
        self.keys = [self.dispatcher.stand_ins.get(key, key) for key in self.keys]

    def _look(self, label: str, path: Path, data_dir: Path | None) -> _Pending | None:
        try:
            stock = read_stock_file(path, data_dir)
            if stock.settings.report != ReportSettings():
                self._styled.append(label)
            unused = {"assessment": None, "advice": AdviceSettings(), "report": ReportSettings()}
            stock = replace(stock, settings=stock.settings.model_copy(update=unused))
            data = self._prints.data(stock.settings, stock.base)
        except Exception as error:
            self._fail(label, error)
            return None
        plan = digest(
            label, data, stock.settings.model_dump_json(exclude_unset=True), code_digest()
        )
        self.plans.append(plan)
        if (keys := self.history.plan(plan)) is not None and all(map(self._is_done, keys)):
            self.keys += keys
            return None
        read = (each.survey for each in stock.settings.each_series())
        surveys = {(self._prints.survey(each, stock.base), reading_key(each)) for each in read}
        return _Pending(label, stock, plan, tuple(sorted(surveys)))

    def _fail(self, label: str, error: Exception) -> None:
        outcome = failure(Identity(id=label, stock=label, survey=label, stock_file=label), error)
        self.keys.append(key := digest(outcome.record.model_dump_json()))
        self.dispatcher.save([(key, Origin(), outcome)])

    def _is_done(self, key: str) -> bool:
        if not (record := self.history.record(key)):
            return False
        return not record.wants_synopsis(self.synopses) or self.history.has_synopsis(key)

    def _compute(self, files: Sequence[_Pending]) -> None:
        """Stock files that read the same surveys."""
        tasks: list[tuple[str, Origin, Task]] = []
        surveys = Surveys()
        for file in files:
            stock = file.stock
            try:
                for each in stock.settings.each_series():
                    surveys.read[reading_key(each.survey)] = self._read(stock.base, each.survey)
                for name in polygon_files(stock.settings):
                    surveys.polygon_files(stock).read(name)
                jobs = expand(stock, file.label, surveys)
            except Exception as error:
                self._fail(file.label, error)
            else:
                tasks += self._tasks(file, jobs)
        if tasks:
            tasks.sort(key=lambda each: each[2].job.identity.area)  # each ground is prepared once
            self.dispatcher.dispatch(Packet(surveys), tasks)

    def _tasks(self, file: _Pending, jobs: Sequence[Job]) -> list[tuple[str, Origin, Task]]:
        """What workers must do. The stocks that need no computing are settled here."""
        keys, tasks, settled, base = [], [], [], file.stock.base
        for job in jobs:
            settings = digest(job.settings.model_dump_json(exclude_unset=True))
            origin = Origin(self._prints.data(job.settings, base), settings, code_digest())
            key = digest(*origin, job.identity.model_dump_json(), job.doubts, job.rare, job.fault)
            keys.append(key)
            if self._is_done(key):
                continue
            if job.fault:
                settled.append((key, origin, failure(job.identity, InputError(job.fault))))
            elif job.rare:
                settled.append((key, origin, Outcome(unjudged(job.identity, "too_rare", job.rare))))
            else:
                tasks.append((key, origin, Task(job, base, self.synopses)))
        self.dispatcher.save(settled)
        self.history.save_plan(file.plan, keys)
        self.keys += keys
        return tasks

    def _read(self, base: Path, settings: ReadSettings) -> Survey:
        key = self._prints.survey(settings, base)
        if key not in self._surveys:
            self.progress(f"Reading {', '.join(settings.files)}")
            try:
                self._surveys[key] = survey = read_survey(settings, base)
                if {each.sha256 for each in survey.sources} - {*self._prints.files(settings, base)}:
                    raise InputError("A file changed while it was being read.", "Run again.")
            except InputError as error:
                self._surveys[key] = InputError(*error.args)
        if isinstance(found := self._surveys[key], InputError):
            raise found
        return found


# The files of a screening, written together once every result is stored.

ALWAYS = (
    "screening.csv", "screening.xlsx", "traffic_lights.csv", "indicators.csv", "changes.csv",
    "index.html",
)  # fmt: skip
_STOCKS_AT_ONCE = 200


def output_files(
    history: History,
    overview: Overview,
    keys: Mapping[str, str],
    run: Run,
    pdf: str,
    progress: Progress,
) -> Contents:
    from monitor.screening.outputs.pages import index_html
    from monitor.screening.outputs.tables import table_files

    progress("Writing the tables")
    synopses = {
        stock.id: f"synopses/{stock.file_name}.pdf"
        for stock in overview.stocks
        if stock.wants_synopsis(pdf) and history.has_synopsis(keys[stock.id])
    }
    files: dict[str, bytes | Iterable[bytes]] = {
        **table_files(overview),
        "indicators.csv": _indicators(history, overview, keys),
        "changes.csv": _changes(
            [*((run.number, run.finished, c) for c in overview.changes), *history.changes()]
        ),
        **{path: map(history.synopsis, [keys[name]]) for name, path in synopses.items()},
    }
    if pdf != "none":
        from monitor.screening.outputs.pages import overview_pdf

        progress("Laying out the overview")
        if printed := overview_pdf(overview, ((s, history.synopsis(keys[s])) for s in synopses)):
            files["overview.pdf"] = printed
    files["index.html"] = index_html(overview, synopses)
    return files


def _indicators(history: History, overview: Overview, keys: Mapping[str, str]) -> Iterator[bytes]:
    columns = ["stock", *COLUMNS, "series", "id"]
    yield csv_bytes(pd.DataFrame(columns=columns))
    stocks = sorted(overview.stocks, key=lambda stock: stock.id)
    for start in range(0, len(stocks), _STOCKS_AT_ONCE):
        with as_stored():
            tables = [
                pd.read_parquet(io.BytesIO(stored), use_threads=False).assign(
                    stock=each.stock, id=each.id
                )
                for each in stocks[start : start + _STOCKS_AT_ONCE]
                if (stored := history.indicators(keys[each.id]))
            ]
        if tables:
            yield csv_bytes(pd.concat(tables)[columns]).partition(b"\n")[2]


def _changes(changes: Iterable[tuple[int, str, Change]]) -> bytes:
    fields = ["kind", "stock", "before", "after", "listing", "detail", "id"]
    rows = [
        (run, time, *(getattr(change, name) for name in fields)) for run, time, change in changes
    ]
    return csv_bytes(pd.DataFrame(rows, columns=["run", "time", *fields]))


# One screening, from the stock files to the outputs.


def screen(
    paths: Sequence[Path],
    out: Path,
    data_dir: Path | None,
    pdf: str,
    workers: Workers,
    progress: Progress,
) -> Summary:
    """A run counts in the history only once its outputs are written, so no alarm goes untold."""
    files = stock_files(paths)
    if data_dir and not data_dir.is_dir():
        raise InputError("this folder does not exist.", "Check --data-dir.", data_dir)
    with results_folder(out, "screen", wait_seconds=1) as folder, ExitStack() as stack:
        folder.claim([*ALWAYS, FILE])  # before hours of work, and a new history
        history = stack.enter_context(open_history(out))
        dispatcher = Dispatcher(history, workers, progress)
        if fault := _printing_fault(pdf, history):
            pdf = "none"
            dispatcher.warnings.append(fault)
        computer = Computer(history, dispatcher, pdf, progress)
        with closing(workers):
            computer.update(files, data_dir)
        return _conclude(computer, folder)


def _printing_fault(pdf: str, history: History) -> str:
    if pdf == "none" or ((last := history.last_run()) and "overview.pdf" in last.files):
        return ""
    from monitor.report.writers.pdf import missing_printer, print_pdf

    return "" if print_pdf("<title>Trial</title>") else missing_printer()


def _conclude(computer: Computer, folder: ResultsFolder) -> Summary:
    out = folder.path
    history, dispatcher, last = computer.history, computer.dispatcher, computer.history.last_run()
    records = {key: record for key in computer.keys if (record := history.record(key))}
    keys = {record.id: key for key, record in records.items()}
    if len(keys) < len(computer.keys):
        raise InputError("Two stocks have the same id.", "Rename one of their stock files.")
    stocks, now = in_order(list(records.values())), datetime.now(UTC).astimezone()
    overview = Overview(
        version=__version__,
        date=now.date().isoformat(),
        previous_date=last.finished[:10] if last else "",
        stocks=stocks,
        changes=find_changes(history, stocks, keys),
    )
    fingerprint = digest(computer.synopses, *sorted(records), *sorted(dispatcher.warnings))
    unchanged = last is not None and last.fingerprint == fingerprint and _is_intact(last, out)
    number = (last.number if last else 0) + (not unchanged)
    run = Run(number, now.isoformat(timespec="seconds"), fingerprint, {})
    summary = Summary(
        overview, number, run.finished, unchanged, dispatcher.computed, dispatcher.crashed,
        dispatcher.warnings,
    )  # fmt: skip
    told = {FILE: summary.to_json()}
    if unchanged:
        return replace(summary, moved=folder.amend(told))
    files = output_files(history, overview, keys, run, computer.synopses, computer.progress)
    # A pattern such as *.csv also matches the last run's outputs, which the readers pass over.
    matched = among_inputs(out, files, computer.inputs)
    inputs = [out / name for name in matched if not folder.is_as_written(name)]
    moved = folder.write({**files, **told}, inputs, keep_stale=False)
    sizes = {name: (out / name).stat().st_size for name in files}
    history.finish(replace(run, files=sizes), __version__, keys, overview.changes, computer.plans)
    return replace(summary, moved=moved)


def _is_intact(run: Run, out: Path) -> bool:
    return all((out / n).is_file() and (out / n).stat().st_size == s for n, s in run.files.items())
