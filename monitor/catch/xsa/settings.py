"""The section [catch.xsa] of the stock file."""

from typing import Annotated

from pydantic import Field

from monitor.catch.options import CatchOptions
from monitor.data.settings import Age

MOST_ITERATIONS = 500


class XsaSettings(CatchOptions):
    """No index is trusted beyond `min_se`, and catchability is constant from `q_plateau_age`.

    Up to `power_age` an index is a power of the numbers, and with `population_shrinkage` those
    year classes are drawn towards the mean. With `f_shrinkage`, the last year's F is drawn towards
    its mean over `shrinkage_years`, and the oldest age's towards that over `shrinkage_ages`, as by
    an estimate with `shrinkage_se`. `soft_shrinkage` raises that to the SD of those ln F. The
    weight of a year falls to nothing over `taper_years`; a `taper_power` of 0 keeps it at 1.

    `exact` solves the catch equation, in place of Pope's approximation. A fit that stops at a
    given `max_iterations` is returned with a warning; with none given, it must converge in 500.
    `late_survey_f` brings in the indices of the year after the last catch, and is F in that year
    as a multiple of the last.
    """

    min_se: float = Field(default=0.3, ge=0.001, le=100)
    q_plateau_age: Age | None = None
    power_age: Age | None = None
    population_shrinkage: bool = True
    f_shrinkage: bool = True
    soft_shrinkage: bool = False
    shrinkage_se: float = Field(default=0.5, ge=0.001, le=1000)
    shrinkage_years: int = Field(default=5, ge=1, le=500)
    shrinkage_ages: int = Field(default=5, ge=1, le=200)
    taper_years: int = Field(default=20, ge=3)
    taper_power: float = Field(default=3, ge=0)
    exact: bool = False
    max_iterations: Annotated[int, Field(ge=1, le=100_000)] | None = None
    late_survey_f: Annotated[float, Field(ge=0, le=10)] | None = None
