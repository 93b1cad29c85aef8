"""A scenario file's `[rules.NAME]`."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from monitor.catch.settings import CatchMethod
from monitor.data.settings import Settings
from monitor.diagnosis.settings import FALSE_ALARM, FALSE_ALARM_RANGE
from monitor.models.settings import Method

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
    estimator: Literal[Method, CatchMethod] | None = None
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
