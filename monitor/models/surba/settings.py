"""The section [models.surba] of the stock file."""

from typing import Annotated, Literal

from pydantic import Field

from monitor.data.settings import Age, Code
from monitor.models.options import AgeOptions

Factor = Annotated[float, Field(ge=1e-6, le=1e6)]
Smoothing = Annotated[float, Field(ge=0, le=1e6)]


class SurbaSettings(AgeOptions):
    """An age or a survey that a table leaves out has a catchability or a weight of 1.

    `catchability` holds for each survey that `survey_catchability` does not name. `timing`
    replaces a survey's own fraction of the year. `scaling` brings surveys to one scale: by a factor
    "estimated" in the fit, or each by its "mean".
    """

    reference_age: Age | None = None
    year_smoothing: Smoothing = 3.0
    age_smoothing: Smoothing = 3.0
    catchability: dict[Age, Factor] = Field(default_factory=dict)
    survey_catchability: dict[Code, dict[Age, Factor]] = Field(default_factory=dict)
    age_weights: dict[Age, Factor] = Field(default_factory=dict)
    survey_weights: dict[Code, Factor] = Field(default_factory=dict)
    timing: dict[Code, Annotated[float, Field(ge=-1, le=1)]] = Field(default_factory=dict)
    scaling: Literal["estimated", "mean"] = "estimated"
    draws: int = Field(default=1000, ge=100, le=50_000)
    seed: int = Field(default=1, ge=0)
