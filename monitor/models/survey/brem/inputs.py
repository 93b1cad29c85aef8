"""The total and recruit biomass that BREM is fitted to, on one scale."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints, log_or_nan
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Index, Observations, by_age
from monitor.data.text import counted, year_ranges
from monitor.fitting.result import FitError
from monitor.models.survey.indices import (
    REGULAR,
    check_years,
    named_indices,
    unbridged,
    unused,
    years_with_fish,
    zeros_left_out,
)
from monitor.models.survey.settings import BremSettings
from monitor.population.biology import weight_at_length

# Total and recruit biomass for the indices that have only numbers at age or at length.

SMALL_SHARE = 0.25
"""With nothing else to go by, recruits are the smallest fish, up to this share in a usual year."""


@dataclass(eq=False)
class Derived:
    """`used` has the settings that picked out recruits. With `in_numbers`, nothing was weighed."""

    indices: list[Index] = field(default_factory=list)
    in_numbers: bool = False
    used: dict[str, float] = field(default_factory=dict)
    choices: list[Choice] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def with_biomass(indices: list[Index], data: Observations, settings: BremSettings) -> Derived:
    """Each index keeps the series that it has, and gains those that its other tables give."""
    lacking = [i for i in indices if not years_with_fish(i.recruit_biomass)]
    age = _recruit_age(lacking or indices, data, settings)
    length = settings.recruit_below_cm or _recruit_length(lacking)
    found = Derived()
    found.in_numbers = not any(
        years_with_fish(i.biomass) or _has_lengths(i) or _weighed(i, data, age) is not None
        for i in indices
    )
    for index in indices:
        index = _with_total(index, data, age, found)
        if not years_with_fish(index.recruit_biomass):
            index = _with_recruits(index, data, settings, age, length, found)
        found.indices.append(index)
    found.choices += _recruit_choices(found.used, settings)
    for key in ("recruit_age", "recruit_below_cm"):
        if getattr(settings, key) is not None and not lacking:
            message = (
                f"models.brem.{key} has no effect, since each index has its own recruit biomass. "
                f"For hauls, set indicators.{key}."
            )
            found.findings.append(Finding("setting_unused", "noted", message, 1))
    return found


def _with_total(index: Index, data: Observations, age: int | None, found: Derived) -> Index:
    if years_with_fish(index.biomass):
        return index
    table, basis = _weighed(index, data, age), "numbers at age times weights"
    if table is None and _has_lengths(index):
        table, basis = _by_length(index, data), "numbers at length times weights"
    if table is None and found.in_numbers:
        table, basis = _usual_ages(index, age), "numbers at age, for lack of weights"
    if table is None or table.empty:
        return index
    total = table.sum(axis=1, skipna=False)
    if years := tuple(total.index[total.isna() & table.notna().any(axis=1)].tolist()):
        message = (
            f"{index.name}: no total in {counted(len(years), 'year')} ({year_ranges(years)}), for "
            "lack of a value in a class that the other years have."
        )
        found.findings.append(
            Finding("total_incomplete", "dropped", message, len(years), "", years)
        )
    label = f"Biomass in {index.name}"
    found.choices.append(Choice("models.brem", label, basis, True, "the index has none of its own"))
    return replace(index, biomass=total.dropna())


def _with_recruits(
    index: Index,
    data: Observations,
    settings: BremSettings,
    age: int | None,
    length: float | None,
    found: Derived,
) -> Index:
    """Their unit need not be that of the biomass: their own catchability takes up the factor."""
    options: list[tuple[str, float, pd.Series[float]]] = []
    if age is not None and age in index.at_true_ages and settings.recruit_below_cm is None:
        numbers = index.at_age[age]
        weight = by_age(data.biology.weight_kg, numbers.index.to_numpy(), np.array([age]))[:, 0]
        options.append(("recruit_age", age, numbers * np.nan_to_num(weight, nan=1.0)))
    if length is not None and _has_lengths(index) and settings.recruit_age is None:
        edges = index.at_length.columns.to_numpy(dtype=np.float64)
        below = ((length - edges) / (edges[1] - edges[0])).clip(0, 1)
        if below.all() and below[-1] == 1:
            raise FitError(
                f"all fish in {index.name} are below {length:g} cm, so all would be recruits.",
                "Lower models.brem.recruit_below_cm.",
            )
        small = (_by_length(index, data) * below).loc[:, below > 0]
        options.append(("recruit_below_cm", length, small.sum(axis=1, skipna=False)))
    for key, value, recruits in options:
        if years_with_fish(recruits):
            found.used[key] = value
            return replace(index, recruit_biomass=recruits.dropna())
    return index


def _has_lengths(index: Index) -> bool:
    return index.at_length.shape[1] > 1 and bool(years_with_fish(index.at_length))


def _usual_ages(index: Index, youngest: int | None) -> pd.DataFrame:
    """Those that most years have, so that the total means the same in every year."""
    table = index.at_age.dropna(how="all")
    return table[
        [a for a in table if int(str(a)) >= (youngest or 0) and table[a].notna().mean() > 0.5]
    ]


def _weighed(index: Index, data: Observations, youngest: int | None) -> pd.DataFrame | None:
    if (table := _usual_ages(index, youngest)).empty:
        return None
    weight = by_age(data.biology.weight_kg, table.index.to_numpy(), table.columns.to_numpy())
    return None if np.isnan(weight).any() else table * weight


def _by_length(index: Index, data: Observations) -> pd.DataFrame:
    edges = index.at_length.columns.to_numpy(dtype=np.float64)
    coefficient, exponent = data.biology.length_weight or (0.01, 3.0)
    kilograms = weight_at_length(edges + (edges[1] - edges[0]) / 2, coefficient / 1000, exponent)
    return index.at_length * kilograms


def _recruit_age(indices: list[Index], data: Observations, settings: BremSettings) -> int | None:
    """The youngest that some survey catches in most years."""
    if settings.recruit_age is not None:
        return settings.recruit_age
    regular = (
        age
        for index in indices
        for age in map(int, index.at_true_ages.columns)
        if (index.at_age[age].loc[years_with_fish(index.at_age)] > 0).mean() >= REGULAR
    )
    return min((age for age in regular if age >= (data.recruit_age or 0)), default=None)


def _recruit_length(indices: list[Index]) -> float | None:
    if not (tables := [index.at_length for index in indices if _has_lengths(index)]):
        return None
    table = max(tables, key=len)
    table = table.loc[years_with_fish(table)]
    shares = table.div(table.sum(axis=1), axis=0).fillna(0).mean().cumsum().to_numpy()
    return float(table.columns[min(int(np.searchsorted(shares, SMALL_SHARE)) + 1, len(shares) - 1)])


def _recruit_choices(used: dict[str, float], given: BremSettings) -> list[Choice]:
    wording = {
        "recruit_age": ("age {:g}", "it is the youngest that is regularly caught"),
        "recruit_below_cm": ("below {:g} cm", "in a usual year they are the smallest quarter"),
    }
    choices = []
    for key, value in used.items():
        form, reason = wording[key]
        assumed = getattr(given, key) is None
        words = form.format(value)
        choices.append(Choice(f"models.brem.{key}", "Recruits", words, assumed, reason * assumed))
    return choices


# The series that BREM is fitted to, on one scale.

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
