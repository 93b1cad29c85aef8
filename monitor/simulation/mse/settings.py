"""The sections of a scenario file: the stock, its fishery, its survey and the rules."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from monitor.data.errors import InputError
from monitor.data.findings import Choice
from monitor.data.settings import Settings, as_tuple
from monitor.diagnosis.settings import FALSE_ALARM, FALSE_ALARM_RANGE
from monitor.models.catch.settings import CatchMethod
from monitor.models.survey.settings import SurveyMethod

# A scenario file's `[rules.NAME]`.

Kind = Literal[
    "constant", "ratio", "ratio_lagged", "ratio_capped", "relative_trend", "recruit", "alarm", "z",
    "pid", "rfb", "rb", "chr", "function",
]  # fmt: skip
KINDS: tuple[Kind, ...] = get_args(Kind)
Risk = Literal["risk", "risk_ever", "risk_final", "risk_highest"]
Tunable = Literal[
    "tac_t", "multiplier", "cut", "false_alarm", "target", "kp", "ki", "kd", "trigger",
    "harvest_rate",
]  # fmt: skip

Age = Annotated[int, Field(ge=0, le=100)]
Share = Annotated[float, Field(ge=0, le=1)]
Tonnes = Annotated[float, Field(ge=0, le=1e12)]
Positive = Annotated[float, Field(ge=1e-9, le=1e12)]
Gain = Annotated[float, Field(ge=0, le=100)]


class TuneSettings(Settings):
    """Seek the value of a `parameter`, `between` two others, that just keeps to a `risk`."""

    parameter: Tunable
    between: tuple[float, float]
    risk: float = Field(default=0.05, gt=0, lt=1)
    statistic: Risk = "risk"

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.between[0] >= self.between[1]:
            raise ValueError("between is the lowest and then the highest value")
        return self


class RuleSettings(Settings):
    """The `kind` is by default the rule's name. `model` has the settings of its `estimator`."""

    kind: Kind | None = None
    tac_t: Tonnes | None = None
    multiplier: Annotated[float, Field(ge=0, le=10)] | None = None
    limits: tuple[Share, Annotated[float, Field(ge=1, le=1000)]] | None = None
    close_below_t: Tonnes = 0.0
    reopen_t: Tonnes = 0.0
    lag: int = Field(default=0, ge=0, le=5)
    estimator: Literal[SurveyMethod, CatchMethod] | None = None
    model: dict[str, Any] = Field(default_factory=dict)
    tune: TuneSettings | None = None

    alarm: Literal["fixed", "detector"] = "fixed"
    false_alarm: float = Field(
        default=FALSE_ALARM, ge=FALSE_ALARM_RANGE[0], le=FALSE_ALARM_RANGE[1]
    )
    cut: Share = 0.5
    response: Literal["lesser", "cut", "both"] = "lesser"

    z_ages: Annotated[tuple[tuple[Age, Age], ...], Field(min_length=1, max_length=10)] | None = None
    z_limits: tuple[Positive, ...] | None = None

    signal: Literal["index", "z"] = "index"
    target: Positive | None = None
    kp: Gain | None = None
    ki: Gain = 0.0
    kd: Gain = 0.0
    form: Literal["exponential", "linear"] = "exponential"

    trigger: Positive | None = None
    harvest_rate: Positive | None = None

    @property
    def uses_z(self) -> bool:
        return self.kind == "z" or self.signal == "z"


OWN_KEYS: dict[str, tuple[Kind, ...]] = {
    **dict.fromkeys(("alarm", "false_alarm"), ("alarm", "function")),
    **dict.fromkeys(("cut", "response"), ("alarm",)),
    **dict.fromkeys(("signal", "target", "kp", "ki", "kd", "form"), ("pid",)),
    **dict.fromkeys(("estimator", "model", "lag"), KINDS[1:]),
    "z_ages": ("z", "pid"),
    "z_limits": ("z",),
    "trigger": ("rfb", "rb", "chr"),
    "harvest_rate": ("chr",),
}
"""The keys that only some kinds of rule have."""


# The sections of a scenario file that describe the stock, its fishery and its survey.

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


# The settings that a scenario states, so that its report shows what was simulated.

_LABELS = {
    "first_tac_t": "First TACs, t",
    "stock.natural_mortality": "Natural mortality",
    "stock.seasons": "Each season's share of the catch",
    "stock.start_numbers": "Thousands by age, at the start",
    "stock.start_fraction": "Multiplier of the stock in year 1",
    "recruitment.recruits": "Recruits, thousands",
    "recruitment.steepness": "Steepness",
    "recruitment.break_t": "SSB below which recruitment falls, t",
    "recruitment.autocorrelation": "Autocorrelation of recruitment",
    "recruitment.multiplier": "Multiplier of recruitment, by year",
    "survey.index": "What the index follows",
    "survey.year_cv": "Survey CV shared in a year",
    "survey.errors": "Survey errors",
    "survey.autocorrelation": "Autocorrelation of survey errors",
    "survey.catchability": "Catchability by age",
    "survey.bias": "Survey bias, by year",
    "survey.power": "Power of the index",
    "survey.ageing_sd": "Ageing error",
    "survey.ages_from_lengths": "Ages read from lengths",
    "survey.alarm_if_below": "Chance of the fixed alarm below Blim",
    "survey.alarm_if_above": "Chance of the fixed alarm above Blim",
    "fishery.misreporting": "True over reported catch, by year",
    "fishery.misreporting_cv": "CV of misreporting",
}


def stated(settings: StrategySettings) -> list[Choice]:
    found = []
    for key, label in _LABELS.items():
        section, _, name = key.rpartition(".")
        part: Settings = getattr(settings, section) if section else settings
        if name in part.model_fields_set and (value := getattr(part, name)) is not None:
            found.append(Choice(key, label, _words(value)))
    for name, rule in settings.rules.items():
        given = rule.model_dump(exclude_unset=True, exclude_none=True, exclude={"kind", "tune"})
        words = "; ".join(filter(None, [rule.kind or name, _words(given)]))
        if words != name:
            found.append(Choice(f"rules.{name}", f'The rule "{name}"', words))
    return found


def _words(value: object) -> str:
    """
    >>> _words({"z_ages": ((1, 1), (2, 5)), "tac_t": 1e6, "model": {"selectivity": True}})
    'z_ages (1, 1), (2, 5); tac_t 1,000,000; model selectivity yes'
    """
    if isinstance(value, dict):
        return "; ".join(f"{key} {_words(each)}" for key, each in value.items())
    if isinstance(value, tuple | list):
        return ", ".join(f"({_words(v)})" if isinstance(v, tuple) else _words(v) for v in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.6f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)
