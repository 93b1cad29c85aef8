"""The series that BREM is fitted to, on one scale."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints, log_or_nan
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Index, Observations
from monitor.data.text import counted, year_ranges
from monitor.fitting.result import FitError
from monitor.models.brem.derive import with_biomass
from monitor.models.brem.settings import BremSettings
from monitor.models.surveys import (
    check_years,
    named_indices,
    unbridged,
    unused,
    years_with_fish,
    zeros_left_out,
)

SERIES = ("biomass", "recruit_biomass")
SHORTEST = 4
"""A series with fewer years cannot show both its catchability and its error."""


@dataclass(frozen=True, eq=False)
class Inputs:
    """`values` is surveys × `SERIES` × years, NaN where missing. The first survey has a biomass.

    `settings` has the surveys and the recruits that a refit must keep.
    """

    indices: tuple[Index, ...]
    years: Ints
    values: Floats
    in_numbers: bool
    settings: BremSettings
    choices: tuple[Choice, ...]
    findings: tuple[Finding, ...]

    @property
    def seen(self) -> Bools:
        return np.asarray(self.values > 0)

    @property
    def centres(self) -> Floats:
        """Surveys × series × 1: each series' mean log, which holds its unit."""
        total = np.nansum(log_or_nan(self.values), axis=2, keepdims=True)
        return np.asarray(total / self.seen.sum(axis=2, keepdims=True).clip(min=1))

    @property
    def logs(self) -> Floats:
        return log_or_nan(self.values) - self.centres

    @property
    def blank(self) -> Bools:
        return unbridged(self.years, np.asarray(~self.seen.any(axis=(0, 1))))


def prepare(data: Observations, settings: BremSettings) -> Inputs:
    named = named_indices(data, settings.surveys)
    derived = with_biomass(named, data, settings)
    _check(derived.indices)
    findings = derived.findings
    indices = [_without_short(index, findings) for index in derived.indices]
    totals = _enough_years(indices, "biomass")
    indices = [_without_short(_from(totals[0], index, findings), findings) for index in indices]
    young = _enough_years(indices, "recruit_biomass")

    indices = [index for index in indices if any(len(index.tables[name]) for name in SERIES)]
    indices.sort(key=lambda index: (-len(years_with_fish(index.biomass)), index.name))
    findings += unused(named, indices, "there is too little of both total and recruit biomass")
    for index in indices:
        findings += zeros_left_out(f"{index.name}, biomass", index.biomass)
        findings += zeros_left_out(f"{index.name}, recruits", index.recruit_biomass)
    years = np.arange(totals[0], max(totals[-1], young[-1]) + 1)
    values = np.array([[i.tables[name].reindex(years) for name in SERIES] for i in indices], float)
    if np.isinf(values).any() or (values < 0).any():
        raise FitError("an index has a negative or infinite biomass.", "Correct or remove it.")
    pinned: dict[str, object] = {"surveys": tuple(index.name for index in indices)}
    if len(derived.used) == 1:
        pinned |= derived.used
    return Inputs(
        tuple(indices), years, values, derived.in_numbers, settings.model_copy(update=pinned),
        tuple(derived.choices), tuple(findings),
    )  # fmt: skip


def _check(indices: list[Index]) -> None:
    if not any(years_with_fish(index.biomass) for index in indices):
        raise FitError(
            "the model needs an index of biomass, or numbers at age or length, and has none.",
            "Add one, or name others in models.surveys.",
        )
    if not any(years_with_fish(index.recruit_biomass) for index in indices):
        raise FitError(
            "the model needs an index of recruits, and the data have none.",
            "Add an index of recruits, or fish with ages or lengths. With those, check "
            "models.brem.recruit_age and recruit_below_cm.",
        )
    for name in SERIES:
        _enough_years(indices, name)


def _enough_years(indices: list[Index], name: str) -> list[int]:
    years = sorted({year for index in indices for year in years_with_fish(index.tables[name])})
    check_years(years, f"a usable index of {name.replace('_', ' ')}")
    return years


def _without_short(index: Index, findings: list[Finding]) -> Index:
    for name in SERIES:
        years = tuple(years_with_fish(index.tables[name]))
        if len(years) < SHORTEST:
            index = replace(index, **{name: pd.Series(dtype=np.float64)})  # type: ignore[arg-type]
        if 0 < len(years) < SHORTEST:
            message = (
                f"{index.name}: its {name.replace('_', ' ')} is left out, since "
                f"{counted(len(years), 'year')} ({year_ranges(years)}) cannot fix its catchability."
            )
            findings.append(Finding("series_too_short", "dropped", message, len(years), "", years))
    return index


def _from(first: int, index: Index, findings: list[Finding]) -> Index:
    recruits = index.recruit_biomass
    if years := tuple(year for year in years_with_fish(recruits) if year < first):
        message = (
            f"{index.name}: the recruits of {counted(len(years), 'year')} ({year_ranges(years)}) "
            "are left out, since they come before the first index of biomass."
        )
        findings.append(Finding("years_unused", "dropped", message, len(years), "", years))
    return replace(index, recruit_biomass=recruits[recruits.index >= first])
