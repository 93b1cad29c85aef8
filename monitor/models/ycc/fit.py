"""Fitting year-class curves, and what they report."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Observations
from monitor.data.text import listed, year_ranges
from monitor.fitting.intervals import parameter_draws
from monitor.fitting.result import Fit, FitError, Table, residual_rows
from monitor.models.ages import AgeData, age_data, mortalities, stock_sizes
from monitor.models.cohorts import (
    cohort_findings,
    cohort_numbers,
    rows_at_age,
    with_gaps,
    year_loadings,
)
from monitor.models.surveys import one_index
from monitor.models.ycc.curves import Curves, Regression, regress
from monitor.models.ycc.selection import choose, forms, validate
from monitor.models.ycc.settings import YccSettings
from monitor.models.ycc.tables import next_year, survey_table, too_precise

_DRAWS = 1000
_SHAPES = ("constant", "a straight line", "a quadratic", "a cubic")


def fit(
    data: Observations, settings: YccSettings, *, brief: bool = False, extras: bool = False
) -> Fit:
    """`extras` adds the tables `selection`, `next_year` and, if there are several, `surveys`."""
    aged = age_data(data, settings)
    reference, open_forms = _reference(aged, settings), forms(aged, settings)
    tables: dict[str, Table] = {}
    if extras or len(open_forms) > 1:
        best, tables["selection"] = choose([validate(c, settings.reweight) for c in open_forms])
        curves, regression, tables["next_year"] = best.curves, best.regression, next_year(best)
    else:
        curves, regression = open_forms[0], regress(open_forms[0], settings.reweight)
    findings = [*aged.findings, *_beyond_reference(curves, reference)]
    if len(aged.indices) > 1:
        tables["surveys"] = survey_table(curves, regression)
        findings += too_precise(tables["surveys"].rows) if settings.reweight else []

    replicates, se = _replicates(curves, regression, brief)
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


def _replicates(curves: Curves, regression: Regression, brief: bool) -> tuple[Floats, Floats]:
    """Parameters, the estimate first, and their standard errors."""
    solution = regression.solution
    if brief:
        return solution.parameters[None], np.nan * solution.parameters
    loadings = year_loadings(curves.data, regression.root_weights, len(solution.residuals))
    covariance = solution.shared_errors(loadings).covariance
    return parameter_draws(solution.parameters, covariance, _DRAWS), np.sqrt(np.diag(covariance))


def _stock(curves: Curves, survey: int, replicates: Floats) -> tuple[Floats, Floats]:
    """The fitted logs, and their fall by the next survey, as replicates × years × ages."""
    years, ages = curves.data.years[:, None], curves.data.ages
    now, later = (curves.rows(survey, years + step, ages + step) for step in (0, 1))
    return np.tensordot(replicates, now, (1, 2)), np.tensordot(replicates, now - later, (1, 2))


def _residuals(curves: Curves, parameters: Floats) -> pd.DataFrame:
    data, fitted = curves.data, np.full(curves.data.logs.shape, np.nan)
    fitted[curves.cells] = curves.design @ parameters
    rows = (
        residual_rows(index.name, "age", data.years, data.ages, observed, expected)
        for index, observed, expected in zip(data.indices, data.logs, fitted, strict=True)
    )
    return pd.concat(rows, ignore_index=True)


def _choices(curves: Curves, settings: YccSettings, reference: int) -> list[Choice]:
    best = "it predicted best, a year at a time"
    trend = Choice("models.ycc.degree", "Z over the years", _SHAPES[curves.degree], True, best)
    words = "fitted" if curves.selectivity else "the same at all ages"
    bend = Choice("models.ycc.selectivity", "Selectivity", words, True, best)
    name, longest = curves.data.indices[reference].name, "it is the longest that still runs"
    seen = Choice("models.ycc.reference_survey", "Curves read from", name, True, longest)
    given = {trend: settings.degree, bend: settings.selectivity}
    found = [c if v is None else replace(c, assumed=False, reason="") for c, v in given.items()]
    return found + [seen] * (len(curves.data.indices) > 1 and not settings.reference_survey)


def _beyond_reference(curves: Curves, reference: int) -> list[Finding]:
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
