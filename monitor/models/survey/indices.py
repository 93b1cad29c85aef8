"""The indices that a survey-only model is fitted to, and what follows from those at age."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints, log_or_nan
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Biology, Index, Observations, by_age
from monitor.data.text import age_span, counted, listed, year_ranges, year_runs
from monitor.fitting.result import FitError, Quantity, age_rows, from_replicates
from monitor.models.survey.settings import AgeOptions

# Choosing the indices that a model is fitted to, and taking their logarithms.

FEWEST_YEARS = 6
_LONGEST_GAP = 2
"""Estimates are given through no more unsurveyed years in a row than this."""
_VAGUE = 10.0
"""An estimate says little if the top of its interval is so many times the bottom."""


def named_indices(data: Observations, names: Sequence[str]) -> list[Index]:
    """The indices with these names, or all. One that a retrospective has cut off is not missed."""
    return [index for index in data.indices if not names or index.name in names]


def one_index(indices: Sequence[Index], table: str) -> Index:
    """For a model that takes one survey: the latest with enough years, and of those the longest."""

    def merit(index: Index) -> tuple[bool, int, int]:
        years = years_with_fish(index.tables[table])
        return len(years) >= FEWEST_YEARS, max(years, default=0), len(years)

    last = max(map(merit, indices))
    recent = [i for i in indices if merit(i)[0] == last[0] and merit(i)[1] >= last[1] - 1]
    return max(recent, key=lambda index: merit(index)[2])


def years_with_fish(table: "pd.DataFrame | pd.Series[float]") -> list[int]:
    return [int(year) for year in table.index[(pd.DataFrame(table) > 0).any(axis=1)]]


def check_years(years: Sequence[int], what: str) -> None:
    if len(years) < FEWEST_YEARS:
        held = f"only {year_ranges(years)}" if years else "no year"
        raise FitError(
            f"the model needs {what} in {FEWEST_YEARS} years or more, and the data have {held}.",
            "Add years, or use the indicators alone (monitor run).",
        )


def zeros_left_out(name: str, table: "pd.DataFrame | pd.Series[float]") -> list[Finding]:
    """The record of an index's zeros, which have no logarithm."""
    zeros = pd.DataFrame(table) == 0
    if not (count := int(zeros.to_numpy().sum())):
        return []
    years = tuple(int(year) for year in zeros.index[zeros.any(axis=1)])
    message = (
        f"{name}: {counted(count, 'zero')} among {int(np.sum(table.notna().to_numpy())):,} values "
        f"({year_ranges(years)}) had to be left out of the fit, which makes those years look "
        "better than they were. To count them, set models.zero_share."
    )
    return [Finding("zeros_left_out", "dropped", message, count, years=years)]


def unused(indices: Sequence[Index], used: Sequence[Index], why: str) -> list[Finding]:
    names = [index.name for index in indices if all(index.name != each.name for each in used)]
    message = f"Not used, since {why}: {listed(names)}."
    return [Finding("index_unused", "noted", message, len(names))] if names else []


def unbridged(years: Ints, unsurveyed: Bools) -> Bools:
    """Which years lie in a gap too long to be bridged.

    >>> years = np.arange(2001, 2009)
    >>> years[unbridged(years, ~np.isin(years, [2001, 2004, 2008]))].tolist()
    [2005, 2006, 2007]
    """
    runs = year_runs(years[unsurveyed])
    return np.isin(years, [y for a, b in runs if b - a >= _LONGEST_GAP for y in range(a, b + 1)])


def gaps_not_bridged(years: Ints) -> list[Finding]:
    """The record of the `years` that have no estimate."""
    blank = tuple(years.tolist())
    message = f"No estimates are given for {year_ranges(blank)}: too long a gap in the surveys."
    return [Finding("gap_not_bridged", "noted", message, len(blank), years=blank)] if blank else []


def vague_biomass(biomass: Quantity) -> list[Finding]:
    vague = tuple(biomass.years[biomass.upper > _VAGUE * biomass.lower].tolist())
    message = (
        f"The data say little about the biomass in {year_ranges(vague)}: its interval spans "
        f"more than a factor of {_VAGUE:g}."
    )
    return [Finding("biomass_vague", "doubted", message, len(vague), years=vague)] if vague else []


def overlapping_groups(names: Sequence[str], fished: Bools) -> list[str]:
    """The surveys that shared years link, listed group by group. `fished` is surveys × years."""
    linked = np.linalg.matrix_power(fished @ fished.T, len(fished))
    return [listed(compress(names, row)) for row in np.unique(linked, axis=0)[::-1]]


# Putting a small value in place of each zero, where the user asks for that.


def zeros_replaced(
    index: Index, share: float, section: str = "models"
) -> tuple[Index, list[Finding]]:
    """Each zero becomes this `share` of the least positive value of its age or series.

    Length classes stay as they are, since the length model pools the sparse ones.

    >>> index = Index("Q1", at_age=pd.DataFrame({1: [0.0, 4.0, 9.0], 2: [0.0, 0.0, None]}))
    >>> zeros_replaced(index, 0.5)[0].at_age.to_dict("list")
    {1: [2.0, 4.0, 9.0], 2: [0.0, 0.0, nan]}
    """
    changed, count = {}, 0
    for name, table in index.tables.items():
        if name != "at_length" and not table.empty:
            frame = pd.DataFrame(table)
            least = frame.where(frame > 0).min().fillna(0)
            filled = frame + (frame == 0) * share * least
            count += int((filled > frame).to_numpy().sum())
            changed[name] = filled if table.ndim == 2 else filled.iloc[:, 0]
    message = (
        f"{index.name}: each of {counted(count, 'zero')} became {share:g} times the least positive "
        f"value of its age or series, as {section}.zero_share asks."
    )
    findings = [Finding("zeros_replaced", "filled", message, count)] if count else []
    return replace(index, **changed), findings  # type: ignore[arg-type]


# Indices at age as the age-based models take them, and what follows from fitted numbers.

REGULAR = 0.8
"""An age is fitted by default if a survey catches it in this share of its years."""
FEWEST_AGES = 3


@dataclass(frozen=True, eq=False)
class AgeData:
    """`logs` is surveys × years × ages, NaN where missing or zero. Years and ages have no gaps.

    `peak` is the age that the surveys catch most of.
    """

    indices: tuple[Index, ...]
    years: Ints
    ages: Ints
    logs: Floats
    peak: int
    mean_ages: tuple[int, int]
    biology: Biology
    choices: tuple[Choice, ...]
    findings: tuple[Finding, ...]

    @property
    def settled(self) -> dict[str, object]:
        """The options that give the same ages from fewer years."""
        names = tuple(index.name for index in self.indices)
        ages = int(self.ages[0]), int(self.ages[-1])
        return {"surveys": names, "ages": ages, "mean_ages": self.mean_ages}

    @property
    def natural_mortality(self) -> Floats:
        """Years × ages, NaN if it was not given."""
        return by_age(self.biology.natural_mortality, self.years, self.ages)

    @property
    def full_age(self) -> int:
        """The youngest age taken to be fully caught."""
        return _full_age(self.peak, int(self.ages[-1]))

    @property
    def cohorts(self) -> Ints:
        """Years × ages: the year class of each cell, which is the year in which it was 0."""
        return self.years[:, None] - self.ages

    @property
    def caught(self) -> Ints:
        """The year classes that some survey caught, in order."""
        return np.unique(self.cohorts[~np.isnan(self.logs).all(axis=0)])

    @property
    def unsurveyed(self) -> Bools:
        return np.asarray(np.isnan(self.logs).all(axis=(0, 2)))

    @property
    def blank(self) -> Bools:
        return unbridged(self.years, self.unsurveyed)

    def mean(self, rates: Floats) -> Floats:
        """The mean over `mean_ages` of rates whose last axis begins at the first age."""
        first, last = np.subtract(self.mean_ages, self.ages[0])
        return np.asarray(rates[..., first : last + 1].mean(axis=-1))


def age_data(data: Observations, options: AgeOptions, *, single: bool = False) -> AgeData:
    """The indices at age, with no plus group. With `single`, those of one survey."""
    named = named_indices(data, options.surveys)
    aged = [replace(index, at_age=index.at_true_ages, plus=False) for index in named]
    aged = [index for index in aged if years_with_fish(index.at_age)]
    if not aged:
        raise FitError(
            "the model needs numbers at age, and the data have none.",
            "Add aged fish or an index at age, or use brem or lensur, which need no ages.",
        )
    findings = unused(named, aged, "there are no ages")
    if single:
        every, aged = aged, [one_index(aged, "at_age")]
        findings += unused(every, aged, "the model takes one survey at a time")
    first, last = options.ages or _regular_ages(aged, data.recruit_age)
    ages = np.arange(first, last + 1)
    every, aged = aged, [replace(i, at_age=i.at_age.reindex(columns=ages)) for i in aged]
    aged = [index for index in aged if years_with_fish(index.at_age)]
    findings += unused(every, aged, f"it has no fish of {age_span(first, last)}")
    _check_ages(aged, ages)
    seen = sorted({year for index in aged for year in years_with_fish(index.at_age)})
    check_years(seen, "numbers at age")
    years = np.arange(seen[0], seen[-1] + 1)
    findings += [f for index in aged for f in zeros_left_out(index.name, index.at_age)]
    findings += [f for index in aged for f in _unaged(index)]
    peak = _peak(aged)
    mean_ages = _mean_ages(options.mean_ages, first, peak, last)
    regular = "" if options.ages else "these are regularly caught, and none is a plus group"
    full = "" if options.mean_ages else "they follow the peak of the catch curve"
    choices = (
        Choice("models.ages", "Ages fitted", f"{first} to {last}", bool(regular), regular),
        Choice("models.mean_ages", "Mortality averaged", age_span(*mean_ages), bool(full), full),
    )
    logs = log_or_nan([index.at_age.reindex(years) for index in aged])
    return AgeData(
        tuple(aged), years, ages, logs, peak, mean_ages, data.biology, choices, tuple(findings)
    )


def _unaged(index: Index) -> list[Finding]:
    years = tuple(index.biomass.index.difference(index.at_age.dropna(how="all").index).tolist())
    message = f"{index.name} has no numbers at age in {year_ranges(years)}, so those go unused."
    return [Finding("years_without_ages", "dropped", message, len(years), "", years)] * bool(years)


def _regular_ages(indices: list[Index], youngest: int | None) -> tuple[int, int]:
    """The longest run of ages that some survey regularly catches."""
    tables = (index.at_age.loc[years_with_fish(index.at_age)] for index in indices)
    shares = pd.concat([(table > 0).mean() for table in tables], axis=1).max(axis=1)
    regular = np.sort(shares.index[(shares >= REGULAR) & (shares.index >= (youngest or 0))])
    run = max(np.split(regular, np.flatnonzero(np.diff(regular) > 1) + 1), key=len)
    if len(run) < FEWEST_AGES:
        held = f"only {age_span(run[0], run[-1])}" if len(run) else "none"
        raise FitError(
            f"the model needs {FEWEST_AGES} successive ages that are caught in most years, and "
            f"the data have {held}.",
            "Use brem or lensur, which need no ages, or give models.ages.",
        )
    return int(run[0]), int(run[-1])


def _check_ages(indices: list[Index], ages: Ints) -> None:
    if len(ages) < FEWEST_AGES:
        raise FitError(f"the model needs {FEWEST_AGES} ages or more.", "Widen models.ages.")
    if absent := [a for a in ages if not any((i.at_age[a] > 0).any() for i in indices)]:
        raise FitError(
            f"no index has fish of age {year_ranges(absent)}, apart from a plus group.",
            "Narrow models.ages.",
        )


def _peak(indices: list[Index]) -> int:
    curves = [index.at_age.mean() / index.at_age.mean().max() for index in indices]
    return int(pd.concat(curves, axis=1).mean(axis=1).idxmax())


def _full_age(peak: int, last: int) -> int:
    return min(peak + (last - peak >= 3), last - 1)


def _mean_ages(given: tuple[int, int] | None, first: int, peak: int, last: int) -> tuple[int, int]:
    """The oldest age has no survivors to show its Z, and the commonest may not be fully caught."""
    if given is None:
        start = _full_age(peak, last)
        return start, min(start + 3, last - 1)
    if given[0] < first or given[1] >= last:
        raise FitError(
            f"mean_ages must lie within {age_span(first, last - 1)}: the oldest age fitted, "
            f"{last}, has no survivors to show its mortality.",
            "Change models.mean_ages or models.ages.",
        )
    return given


def stock_sizes(data: AgeData, numbers: Floats) -> tuple[dict[str, Quantity], list[Finding]]:
    """Biomass, SSB and recruitment from replicates × years × ages, whose row 0 is the estimate.

    Each replicate is divided by its own mean, so that the intervals too are of the stock relative
    to its mean, whichever survey or year sets the model's scale.
    """
    totals, lack = stock_totals(data, numbers)
    sizes = {name: _relative(data, *each) for name, each in totals.items()}
    return sizes, [Finding("biology_unknown", "noted", lack, 1)] if lack else []


def stock_totals(data: AgeData, numbers: Floats) -> tuple[dict[str, tuple[str, Floats]], str]:
    """Each size's meaning and values on the scale of `numbers`, and what biology is lacking."""
    span, years = age_span(data.ages[0], data.ages[-1]), data.years
    weight = by_age(data.biology.weight_kg, years, data.ages)
    mature = by_age(data.biology.maturity, years, data.ages)
    found, lack = {}, ""
    if np.isnan(weight).any():
        found["biomass"] = f"proxy: numbers at {span}, for lack of weights", numbers.sum(axis=-1)
        lack = "Weights are not known at every age, so numbers stand for biomass, and there is no "
        lack += "SSB. Give them under [biology]."
    else:
        found["biomass"] = f"biomass at {span}", (numbers * weight).sum(axis=-1)
        if np.isnan(mature).any() or not mature.any():
            lack = "Maturity is not known at every age, so there is no SSB. Give biology.maturity."
        else:
            spawners = np.where(mature > 0, numbers * weight * mature, 0.0)
            found["ssb"] = f"spawning biomass at {span}", spawners.sum(axis=-1)
    found["recruitment"] = f"numbers at age {data.ages[0]}", numbers[..., 0]
    return found, lack


def _relative(data: AgeData, meaning: str, replicates: Floats) -> Quantity:
    known = (replicates[0] > 0) & ~data.blank
    if not known.any():
        raise FitError(
            "no year has an estimate at every age.", "Narrow models.ages to those of every survey."
        )
    shares = np.where(known, replicates / replicates[:, known].mean(axis=1, keepdims=True), np.nan)
    return replace(from_replicates(meaning, data.years, shares), relative=True)


def mortalities(data: AgeData, mean_z: Floats) -> tuple[dict[str, Quantity], list[Finding]]:
    """Z, and F if M is known, from replicates × years of Z averaged over `mean_ages`."""
    span, mean_z = age_span(*data.mean_ages), np.where(data.blank, np.nan, mean_z)
    found = {"z": from_replicates(f"mean Z at {span}", data.years, mean_z)}
    natural = data.mean(data.natural_mortality)
    if not np.isnan(natural).any():
        found["f"] = from_replicates(f"mean Z less M at {span}", data.years, mean_z - natural)
    negative = {n.upper(): data.years[each.value < 0].tolist() for n, each in found.items()}
    if not (years := tuple(sorted({year for each in negative.values() for year in each}))):
        return found, []
    when = ", and ".join(f"{n} is negative in {year_ranges(y)}" for n, y in negative.items() if y)
    message = (
        f"{when}, which is impossible: the survey caught a larger share of the fish in the year "
        "after, or does so as they grow."
    )
    return found, [Finding("negative_mortality", "doubted", message, len(years), years=years)]


# What the models that follow year classes through indices at age have in common.

LARGEST_LOG = 100.0


def cohort_numbers(data: AgeData, logs: Floats) -> Floats:
    """Numbers from the fitted logs, ... × years × ages.

    A year class that was never caught has no level. It is 0 if it was fished for, and else NaN.
    """
    zeros = [index.at_age.reindex(data.years).to_numpy() == 0 for index in data.indices]
    instead = np.where(np.isin(data.cohorts, data.cohorts[np.any(zeros, axis=0)]), 0.0, np.nan)
    numbers = np.exp(logs.clip(-LARGEST_LOG, LARGEST_LOG))
    return np.where(np.isin(data.cohorts, data.caught), numbers, instead)


def _gaps(data: AgeData) -> list[Finding]:
    found = gaps_not_bridged(data.years[data.blank])
    if missed := np.setdiff1d(data.cohorts[~data.blank], data.caught).tolist():
        message = (
            f"No fish were caught of {counted(len(missed), 'year class', 'year classes')} "
            f"({year_ranges(missed)}), whose size cannot be estimated. One recorded as zero adds "
            "nothing to the biomass. One never recorded leaves its years without a biomass."
        )
        found.append(Finding("year_class_unseen", "noted", message, len(missed)))
    return found


def with_gaps(data: AgeData, quantity: Quantity, last: str = "") -> Quantity:
    """With a note on each unsurveyed year, and the note `last` on the last year."""
    notes = dict.fromkeys(data.years[data.unsurveyed].tolist(), "no numbers at age in this year")
    return replace(quantity, notes=notes | ({int(data.years[-1]): last} if last else {}))


def rows_at_age(data: AgeData, numbers: Floats, mortality: Floats) -> pd.DataFrame:
    """`Fit.at_age`. Numbers are relative to the mean recruitment."""
    numbers = np.where((numbers > 0) & ~data.blank[:, None], numbers, np.nan)
    rates = {"z": mortality}
    if not np.isnan(data.natural_mortality).all():
        rates["f"] = mortality - data.natural_mortality
    rows = age_rows(data.years, data.ages, numbers=numbers / np.nanmean(numbers[:, 0]), **rates)
    return rows[~rows["year"].isin(data.years[data.blank])].reset_index(drop=True)


def year_loadings(data: AgeData, root_weights: Floats, residuals: int) -> Floats:
    """Residuals × cruises, for the error that all ages of a survey's year share.

    The first residuals are those of the known cells of `data.logs`, in order.
    """
    survey, year, _ = np.nonzero(~np.isnan(data.logs))
    cruise = np.unique(survey * len(data.years) + year, return_inverse=True)[1]
    loadings = np.zeros((residuals, cruise.max() + 1))
    loadings[np.arange(len(cruise)), cruise] = root_weights
    return loadings


def cohort_findings(data: AgeData, biomass: Quantity, scales_estimated: bool) -> list[Finding]:
    """What gaps, breaks and scarce fish do to the result."""
    return _gaps(data) + _scales(data, scales_estimated) + vague_biomass(biomass)


def _scales(data: AgeData, estimated: bool) -> list[Finding]:
    fished = np.asarray(~np.isnan(data.logs).all(axis=2))
    groups = overlapping_groups([index.name for index in data.indices], fished)
    if not estimated:
        ages = np.asarray(~np.isnan(data.logs).all(axis=1))
        if (fished == fished[0]).all() and (ages == ages[0]).all():
            return []
        message = (
            "The surveys cover different years or ages, so dividing each by its mean puts them on "
            'different scales. To estimate the scales, set models.surba.scaling = "estimated".'
        )
        return [Finding("scales_assumed", "doubted", message, len(fished))]
    if len(groups) == 1:
        return []
    message = (
        f"These series share no year: {'; '.join(groups)}. They are joined only by supposing that "
        "mortality changed smoothly across the break, so a real change at that time would be "
        "taken for one in catchability. Compare levels across the break with care."
    )
    return [Finding("surveys_not_overlapping", "doubted", message, len(groups))]
