"""From a scenario file to its operating model, its runs and their tables."""

import json
import pickle
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from monitor import __version__
from monitor.data.catches import Assessed
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.survey import Source, each_once
from monitor.data.text import capital
from monitor.fitting.result import FAN
from monitor.models.catch.settings import ReferenceSettings
from monitor.models.registry import method_title
from monitor.runtime.executors import LocalWorkers, Workers, choose_workers
from monitor.runtime.progress import Progress, silent
from monitor.simulation.mse.conditioning import (
    CURVE_KEYS,
    check_assessed_keys,
    from_assessment,
    from_life_history,
)
from monitor.simulation.mse.evaluate import Evaluation, evaluate, held, prepare
from monitor.simulation.mse.loop import Estimate, Trial, statistics, tallies
from monitor.simulation.mse.operating_model import OperatingModel
from monitor.simulation.mse.rules import Function
from monitor.simulation.mse.settings import KeyedError, StrategySettings, stated
from monitor.stockfile.read import checked, data_folder, line_of, open_stock
from monitor.stockfile.scenario import LEAST, ScenarioFile, ScenarioSettings, open_scenario
from monitor.workflow.result import Provenance

# A scenario's operating model, from its own values or from a stock file's assessment.


@dataclass(frozen=True, eq=False)
class Origin:
    """An assessed stock has the `method`'s title, and its `history` of ssb and catch by year."""

    model: OperatingModel
    choices: tuple[Choice, ...]
    findings: tuple[Finding, ...] = ()
    sources: tuple[Source, ...] = ()
    assessed: tuple[Assessed, ReferenceSettings] | None = None
    method: str = ""
    history: dict[str, "pd.Series[float]"] = field(default_factory=dict)
    simulated: bool = False

    def rebuilt(self, settings: StrategySettings) -> OperatingModel:
        """With other settings, and with no new assessment."""
        if self.assessed:
            return from_assessment(settings, *self.assessed)[0]
        return from_life_history(settings)[0]


def find_origin(
    settings: StrategySettings, home: Path, data_dir: Path | None, progress: Progress
) -> Origin:
    if not settings.stock.file:
        model, choices = from_life_history(settings)
        return Origin(model, tuple(choices))
    from monitor.workflow.assess import assess

    check_assessed_keys(settings)
    if not (path := home / settings.stock.file).is_file():
        remedy = "Give the path of a stock file, from the scenario file's own folder."
        raise KeyedError("stock.file", f"names {path}, which is not a file.", remedy)
    if not (catch := open_stock(path, data_dir).settings.catch):
        remedy = "Add a [catch] section to it, or give life-history values here."
        raise KeyedError("stock.file", "names a stock with no catches to assess.", remedy)
    result = assess(path, settings.stock.method, data_dir=data_dir, progress=progress)
    stock = result.fit.stock
    assert stock is not None
    model, choices, findings = from_assessment(settings, stock, catch.reference)
    method, assumed = method_title(result.method), settings.stock.method is None
    reason = "it is the stock file's" * assumed
    aside = result.diagnostics.reference.findings if result.diagnostics.reference else ()
    doubts = [f for f in (*result.fit.findings, *result.diagnostics.findings) if f not in aside]
    return Origin(
        model,
        (Choice("stock.method", "Assessment", method, assumed, reason), *choices),
        (*(each for each in doubts if each.action == "doubted"), *findings),
        result.provenance.sources,
        (stock, catch.reference),
        method,
        {
            "ssb": result.fit.quantities["ssb"].series,
            "catch": pd.Series(stock.catch.tonnes, stock.catch.years),
        },
        result.simulated,
    )


# A strategy evaluation's results as tables.

STATISTICS = (
    "risk", "risk_ever", "risk_final", "risk_highest", "recovery_years", "median_recovery_years",
    "never_recovers", "median_ssb_final", "catch", "median_catch", "catch_sd_between",
    "catch_sd_within", "catch_change_pct", "median_catch_change_pct", "catch_change_sd",
    "catch_changes_skipped", "tac_change_pct", "median_tac_change_pct", "tac_change_sd",
    "tac_changes_skipped", "shortfall", "closure", "held", "alarm",
)  # fmt: skip
DIFFERENCES = ("risk_difference", "catch_difference")


def performance_row(
    scores: Mapping[str, Estimate], names: tuple[str, ...] = STATISTICS
) -> dict[str, float]:
    """Each statistic, and then its Monte Carlo standard error."""
    row = {}
    for name in names:
        row[name], row[f"{name}_se"] = scores.get(name, (np.nan, np.nan))
    return row


def strategy_tables(found: Evaluation) -> dict[str, pd.DataFrame]:
    performance, yearly, risks, tuning = [], [], [], []
    for name, outcome in found.outcomes.items():
        row = performance_row(outcome.statistics, STATISTICS + DIFFERENCES)
        performance.append({"rule": name} | row)
        rows = {"rule": name, "year": found.years}
        risks.append(pd.DataFrame(rows | {"risk": outcome.risks}))
        for quantity, fan in outcome.fans.items():
            points = {f"p{round(100 * at):02}": p for at, p in zip(FAN, fan.points, strict=True)}
            yearly.append(pd.DataFrame(rows | {"quantity": quantity} | points))
        if tuned := outcome.tuned:
            asked = {"rule": name, "parameter": tuned.asked.parameter}
            tuning += [asked | vars(t) | {"chosen": t is tuned.chosen} for t in tuned.tried]
    tables = {
        "performance": pd.DataFrame(performance),
        "yearly": pd.concat(yearly, ignore_index=True),
        "yearly_risk": pd.concat(risks, ignore_index=True),
    }
    return tables | ({"tuning": pd.DataFrame(tuning)} if tuning else {})


# The same rules under each combination of a scenario's other values.

Build = Callable[[ScenarioSettings], OperatingModel]


def cases(
    file: ScenarioFile, base: Mapping[str, Trial], build: Build
) -> Iterator[tuple[dict[str, Any], dict[str, Trial]]]:
    """The rules and Blim keep what the `base` case settled, so as to show how robust they are."""
    grid, functions = file.settings.grid, {n: t.function for n, t in base.items() if t.function}
    rules = {name: trial.rule.model_dump(exclude_unset=True) for name, trial in base.items()}
    blim = next(iter(base.values())).model.blim
    for values in product(*grid.values()) if grid else ():
        case, given = dict(zip(grid, values, strict=True)), deepcopy(file.given | {"rules": rules})
        given["stock"] = given.get("stock", {}) | {"blim_t": blim}
        for key, value in case.items():
            *sections, last = key.split(".")
            place = given
            for section in sections:
                place = place.setdefault(section, {})
            place[last] = value
        if curve := case.get("recruitment.curve"):
            # The file holds the keys of all its curves, and each takes its own.
            own = given["recruitment"].items()
            given["recruitment"] = {k: v for k, v in own if curve in CURVE_KEYS.get(k, [curve])}
        try:
            settings = checked(ScenarioSettings, given, "", file.path, LEAST)
            yield case, prepare(settings, build(settings), functions)[0]
        except InputError as error:
            words = ", ".join(f"{key} = {_written(value)}" for key, value in case.items())
            problem, line = (
                f"in the grid, with {words}: {error.problem}",
                line_of(("grid",), file.text),
            )
            raise InputError(problem, error.remedy, file.path, line) from error


def run_grid(
    file: ScenarioFile,
    base: Mapping[str, Trial],
    build: Build,
    workers: Workers,
    progress: Progress,
) -> tuple[pd.DataFrame, list[Finding]]:
    rows: list[dict[str, Any]] = []

    def trials() -> Iterator[tuple[str, Trial]]:
        for number, (case, found) in enumerate(cases(file, base, build), start=1):
            shown = {
                k: v if isinstance(v, int | float | str) else _written(v) for k, v in case.items()
            }
            for name, trial in found.items():
                rows.append(shown | {"rule": name})
                yield f"Simulating the grid: case {number:,}, {name}", trial

    doubted = 0
    for number, tally in enumerate(tallies(trials(), workers, progress)):
        scores, name = statistics(tally), rows[number]["rule"]
        rows[number] |= performance_row(scores)
        doubted += any(f.action == "doubted" for f in held(name, base[name].rule, scores, ""))
    message = (
        f"In {doubted:,} of the grid's {len(rows):,} rows the rule often lacked data, and kept the "
        "TAC. See the column held."
    )
    return pd.DataFrame(rows), [Finding("grid_tac_held", "doubted", message, doubted)] * bool(
        doubted
    )


def _written(value: object) -> str:
    return json.dumps(value, default=str, ensure_ascii=False)


# From a scenario file to its results.

if TYPE_CHECKING:
    from monitor.workflow.aladym import AladymResult

_WORTH_SHARING = 2_000_000
"""With fewer simulated years than this, starting more processes costs more than it saves."""


@dataclass(frozen=True, eq=False)
class SimulationResult:
    """What a scenario gave.

    `tables` are its CSV files by name, and `performance` is that with a row for each rule.
    `findings` and `choices` say what was doubted and assumed. Other attributes may change between
    releases.
    """

    name: str
    tables: Mapping[str, pd.DataFrame] = field(repr=False)
    choices: tuple[Choice, ...] = field(repr=False)
    findings: tuple[Finding, ...] = field(repr=False)
    provenance: Provenance = field(repr=False)
    settings: ScenarioSettings = field(repr=False)
    origin: Origin | None = field(default=None, repr=False)
    strategy: Evaluation | None = field(default=None, repr=False)
    aladym: "AladymResult | None" = field(default=None, repr=False)

    @property
    def performance(self) -> pd.DataFrame:
        return self.tables.get("performance", pd.DataFrame())


def simulate(
    scenario: str | Path | Mapping[str, Any],
    *,
    rules: Mapping[str, Function] | None = None,
    data_dir: str | Path | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> SimulationResult:
    """Run a scenario, given as a file or as its settings. Nothing is written.

    `rules` are your own, by name: each takes the observations so far, and gives next year's TAC
    for every iteration. `data_dir` is where the paths in the scenario's stock file start. The work
    is shared among so many `workers`, or with None among all cores if that pays, or on a Dask
    `scheduler`; the results are the same. Faulty input raises `InputError`.
    """
    functions = {} if rules is None else rules
    if not isinstance(functions, Mapping) or not all(
        isinstance(name, str) and callable(each) for name, each in functions.items()
    ):
        raise InputError("The rules need names and functions.", 'Give them as {"mine": function}.')
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= 60):
        raise InputError(f"workers cannot be {workers}.", "Give a whole number from 1 to 60.")
    file = open_scenario(scenario, list(functions))
    settings, folder = file.settings, None if data_dir is None else data_folder(Path(data_dir))
    seed = settings.aladym.seed if settings.aladym and not settings.rules else settings.seed
    provenance = Provenance(__version__, seed, settings.model_dump(mode="json"), (file.source,))
    name = settings.name or capital(file.path.stem.replace("_", " "))
    result = SimulationResult(name, {}, (), (), provenance, settings)
    with file.blamed():
        if settings.rules:
            chosen = _workers(settings, functions, workers, scheduler)
            with closing(chosen):
                result = _with_strategy(result, file, functions, folder, chosen, progress)
        if settings.aladym:
            from monitor.workflow.aladym import run_aladym

            found = run_aladym(settings.aladym, file.path.parent, progress, folder)
            result = replace(_joined(result, found.tables, found), aladym=found)
    return result


def _with_strategy(
    result: SimulationResult,
    file: ScenarioFile,
    functions: Mapping[str, Function],
    data_dir: Path | None,
    workers: Workers,
    progress: Progress,
) -> SimulationResult:
    origin = find_origin(file.settings, file.path.parent, data_dir, progress)
    trials, choices = prepare(file.settings, origin.model, functions)
    untuned = {
        name: replace(t, rule=t.rule.model_copy(update={tune.parameter: tune.between[1]}))
        if (tune := t.rule.tune)
        else t
        for name, t in trials.items()
    }
    for _ in cases(file, untuned, origin.rebuilt):
        pass  # a fault in the grid's last case must not wait for the others to run
    found = evaluate(trials, workers, progress)
    tables, findings = strategy_tables(found), [*origin.findings, *found.findings]
    if file.settings.grid:
        tuned = {name: replace(t, rule=found.outcomes[name].rule) for name, t in trials.items()}
        tables["grid"], doubts = run_grid(file, tuned, origin.rebuilt, workers, progress)
        findings += doubts
    choices = [*origin.choices, *found.choices, *choices]
    choices += [c for c in stated(file.settings) if c.key not in {each.key for each in choices}]
    whole = replace(origin, choices=tuple(choices), findings=tuple(findings))
    return replace(_joined(result, tables, whole), origin=origin, strategy=found)


def _joined(
    result: SimulationResult, tables: Mapping[str, pd.DataFrame], part: "Origin | AladymResult"
) -> SimulationResult:
    sources = each_once((*result.provenance.sources, *part.sources))
    return replace(
        result,
        tables={**result.tables, **tables},
        choices=(*result.choices, *part.choices),
        findings=(*result.findings, *part.findings),
        provenance=replace(result.provenance, sources=sources),
    )


def _workers(
    settings: ScenarioSettings,
    functions: Mapping[str, Function],
    count: int | None,
    scheduler: str | None,
) -> Workers:
    runs = sum(
        (1000 if rule.estimator else 10 if rule.alarm == "detector" else 1)
        * (13 if rule.tune else 1)
        for rule in settings.rules.values()
    )
    for values in settings.grid.values():
        runs *= len(values)
    if count is None and runs * settings.iterations * settings.years < _WORTH_SHARING:
        count = 1
    workers = choose_workers(count, scheduler)
    if isinstance(workers, LocalWorkers):
        try:
            pickle.dumps(dict(functions))
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            remedy = "Define it with def at the top of a module, or use one worker."
            raise InputError("a rule's function cannot be sent to workers.", remedy) from error
    return workers
