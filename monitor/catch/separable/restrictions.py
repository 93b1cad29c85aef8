"""F tests of the separable model against a freer one, and of stricter ones against it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from monitor.catch.separable.analysis import Analysis
from monitor.catch.separable.model import Solved, ratios
from monitor.data.arrays import Floats, log_or_nan
from monitor.fitting.result import FitError, Table

_EXACT, _DRAWS = 1e-12, 1999
_ABOUT = (
    "A small p says that the catches contradict the restriction. The tests are approximate: "
    "neighbouring ratios share a catch, so p comes from simulated catch errors and not from tables "
    "of F. A restriction that the data cannot test has no p."
)


def restriction_table(analysis: Analysis, effort: Mapping[str, "pd.Series[float]"]) -> Table:
    age = analysis.model.catch.ages[analysis.reference]
    tests: dict[str, Callable[[Analysis], tuple[Solved, Solved]]] = {
        "selection does not drift with time": _steady,
        f"selection is flat from age {age}": _flat,
    }
    for name, series in effort.items():
        tests[f"F is in proportion to the effort {name}"] = partial(_proportional, effort=series)
    model, generator = analysis.model, np.random.default_rng(analysis.settings.seed)
    errors = generator.normal(0, analysis.catch_sd, (_DRAWS, *model.logs.shape))
    rows, misfits = [], model.weighted(ratios(errors))
    for name, test in tests.items():
        try:
            rows.append({"restriction": name, **_compared(*test(analysis), misfits)})
        except FitError:
            rows.append({"restriction": name})
    columns = ["restriction", "f_ratio", "df", "residual_df", "p"]
    return Table("Tests of restrictions", _ABOUT, pd.DataFrame(rows, columns=columns))


def _compared(strict: Solved, free: Solved, misfits: Floats) -> dict[str, object]:
    """Neighbouring ratios share a catch, so F is set against that of simulated `misfits`."""
    if (gained := strict.freedom - free.freedom) < 1:
        return {}
    gain = max(strict.squares - free.squares, 0) / max(free.squares, _EXACT)
    before = strict.unexplained(misfits)
    after = replace(free, parameters=strict.parameters).unexplained(before)
    gains = (before**2).sum(axis=1) / (after**2).sum(axis=1).clip(min=1e-300) - 1
    p = (1 + np.sum(gains >= gain)) / (1 + len(gains)) if gain * free.squares > _EXACT else 1
    ratio = gain * free.freedom / gained
    return {"f_ratio": ratio, "df": gained, "residual_df": free.freedom, "p": float(p)}


def _steady(analysis: Analysis) -> tuple[Solved, Solved]:
    drift = analysis.model.rows[2]
    held = [drift[analysis.reference], *drift[analysis.oldest :]]
    constraints = analysis.constraints[: -len(drift)] + [(row, 0.0) for row in held]
    return analysis.solved, analysis.model.solve(constraints, analysis.solved.parameters)


def _flat(analysis: Analysis) -> tuple[Solved, Solved]:
    free = analysis.assuming(terminal_selection=1.0)
    level = [(row, 0.0) for row in free.model.rows[1][free.reference + 1 : free.oldest]]
    return free.model.solve(free.constraints + level, free.solved.parameters), free.solved


def _proportional(analysis: Analysis, effort: "pd.Series[float]") -> tuple[Solved, Solved]:
    """Effort takes the place of the assumed terminal F, which the freer fit then shares."""
    model = analysis.model
    logs = log_or_nan(effort.reindex(model.catch.years))
    rows, logs = model.rows[0][~np.isnan(logs)], logs[~np.isnan(logs)]
    tied = list(zip(np.diff(rows, axis=0), np.diff(logs).tolist(), strict=True))
    strict = model.solve(analysis.constraints[1:] + tied, analysis.solved.parameters)
    terminal = model.rows[0][-1], float(model.rows[0][-1] @ strict.parameters)
    return strict, model.solve([terminal, *analysis.constraints[1:]], strict.parameters)
