"""The stock file's [indices] and [biology] sections."""

from typing import Annotated, Self

from pydantic import Field, PositiveFloat, model_validator

from monitor.data.settings import Age, Codes, Settings

LONGEST_CM = 1000
HEAVIEST_KG = 1000
HIGHEST_MORTALITY = 10

Share = Annotated[float, Field(ge=0, le=1)]
Weight = Annotated[float, Field(gt=0, le=HEAVIEST_KG)]
Mortality = Annotated[float, Field(ge=0, le=HIGHEST_MORTALITY)]
Length = Annotated[float, Field(gt=0, le=LONGEST_CM)]


class IndexSettings(Settings):
    """The `[indices]` section.

    `timing` is a fraction of the year, for every survey or by name, and replaces that of the files.
    `plus_group` is whether the last age holds all older fish too, where a file does not say.
    """

    files: Codes = ()
    timing: Share | dict[str, Share] | None = None
    plus_group: bool = False


class BiologySettings(Settings):
    """The `[biology]` section. What is given here replaces what the files give.

    In a table by age, older fish take the last value. `maturity_length_cm` is the length at which
    half are mature and the quartile range; `length_weight` is a and b in grams = a × cm^b.
    """

    files: Codes = ()
    weight_kg: dict[Age, Weight] | None = None
    maturity: dict[Age, Share] | None = None
    natural_mortality: Mortality | dict[Age, Mortality] | None = None
    linf_cm: Length | None = None
    k: Annotated[float, Field(gt=0, le=10)] | None = None
    t0: Annotated[float, Field(ge=-20, le=10)] | None = None
    maturity_length_cm: tuple[Length, Length] | None = None
    length_weight: tuple[PositiveFloat, Annotated[float, Field(ge=1, le=5)]] | None = None

    @model_validator(mode="after")
    def _whole_curve(self) -> Self:
        if (self.linf_cm is None) != (self.k is None) or (self.t0 is not None and self.k is None):
            raise ValueError("a growth curve needs both linf_cm and k")
        return self

    @model_validator(mode="after")
    def _every_age(self) -> Self:
        for name in ("weight_kg", "maturity", "natural_mortality"):
            if not isinstance(table := getattr(self, name), dict):
                continue
            if not table:
                raise ValueError(f"{name} is empty; write it by age, as in {{1 = 0.2, 2 = 0.5}}")
            if lacking := set(range(min(table), max(table))) - set(table):
                raise ValueError(f"{name} lacks age {min(lacking)}; give every age up to the last")
        return self
