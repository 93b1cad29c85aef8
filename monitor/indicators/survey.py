"""The work that is done once for a survey, whatever the species."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from monitor.data.errors import InputError
from monitor.data.survey import Survey
from monitor.geo.polygons import read_polygons
from monitor.indicators.effort import EffortUnit, add_effort
from monitor.indicators.footprint import fixed_footprint
from monitor.indicators.plausibility import credible_hauls
from monitor.indicators.record import Record
from monitor.indicators.selection import select_hauls
from monitor.indicators.settings import DesignSettings, SelectionSettings
from monitor.indicators.strata import KINDS, Strata, add_strata
from monitor.runtime.memo import Memo, memo_of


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

    @property
    def memo(self) -> Memo:
        """Keeps what is worked out from hauls alone, for the next species that has the same."""
        return memo_of(self.survey.hauls)


def prepare_survey(
    survey: Survey, settings: SamplingSettings, base: Path, record: Record
) -> PreparedSurvey:
    files = settings.area, None if settings.strata in KINDS else settings.strata
    depends_on = (
        _prepare,
        survey.strata,
        settings.model_dump_json(include=set(SamplingSettings.model_fields)),
        [polygon_content(base, file) for file in files],
    )
    hauls, strata, unit, noted = memo_of(survey.hauls).get(
        depends_on, lambda: _prepare(survey, settings, base)
    )
    record.extend(noted)
    return PreparedSurvey(survey, hauls, strata, unit, settings, base)


def polygon_content(base: Path, file: str | None) -> object:
    """What tells one polygon file from another. A faulty one is left to the step that needs it."""
    try:
        polygons = read_polygons(base / file) if file else None
    except InputError:
        return None
    return polygons and (polygons.shapes, polygons.attributes)


def _prepare(
    survey: Survey, settings: SamplingSettings, base: Path
) -> tuple[pd.DataFrame, Strata, EffortUnit, Record]:
    record = Record()
    hauls = select_hauls(survey.hauls, settings, base, record)
    hauls, unit = add_effort(credible_hauls(hauls, record), settings, record)
    hauls, strata = add_strata(hauls, survey.strata, settings, base, record)
    if settings.footprint == "fixed":
        hauls, strata = fixed_footprint(hauls, strata, record)
    return hauls, strata, unit, record
