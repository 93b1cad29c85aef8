"""The `[analysis]` section of the stock file."""

from pydantic import Field

from monitor.data.settings import Settings

FALSE_ALARM, FALSE_ALARM_RANGE = 0.1, (0.01, 0.3)


class AnalysisSettings(Settings):
    """How series are tested. The CUSUM's `k` and `h` are in standard deviations."""

    recent_years: int = Field(default=5, ge=3, le=100)
    alpha: float = Field(default=0.05, gt=0, lt=0.5)
    false_alarm: float = Field(
        default=FALSE_ALARM, ge=FALSE_ALARM_RANGE[0], le=FALSE_ALARM_RANGE[1]
    )
    judge_incomplete_years: bool = False
    cusum_k: float = Field(default=1.0, ge=0.1, le=2)
    cusum_h: float | None = Field(default=None, ge=0.1, le=5)
