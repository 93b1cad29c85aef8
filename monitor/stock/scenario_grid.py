"""The same rules under each combination of a scenario's other values."""

import json
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from itertools import product
from typing import Any

import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.runtime.executors import Workers
from monitor.runtime.progress import Progress
from monitor.simulation.strategy.building import CURVE_KEYS
from monitor.simulation.strategy.evaluate import held, prepare
from monitor.simulation.strategy.loop import Trial
from monitor.simulation.strategy.model import Model
from monitor.simulation.strategy.running import tallies
from monitor.simulation.strategy.statistics import statistics
from monitor.stock.faults import line_of
from monitor.stock.file import checked
from monitor.stock.scenario_file import LEAST, ScenarioFile, ScenarioSettings
from monitor.stock.scenario_tables import performance_row

Build = Callable[[ScenarioSettings], Model]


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
