"""The `[screening]` section, which makes many stocks of one stock file."""

from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from monitor.data.settings import Code, Codes, Settings, Year, Years
from monitor.data.text import listed
from monitor.indicators.settings import GroundSettings, IndicatorSettings, StockIndexSettings
from monitor.indicators.spatial import SpatialSettings
from monitor.indicators.survey import SamplingSettings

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
