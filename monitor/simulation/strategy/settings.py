"""The sections of a scenario file that describe the stock, its fishery and its survey."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from monitor.catch.settings import CatchMethod
from monitor.data.errors import InputError
from monitor.data.settings import Settings, as_tuple
from monitor.simulation.strategy.rule_settings import Age, RuleSettings, Share, Tonnes

MOST_YEARS, MOST_RULES = 200, 20

_LIST = BeforeValidator(as_tuple), Field(min_length=1, max_length=MOST_YEARS)
Amount = Annotated[float, Field(ge=1e-6, le=1e12)]
Size = Annotated[float, Field(ge=0.001, le=10_000)]
Spread = Annotated[float, Field(ge=0, le=2)]
Correlation = Annotated[float, Field(ge=-0.99, le=0.99)]
Season = Annotated[int, Field(ge=1, le=12)]
Shares = Annotated[tuple[Share, ...], *_LIST]
Factors = Annotated[tuple[Annotated[float, Field(ge=0.001, le=1000)], ...], *_LIST]
Weights = Annotated[tuple[Annotated[float, Field(ge=1e-9, le=10_000)], ...], *_LIST]
Rates = Annotated[tuple[Annotated[float, Field(ge=0.001, le=10)], ...], *_LIST]
Numbers = Annotated[tuple[Annotated[float, Field(ge=0, le=1e12)], ...], *_LIST]


class KeyedError(InputError):
    """A fault in the setting with this dotted `key`, by which its line can be found."""

    def __init__(self, key: str, problem: str, remedy: str) -> None:
        super().__init__(f"{key} {problem}", remedy)
        self.key = key


class LifeSettings(Settings):
    """`[stock]`. A list by age has a value for each age, or one for all.

    With a `file`, the stock is that of its catch-based assessment.
    """

    file: Annotated[str, Field(min_length=1)] | None = None
    method: CatchMethod | None = None
    blim_t: Amount | None = None
    start_fraction: float = Field(default=1.0, ge=0.001, le=10)

    linf_cm: Size | None = None
    k: Annotated[float, Field(ge=0.01, le=5)] | None = None
    t0: float = Field(default=0.0, ge=-10, le=10)
    length_cv: float = Field(default=0.1, ge=0, le=0.5)

    ages: tuple[Age, Age] | None = None
    natural_mortality: Rates | None = None
    weight_kg: Weights | None = None
    length_weight: (
        tuple[Annotated[float, Field(ge=1e-6, le=10)], Annotated[float, Field(ge=1, le=4)]] | None
    ) = None
    maturity: Shares | None = None
    maturity_length_cm: tuple[Size, Size] | None = None
    selectivity: Shares | None = None
    selection_length_cm: tuple[Size, Size] | None = None
    seasons: Annotated[Shares, Field(max_length=12)] = (1.0,)
    spawning_season: Season = 1
    recruit_season: Season | None = None
    start_harvest_rate: Annotated[float, Field(ge=0, le=0.9)] | None = None
    start_numbers: Numbers | None = None

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if (self.linf_cm is None) != (self.k is None):
            raise ValueError("linf_cm and k go together")
        if self.ages and self.ages[0] >= self.ages[1]:
            raise ValueError("ages are the first and the last age, as in [1, 7]")
        if self.method and not self.file:
            raise ValueError("method needs the file of a stock to assess")
        return self


class RecruitSettings(Settings):
    """`recruits` are thousands: those of the unfished stock. `multiplier` is by year."""

    curve: Literal["hockey-stick", "beverton-holt", "ricker", "constant", "resample"] | None = None
    recruits: Amount | None = None
    steepness: Annotated[float, Field(gt=0.2, le=5)] | None = None
    break_t: Amount | None = None
    series: Annotated[tuple[Amount, ...], *_LIST] | None = None
    average: Literal["mean", "median"] | None = None
    log_sd: Spread | None = None
    autocorrelation: Correlation | None = None
    multiplier: Factors = (1.0,)


class FisherySettings(Settings):
    """`misreporting` is the true catch over the reported one, by year."""

    misreporting: Factors = (1.0,)
    misreporting_cv: Spread = 0.0
    catch_at_age_cv: Spread = 0.1
    mean_length_cv: Spread = 0.02


class SurveySettings(Settings):
    """Each index has an error of its own with the `cv`, and all share one with the `year_cv`.

    `catchability` is by age, and `bias` by year.
    """

    index: Literal["ssb", "biomass"] = "ssb"
    season: Season | None = None
    cv: Spread = 0.25
    year_cv: Spread = 0.0
    errors: Literal["lognormal", "gamma", "normal"] = "lognormal"
    autocorrelation: Correlation = 0.0
    catchability: Factors = (1.0,)
    bias: Factors = (1.0,)
    power: float = Field(default=1.0, ge=0.1, le=3)
    ageing_sd: Spread = 0.0
    ageing_correlation: Correlation = 0.0
    ages_from_lengths: bool = False
    alarm_if_below: Share = 0.9
    alarm_if_above: Share = 0.05

    @model_validator(mode="after")
    def _gamma_is_independent(self) -> Self:
        if self.errors == "gamma" and self.autocorrelation:
            raise ValueError("gamma errors cannot have an autocorrelation")
        return self


class StrategySettings(Settings):
    """`first_tac_t` has a TAC for each year before the rules take over."""

    years: int = Field(default=30, ge=2, le=MOST_YEARS)
    past_years: int = Field(default=10, ge=0, le=100)
    iterations: int = Field(default=1000, ge=1, le=200_000)
    seed: int = Field(default=1, ge=0)
    first_tac_t: Annotated[tuple[Tonnes, ...], *_LIST] | None = None
    stock: LifeSettings = Field(default_factory=LifeSettings)
    recruitment: RecruitSettings = Field(default_factory=RecruitSettings)
    fishery: FisherySettings = Field(default_factory=FisherySettings)
    survey: SurveySettings = Field(default_factory=SurveySettings)
    rules: dict[str, RuleSettings] = Field(default_factory=dict)

    @property
    def lead(self) -> int:
        """The years whose TAC no rule sets."""
        return len(self.first_tac_t or [None])
