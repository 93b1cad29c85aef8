"""The section [models.brem] of the stock file."""

from typing import Literal, Self

from pydantic import PositiveFloat, model_validator

from monitor.data.settings import Age
from monitor.models.options import SurveyOptions


class BremSettings(SurveyOptions):
    """`net_growth` is "constant", a "random_walk", or whichever of them has the lower "aic".

    `recruit_age` or `recruit_below_cm` picks out the recruits of an index that has no recruit
    biomass of its own.
    """

    net_growth: Literal["aic", "constant", "random_walk"] = "aic"
    recruit_age: Age | None = None
    recruit_below_cm: PositiveFloat | None = None

    @model_validator(mode="after")
    def _one_kind_of_recruit(self) -> Self:
        if self.recruit_age is not None and self.recruit_below_cm is not None:
            raise ValueError("give recruit_age or recruit_below_cm, not both")
        return self
