"""The stock file's `[forecast]` section, and the methods that it can name."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from monitor.data.arrays import Floats
from monitor.data.errors import InputError, near_matches
from monitor.data.settings import Code, Codes, Settings, Year, as_tuple
from monitor.data.text import listed

# The methods of `monitor forecast` by family, each in order of preference.

FAMILIES = {
    "status-quo": (
        "shot-b", "shot-c", "dope", "drop", "anova", "shot-a", "last-catch", "ar1", "ar2",
        "mean-catch",
    ),
    "recruitment": (
        "rct3", "index-shrunk", "index-functional", "index-calibration", "index-class",
        "geometric-mean", "median", "recent-mean", "last-recruits", "lower-quartile", "kernel",
        "transition",
    ),
    "depletion": ("depletion-m", "leslie", "delury"),
    "collie-sissenwine": ("collie-sissenwine",),
    "biomass-dynamic": ("schaefer", "recruit-driven"),
    "two-stage": ("two-stage",),
    "escapement": ("escapement",),
    "risk": ("risk",),
}  # fmt: skip


def known_name(method: str) -> str:
    """
    >>> known_name("SHOT_A")
    'shot-a'
    """
    every = [*FAMILIES, *(name for names in FAMILIES.values() for name in names)]
    if (name := str(method).strip().casefold().replace("_", "-")) not in every:
        choices = listed(near_matches(name, every) or FAMILIES, "or")
        raise InputError(f'There is no forecast "{method}".', f"Give {choices}.")
    return name


def wanted(method: str | None) -> dict[str, tuple[str, ...]]:
    """By family, the methods that a name stands for."""
    if method is None:
        return FAMILIES
    if (name := known_name(method)) in FAMILIES:
        return {name: FAMILIES[name]}
    return {family: (name,) for family, names in FAMILIES.items() if name in names}


# The stock file's `[forecast.risk]`.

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


# The stock file's `[forecast]` section.

Regression = Literal["calibration", "predictive", "functional"]
_MOST = 1e15


class StatusQuoSettings(Settings):
    yield_biomass_ratio: float | None = Field(default=None, gt=0, lt=1)
    intercept: bool = False
    z: float | None = Field(default=None, gt=0, le=5)
    growth_rho: float | None = Field(default=None, ge=0, le=2)
    winf_kg: float | None = Field(default=None, gt=0, le=1e4)
    free_fit: bool = False
    fit_effort: bool = False
    f_ratio: float | None = Field(default=None, gt=0, le=3)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.winf_kg and not (self.growth_rho is not None and self.growth_rho < 1):
            raise ValueError("winf_kg needs a growth_rho under 1")
        return self


class RecruitmentSettings(Settings):
    files: Codes = ()
    unconverged_years: int = Field(default=3, ge=0, le=10)
    regression: Regression = "calibration"
    shrink: bool = True
    min_points: int = Field(default=3, ge=3, le=100)
    min_se: float = Field(default=0.2, ge=0, le=5)
    taper_power: float = Field(default=0, ge=0, le=10)
    taper_years: int = Field(default=20, ge=4, le=200)
    drop_negative: bool = False
    error_ratio: float = Field(default=0.1, ge=0, le=1e6)


class DepletionSettings(Settings):
    files: Codes = ()
    ricker: bool = True
    natural_mortality: float | None = Field(default=None, ge=0, le=1)
    escapement: float | None = Field(default=None, ge=0, le=_MOST)


class CollieSissenwineSettings(Settings):
    natural_mortality: float = Field(ge=0, le=5)
    selectivity: float = Field(default=1, gt=0, le=100)


class BiomassDynamicSettings(Settings):
    initial_share: float | None = Field(default=None, gt=0, le=1.5)


class TwoStageSettings(Settings):
    per_spawner: float | None = Field(default=None, ge=0, le=_MOST)
    per_recruit: float | None = Field(default=None, ge=0, le=_MOST)
    limit_t: float | None = Field(default=None, gt=0, le=_MOST)
    risk: float = Field(default=0.05, gt=0, le=0.5)
    opening_share: float = Field(default=0.7, gt=0, le=1)
    largest_fall: float = Field(default=0.25, ge=0, le=1)
    previous_tac_t: float | None = Field(default=None, ge=0, le=_MOST)
    taken_t: float = Field(default=0, ge=0, le=_MOST)

    @model_validator(mode="after")
    def _has_rates(self) -> Self:
        if None in (self.per_spawner, self.per_recruit) and not self.limit_t:
            raise ValueError("give per_spawner and per_recruit, or a limit_t to tune them to")
        return self


class EscapementSettings(Settings):
    escapement_t: float = Field(ge=0, le=_MOST)
    natural_mortality: float = Field(ge=0, le=10)
    survey_to_spawning: float = Field(ge=0, le=2)
    fishery_to_spawning: float = Field(default=0, ge=0, le=2)
    growth: float = Field(default=1, gt=0, le=10)
    opening_share: float = Field(default=0.7, gt=0, le=1)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.fishery_to_spawning > self.survey_to_spawning:
            raise ValueError("fishery_to_spawning must not exceed survey_to_spawning")
        return self


class ForecastSettings(Settings):
    files: Codes = ()
    first_year: Year | None = None
    series: Code = ""
    recruit_index: Literal["mean", "pennington", "station-year"] = "mean"
    recruit_lag: int | None = Field(default=None, ge=0, le=20)
    status_quo: StatusQuoSettings = Field(default_factory=StatusQuoSettings)
    recruitment: RecruitmentSettings = Field(default_factory=RecruitmentSettings)
    depletion: DepletionSettings = Field(default_factory=DepletionSettings)
    collie_sissenwine: CollieSissenwineSettings | None = None
    biomass_dynamic: BiomassDynamicSettings = Field(default_factory=BiomassDynamicSettings)
    two_stage: TwoStageSettings | None = None
    escapement: EscapementSettings | None = None
    risk: RiskSettings = Field(default_factory=RiskSettings)
