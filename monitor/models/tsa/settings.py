"""The section [models.tsa] of the stock file."""

from typing import Annotated, Literal

from pydantic import Field

from monitor.data.settings import Age, Settings, Year
from monitor.models.options import AgeOptions

Factor = Annotated[float, Field(ge=0.1, le=1000)]


class Cell(Settings):
    """An index whose error has `factor` times the usual SD."""

    year: Year
    age: Age
    factor: Factor = 3.0


class TsaSettings(AgeOptions):
    """`age_errors` (λ) and `down_weighted` (δ) multiply the SD of the survey's error.

    The age pattern of F is level from the age `flat_from`. `catchability` is "level" from
    `full_age`, or "linear" in age from the second. `f_noise` estimates a passing change in F at
    each age, `year_effects` a survey error that all ages of a year share, and `recruit_drift` a
    random walk in mean recruitment.
    """

    flat_from: Age | None = None
    catchability: Literal["level", "linear"] = "level"
    full_age: Age | None = None
    age_errors: dict[Age, Factor] = Field(default_factory=dict)
    down_weighted: tuple[Cell, ...] = ()
    f_noise: bool = False
    year_effects: bool = True
    recruit_drift: bool = True
    forecast_years: int = Field(default=3, ge=0, le=50)
