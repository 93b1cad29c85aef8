"""The risk of each catch option: in the year after it, and if it is kept up."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.catch.reference.levels import find_levels
from monitor.catch.reference.projection import Outcome, outcomes
from monitor.catch.reference.relation import Relation
from monitor.catch.reference.settings import ReferenceSettings
from monitor.catch.reference.spread import limits, sentences
from monitor.data.arrays import Floats, divide_or_nan
from monitor.data.text import plain
from monitor.fitting.result import FitError
from monitor.forecasts.projection import Paths, Start, project
from monitor.forecasts.projection_harvest import Harvest
from monitor.forecasts.risk_settings import Zone

RULE, STATUS_QUO = "The harvest rule", "Status quo"
_MEDIUM = [
    "option", "total_catch", "total_catch_lower", "total_catch_upper", "catch_change_pct",
    "last_ssb", "last_ssb_lower", "last_ssb_upper", "last_below_pct", "ever_below_pct", "note",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Options:
    """A row for each option in the `short` and the `medium` term. `paths` are of the `main` one."""

    short: pd.DataFrame
    medium: pd.DataFrame
    main: str
    paths: Paths


def option_risks(
    start: Start, relation: Relation, reference: ReferenceSettings, limit: float
) -> Options:
    """The short term is that of the assessment's catch options, to the last digit."""
    basis, settings = start.basis, start.settings
    found = outcomes(basis, find_levels(basis, relation, reference), reference)
    later = [each for each in found if each.year == found[-1].year]
    if np.isnan(later[0].values["catch"][0]):
        problem = f"there is no forecast past the interim year. {later[0].option.note}"
        raise FitError(problem, "Lower catch.reference.interim_catch, which is in tonnes.")
    first = [_interim(start, reference)]

    def kept_up(harvest: Harvest) -> Paths:
        return project(start, first + [harvest] * (settings.years - 1))

    main = RULE if settings.rule else STATUS_QUO
    paths = kept_up(Harvest(start.status_quo, settings.rule, managed=True))
    medium = [{"option": RULE} | medium_term(paths, limit)] * bool(settings.rule)
    quotas = [None] * (len(later) - len(reference.catches)) + list(reference.catches)
    for each, quota in zip(later, quotas, strict=True):
        row: dict[str, object] = {"option": each.option.name, "note": each.option.note}
        if not np.isnan(each.values["f"][0]):
            rule = [] if quota is None else [Zone.model_construct(catch=quota)]
            row |= medium_term(kept_up(Harvest(each.values["f"][start.rows], rule, True)), limit)
            row["note"] = sentences(each.option.note * (quota is None), str(row["note"]))
        medium.append(row)
    short = pd.DataFrame([_short_term(each, limit) for each in later])
    return Options(short, pd.DataFrame(medium, columns=_MEDIUM), main, paths)


def _interim(start: Start, reference: ReferenceSettings) -> Harvest:
    if reference.interim_catch is not None:
        return Harvest(rule=[Zone.model_construct(catch=reference.interim_catch)])
    return Harvest(start.status_quo if reference.interim_f is None else reference.interim_f)


def _short_term(outcome: Outcome, limit: float) -> dict[str, object]:
    row: dict[str, object] = {"year": outcome.year, "option": outcome.option.name}
    for name in ("f", "catch", "next_ssb"):
        row |= {name: outcome.values[name][0]} | limits(outcome.values[name], name)
    ssb = outcome.values["next_ssb"][1:]
    below = divide_or_nan((ssb < limit).sum(), np.isfinite(ssb).sum())
    return row | {"below_limit_pct": 100 * float(below), "note": outcome.option.note}


def medium_term(paths: Paths, limit: float) -> dict[str, object]:
    """From the advice year on, but the limit is watched only from the year after that."""
    catch, below = paths.catch[:, 1:], paths.ssb[:, 2:] < limit
    steps = np.abs(np.diff(catch)).sum(axis=1)
    change = np.nan_to_num(divide_or_nan(steps, catch[:, :-1].sum(axis=1)))
    note = f"{plain(100 * paths.capped.mean(), 2)}% of replicates run short of fish for the catch."
    return (
        _spread("total_catch", catch.sum(axis=1))
        | _spread("last_ssb", paths.ssb[:, -1])
        | {
            "catch_change_pct": 100 * float(np.median(change)),
            "last_below_pct": 100 * float(below[:, -1].mean()),
            "ever_below_pct": 100 * float(below.any(axis=1).mean()),
            "note": note * bool(paths.capped.any()),
        }
    )


def _spread(name: str, values: Floats) -> dict[str, object]:
    median = float(np.median(values))
    return {name: median, **limits(np.append(median, values), name)}
