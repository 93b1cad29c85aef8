"""The settings that several models have."""

from typing import Self

from pydantic import model_validator

from monitor.data.settings import Age, Codes, Settings


class SurveyOptions(Settings):
    """`surveys` names the indices to fit."""

    surveys: Codes = ()


class AgeOptions(SurveyOptions):
    """The first and last of the `ages` to fit, and of those over which mortality is averaged."""

    ages: tuple[Age, Age] | None = None
    mean_ages: tuple[Age, Age] | None = None

    @model_validator(mode="after")
    def _youngest_first(self) -> Self:
        for name, ages in (("ages", self.ages), ("mean_ages", self.mean_ages)):
            if ages and ages[0] > ages[1]:
                raise ValueError(f"{name} are the first and the last age, as in [2, 5]")
        return self
