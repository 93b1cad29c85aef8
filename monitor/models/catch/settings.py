"""The stock file's `[catch]` section, with the settings of each catch-based model."""

from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from monitor.data.settings import Age, Codes, Settings, Year, Years, as_tuple
from monitor.readers.catch_at_age.settings import CatchFileSettings


class CatchOptions(Settings):
    """`fleets` names the tuning series to use. F is averaged over the `mean_ages`."""

    fleets: Codes = ()
    mean_ages: tuple[Age, Age] | None = None
    replicates: int = Field(default=1000, ge=100, le=50_000)
    seed: int = Field(default=1, ge=0)


# The section [catch.separable] of the stock file.

Fishing = Annotated[float, Field(ge=0.0001, le=5)]
Weight = Annotated[float, Field(ge=1e-6, le=1e6)]


class Assumptions(CatchOptions):
    """What catches alone cannot tell.

    Selection is 1 at the `reference_age`, and `terminal_selection` at the oldest true age.
    `assumption_se` is the SD that the intervals allow for the log of that, and of a given F.
    """

    reference_age: Age | None = None
    terminal_selection: float = Field(default=1.0, ge=0.01, le=10)
    assumption_se: float = Field(default=0.3, ge=0, le=1)


class SeparableSettings(Assumptions):
    """`terminal_f` is F at the reference age in the last year; by default, its recent mean.

    `year_weights` and `age_weights` weigh the ratio of each catch to the next of its year class,
    by the year and age of the first. Those not named have 1. By default ages are weighted by their
    precision.
    """

    terminal_f: Fishing | None = None
    year_weights: dict[Year, Weight] = Field(default_factory=dict)
    age_weights: dict[Age, Weight] | None = None


# The section [catch.vpa] of the stock file, and the keys of every back-calculation.


class BackOptions(CatchOptions):
    """How year classes are followed back: exactly, or by Pope's `cohort_analysis`.

    F at the oldest age is the `oldest_mean` of F at so many `oldest_ages` below it, with selection
    rising by `oldest_slope` a year. With the `plus_method` "lowestoft" that is the last true age,
    and the plus group shares its F. With "iccat" it is the plus group, which is linked from year
    to year. A year class whose catches stop early is started from its last catch; without
    `restart_year_classes` it is taken to be empty, and its catches are ignored.
    """

    cohort_analysis: bool = False
    plus_method: Literal["lowestoft", "iccat"] = "lowestoft"
    oldest_ages: Annotated[int, Field(ge=1, le=50)] | None = None
    oldest_mean: Literal["arithmetic", "geometric"] = "arithmetic"
    oldest_slope: float = Field(default=0.0, ge=-0.5, le=0.5)
    restart_year_classes: bool = True


class VpaSettings(BackOptions, Assumptions):
    """`terminal_f` is F in the last year.

    A list gives it by age from the youngest, and its last value holds for all older ages. One
    number is F at the reference age, and a separable fit gives the other ages. By default that
    fit also takes F to be at its recent mean.
    """

    terminal_f: Fishing | Annotated[tuple[Fishing, ...], Field(min_length=1)] | None = None


# The section [catch.adapt] of the stock file.

Selection = Annotated[float, Field(ge=1e-6, le=100)]


class AdaptSettings(BackOptions):
    """The survivors of the `estimated_ages` of the last year are fitted to the indices.

    F at other ages follows from the `selection`, by age from the youngest, whose last value holds
    for all older ages; by default, from that of recent years. A fleet with numbers at age is
    fitted `by_age`, or else by its biomass. `survey_biomass` says which biomass a survey measures.
    No series is weighted as if the SD of its logs were below `min_se`.
    """

    estimated_ages: Annotated[tuple[Age, ...], BeforeValidator(as_tuple)] = ()
    selection: tuple[Selection, ...] = ()
    by_age: bool = True
    survey_biomass: Literal["total", "exploitable"] = "total"
    min_se: float = Field(default=0.2, ge=0.01, le=2)
    replicates: int = Field(default=200, ge=100, le=50_000)


# The section [catch.ica] of the stock file.

Weights = Annotated[tuple[Annotated[float, Field(ge=1e-6, le=1e6)], ...], BeforeValidator(as_tuple)]


class IcaSettings(CatchOptions):
    """In the last `separable_years`, F is a year's level times an age's selectivity.

    Selectivity is 1 at the `reference_age`, and `oldest_selectivity` at the last true age and in
    the plus group. `age_weights` weight the catches from the youngest age on; the last serves for
    all older ages. `index_weights` is 1 over each series' residual "sd" or "variance", at most 1,
    or is "equal". The indices of `power_fleets` are an estimated power of the stock, and those of
    `absolute_fleets` have a catchability of 1.
    """

    separable_years: int = Field(default=7, ge=2, le=200)
    reference_age: Age | None = None
    oldest_selectivity: float = Field(default=1.0, ge=0.01, le=100)
    age_weights: Weights = Field(default=(0.1, 0.5, 1.0), min_length=1)
    index_weights: Literal["sd", "variance", "equal"] = "sd"
    power_fleets: Codes = ()
    absolute_fleets: Codes = ()

    @model_validator(mode="after")
    def _one_form_each(self) -> Self:
        if both := sorted(set(self.power_fleets) & set(self.absolute_fleets)):
            raise ValueError(f'"{both[0]}" cannot be among both power_fleets and absolute_fleets')
        return self


# The section [catch.laurec_shepherd] of the stock file.

Error = Annotated[float, Field(ge=0.001, le=10)]
Factor = Annotated[float, Field(ge=0.01, le=100)]


class LaurecShepherdSettings(BackOptions):
    """Past years count for less, down to nothing `taper_years` ago. A `taper_power` of 0 is none.

    With `f_shrinkage`, the mean F of the five years before the last is one more estimate of its F,
    with the `shrinkage_se`. The last `shrunk_recruitments` are drawn towards the mean recruitment.
    `recruitment_se` gives the SDs of their logs, earliest first, in place of the fit's own.
    `year_class_factors` multiplies the shrunk recruitment of a year class, to ask "what if".
    """

    taper_years: int = Field(default=20, ge=4, le=200)
    taper_power: Annotated[float, Field(ge=0, le=10)] | None = None
    f_shrinkage: bool = False
    shrinkage_se: float = Field(default=0.5, ge=0.01, le=10)
    shrunk_recruitments: Annotated[int, Field(ge=0, le=20)] | None = None
    recruitment_se: Annotated[tuple[Error, ...], BeforeValidator(as_tuple)] = ()
    year_class_factors: dict[Year, Factor] = Field(default_factory=dict)


# The section [catch.xsa] of the stock file.

MOST_ITERATIONS = 500


class XsaSettings(CatchOptions):
    """No index is trusted beyond `min_se`, and catchability is constant from `q_plateau_age`.

    Up to `power_age` an index is a power of the numbers, and with `population_shrinkage` those
    year classes are drawn towards the mean. With `f_shrinkage`, the last year's F is drawn towards
    its mean over `shrinkage_years`, and the oldest age's towards that over `shrinkage_ages`, as by
    an estimate with `shrinkage_se`. `soft_shrinkage` raises that to the SD of those ln F. The
    weight of a year falls to nothing over `taper_years`; a `taper_power` of 0 keeps it at 1.

    `exact` solves the catch equation, in place of Pope's approximation. A fit that stops at a
    given `max_iterations` is returned with a warning; with none given, it must converge in 500.
    `late_survey_f` brings in the indices of the year after the last catch, and is F in that year
    as a multiple of the last.
    """

    min_se: float = Field(default=0.3, ge=0.001, le=100)
    q_plateau_age: Age | None = None
    power_age: Age | None = None
    population_shrinkage: bool = True
    f_shrinkage: bool = True
    soft_shrinkage: bool = False
    shrinkage_se: float = Field(default=0.5, ge=0.001, le=1000)
    shrinkage_years: int = Field(default=5, ge=1, le=500)
    shrinkage_ages: int = Field(default=5, ge=1, le=200)
    taper_years: int = Field(default=20, ge=3)
    taper_power: float = Field(default=3, ge=0)
    exact: bool = False
    max_iterations: Annotated[int, Field(ge=1, le=100_000)] | None = None
    late_survey_f: Annotated[float, Field(ge=0, le=10)] | None = None


# The stock file's `[catch.reference]`.

Amounts = Annotated[tuple[Annotated[float, Field(ge=0)], ...], BeforeValidator(as_tuple)]
Percentages = Annotated[
    tuple[Annotated[float, Field(gt=0, lt=100)], ...], BeforeValidator(as_tuple)
]


class ReferenceSettings(Settings):
    """Every F is a mean over the assessment's `mean_ages`, and every catch is in tonnes.

    Selectivity is that of the last `selectivity_years`, and weights, maturity, M and discarding
    those of the last `biology_years`. Status quo F is the mean at each age over the last
    `status_quo_years`; with `status_quo_rescaled` it is brought to the last year's level.

    The recruits of the `recruitment_years` give the mean recruitment and the stock-recruit pairs.
    MSY and Fult rest on the `curve`. Each of `spr_percent` gives an F that leaves so much of the
    unfished SSB per recruit.

    The catch options are the `f_multiples` of status quo F, the `f_values` and the `catches`. The
    year after the last catch has the `interim_catch`, the `interim_f` or else status quo F.
    """

    selectivity_years: int = Field(default=3, ge=1)
    biology_years: int = Field(default=3, ge=1)
    status_quo_years: int | None = Field(default=None, ge=1)
    status_quo_rescaled: bool = False
    recruitment_years: Years = ()
    curve: Literal["ricker", "beverton-holt", "shepherd", "hockey-stick"] | None = None
    spr_percent: Percentages = (20.0, 30.0, 40.0)
    f_multiples: Amounts = (0.0, 0.5, 0.75, 1.25, 1.5)
    f_values: Amounts = ()
    catches: Amounts = ()
    interim_catch: float | None = Field(default=None, ge=0)
    interim_f: float | None = Field(default=None, ge=0)
    seed: int = Field(default=1, ge=0)

    @model_validator(mode="after")
    def _one_interim(self) -> Self:
        if self.interim_catch is not None and self.interim_f is not None:
            raise ValueError("give interim_catch or interim_f, and not both")
        return self


# The stock file's `[catch]` section.

CatchMethod = Literal["vpa", "separable", "laurec-shepherd", "adapt", "xsa", "ica"]
CATCH_METHODS: tuple[CatchMethod, ...] = get_args(CatchMethod)


class CatchSettings(CatchOptions, CatchFileSettings):
    """Its `CatchOptions` hold for each model whose own section does not give them."""

    method: CatchMethod | None = None
    tune_to_hauls: bool | None = None
    zero_share: float | None = Field(default=None, gt=0, le=1)
    retrospective: int = Field(default=5, ge=0, le=50)
    vpa: VpaSettings = Field(default_factory=VpaSettings)
    separable: SeparableSettings = Field(default_factory=SeparableSettings)
    laurec_shepherd: LaurecShepherdSettings = Field(default_factory=LaurecShepherdSettings)
    adapt: AdaptSettings = Field(default_factory=AdaptSettings)
    xsa: XsaSettings = Field(default_factory=XsaSettings)
    ica: IcaSettings = Field(default_factory=IcaSettings)
    reference: ReferenceSettings = Field(default_factory=ReferenceSettings)

    def of(self, method: str) -> CatchOptions:
        own: CatchOptions = getattr(self, method.replace("-", "_"))
        shared = (set(CatchOptions.model_fields) & self.model_fields_set) - own.model_fields_set
        return own.model_copy(update={key: getattr(self, key) for key in shared})
