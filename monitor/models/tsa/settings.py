"""The section [models.tsa] of the stock file."""

from typing import Annotated

from pydantic import Field

from monitor.data.settings import Settings, Year
from monitor.models.options import Age, AgeOptions

Factor = Annotated[float, Field(ge=0.1, le=1000)]


class Cell(Settings):
    """An index whose error has `factor` times the usual SD. With no `age`, all those of a year."""

    year: Year
    age: Age | None = None
    factor: Factor = 3.0


class TsaSettings(AgeOptions):
    """`age_errors` (λ) and `down_weighted` (δ) multiply the SD of the survey's error.

    The age pattern of F is level from the age `flat_from`. `f_noise` estimates σ_F, and
    `year_effects` a survey error that all ages of a year share.
    """

    flat_from: Age | None = None
    age_errors: dict[Age, Factor] = Field(default_factory=dict)
    down_weighted: tuple[Cell, ...] = ()
    f_noise: bool = False
    year_effects: bool = True
    forecast_years: int = Field(default=3, ge=0, le=50)
