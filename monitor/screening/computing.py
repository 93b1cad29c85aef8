"""Bringing the history up to date with the stock files. Each survey is read at most once."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from pathlib import Path

from monitor.data.errors import InputError
from monitor.data.survey import Survey
from monitor.data.text import listed
from monitor.diagnosis.advice import AdviceSettings
from monitor.geo.polygons import Polygons, preloaded, read_polygons
from monitor.readers import ReadSettings, read_survey
from monitor.runtime.progress import Progress
from monitor.screening.batches import Packet, Task
from monitor.screening.dispatch import Dispatcher
from monitor.screening.history import History, Origin
from monitor.screening.inputs import Fingerprints, code_digest, digest, polygon_files
from monitor.screening.plan import Job, expand
from monitor.screening.records import Identity, Outcome, failure, unjudged
from monitor.stock.file import StockFile, read_stock_file
from monitor.stock.parts import reading_key
from monitor.stock.settings import ReportSettings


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
        surveys: dict[str, Survey] = {}
        polygons: dict[Path, Polygons] = {}
        for file in files:
            stock, read = file.stock, partial(self._read, file.stock.base)
            try:
                surveys |= {
                    reading_key(s.survey): read(s.survey) for s in stock.settings.each_series()
                }
                with preloaded(polygons):
                    for path in map(stock.base.joinpath, polygon_files(stock.settings)):
                        polygons[path] = read_polygons(path)
                    jobs = expand(stock, file.label, read)
            except Exception as error:
                self._fail(file.label, error)
            else:
                tasks += self._tasks(file, jobs)
        if tasks:
            self.dispatcher.dispatch(Packet.of(surveys, polygons), tasks)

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
