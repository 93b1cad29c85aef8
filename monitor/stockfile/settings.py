"""The stock file's sections, each of which belongs to the package that uses it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from monitor.data.settings import Code, Codes, Settings, Year, Years
from monitor.data.text import listed
from monitor.diagnosis.advice import AdviceSettings
from monitor.diagnosis.overrides import Override
from monitor.diagnosis.settings import AnalysisSettings
from monitor.forecasts.settings import ForecastSettings
from monitor.indicators.settings import GroundSettings, IndicatorSettings, StockIndexSettings
from monitor.indicators.spatial import SpatialSettings
from monitor.indicators.survey import SamplingSettings
from monitor.models.catch.settings import CatchSettings
from monitor.models.survey.settings import ModelSettings
from monitor.readers import ReadSettings
from monitor.readers.assessment import AssessmentSettings
from monitor.readers.indices.settings import BiologySettings, IndexSettings
from monitor.simulation.aladym.settings import StockAladymSettings

# The `[screening]` section, which makes many stocks of one stock file.

ALL = "all"


class AreaSettings(GroundSettings):
    """A part of the survey's ground, with the keys of `[survey]` that go with it."""

    exclude_strata: Codes = ()
    area_km2: PositiveFloat | None = None
    boundary: str | None = None


class SpeciesSettings(Settings):
    """What differs for one species. Its sections start from the stock file's own."""

    name: Code = ""
    reference_years: Years | None = None
    first_year: Year | None = None
    breaks: Years = ()
    areas: Codes = ()
    survey: SamplingSettings = Field(default_factory=SamplingSettings)
    indicators: IndicatorSettings = Field(default_factory=IndicatorSettings)
    spatial: SpatialSettings = Field(default_factory=SpatialSettings)
    index: StockIndexSettings = Field(default_factory=StockIndexSettings)


class ScreeningSettings(Settings):
    """`only` is where a list of species is kept."""

    only: Codes = ()
    exclude: Codes = ()
    areas: dict[str, AreaSettings] = Field(default_factory=dict)
    species: dict[str, SpeciesSettings] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _known_areas(self) -> Self:
        for name in (name for each in self.species.values() for name in each.areas):
            if name not in self.areas:
                known = listed(self.areas) or "none"
                raise ValueError(f'"{name}" is not one of [screening.areas], which are {known}')
        return self


# The stock file's sections, each of which belongs to the package that uses it.


class SurveySettings(ReadSettings, SamplingSettings):
    """The `[survey]` section."""


class ExpertSettings(Settings):
    """The `[expert]` section: text that the report prints as its author's."""

    author: str = ""
    reference_reason: str = ""
    interpretation: str = ""
    objectives: str = ""
    responses: str = ""
    overrides: tuple[Override, ...] = ()


class ReportSettings(Settings):
    """The `[report]` section: the house style."""

    institute: Code = ""
    authors: Codes = ()
    logo: str = ""
    page_size: Literal["A4", "Letter"] = "A4"
    templates: str = ""


class SeriesSettings(Settings):
    """One `[[series]]`. Its sections start from the stock file's own."""

    name: Code = ""
    species: Code = ""
    reference_years: Years | None = None
    breaks: Years = ()
    survey: SurveySettings
    indicators: IndicatorSettings
    spatial: SpatialSettings
    index: StockIndexSettings


class TableStockSettings(Settings):
    """A whole stock file that has ready tables in place of hauls."""

    format_version: Literal[1] = 1
    name: Code = ""
    species: Code = ""
    simulated: bool = False
    indices: IndexSettings = Field(default_factory=IndexSettings)
    catch: CatchSettings | None = None
    biology: BiologySettings = Field(default_factory=BiologySettings)
    models: ModelSettings = Field(default_factory=ModelSettings)
    assessment: AssessmentSettings | None = None
    forecast: ForecastSettings | None = None
    report: ReportSettings = Field(default_factory=ReportSettings)


class StockSettings(Settings):
    """A whole stock file."""

    format_version: Literal[1] = 1
    name: Code = ""
    species: Code = Field(min_length=1)
    reference_years: Years | None = None
    first_year: Year | None = None
    breaks: Years = ()
    series_name: Code = ""
    simulated: bool = False
    survey: SurveySettings
    indicators: IndicatorSettings = Field(default_factory=IndicatorSettings)
    spatial: SpatialSettings = Field(default_factory=SpatialSettings)
    index: StockIndexSettings = Field(default_factory=StockIndexSettings)
    analysis: AnalysisSettings = Field(default_factory=AnalysisSettings)
    expert: ExpertSettings = Field(default_factory=ExpertSettings)
    assessment: AssessmentSettings | None = None
    advice: AdviceSettings = Field(default_factory=AdviceSettings)
    indices: IndexSettings = Field(default_factory=IndexSettings)
    biology: BiologySettings = Field(default_factory=BiologySettings)
    models: ModelSettings = Field(default_factory=ModelSettings)
    catch: CatchSettings | None = None
    aladym: StockAladymSettings | None = None
    forecast: ForecastSettings | None = None
    report: ReportSettings = Field(default_factory=ReportSettings)
    series: tuple[SeriesSettings, ...] = ()
    groups: dict[str, Annotated[Codes, Field(min_length=1)]] = Field(default_factory=dict)
    screening: ScreeningSettings = Field(default_factory=ScreeningSettings)

    @model_validator(mode="before")
    @classmethod
    def _inherit(cls, given: Any) -> Any:
        given = _with_listed_species(given)
        if not isinstance(given, dict) or not isinstance(given.get("series"), list | dict):
            return given
        listed = given["series"] if isinstance(given["series"], list) else [given["series"]]
        return given | {"series": [_with_sections(each, given) for each in listed]}

    @property
    def expands(self) -> bool:
        """Whether the file stands for several stocks."""
        return self.species.casefold() == ALL or bool(self.screening.areas)

    def each_series(self) -> list[Self]:
        """The settings of the stock file's own survey and of each further one, standing alone."""
        others = (
            dict(each)
            | {"name": self.name, "series_name": each.name, "species": each.species or self.species}
            for each in self.series
        )
        return [self.model_copy(update=own | {"series": ()}) for own in ({}, *others)]


def _with_listed_species(given: Any) -> Any:
    if not isinstance(given, dict) or not isinstance(names := given.get("species"), list):
        return given
    if len(names) < 2 or not isinstance(screening := given.get("screening", {}), dict):
        return given | {"species": names[0] if names else ""}
    return given | {"species": ALL, "screening": screening | {"only": names}}


def _with_sections(series: Any, stock: dict[str, Any]) -> Any:
    if not isinstance(series, dict):
        return series
    merged = dict(series)
    for name in ("survey", "indicators", "spatial", "index"):
        usual, own = stock.get(name, {}), series.get(name, {})
        if isinstance(usual, dict) and isinstance(own, dict):
            merged[name] = usual | own
    return merged
