"""The stock file's `[forecast.risk]`."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from monitor.data.arrays import Floats
from monitor.data.settings import Settings, as_tuple

KEY = "forecast.risk."
_Share = Annotated[float, Field(ge=0, le=1)]
_ByLag = Annotated[
    tuple[Annotated[float, Field(ge=-0.95, le=0.95)], ...], BeforeValidator(as_tuple)
]
_LEAST_FRESH, _MOST_LAGS = 0.01, 5


class Zone(Settings):
    """From this SSB up to the next zone's, the `fleet` keeps to the stricter of `f` and `catch`."""

    from_ssb: float = Field(default=0.0, ge=0)
    f: float | None = Field(default=None, ge=0, le=5)
    catch: float | None = Field(default=None, ge=0, le=1e12)
    fleet: int = Field(default=1, ge=1, le=2)

    @model_validator(mode="after")
    def _limited(self) -> Self:
        if self.f is None and self.catch is None:
            raise ValueError("give each zone of the rule an f, a catch or both")
        return self


class RiskSettings(Settings):
    """SSB and catches are in tonnes, and each `_error` is the SD of a logarithm.

    The stock is projected for so many `years` in one `style`, under the `rule` or else at status
    quo F. The track record is of up to so many `past_forecasts`. With `refits`, there are Monte
    Carlo and bootstrap profiles too; the first draws each catch with the `catch_error`, and M
    within `natural_mortality_range` of its value, as a share.
    """

    limit: float | None = Field(default=None, gt=0, le=1e12)
    years: int = Field(default=10, ge=3, le=50)
    style: Literal["wgmterm", "icp", "stpr"] = "wgmterm"
    recruitment: Literal["curve", "ockham", "mean", "kernel", "transition"] | None = None
    autocorrelation: _ByLag = (0.0,)
    rule: tuple[Zone, ...] = Field(default=(), max_length=10)
    second_fleet_share: tuple[_Share, ...] = ()
    assessment_error: float = Field(default=0.0, ge=0, le=2)
    implementation_error: float = Field(default=0.0, ge=0, le=2)
    past_forecasts: int = Field(default=20, ge=0, le=100)
    refits: int = Field(default=0, ge=0, le=5000)
    catch_error: float = Field(default=0.1, ge=0, le=2)
    natural_mortality_range: float = Field(default=0.33, ge=0, le=0.9)
    replicates: int = Field(default=1000, ge=100, le=20_000)
    seed: int = Field(default=1, ge=0)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        fleets = {zone.fleet for zone in self.rule}
        for fleet in fleets:
            starts = [zone.from_ssb for zone in self.rule if zone.fleet == fleet]
            if starts[0] or starts != sorted(set(starts)):
                raise ValueError("list the zones of the rule by rising from_ssb, the first from 0")
        if fleets == {2} or (len(fleets) == 2) != bool(self.second_fleet_share):
            raise ValueError("two fleets need second_fleet_share, and zones of the rule for each")
        if len(self.autocorrelation) > _MOST_LAGS:
            raise ValueError(f"give the autocorrelation of at most {_MOST_LAGS} lags")
        if np.linalg.eigvalsh(correlation_matrix(self.autocorrelation))[0] < _LEAST_FRESH:
            raise ValueError("no series has these autocorrelations: give weaker ones, or fewer")
        if 0 < self.refits < 20:
            raise ValueError("refits must be 0, or at least 20")
        if any(self.autocorrelation) and self.recruitment in ("kernel", "transition"):
            raise ValueError(f"{self.recruitment} draws past recruits, with no autocorrelation")
        return self


def correlation_matrix(by_lag: tuple[float, ...]) -> Floats:
    """Of as many years in a row as the lags span."""
    years = np.arange(len(by_lag) + 1)
    return np.asarray(np.take([1.0, *by_lag], np.abs(years[:, None] - years)))
