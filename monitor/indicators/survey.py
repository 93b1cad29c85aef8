"""The work that is done once for a survey, whatever the species."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from monitor.data.survey import Survey
from monitor.indicators.effort import EffortUnit, add_effort
from monitor.indicators.footprint import cut_strata, fixed_footprint
from monitor.indicators.record import Record
from monitor.indicators.selection import select_hauls
from monitor.indicators.settings import DesignSettings, SelectionSettings
from monitor.indicators.strata import Strata, add_strata


class SamplingSettings(SelectionSettings, DesignSettings):
    """The keys of `[survey]` that say which hauls are used, and how."""


@dataclass(frozen=True, eq=False)
class PreparedSurvey:
    """A survey's selected `hauls`, each with `stratum` and `effort`. Paths start from `base`."""

    survey: Survey
    hauls: pd.DataFrame
    strata: Strata
    unit: EffortUnit
    settings: SamplingSettings
    base: Path


def prepare_survey(
    survey: Survey, settings: SamplingSettings, base: Path, record: Record
) -> PreparedSurvey:
    hauls = select_hauls(survey.hauls, settings, base, record)
    hauls, unit = add_effort(hauls, settings, record)
    hauls, strata = add_strata(hauls, survey.strata, settings, base, record)
    if settings.footprint == "fixed":
        kept = fixed_footprint(hauls, record)
        hauls, strata = kept, cut_strata(strata, hauls, kept, record)
    return PreparedSurvey(survey, hauls, strata, unit, settings, base)
