"""The section [models.ycc] of the stock file."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from monitor.data.settings import Code, as_tuple
from monitor.models.options import AgeOptions

Term = Literal["slope", "selectivity", "trend"]
HIGHEST_DEGREE = 3


class YccSettings(AgeOptions):
    """Z is a polynomial in year of this `degree`, and with `selectivity` the curves bend with age.

    Forward validation chooses whichever of the two is left open. `age_by_year` lets the age
    pattern drift. The `nested` terms are fitted to each survey apart, and results are read from
    the curves of the `reference_survey`. `reweight` weights each survey by its precision.
    """

    degree: Annotated[int, Field(ge=0, le=HIGHEST_DEGREE)] | None = None
    selectivity: bool | None = None
    age_by_year: bool = False
    nested: Annotated[tuple[Term, ...], BeforeValidator(as_tuple)] = ()
    reference_survey: Code | None = None
    reweight: bool = True
