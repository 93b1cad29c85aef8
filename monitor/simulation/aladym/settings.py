"""The [aladym] section. Lengths are in cm, weights in grams, and rates per year."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from monitor.data.settings import LATEST_YEAR, Settings

LONGEST_LIFE = 60
MOST_YEARS = 300

Step = Annotated[int, Field(ge=1, le=LATEST_YEAR)]
"""A calendar year, or one counted from 1."""
Age = Annotated[int, Field(ge=0, le=LONGEST_LIFE)]
Month = Annotated[int, Field(ge=1, le=12)]
Length = Annotated[float, Field(ge=0.01, le=1000)]
Natural = Annotated[float, Field(ge=0.001, le=10)]
Rate = Annotated[float, Field(ge=0, le=20)]
Observed = Annotated[float, Field(ge=-20, le=20)]
Number = Annotated[float, Field(ge=1e-6, le=1e18)]
Level = Annotated[float, Field(ge=0, le=100)]
Monthly = Annotated[tuple[Level, ...], Field(min_length=12, max_length=12)]
Trait = Literal[
    "linf_cm", "k", "t0", "natural_mortality", "maturity_length", "maturity_range", "recruits"
]


class Spread(Settings):
    """How a value differs between runs: it is multiplied by a draw with a mean of 1, cut off at
    the limits `within`. A uniform draw fills those limits."""

    distribution: Literal["normal", "lognormal", "gamma", "uniform"] = "lognormal"
    cv: Annotated[float, Field(ge=0.001, le=2)] | None = None
    within: tuple[Annotated[float, Field(ge=0.1, lt=1)], Annotated[float, Field(gt=1, le=10)]] = (
        0.2,
        5.0,
    )

    @model_validator(mode="after")
    def _one_width(self) -> Self:
        if self.distribution != "uniform" and self.cv is None:
            raise ValueError(f"a {self.distribution} spread needs a cv, as in cv = 0.1")
        if self.distribution == "uniform" and (self.cv or "within" not in self.model_fields_set):
            raise ValueError("a uniform spread needs limits, as in within = [0.9, 1.1], and no cv")
        return self


class SexSettings(Settings):
    """Here `t0` counts from birth, and the ages of `natural_mortality` from 1 January."""

    linf_cm: Length | None = None
    k: Annotated[float, Field(ge=0.01, le=5)] | None = None
    t0: Annotated[float, Field(ge=-10, le=3)] | None = None
    length_weight: (
        tuple[Annotated[float, Field(ge=1e-9, le=100)], Annotated[float, Field(ge=1, le=5)]] | None
    ) = None
    natural_mortality: (
        Natural
        | Annotated[dict[Age, Natural], Field(min_length=1)]
        | Literal["chen-watanabe"]
        | None
    ) = None
    life_span: Annotated[int, Field(ge=1, le=LONGEST_LIFE)] | None = None


class RecruitmentSettings(Settings):
    """A curve gives a year's recruits from the number of mature females."""

    recruits: Number | Annotated[dict[Step, Number], Field(min_length=1)] | None = None
    curve: Literal["ricker", "beverton-holt", "shepherd", "hockey-stick"] | None = None
    slope: Number | None = None
    scale: Number | None = None
    power: float = Field(default=1.0, ge=0.2, le=10)
    bend: float = Field(default=0.0, ge=0, le=1)
    delay_months: Month = 1
    months: Monthly | None = None
    female_share: Annotated[float, Field(ge=0.01, le=1)] | None = None
    noise: Annotated[float, Field(ge=0, lt=1)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len({self.curve is None, self.slope is None, self.scale is None}) > 1:
            raise ValueError("curve, slope and scale go together")
        if self.months and abs(sum(self.months) - 1) > 0.005:
            raise ValueError(f"the shares in months add up to {sum(self.months):g}, and not to 1")
        return self


class FleetSettings(Settings):
    """`selection_cm` is the length at which half are kept, and the quartile range."""

    selection_cm: tuple[Length, Length] | None = None
    deselection_cm: Length | None = None
    closed_months: tuple[Month, ...] | None = None
    activity: Level | Monthly | None = None

    @model_validator(mode="after")
    def _no_added_effort(self) -> Self:
        levels = self.activity if isinstance(self.activity, tuple) else (self.activity or 0.0,)
        if sum(levels) / len(levels) > 1.005:
            raise ValueError("activity must average 1 or less; to fish harder, raise mortality")
        return self


class ChangeSettings(FleetSettings):
    """One `[[aladym.changes]]`. What it gives holds from its year until a later one alters it."""

    year: Step
    mortality: Rate | None = None


class StockAladymSettings(SexSettings, FleetSettings):
    """The `[aladym]` section of a stock file. Its life history is the females'."""

    selection_cm: tuple[Length, Length]
    maturity_length_cm: tuple[Length, Length] | None = None
    males: SexSettings | None = None
    recruitment: RecruitmentSettings = Field(default_factory=RecruitmentSettings)
    mortality: Rate | Annotated[dict[Step, Observed], Field(min_length=1)] | None = None
    measure: Literal["z", "qz", "f"] = "z"
    z_ages: tuple[Annotated[int, Field(ge=1, le=LONGEST_LIFE)], Age] | None = None
    years: int = Field(default=20, ge=0, le=100)
    changes: tuple[ChangeSettings, ...] = ()
    vary: dict[Trait, Spread] | None = None
    runs: int = Field(default=1000, ge=0, le=10_000)
    threshold: Annotated[float, Field(ge=0.01, le=0.9)] | None = None
    risk: float = Field(default=0.05, ge=0.01, le=0.5)
    seed: int = Field(default=1, ge=0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.z_ages and self.z_ages[0] >= self.z_ages[1]:
            raise ValueError("z_ages are the first and the last age, as in [2, 5]")
        if 0 < self.runs < 20:
            raise ValueError("runs must be 20 or more, or 0 for the given values alone")
        if isinstance(self.mortality, float) and not self.years:
            raise ValueError("with one value for mortality, years must be at least 1")
        if isinstance(self.mortality, dict):
            if max(self.mortality) - min(self.mortality) + self.years >= MOST_YEARS:
                raise ValueError(f"mortality and years together span over {MOST_YEARS} years")
            if self.measure != "z" and min(self.mortality.values()) < 0:
                raise ValueError("only an observed Z can be negative")
        return self


class AladymSettings(StockAladymSettings):
    """The `[aladym]` section of a scenario. `stock` is the path of a stock file."""

    stock: Annotated[str, Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _has_mortality(self) -> Self:
        if self.stock is None and self.mortality is None:
            raise ValueError("give mortality, or name a stock file in stock to use its survey's Z")
        return self
