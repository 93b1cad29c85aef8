"""Every check on one stock's survey, and the order of their warnings."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from monitor.data.findings import SurveyWarning
from monitor.data.survey import Survey
from monitor.indicators.catch import Catch
from monitor.indicators.checks.carry_over import carried_over
from monitor.indicators.checks.cohorts import untraceable_cohorts
from monitor.indicators.checks.community import common_species
from monitor.indicators.checks.coverage import changed_coverage
from monitor.indicators.checks.deck import changed_sampling
from monitor.indicators.checks.edge import stock_at_edge
from monitor.indicators.checks.effort import COLUMNS, changed_effort
from monitor.indicators.checks.fleet import changed_gear, changed_vessel
from monitor.indicators.checks.hauls import dominant_hauls, few_hauls, omitted_hauls
from monitor.indicators.checks.history import survey_history
from monitor.indicators.checks.timing import changed_season, changed_tows
from monitor.indicators.checks.year_effect import year_effects
from monitor.indicators.spatial import Collocates
from monitor.indicators.survey import PreparedSurvey

FEW_SPECIES = 5


def check_survey(
    prepared: PreparedSurvey,
    catch: Catch,
    table: pd.DataFrame,
    reference_years: Sequence[int],
    collocates: Collocates | None = None,
) -> tuple[SurveyWarning, ...]:
    """What in the survey could pass for a change in the stock.

    Grave warnings come first, and among them those that reach the latest year. A brief table
    needs the `collocates` that came with it.
    """
    history = survey_history(prepared, catch, reference_years)
    coverage = list(changed_coverage(history, prepared.strata.kind))
    # A year that missed its ground is odd in many ways, and one warning is enough for it.
    missed = {year for warning in coverage if warning.missed_ground for year in warning.years}
    whole = history.without(missed)
    community = common_species(prepared.survey, whole)
    found = [
        *coverage,
        *history.once(changed_gear, "gear"),
        *prepared.memo.get(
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
