"""The section [catch.ica] of the stock file."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from monitor.catch.options import CatchOptions
from monitor.data.settings import Age, Codes, as_tuple

Weights = Annotated[tuple[Annotated[float, Field(ge=1e-6, le=1e6)], ...], BeforeValidator(as_tuple)]


class IcaSettings(CatchOptions):
    """In the last `separable_years`, F is a year's level times an age's selectivity.

    Selectivity is 1 at the `reference_age`, and `oldest_selectivity` at the last true age and in
    the plus group. `age_weights` weight the catches from the youngest age on; the last serves for
    all older ages. `index_weights` is 1 over each series' residual "sd" or "variance", at most 1,
    or is "equal". The indices of `power_fleets` are an estimated power of the stock, and those of
    `absolute_fleets` have a catchability of 1.
    """

    separable_years: int = Field(default=7, ge=2, le=200)
    reference_age: Age | None = None
    oldest_selectivity: float = Field(default=1.0, ge=0.01, le=100)
    age_weights: Weights = Field(default=(0.1, 0.5, 1.0), min_length=1)
    index_weights: Literal["sd", "variance", "equal"] = "sd"
    power_fleets: Codes = ()
    absolute_fleets: Codes = ()

    @model_validator(mode="after")
    def _one_form_each(self) -> Self:
        if both := sorted(set(self.power_fleets) & set(self.absolute_fleets)):
            raise ValueError(f'"{both[0]}" cannot be among both power_fleets and absolute_fleets')
        return self
