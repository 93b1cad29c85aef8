"""The section [catch.adapt] of the stock file."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from monitor.catch.vpa.settings import BackOptions
from monitor.data.settings import Age, as_tuple

Selection = Annotated[float, Field(ge=1e-6, le=100)]


class AdaptSettings(BackOptions):
    """The survivors of the `estimated_ages` of the last year are fitted to the indices.

    F at other ages follows from the `selection`, by age from the youngest, whose last value holds
    for all older ages; by default, from that of recent years. A fleet with numbers at age is
    fitted `by_age`, or else by its biomass. `survey_biomass` says which biomass a survey measures.
    No series is weighted as if the SD of its logs were below `min_se`.
    """

    estimated_ages: Annotated[tuple[Age, ...], BeforeValidator(as_tuple)] = ()
    selection: tuple[Selection, ...] = ()
    by_age: bool = True
    survey_biomass: Literal["total", "exploitable"] = "total"
    min_se: float = Field(default=0.2, ge=0.01, le=2)
    replicates: int = Field(default=200, ge=100, le=50_000)
