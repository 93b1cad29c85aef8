"""Choosing the form of the curves by how well it would have predicted each next year."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.fitting.result import FitError, Table
from monitor.fitting.squares import is_determined
from monitor.models.ages import AgeData
from monitor.models.ycc.curves import Curves, Regression, regress
from monitor.models.ycc.settings import HIGHEST_DEGREE, YccSettings

_EQUAL = 1e-9


@dataclass(frozen=True, eq=False)
class Trial:
    """`errors` are observed less predicted logs for each value, NaN where there is none."""

    curves: Curves
    regression: Regression
    errors: Floats


def forms(data: AgeData, settings: YccSettings) -> list[Curves]:
    """Those that the settings leave open and the data determine, the simplest first."""
    highest = min((int((~data.unsurveyed).sum()) - 4) // 3, HIGHEST_DEGREE)
    degrees = range(highest + 1) if settings.degree is None else [settings.degree]
    bends = [False, True] if settings.selectivity is None else [settings.selectivity]
    every = (
        Curves(data, degree, bend, settings.age_by_year, settings.nested)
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


def validate(curves: Curves, reweight: bool) -> Trial:
    """From half way through the series, predict each year from those before it."""
    year, errors = curves.cells[1], np.full(len(curves.logs), np.nan)
    surveyed = np.unique(year)
    for now in surveyed[len(surveyed) // 2 :]:
        predicted = regress(curves, reweight, year < now).predict(curves.design[year == now])
        errors[year == now] = curves.logs[year == now] - predicted
    return Trial(curves, regress(curves, reweight), errors)


def choose(trials: list[Trial]) -> tuple[Trial, Table]:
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
