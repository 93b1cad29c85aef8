"""From a scenario file to its results."""

import pickle
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from monitor import __version__
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.survey import each_once
from monitor.data.text import capital
from monitor.runtime.executors import LocalWorkers, Workers, choose_workers
from monitor.runtime.progress import Progress, silent
from monitor.simulation.strategy.evaluate import Evaluation, evaluate, prepare
from monitor.simulation.strategy.functions import Function
from monitor.simulation.strategy.stated import stated
from monitor.stock.file import data_folder
from monitor.stock.result import Provenance
from monitor.stock.scenario_file import ScenarioFile, ScenarioSettings, open_scenario
from monitor.stock.scenario_grid import cases, run_grid
from monitor.stock.scenario_stock import Origin, find_origin
from monitor.stock.scenario_tables import strategy_tables

if TYPE_CHECKING:
    from monitor.stock.aladym import AladymResult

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
            from monitor.stock.aladym import run_aladym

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
