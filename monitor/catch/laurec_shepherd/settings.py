"""The section [catch.laurec_shepherd] of the stock file."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from monitor.catch.vpa.settings import BackOptions
from monitor.data.settings import Year, as_tuple

Error = Annotated[float, Field(ge=0.001, le=10)]
Factor = Annotated[float, Field(ge=0.01, le=100)]


class LaurecShepherdSettings(BackOptions):
    """Past years count for less, down to nothing `taper_years` ago. A `taper_power` of 0 is none.

    With `f_shrinkage`, the mean F of the five years before the last is one more estimate of its F,
    with the `shrinkage_se`. The last `shrunk_recruitments` are drawn towards the mean recruitment.
    `recruitment_se` gives the SDs of their logs, earliest first, in place of the fit's own.
    `year_class_factors` multiplies the shrunk recruitment of a year class, to ask "what if".
    """

    taper_years: int = Field(default=20, ge=4, le=200)
    taper_power: Annotated[float, Field(ge=0, le=10)] | None = None
    f_shrinkage: bool = False
    shrinkage_se: float = Field(default=0.5, ge=0.01, le=10)
    shrunk_recruitments: Annotated[int, Field(ge=0, le=20)] | None = None
    recruitment_se: Annotated[tuple[Error, ...], BeforeValidator(as_tuple)] = ()
    year_class_factors: dict[Year, Factor] = Field(default_factory=dict)
