"""The stock file's keys for choosing hauls, weighting them, and computing indicators."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, field_validator, model_validator

from monitor.data.settings import Age, Code, Codes, Quarters, Settings, Years, as_tuple
from monitor.data.survey import Validity
from monitor.geo.projection import is_rectangle

Longitude = Annotated[float, Field(ge=-180, le=180)]
Latitude = Annotated[float, Field(ge=-90, le=90)]


class GroundSettings(Settings):
    """Where the hauls that are used lie."""

    depth_m: tuple[float, float] | None = None
    lon: tuple[Longitude, Longitude] | None = None
    lat: tuple[Latitude, Latitude] | None = None
    area: str | None = None
    rectangles: tuple[str, ...] = ()

    @field_validator("lat")
    @classmethod
    def _south_first(cls, limits: tuple[float, float] | None) -> tuple[float, float] | None:
        if limits and limits[0] >= limits[1]:
            raise ValueError("give the southern limit first, as in [43, 48]")
        return limits

    @field_validator("depth_m")
    @classmethod
    def _shallow_first(cls, limits: tuple[float, float] | None) -> tuple[float, float] | None:
        if limits and limits[0] >= limits[1]:
            raise ValueError("give the shallow limit first, as in [20, 200]")
        return limits

    @field_validator("rectangles", mode="before")
    @classmethod
    def _real_rectangles(cls, given: object) -> tuple[str, ...]:
        names = tuple(str(name).strip().upper() for name in as_tuple(given))
        for name in names:
            if not is_rectangle(name):
                raise ValueError(
                    f'{name} is not an ICES rectangle; write each in quotes, as "37E9"'
                )
        return names


class SelectionSettings(GroundSettings):
    """Which hauls are used. `name` picks among the surveys in the files."""

    name: Codes = ()
    years: Years | None = None
    quarter: Quarters = ()
    gear: Codes = ()
    vessel: Codes = ()
    country: Codes = ()
    validity: Annotated[tuple[Validity, ...], BeforeValidator(as_tuple)] = ("valid",)
    no_oxygen_as_zero: bool = True
    footprint: Literal["all", "fixed"] = "all"


class DesignSettings(Settings):
    """How hauls are weighted, and what their catches are divided by."""

    strata: str | None = None
    strata_name: Code | None = None
    exclude_strata: Codes = ()
    depth_bands: tuple[float, ...] = ()
    depth_band_areas_km2: tuple[PositiveFloat, ...] = ()
    area_km2: PositiveFloat | None = None
    effort: Literal["hour", "km2"] | None = None
    spread: Literal["wing", "door"] = "wing"
    spread_m: PositiveFloat | None = None
    boundary: str | None = None

    @model_validator(mode="after")
    def _whole_bands(self) -> Self:
        bands, areas = self.depth_bands, self.depth_band_areas_km2
        if bands and self.strata not in (None, "depth"):
            raise ValueError('depth_bands needs strata = "depth"')
        rising = len(bands) > 1 and all(low < high for low, high in pairwise(bands))
        if (bands or self.strata == "depth") and not rising:
            raise ValueError("depth_bands must list the limits in rising order, as [10, 50, 200]")
        if areas and len(areas) != len(bands) - 1:
            raise ValueError("depth_band_areas_km2 needs one area for each of the depth_bands")
        return self


class StockIndexSettings(Settings):
    """The `[index]` section: which fish the status rests on, and whether the survey sees them."""

    min_length_cm: float | None = Field(default=None, ge=0)
    covers_adults: bool | None = None


class IndicatorSettings(Settings):
    """The `[indicators]` section. `length_weight` is a and b in grams = a × cm^b."""

    estimator: Literal["ratio", "station"] = "ratio"
    replicates: int = Field(default=1000, ge=50, le=20_000)
    seed: int = Field(default=1, ge=0)
    biomass: Literal["weighed", "lengths"] | None = None
    length_weight: tuple[PositiveFloat, Annotated[float, Field(ge=1, le=5)]] | None = None
    length_group_cm: float | None = Field(default=None, ge=0.1)
    min_length_cm: PositiveFloat | None = None
    max_length_cm: PositiveFloat | None = None
    recruit_age: Age | None = None
    recruit_below_cm: PositiveFloat | None = None
    plus_age: Age | None = None
    mortality_ages: tuple[Age, Age] | None = None
    key_areas: str | None = None
    by_sex: bool = False
    growth_years: int = Field(default=5, ge=3)
    condition_exponent: float = Field(default=3.0, ge=1, le=5)
    gsi_min_length_cm: PositiveFloat | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.recruit_age is not None and self.recruit_below_cm is not None:
            raise ValueError("give recruit_age or recruit_below_cm, not both")
        if self.mortality_ages and self.mortality_ages[0] >= self.mortality_ages[1]:
            raise ValueError("mortality_ages are the first and the last age, as in [2, 5]")
        return self
