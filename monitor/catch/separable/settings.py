"""The section [catch.separable] of the stock file."""

from typing import Annotated

from pydantic import Field

from monitor.catch.options import CatchOptions
from monitor.data.settings import Age, Year

Fishing = Annotated[float, Field(ge=0.0001, le=5)]
Weight = Annotated[float, Field(ge=1e-6, le=1e6)]


class Assumptions(CatchOptions):
    """What catches alone cannot tell.

    Selection is 1 at the `reference_age`, and `terminal_selection` at the oldest true age.
    `assumption_se` is the SD that the intervals allow for the log of that, and of a given F.
    """

    reference_age: Age | None = None
    terminal_selection: float = Field(default=1.0, ge=0.01, le=10)
    assumption_se: float = Field(default=0.3, ge=0, le=1)


class SeparableSettings(Assumptions):
    """`terminal_f` is F at the reference age in the last year; by default, its recent mean.

    `year_weights` and `age_weights` weigh the ratio of each catch to the next of its year class,
    by the year and age of the first. Those not named have 1. By default ages are weighted by their
    precision.
    """

    terminal_f: Fishing | None = None
    year_weights: dict[Year, Weight] = Field(default_factory=dict)
    age_weights: dict[Age, Weight] | None = None
