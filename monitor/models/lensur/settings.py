"""The section [models.lensur]. Growth and natural mortality are under [biology]."""

from itertools import pairwise
from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from monitor.models.options import SurveyOptions

FEWEST_CLASSES = 4


class LensurSettings(SurveyOptions):
    """What is left open comes from the survey.

    `class_limits_cm` are the lengths that part the fitted classes. `fishery_selection_cm` is the
    length at which the fishery takes half, and the range from a quarter to three quarters.
    `catchability` is the survey's, by length in cm. `smoothing` weighs the squared yearly changes
    in ln F. `recruit_sd` is the spread of ln recruitment, and `linf_cv` that of L∞ among fish.
    """

    class_limits_cm: tuple[PositiveFloat, ...] = ()
    fishery_selection_cm: tuple[PositiveFloat, PositiveFloat] | None = None
    catchability: dict[NonNegativeFloat, PositiveFloat] = Field(default_factory=dict)
    smoothing: float = Field(default=50.0, ge=0, le=1e6)
    recruit_sd: float | None = Field(default=None, ge=0.01, le=100)
    linf_cv: float = Field(default=0.1, ge=0.02, le=0.3)

    @model_validator(mode="after")
    def _limits_rise(self) -> Self:
        limits = self.class_limits_cm
        if 0 < len(limits) < FEWEST_CLASSES - 1 or any(a >= b for a, b in pairwise(limits)):
            raise ValueError(
                f"class_limits_cm are {FEWEST_CLASSES - 1} or more rising lengths, as in "
                "[20, 30, 40, 60]"
            )
        return self
