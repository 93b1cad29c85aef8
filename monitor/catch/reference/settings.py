"""The stock file's `[catch.reference]`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from monitor.data.settings import Settings, Years, as_tuple

Amounts = Annotated[tuple[Annotated[float, Field(ge=0)], ...], BeforeValidator(as_tuple)]
Percentages = Annotated[
    tuple[Annotated[float, Field(gt=0, lt=100)], ...], BeforeValidator(as_tuple)
]


class ReferenceSettings(Settings):
    """Every F is a mean over the assessment's `mean_ages`, and every catch is in tonnes.

    Selectivity is that of the last `selectivity_years`, and weights, maturity, M and discarding
    those of the last `biology_years`. Status quo F is the mean at each age over the last
    `status_quo_years`; with `status_quo_rescaled` it is brought to the last year's level.

    The recruits of the `recruitment_years` give the mean recruitment and the stock-recruit pairs.
    MSY and Fult rest on the `curve`. Each of `spr_percent` gives an F that leaves so much of the
    unfished SSB per recruit.

    The catch options are the `f_multiples` of status quo F, the `f_values` and the `catches`. The
    year after the last catch has the `interim_catch`, the `interim_f` or else status quo F.
    """

    selectivity_years: int = Field(default=3, ge=1)
    biology_years: int = Field(default=3, ge=1)
    status_quo_years: int | None = Field(default=None, ge=1)
    status_quo_rescaled: bool = False
    recruitment_years: Years = ()
    curve: Literal["ricker", "beverton-holt", "shepherd", "hockey-stick"] | None = None
    spr_percent: Percentages = (20.0, 30.0, 40.0)
    f_multiples: Amounts = (0.0, 0.5, 0.75, 1.25, 1.5)
    f_values: Amounts = ()
    catches: Amounts = ()
    interim_catch: float | None = Field(default=None, ge=0)
    interim_f: float | None = Field(default=None, ge=0)
    seed: int = Field(default=1, ge=0)

    @model_validator(mode="after")
    def _one_interim(self) -> Self:
        if self.interim_catch is not None and self.interim_f is not None:
            raise ValueError("give interim_catch or interim_f, and not both")
        return self
