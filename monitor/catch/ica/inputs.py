"""The index series that ICA fits: one for each fleet and age, or for a fleet's biomass or SSB."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.catch.fleets import chosen, tuning_fleets
from monitor.catch.ica.settings import IcaSettings
from monitor.data.arrays import Bools, Floats, log_or_nan
from monitor.data.catches import CatchAtAge, CatchData
from monitor.data.findings import Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.fitting.result import FitError

FEWEST_YEARS, FEWEST_FOR_POWER = 3, 5


@dataclass(frozen=True, eq=False)
class Series:
    """`logs` is by year of the catches, NaN where there is none. Only "age" has a `column`."""

    fleet: str
    kind: str
    period: tuple[float, float]
    logs: Floats
    column: int | None = None
    power: bool = False
    absolute: bool = False

    @property
    def seen(self) -> Bools:
        return ~np.isnan(self.logs)

    def name(self, catch: CatchAtAge) -> str:
        if self.column is None:
            return f"{self.fleet} ({'SSB' if self.kind == 'ssb' else self.kind})"
        return f"{self.fleet} at age {catch.ages[self.column]}"


def index_series(data: CatchData, settings: IcaSettings) -> tuple[list[Series], list[Finding]]:
    """A fleet's biomass is used only if it has no ages, since both come from the same hauls."""
    catch = data.catch
    fleets, findings = tuning_fleets(data, settings, needed=False)
    every = [
        Series(fleet.name, "age", fleet.period, logs, column)
        for fleet in fleets
        for column, logs in enumerate(fleet.logs.T)
    ]
    for index in chosen(data, settings):
        totals = {"ssb": index.ssb}
        if all(fleet.name != index.name for fleet in fleets):
            totals["biomass"] = index.biomass
        for kind, values in totals.items():
            each = Series(index.name, kind, index.period, log_or_nan(values.reindex(catch.years)))
            if kind == "ssb" and each.seen.any() and np.isnan(catch.maturity).any():
                problem = f"{index.name} is an index of SSB, and maturity is not known."
                raise FitError(problem, "Give maturity, or leave it out with catch.fleets.")
            findings += _unused(each.name(catch), values.dropna(), catch)
            every.append(each)
    powers, absolutes = settings.power_fleets, settings.absolute_fleets
    every = [replace(s, power=s.fleet in powers, absolute=s.fleet in absolutes) for s in every]
    return [each for each in every if each.seen.any()], findings


def _unused(name: str, values: "pd.Series[float]", catch: CatchAtAge) -> list[Finding]:
    found, within = [], values.index.isin(catch.years)
    if years := tuple(values.index[~within].tolist()):
        message = f"{name} is not used in {year_ranges(years)}, beyond the catches."
        found.append(Finding("tuning_unused", "dropped", message, len(years), years=years))
    if years := tuple(values.index[within & (values <= 0)].tolist()):
        message = (
            f"{name}: {counted(len(years), 'zero')} ({year_ranges(years)}) had to be left out of "
            "the fit, which makes those years look better than they were."
        )
        found.append(Finding("zeros_left_out", "dropped", message, len(years), years=years))
    return found


def long_enough(every: list[Series], catch: CatchAtAge) -> tuple[list[Series], list[Finding]]:
    """An absolute index has no parameter, so one value of it will do."""
    kept, findings = [], []
    for each in every:
        needed = 1 if each.absolute else FEWEST_FOR_POWER if each.power else FEWEST_YEARS
        if (count := int(each.seen.sum())) >= needed:
            kept.append(each)
        else:
            has = counted(count, "value")
            message = f"{each.name(catch)} is not used: it has {has}, and needs {needed}."
            findings.append(Finding("series_too_short", "dropped", message, count))
    if not kept:
        raise FitError(
            f"no index has {FEWEST_YEARS} years (or {FEWEST_FOR_POWER} for a power) within those "
            f"of the catches, {year_ranges(catch.years)}.",
            "Add a tuning file to catch.files, or use separable or vpa, which need none.",
        )
    return kept, findings


def check_names(data: CatchData, settings: IcaSettings) -> None:
    names = [each.name for each in data.fleets]
    for key in ("power_fleets", "absolute_fleets"):
        if unknown := [name for name in getattr(settings, key) if name not in names]:
            raise FitError(
                f'there is no fleet "{unknown[0]}".',
                f"Choose catch.ica.{key} from {listed(names) or 'the tuning files'}.",
            )
