"""The stock file's `[models]` section, with the settings of each survey-only model."""

from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from monitor.data.settings import Age, Code, Codes, Settings, Year, Years, as_tuple

# The settings that several models have.


class SurveyOptions(Settings):
    """`surveys` names the indices to fit."""

    surveys: Codes = ()


class AgeOptions(SurveyOptions):
    """The first and last of the `ages` to fit, and of those over which mortality is averaged."""

    ages: tuple[Age, Age] | None = None
    mean_ages: tuple[Age, Age] | None = None

    @model_validator(mode="after")
    def _youngest_first(self) -> Self:
        for name, ages in (("ages", self.ages), ("mean_ages", self.mean_ages)):
            if ages and ages[0] > ages[1]:
                raise ValueError(f"{name} are the first and the last age, as in [2, 5]")
        return self


# The section [models.brem] of the stock file.


class BremSettings(SurveyOptions):
    """`net_growth` is "constant", a "random_walk", or whichever of them has the lower "aic".

    `recruit_age` or `recruit_below_cm` picks out the recruits of an index that has no recruit
    biomass of its own.
    """

    net_growth: Literal["aic", "constant", "random_walk"] = "aic"
    recruit_age: Age | None = None
    recruit_below_cm: PositiveFloat | None = None

    @model_validator(mode="after")
    def _one_kind_of_recruit(self) -> Self:
        if self.recruit_age is not None and self.recruit_below_cm is not None:
            raise ValueError("give recruit_age or recruit_below_cm, not both")
        return self


# The section [models.lensur]. Growth and natural mortality are under [biology].

FEWEST_CLASSES = 4


class LensurSettings(SurveyOptions):
    """What is left open comes from the survey.

    `class_limits_cm` are the lengths that part the fitted classes. `fishery_selection_cm` is the
    length at which the fishery takes half, and the range from a quarter to three quarters.
    `catchability` is the survey's, by length in cm. `smoothing` weighs the squared yearly changes
    in ln F. `recruit_sd` is the spread of ln recruitment, and `linf_cv` that of L∞ among fish.
    """

    class_limits_cm: tuple[PositiveFloat, ...] = ()
    fishery_selection_cm: tuple[PositiveFloat, PositiveFloat] | None = None
    catchability: dict[NonNegativeFloat, PositiveFloat] = Field(default_factory=dict)
    smoothing: float = Field(default=50.0, ge=0, le=1e6)
    recruit_sd: float | None = Field(default=None, ge=0.01, le=100)
    linf_cv: float = Field(default=0.1, ge=0.02, le=0.3)

    @model_validator(mode="after")
    def _limits_rise(self) -> Self:
        limits = self.class_limits_cm
        if 0 < len(limits) < FEWEST_CLASSES - 1 or any(a >= b for a, b in pairwise(limits)):
            raise ValueError(
                f"class_limits_cm are {FEWEST_CLASSES - 1} or more rising lengths, as in "
                "[20, 30, 40, 60]"
            )
        return self


# The section [models.surba] of the stock file.

Factor = Annotated[float, Field(ge=1e-6, le=1e6)]
Smoothing = Annotated[float, Field(ge=0, le=1e6)]


class SurbaSettings(AgeOptions):
    """An age or a survey that a table leaves out has a catchability or a weight of 1.

    `catchability` holds for each survey that `survey_catchability` does not name. `timing`
    replaces a survey's own fraction of the year. `scaling` brings surveys to one scale: by a factor
    "estimated" in the fit, or each by its "mean".
    """

    reference_age: Age | None = None
    year_smoothing: Smoothing = 3.0
    age_smoothing: Smoothing = 3.0
    catchability: dict[Age, Factor] = Field(default_factory=dict)
    survey_catchability: dict[Code, dict[Age, Factor]] = Field(default_factory=dict)
    age_weights: dict[Age, Factor] = Field(default_factory=dict)
    survey_weights: dict[Code, Factor] = Field(default_factory=dict)
    timing: dict[Code, Annotated[float, Field(ge=-1, le=1)]] = Field(default_factory=dict)
    scaling: Literal["estimated", "mean"] = "estimated"
    draws: int = Field(default=1000, ge=100, le=50_000)
    seed: int = Field(default=1, ge=0)


# The section [models.tsa] of the stock file.

_TsaFactor = Annotated[float, Field(ge=0.1, le=1000)]


class Cell(Settings):
    """An index whose error has `factor` times the usual SD."""

    year: Year
    age: Age
    factor: _TsaFactor = 3.0


class TsaSettings(AgeOptions):
    """`age_errors` (λ) and `down_weighted` (δ) multiply the SD of the survey's error.

    The age pattern of F is level from the age `flat_from`. `catchability` is "level" from
    `full_age`, or "linear" in age from the second. `f_noise` estimates a passing change in F at
    each age, `year_effects` a survey error that all ages of a year share, and `recruit_drift` a
    random walk in mean recruitment.
    """

    flat_from: Age | None = None
    catchability: Literal["level", "linear"] = "level"
    full_age: Age | None = None
    age_errors: dict[Age, _TsaFactor] = Field(default_factory=dict)
    down_weighted: tuple[Cell, ...] = ()
    f_noise: bool = False
    year_effects: bool = True
    recruit_drift: bool = True
    forecast_years: int = Field(default=3, ge=0, le=50)


# The section [models.ycc] of the stock file.

Term = Literal["slope", "selectivity", "trend"]
HIGHEST_DEGREE = 3


class YccSettings(AgeOptions):
    """Z is a polynomial in year of this `degree`, and with `selectivity` the curves bend with age.

    Forward validation chooses whichever of the two is left open. `age_by_year` lets the age
    pattern drift. The `nested` terms are fitted to each survey apart, and results are read from
    the curves of the `reference_survey`. `reweight` weights each survey by its precision.
    """

    degree: Annotated[int, Field(ge=0, le=HIGHEST_DEGREE)] | None = None
    selectivity: bool | None = None
    age_by_year: bool = False
    nested: Annotated[tuple[Term, ...], BeforeValidator(as_tuple)] = ()
    reference_survey: Code | None = None
    reweight: bool = True


# The section [models] itself.

SurveyMethod = Literal["brem", "surba", "tsa", "ycc", "lensur"]
SURVEY_METHODS: tuple[SurveyMethod, ...] = get_args(SurveyMethod)


class ModelSettings(AgeOptions):
    """Its surveys and ages hold for each model whose own section gives none."""

    in_report: Annotated[tuple[SurveyMethod, ...], BeforeValidator(as_tuple)] = SURVEY_METHODS
    years: Years | None = None
    zero_share: float | None = Field(default=None, gt=0, le=1)
    retrospective: int = Field(default=5, ge=0, le=50)
    brem: BremSettings = Field(default_factory=BremSettings)
    surba: SurbaSettings = Field(default_factory=SurbaSettings)
    tsa: TsaSettings = Field(default_factory=TsaSettings)
    ycc: YccSettings = Field(default_factory=YccSettings)
    lensur: LensurSettings = Field(default_factory=LensurSettings)

    def of(self, method: str) -> SurveyOptions:
        own: SurveyOptions = getattr(self, method)
        shared = set(AgeOptions.model_fields) & set(type(own).model_fields)
        return own.model_copy(update={k: getattr(own, k) or getattr(self, k) for k in shared})
