"""The section [catch.vpa] of the stock file, and the keys of every back-calculation."""

from typing import Annotated, Literal

from pydantic import Field

from monitor.catch.options import CatchOptions
from monitor.catch.separable.settings import Assumptions, Fishing


class BackOptions(CatchOptions):
    """How year classes are followed back: exactly, or by Pope's `cohort_analysis`.

    F at the oldest age is the `oldest_mean` of F at so many `oldest_ages` below it, with selection
    rising by `oldest_slope` a year. With the `plus_method` "lowestoft" that is the last true age,
    and the plus group shares its F. With "iccat" it is the plus group, which is linked from year
    to year. A year class whose catches stop early is started from its last catch; without
    `restart_year_classes` it is taken to be empty, and its catches are ignored.
    """

    cohort_analysis: bool = False
    plus_method: Literal["lowestoft", "iccat"] = "lowestoft"
    oldest_ages: Annotated[int, Field(ge=1, le=50)] | None = None
    oldest_mean: Literal["arithmetic", "geometric"] = "arithmetic"
    oldest_slope: float = Field(default=0.0, ge=-0.5, le=0.5)
    restart_year_classes: bool = True


class VpaSettings(BackOptions, Assumptions):
    """`terminal_f` is F in the last year.

    A list gives it by age from the youngest, and its last value holds for all older ages. One
    number is F at the reference age, and a separable fit gives the other ages. By default that
    fit also takes F to be at its recent mean.
    """

    terminal_f: Fishing | Annotated[tuple[Fishing, ...], Field(min_length=1)] | None = None
