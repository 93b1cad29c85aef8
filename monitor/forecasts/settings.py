"""The stock file's `[forecast]` section."""

from typing import Literal, Self

from pydantic import Field, model_validator

from monitor.data.settings import Code, Codes, Settings, Year
from monitor.forecasts.risk_settings import RiskSettings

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
