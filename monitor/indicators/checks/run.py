"""Every check on one stock's survey, and the order of their warnings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.findings import SurveyWarning
from monitor.data.survey import Survey
from monitor.indicators.catch import Catch
from monitor.indicators.checks.catchability import (
    changed_gear,
    changed_vessel,
    common_species,
    year_effects,
)
from monitor.indicators.checks.coverage import changed_coverage, stock_at_edge
from monitor.indicators.checks.history import (
    MORTALITY,
    YEAR_ON_YEAR,
    History,
    survey_history,
    when,
    years_of,
)
from monitor.indicators.checks.protocol import (
    COLUMNS,
    changed_effort,
    changed_sampling,
    changed_season,
    changed_tows,
    dominant_hauls,
    few_hauls,
    omitted_hauls,
)
from monitor.indicators.spatial.estimates import BETWEEN_YEARS, Collocates
from monitor.indicators.survey import PreparedSurvey

# The doubt that a year passes on to indicators which compare the next year with it.


def carried_over(
    grave: Sequence[SurveyWarning], table: pd.DataFrame, collocates: Collocates | None
) -> Iterator[SurveyWarning]:
    """One warning for all the years after a doubtful one, and at each end of a lasting change.

    A lasting change of catchability cancels out of Z, except in the year of the step.
    """
    years: set[int] = set()
    indicators: set[str] = set()
    for warning in grave:
        own, after = set(warning.years), {year + 1 for year in warning.years}
        if compared := warning.indicators & YEAR_ON_YEAR:
            years |= after - own
            indicators |= compared
        if "density" in warning.indicators and not warning.indicators & MORTALITY:
            years |= (after ^ own) - {table["year"].min()}
            indicators |= MORTALITY
    held = {*table["indicator"].unique(), *(BETWEEN_YEARS if collocates else ())}
    for warning in grave:
        if warning.indicators >= indicators & held:
            years -= set(warning.years)
    if not years:
        return
    known = table[
        table["indicator"].isin(indicators) & table["value"].notna() & table["year"].isin(years)
    ]
    untabled = [name for name in BETWEEN_YEARS if name in indicators]
    years = set(known["year"]) | {
        year for year in years if collocates and any(collocates(name, year) for name in untabled)
    }
    if not years:
        return
    what = "Mortality" if known["indicator"].isin(MORTALITY).any() else "Collocation"
    yield SurveyWarning(
        "carried_over",
        f"{what} in {when(years)} rests on a comparison with the year before, when the survey was "
        "different or in doubt.",
        "See the other warnings for the cause. Do not act on a signal from these years alone.",
        years_of(years),
        frozenset(indicators),
    )


# Year classes that are strong at one age and not at the next.

FEWEST_PAIRS = 10
AGE_STEPS = 4
TRACEABLE = 0.1


def untraceable_cohorts(history: History, table: pd.DataFrame) -> Iterator[SurveyWarning]:
    """Never grave, as it is a property of the whole series that each new year may change."""
    if not table["group"].str.startswith("age_").any():
        return
    at_age = _log_numbers(table)
    at_age = at_age[at_age.index.isin(history.hauls["year"])]
    correlations = cohort_correlations(at_age)
    if len(correlations) < 2 or correlations.mean() >= TRACEABLE:
        return
    years = at_age.dropna(how="all").index
    yield SurveyWarning(
        "untraceable_cohorts",
        f"Year classes cannot be followed from age to age in {when(years)}: between ages "
        f"{correlations.index[0]} and {correlations.index[-1] + 1}, their numbers in successive "
        f"years correlate by only {correlations.mean():.2f} on average.",
        "Noise, ageing errors or migration hide the year classes, or these hardly differ. Trust "
        "lengths and total density before recruitment and mortality, or choose better sampled "
        "ages with indicators.recruit_age and indicators.mortality_ages.",
        years_of(years),
        MORTALITY | {"recruitment"},
        grave=False,
    )


def cohort_correlations(at_age: pd.DataFrame) -> pd.Series:
    """By age, the correlation of log numbers with the next age's a year later.

    Only the steps with the most fish count, as the oldest and youngest ages are mostly noise.
    """
    later = at_age.rename(index=lambda year: year - 1, columns=lambda age: age - 1)
    found, caught = {}, {}
    for age in at_age.columns.intersection(later.columns):
        pairs = pd.concat([at_age[age], later[age]], axis=1).dropna().to_numpy()
        if len(pairs) >= FEWEST_PAIRS and np.ptp(pairs, axis=0).all():
            found[age], caught[age] = np.corrcoef(pairs.T)[0, 1], pairs.mean(axis=0).min()
    best = sorted(caught, key=lambda age: -caught[age])[:AGE_STEPS]
    return pd.Series({age: found[age] for age in sorted(best)}, dtype=float)


def _log_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Years × ages, without a plus group, which holds several year classes."""
    rows = table[(table["indicator"] == "density") & table["group"].str.fullmatch(r"age_\d+")]
    rows = rows[(rows["value"] > 0) & ~rows["note"].str.contains("and older")]
    rows = rows.assign(age=rows["group"].str[4:].astype(int), value=np.log(rows["value"]))
    return rows.pivot(index="year", columns="age", values="value")


# Every check on one stock's survey, and the order of their warnings.

FEW_SPECIES = 5


def check_survey(
    prepared: PreparedSurvey,
    catch: Catch,
    table: pd.DataFrame,
    reference_years: Sequence[int],
    collocates: Collocates | None = None,
) -> tuple[SurveyWarning, ...]:
    """What in the survey could pass for a change in the stock.

    Grave warnings come first, and among them those that reach the latest year. A table without
    collocations needs the `collocates` that came with it.
    """
    history = survey_history(prepared, catch, reference_years)
    coverage = list(changed_coverage(history, prepared.strata.kind))
    # A year that missed its ground is odd in many ways, and one warning is enough for it.
    missed = {year for warning in coverage if warning.missed_ground for year in warning.years}
    whole = history.without(missed)
    community = common_species(prepared, whole)
    found = [
        *coverage,
        *history.once(changed_gear, "gear"),
        *prepared.checks.get(
            (year_effects, community, whole.reference),
            lambda: tuple(year_effects(community, whole.reference)),
        ),
        *history.once(changed_tows, "duration_min", "distance_m", "swept_area_km2"),
        *history.once(changed_effort, *COLUMNS, per_hour=prepared.unit == "hour"),
        *(omitted_hauls(whole) if _never_empty(prepared.survey, catch) else ()),
        *changed_vessel(history, community),
        *dominant_hauls(whole),
        *history.once(changed_season, "date"),
        *stock_at_edge(whole, catch.lengths),
        *whole.once(few_hauls),
        *changed_sampling(whole, catch),
        *untraceable_cohorts(whole, table),
    ]
    found = [_unless_answered(warning, prepared.survey) for warning in found]
    found = [w for w in found if w.missed_ground or not missed.issuperset(w.years)]
    found = [warning for warning in found if not _overshadowed(warning, found)]
    found.sort(key=lambda warning: (not warning.grave, -max(warning.years)))
    grave = [warning for warning in found if warning.grave]
    return (*grave, *carried_over(grave, table, collocates), *found[len(grave) :])


def _never_empty(survey: Survey, catch: Catch) -> bool:
    """Whether the hauls may have been picked for holding this species."""
    return bool(catch.hauls["present"].all()) and survey.catches["species"].nunique() <= FEW_SPECIES


def _unless_answered(warning: SurveyWarning, survey: Survey) -> SurveyWarning:
    """A correction of all its years says which of two readings is right."""
    answered = {year for f in survey.findings if f.code == "correction" for year in f.years}
    if warning.other_reading and answered.issuperset(warning.years):
        return replace(warning, grave=False, other_reading=())
    return warning


def _overshadowed(warning: SurveyWarning, found: Sequence[SurveyWarning]) -> bool:
    """A slight change is not worth a warning beside a later, grave one of the same kind."""
    return not warning.grave and any(
        other.grave and other.code == warning.code and max(other.years) > max(warning.years)
        for other in found
    )
