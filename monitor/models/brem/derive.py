"""Total and recruit biomass for the indices that have only numbers at age or at length."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from monitor.data.findings import Choice, Finding
from monitor.data.indices import Index, Observations, by_age
from monitor.data.text import counted, year_ranges
from monitor.fitting.result import FitError
from monitor.models.ages import REGULAR
from monitor.models.brem.settings import BremSettings
from monitor.models.surveys import years_with_fish
from monitor.population.biology import weight_at_length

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
