"""YCC: year-class curves, a regression of log survey indices on age (Cotter)."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Observations
from monitor.data.text import listed, year_ranges
from monitor.fitting.result import NORMAL, Fit, FitError, Table, parameter_draws, residual_rows
from monitor.fitting.solvers import Solution, is_determined
from monitor.models.survey.indices import (
    AgeData,
    age_data,
    cohort_findings,
    cohort_numbers,
    mortalities,
    one_index,
    rows_at_age,
    stock_sizes,
    with_gaps,
    year_loadings,
)
from monitor.models.survey.settings import HIGHEST_DEGREE, Term, YccSettings

# The regression of year-class curves, after Cotter (FISBOAT manual).

_REWEIGHTINGS = 3
_LEAST_VARIANCE = 1e-12
_FEWEST_TO_WEIGHT = 5
"""With fewer degrees of freedom than this, a survey keeps the pooled variance."""


@dataclass(frozen=True, eq=False)
class YccModel:
    """One form of the model. Z is a polynomial in year of this `degree`."""

    data: AgeData
    degree: int
    selectivity: bool
    age_by_year: bool
    nested: tuple[Term, ...]

    @cached_property
    def cells(self) -> tuple[Ints, ...]:
        """The survey, year and age of each value."""
        return np.nonzero(~np.isnan(self.data.logs))

    @property
    def logs(self) -> Floats:
        return np.asarray(self.data.logs[self.cells])

    @cached_property
    def design(self) -> Floats:
        survey, year, age = self.cells
        return self.rows(survey, self.data.years[year], self.data.ages[age])

    @cached_property
    def names(self) -> list[str]:
        levels = [f"log size of year class {cohort}" for cohort in self.data.caught]
        return levels + list(self._terms(*np.zeros((3, 1), dtype=np.int64)))

    def rows(self, survey: Ints | int, year: Ints | int, age: Ints | int) -> Floats:
        """The design, parameters last, for a survey's place in the list, a year and an age."""
        survey, year, age = np.broadcast_arrays(survey, year, age)
        terms = np.stack(list(self._terms(survey, year, age).values()), axis=-1)
        return np.concatenate([(year - age)[..., None] == self.data.caught, terms], axis=-1)

    def _terms(self, survey: Ints, year: Ints, age: Ints) -> dict[str, Floats]:
        indices, years = self.data.indices, self.data.years
        timing = np.array([index.timing for index in indices])[survey]
        real_age, time = age + timing, (year + timing - years.mean()) / (len(years) / 2)
        # A term in time alone is the sum of those in year class and age, so powers start at 2.
        trend = {f"time to the power {n}": time**n for n in range(2, self.degree + 2)}
        groups: dict[Term, dict[str, Floats]] = {
            "slope": {"mortality, the fall per year of age": -real_age},
            "selectivity": {"selectivity": np.log1p(real_age)} if self.selectivity else {},
            "trend": trend | ({"age by time": real_age * time} if self.age_by_year else {}),
        }
        own = {index.name: (survey == n).astype(np.float64) for n, index in enumerate(indices)}
        found = {f"log catchability of {name}": own[name] for name in list(own)[1:]}
        for group, terms in groups.items():
            if group in self.nested:
                found |= {f"{t} in {name}": terms[t] * own[name] for t in terms for name in own}
            else:
                found |= terms
        return found


@dataclass(frozen=True, eq=False)
class Regression:
    """`solution` is weighted by `root_weights`. `variances` are by survey, as are their df."""

    solution: Solution
    root_weights: Floats
    variances: Floats
    degrees_of_freedom: Floats
    aic: float
    known: Floats
    """The projection on the combinations of parameters that the data determine."""

    def predict(self, rows: Floats) -> Floats:
        """NaN where the data do not determine it, as for a new year class or a new survey."""
        determined = np.abs(rows - rows @ self.known).max(axis=-1) < 1e-6
        return np.where(determined, rows @ self.solution.parameters, np.nan)


def _regress(curves: YccModel, reweight: bool, kept: Bools | slice = slice(None)) -> Regression:
    """Least squares on the `kept` values, with each survey weighted by its own precision."""
    from statsmodels.regression.linear_model import WLS

    design, logs, survey = curves.design[kept], curves.logs[kept], curves.cells[0][kept]
    count, weights = len(curves.data.indices), np.ones(len(logs))
    rounds = _REWEIGHTINGS * (reweight and len(set(survey)) > 1)
    for left in reversed(range(rounds + 1)):
        model = WLS(logs, design, weights, hasconst=True)
        with warnings.catch_warnings():  # a run of early years lacks the later year classes
            warnings.filterwarnings("ignore", "The design matrix is rank-deficient")
            found = model.fit()
        leverage = np.einsum("ij,ji->i", model.wexog, model.pinv_wexog)
        squares, df = np.array([found.resid**2, 1 - leverage]) @ np.eye(count)[survey]
        with np.errstate(all="ignore"):
            pooled = np.nan_to_num(squares.sum() / df.sum(), posinf=0.0)
            variances = np.where(df >= _FEWEST_TO_WEIGHT, squares / df, pooled)
        variances = variances.clip(min=_LEAST_VARIANCE)
        if left:
            weights = (variances.min() / variances)[survey]
    spread = np.log(max(found.ssr / len(logs), _LEAST_VARIANCE) * 2 * np.pi / weights).sum()
    aic = spread + len(logs) + 2 * (design.shape[1] + (count if rounds else 1))
    solution = Solution(found.params, found.wresid, model.wexog)
    known = model.pinv_wexog @ model.wexog
    return Regression(solution, np.sqrt(weights), variances, df, float(aic), known)


# Choosing the form of the curves by how well it would have predicted each next year.

_EQUAL = 1e-9


@dataclass(frozen=True, eq=False)
class Trial:
    """`errors` are observed less predicted logs for each value, NaN where there is none."""

    curves: YccModel
    regression: Regression
    errors: Floats


def _forms(data: AgeData, settings: YccSettings) -> list[YccModel]:
    """Those that the settings leave open and the data determine, the simplest first."""
    highest = min((int((~data.unsurveyed).sum()) - 4) // 3, HIGHEST_DEGREE)
    degrees = range(highest + 1) if settings.degree is None else [settings.degree]
    bends = [False, True] if settings.selectivity is None else [settings.selectivity]
    every = (
        YccModel(data, degree, bend, settings.age_by_year, settings.nested)
        for degree, bend in product(degrees, bends)
    )
    found = [c for c in every if len(c.design) > len(c.names) and is_determined(c.design)]
    if not found:
        raise FitError(
            "the data do not determine all of the model's terms.",
            "Ask for fewer terms under [models.ycc]. If the surveys share no year class, fit one "
            "alone with models.surveys.",
        )
    return found


def _validate(curves: YccModel, reweight: bool) -> Trial:
    """From half way through the series, predict each year from those before it."""
    year, errors = curves.cells[1], np.full(len(curves.logs), np.nan)
    surveyed = np.unique(year)
    for now in surveyed[len(surveyed) // 2 :]:
        predicted = _regress(curves, reweight, year < now).predict(curves.design[year == now])
        errors[year == now] = curves.logs[year == now] - predicted
    return Trial(curves, _regress(curves, reweight), errors)


def _choose(trials: list[Trial]) -> tuple[Trial, Table]:
    """The least mean square error over the values that all forms predict, or else the least AIC."""
    errors = pd.DataFrame(np.column_stack([trial.errors for trial in trials])).dropna()
    rows = pd.DataFrame(
        {
            "degree": [trial.curves.degree for trial in trials],
            "selectivity": [trial.curves.selectivity for trial in trials],
            "predictions": len(errors),
            "mean_error": errors.mean(),
            "mean_square_error": (errors**2).mean(),
            "aic": [trial.regression.aic for trial in trials],
        }
    )
    score = rows["mean_square_error" if len(errors) else "aic"].to_numpy()
    best = int(np.argmax(score <= score.min() + _EQUAL))
    about = (
        "Each form was fitted up to a year and made to predict the next, from half way through "
        "the series. Errors are observed less predicted log indices. The form with the least mean "
        "square error is chosen; its mean error should be near zero."
    )
    return trials[best], Table("Choice of form", about, rows.assign(chosen=rows.index == best))


# YCC's further tables: how the surveys compare, and next year's indices.

_EXCEPTIONAL, _SURE = 0.25, 0.01
_FEWEST_ERRORS = 5


def _survey_table(curves: YccModel, regression: Regression) -> Table:
    from scipy.special import fdtr

    own, df = regression.variances, regression.degrees_of_freedom
    rest = df.sum() - df
    with np.errstate(all="ignore"):
        ratio = own / ((own @ df - own * df) / rest)
        below = fdtr(df, rest, ratio)
    first = len(curves.data.caught)
    rows = {
        "survey": [index.name for index in curves.data.indices],
        "catchability": np.exp(np.r_[0, regression.solution.parameters[first:][: len(own) - 1]]),
        "residual_sd": np.sqrt(own),
        "degrees_of_freedom": df,
        "variance_ratio": ratio,
        "p": 2 * np.minimum(below, 1 - below),
    }
    about = (
        "Catchability is relative to the first survey's, in each one's own unit. The variance "
        "ratio sets a survey's scatter against that of the others, with a two-sided F test."
    )
    return Table("The surveys compared", about, pd.DataFrame(rows))


def _too_precise(surveys: pd.DataFrame) -> list[Finding]:
    names = surveys["survey"][(surveys["variance_ratio"] < _EXCEPTIONAL) & (surveys["p"] < _SURE)]
    text = (
        "{} scatters less than half as much as the other surveys, so it rules the fit. If its "
        "hauls may be biased, set models.ycc.reweight = false and compare."
    )
    return [Finding("survey_too_precise", "doubted", text.format(name), 1) for name in names]


def _next_year(trial: Trial) -> Table:
    curves, data = trial.curves, trial.curves.data
    year, (survey, _, age), parts = int(data.years[-1]) + 1, curves.cells, []
    for n, index in enumerate(data.indices):
        if np.isnan(data.logs[n, -2:]).all():
            continue
        places = np.unique(age[survey == n])
        places = places[np.isin(year - data.ages[places], data.caught)]
        logs = trial.regression.predict(curves.rows(n, year, data.ages[places]))
        squares = pd.Series(trial.errors[survey == n] ** 2, age[survey == n])
        by_age = squares.groupby(level=0).agg(["mean", "count"]).loc[places]
        error = by_age["mean"].where(by_age["count"] >= _FEWEST_ERRORS, squares.mean()).to_numpy()
        reach = NORMAL * np.sqrt(error)
        columns = {"survey": index.name, "year": year, "age": data.ages[places]}
        bounds = {"lower": np.exp(logs - reach), "upper": np.exp(logs + reach)}
        values = {"value": np.exp(logs), **bounds, "mean_square_error": error}
        parts.append(pd.DataFrame(columns | values))
    about = (
        "What each running survey should find next year, in its own unit. The 95% interval comes "
        "from the mean square error of past predictions, in logs. The new year class cannot be "
        "predicted."
    )
    return Table("Next year's indices", about, pd.concat(parts, ignore_index=True))


# Fitting year-class curves, and what they report.

_DRAWS = 1000
_SHAPES = ("constant", "a straight line", "a quadratic", "a cubic")


def fit(
    data: Observations, settings: YccSettings, *, intervals: bool = True, extras: bool = False
) -> Fit:
    """Cotter's year-class curves, in the FISBOAT manual (ICES CM 2007/O:27).

    ln I = size of the year class + catchability of the survey − Z × age, where Z is a polynomial
    in time and the curve may bend with selectivity. Whatever of that form the settings leave open
    is chosen by how well it predicts each next year.

    Parameters
    ----------
    data : numbers at age, each survey in any one unit. Weight [kg] and maturity at age turn
        numbers into biomass and SSB.
    settings : the ages, the form of the curves, and the survey from whose curves results are read.
    intervals : whether to draw the parameters for 95% intervals, allowing for year effects.
    extras : whether to add the tables `selection`, `next_year` and, with several, `surveys`.

    Returns
    -------
    `biomass`, `ssb` and `recruitment`, each relative to its mean, and the mean `z` [per year],
    with `f` where M is known.
    """
    aged = age_data(data, settings)
    reference, open_forms = _reference(aged, settings), _forms(aged, settings)
    tables: dict[str, Table] = {}
    if extras or len(open_forms) > 1:
        best, tables["selection"] = _choose([_validate(c, settings.reweight) for c in open_forms])
        curves, regression, tables["next_year"] = best.curves, best.regression, _next_year(best)
    else:
        curves, regression = open_forms[0], _regress(open_forms[0], settings.reweight)
    findings = [*aged.findings, *_beyond_reference(curves, reference)]
    if len(aged.indices) > 1:
        tables["surveys"] = _survey_table(curves, regression)
        findings += _too_precise(tables["surveys"].rows) if settings.reweight else []

    replicates, se = _replicates(curves, regression, intervals)
    logs, mortality = _stock(curves, reference, replicates)
    numbers = cohort_numbers(aged, logs)
    sizes, lacking = stock_sizes(aged, numbers)
    rates, negative = mortalities(aged, aged.mean(mortality))
    findings += [*lacking, *cohort_findings(aged, sizes["biomass"], True), *negative]
    pinned = {"degree": curves.degree, "selectivity": curves.selectivity}
    if settings.nested or settings.reference_survey:
        pinned |= {"reference_survey": aged.indices[reference].name}  # type: ignore[dict-item]
    solution = regression.solution
    return Fit(
        method="ycc",
        settings=settings.model_copy(update=aged.settled | pinned),
        quantities={name: with_gaps(aged, each) for name, each in sizes.items()}
        | {name: with_gaps(aged, each, "the curves extended") for name, each in rates.items()},
        residuals=_residuals(curves, solution.parameters),
        parameters=pd.DataFrame({"name": curves.names, "value": solution.parameters, "se": se}),
        statistics={
            "residuals": len(solution.residuals),
            "parameters": len(solution.parameters),
            "residual_sd": float(np.sqrt(regression.variances[reference])),
            "aic": regression.aic,
        },
        at_age=rows_at_age(aged, numbers[0], mortality[0]),
        tables=tables if extras else {},
        choices=(*aged.choices, *_choices(curves, settings, reference)),
        findings=tuple(findings),
    )


def _reference(data: AgeData, settings: YccSettings) -> int:
    names = [index.name for index in data.indices]
    name = settings.reference_survey or one_index(data.indices, "at_age").name
    if name not in names:
        known = listed((f'"{each}"' for each in names), "or")
        raise FitError(
            f'the reference survey, "{name}", has no numbers at age in these years.',
            f"Set models.ycc.reference_survey to {known}.",
        )
    return names.index(name)


def _replicates(curves: YccModel, regression: Regression, intervals: bool) -> tuple[Floats, Floats]:
    """Parameters, the estimate first, and their standard errors."""
    solution = regression.solution
    if not intervals:
        return solution.parameters[None], np.nan * solution.parameters
    loadings = year_loadings(curves.data, regression.root_weights, len(solution.residuals))
    covariance = solution.shared_errors(loadings).covariance
    return parameter_draws(solution.parameters, covariance, _DRAWS), np.sqrt(np.diag(covariance))


def _stock(curves: YccModel, survey: int, replicates: Floats) -> tuple[Floats, Floats]:
    """The fitted logs, and their fall by the next survey, as replicates × years × ages."""
    years, ages = curves.data.years[:, None], curves.data.ages
    now, later = (curves.rows(survey, years + step, ages + step) for step in (0, 1))
    return np.tensordot(replicates, now, (1, 2)), np.tensordot(replicates, now - later, (1, 2))


def _residuals(curves: YccModel, parameters: Floats) -> pd.DataFrame:
    data, fitted = curves.data, np.full(curves.data.logs.shape, np.nan)
    fitted[curves.cells] = curves.design @ parameters
    rows = (
        residual_rows(index.name, "age", data.years, data.ages, observed, expected)
        for index, observed, expected in zip(data.indices, data.logs, fitted, strict=True)
    )
    return pd.concat(rows, ignore_index=True)


def _choices(curves: YccModel, settings: YccSettings, reference: int) -> list[Choice]:
    best = "it predicted best, a year at a time"
    trend = Choice("models.ycc.degree", "Z over the years", _SHAPES[curves.degree], True, best)
    words = "fitted" if curves.selectivity else "the same at all ages"
    bend = Choice("models.ycc.selectivity", "Selectivity", words, True, best)
    name, longest = curves.data.indices[reference].name, "it is the longest that still runs"
    seen = Choice("models.ycc.reference_survey", "Curves read from", name, True, longest)
    given = {trend: settings.degree, bend: settings.selectivity}
    found = [c if v is None else replace(c, assumed=False, reason="") for c, v in given.items()]
    return found + [seen] * (len(curves.data.indices) > 1 and not settings.reference_survey)


def _beyond_reference(curves: YccModel, reference: int) -> list[Finding]:
    data = curves.data
    fished = data.years[~np.isnan(data.logs[reference]).all(axis=1)]
    years = tuple(data.years[(data.years < fished[0]) | (data.years > fished[-1])].tolist())
    if not (curves.nested and years):
        return []
    message = (
        f"The curves of {data.indices[reference].name} are extended to {year_ranges(years)}, when "
        "it did not fish. Do not rely on those years."
    )
    return [Finding("curves_extended", "doubted", message, len(years), years=years)]
