"""Fitting BREM, and what it reports."""

from dataclasses import replace

import numpy as np

from monitor.data.arrays import Floats
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Observations
from monitor.fitting.result import Fit, FitError, Quantity
from monitor.models.brem import doubts, tables
from monitor.models.brem.estimates import Report
from monitor.models.brem.inputs import Inputs, prepare
from monitor.models.brem.settings import BremSettings
from monitor.models.brem.solve import Solved, solve
from monitor.models.brem.uncertainty import intervals

_FORMS = {"constant": "constant", "random_walk": "a random walk"}


def fit(
    data: Observations, settings: BremSettings, *, brief: bool = False, extras: bool = False
) -> Fit:
    """With `brief` there are no intervals. `extras` adds `selection` and `next_recruitment`."""
    inputs = prepare(data, settings)
    fits, failures = _fit_forms(inputs, settings.net_growth, extras)
    allowed = [each for each in fits if settings.net_growth in ("aic", each.form)]
    best = min(allowed, key=lambda each: each.optimum.aic)
    only_zeros = (inputs.values[:, 1] == 0).any(axis=0) & ~inputs.seen[:, 1].any(axis=0)
    report = Report(~inputs.blank, ~inputs.blank & ~only_zeros)
    logs = report.logs(best.parameters, best.state).repeat(3, axis=0)
    # AIC often misses a real change in g, so the intervals are those of the widest form allowed.
    (lower, upper), rough = (np.nan * logs[1:], []) if brief else intervals(allowed[-1], report)
    logs[1:] = np.minimum(lower, logs[0]), np.maximum(upper, logs[0])
    quantities = _quantities(inputs, report, logs)
    parameters = tables.parameter_rows(inputs, best)
    found = Fit(
        method="brem",
        settings=inputs.settings.model_copy(update={"net_growth": best.form}),
        quantities=quantities,
        residuals=tables.residuals(inputs, best),
        parameters=parameters,
        statistics={
            "log_likelihood": -best.optimum.cost,
            "aic": best.optimum.aic,
            "residuals": int(inputs.seen.sum()),
            "parameters": len(parameters),
        },
        choices=(*inputs.choices, _choice(settings, allowed, best)),
        findings=(
            *inputs.findings,
            *failures,
            *rough,
            *doubts.about_surveys(inputs),
            *doubts.about_fit(inputs, best, parameters, quantities["biomass"]),
        ),
    )
    if not extras:
        return found
    variance = float(best.parameters.recruit_variance[0])
    forecast = tables.next_recruitment(int(inputs.years[-1]) + 1, logs[:, -1], variance)
    further = {"selection": tables.comparison(fits, best), "next_recruitment": forecast}
    return replace(found, tables=further)


def _fit_forms(inputs: Inputs, asked: str, every: bool) -> tuple[list[Solved], list[Finding]]:
    """The constant form comes first."""
    fits: list[Solved] = []
    failures: list[Finding] = []
    for form, words in _FORMS.items():
        if every or asked in ("aic", form):
            try:
                fits.append(solve(inputs.logs, form == "random_walk"))
            except FitError as error:
                if asked == form or (asked == "aic" and failures):
                    raise
                message = f"Net growth could not be fitted as {words}: {error.problem}"
                failures.append(Finding("model_not_fitted", "noted", message, 1))
    return fits, failures


def _choice(settings: BremSettings, allowed: list[Solved], best: Solved) -> Choice:
    reason = ""
    if settings.net_growth == "aic":
        lead = max(each.optimum.aic for each in allowed) - best.optimum.aic
        reason = f"its AIC is lower by {lead:.1f}" if allowed[1:] else "the other form failed"
    return Choice("models.brem.net_growth", "Net growth", _FORMS[best.form], bool(reason), reason)


def _quantities(inputs: Inputs, report: Report, logs: Floats) -> dict[str, Quantity]:
    """`logs` has the estimates, the lower limits and the upper."""
    years, seen = inputs.years, np.asarray(inputs.seen.any(axis=0))
    shown = np.array([report.biomass, report.recruits, report.biomass & (years > years[0])])
    values = np.where(shown, np.exp(logs[:, :-1].reshape(3, 3, -1)), np.nan)
    meanings = "total biomass", "biomass of recruits", "share of last year's biomass carried over"
    if inputs.in_numbers:
        meanings = "proxy: numbers, for lack of weights", "number of recruits", "survival"
    notes = [
        dict.fromkeys(years[~seen[0]].tolist(), "no biomass index to fit in this year"),
        dict.fromkeys(years[~seen[1]].tolist(), "no recruit index to fit in this year"),
        {},
    ]
    found = {}
    for i, name in enumerate(("biomass", "recruitment", "net_growth")):
        value, lower, upper = values[:, i]
        relative = name != "net_growth"
        found[name] = Quantity(meanings[i], years, value, lower, upper, relative, notes[i])
    return found
