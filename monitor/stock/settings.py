"""The stock file's sections, each of which belongs to the package that uses it."""

from typing import Literal

from pydantic import Field

from monitor.data.settings import Code, Settings, Years
from monitor.diagnosis.settings import AnalysisSettings
from monitor.indicators.settings import IndicatorSettings
from monitor.indicators.spatial import SpatialSettings
from monitor.indicators.survey import SamplingSettings
from monitor.readers import ReadSettings


class SurveySettings(ReadSettings, SamplingSettings):
    """The `[survey]` section."""


class ExpertSettings(Settings):
    """The `[expert]` section: text that the report prints as its author's."""

    author: str = ""
    reference_reason: str = ""
    interpretation: str = ""


class StockSettings(Settings):
    """A whole stock file."""

    format_version: Literal[1] = 1
    name: Code = ""
    species: Code = Field(min_length=1)
    reference_years: Years | None = None
    simulated: bool = False
    survey: SurveySettings
    indicators: IndicatorSettings = Field(default_factory=IndicatorSettings)
    spatial: SpatialSettings = Field(default_factory=SpatialSettings)
    analysis: AnalysisSettings = Field(default_factory=AnalysisSettings)
    expert: ExpertSettings = Field(default_factory=ExpertSettings)
