"""Tuning series at age, lined up with the catches."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, log_or_nan
from monitor.data.catches import CatchAtAge, CatchData
from monitor.data.findings import Finding
from monitor.data.indices import Index
from monitor.data.text import counted, year_ranges
from monitor.fitting.result import FitError
from monitor.models.catch.settings import CatchOptions


@dataclass(frozen=True, eq=False)
class Fleet:
    """`logs` is the catch's years × true ages, NaN where missing or zero.

    `late` is the same for the year after the last catch.
    """

    name: str
    period: tuple[float, float]
    logs: Floats
    late: Floats


def chosen(data: CatchData, options: CatchOptions) -> list[Index]:
    """One that a retrospective has cut off is not missed."""
    return [each for each in data.fleets if not options.fleets or each.name in options.fleets]


def tuning_fleets(
    data: CatchData, options: CatchOptions, *, late: bool = False, needed: bool = True
) -> tuple[list[Fleet], list[Finding]]:
    """The fleets at age, and the record of what is left out. Only with `late` is that year kept."""
    catch, fleets, findings = data.catch, [], []
    years = np.append(catch.years, catch.years[-1] + 1)
    for index in chosen(data, options):
        table = index.at_true_ages
        usable = table.reindex(
            years[: len(catch.years) + late], columns=catch.ages[: catch.true_ages]
        )
        findings += _left_out(
            replace(index, at_age=table, plus=False) if index.name in data.effort else index, usable
        )
        logs = log_or_nan(usable.reindex(years))
        if not np.isnan(logs[:-1]).all():
            fleets.append(Fleet(index.name, index.period, logs[:-1], logs[-1]))
        elif count := int((~np.isnan(logs)).sum()):
            message = f"{index.name} is not used: it has no year among those of the catches."
            findings.append(Finding("tuning_unused", "dropped", message, count))
    if needed and not fleets:
        raise FitError(
            f"no fleet has fish of ages {year_ranges(catch.ages[: catch.true_ages])} in the years "
            f"of the catches, {year_ranges(catch.years)}.",
            "Use adapt or ica, which take indices without ages."
            if any(each.at_age.empty for each in chosen(data, options))
            else "Add a tuning file to catch.files, or use separable or vpa, which need none.",
        )
    return fleets, findings


def _left_out(index: Index, usable: pd.DataFrame) -> list[Finding]:
    found, held = [], index.at_age.notna()
    years = tuple(int(y) for y in held.index[held.any(axis=1)] if y not in usable.index)
    ages = [int(a) for a in held.columns[held.any()] if a not in usable.columns]
    ages += [int(held.columns[-1])] if index.plus and len(held.columns) else []
    parts = [f"{year_ranges(years)}, beyond the catches"] * bool(years)
    parts += [f"age {year_ranges(ages)}, which is no true age of both"] * bool(ages)
    if parts:
        message = f"{index.name} is not used in {', nor at '.join(parts)}."
        message = message.replace("used in age", "used at age")
        count = int(held.to_numpy().sum() - usable.notna().to_numpy().sum())
        found.append(Finding("tuning_unused", "dropped", message, count, years=years))
    if count := int((zeros := usable == 0).to_numpy().sum()):
        years = tuple(zeros.index[zeros.any(axis=1)].tolist())
        message = (
            f"{index.name}: {counted(count, 'zero')} ({year_ranges(years)}) had to be left out of "
            "the fit, which makes those years look better than they were. To count them, set "
            "catch.zero_share."
        )
        found.append(Finding("zeros_left_out", "dropped", message, count, years=years))
    return found


def taper(catch: CatchAtAge, years: int, power: float) -> Floats:
    """The weight of each year, from 1 in the last to 0 so many `years` before. Power 0 is none."""
    ago = (catch.years[-1] - catch.years) / years
    return np.asarray((1 - ago.clip(max=1) ** power) ** power) if power else np.ones(len(ago))
