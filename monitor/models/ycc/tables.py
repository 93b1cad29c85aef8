"""YCC's further tables: how the surveys compare, and next year's indices."""

import numpy as np
import pandas as pd

from monitor.data.findings import Finding
from monitor.fitting.intervals import NORMAL
from monitor.fitting.result import Table
from monitor.models.ycc.curves import Curves, Regression
from monitor.models.ycc.selection import Trial

_EXCEPTIONAL, _SURE = 0.25, 0.01
_FEWEST_ERRORS = 5


def survey_table(curves: Curves, regression: Regression) -> Table:
    from scipy.special import fdtr

    own, freedom = regression.variances, regression.freedom
    rest = freedom.sum() - freedom
    with np.errstate(all="ignore"):
        ratio = own / ((own @ freedom - own * freedom) / rest)
        below = fdtr(freedom, rest, ratio)
    first = len(curves.data.caught)
    rows = {
        "survey": [index.name for index in curves.data.indices],
        "catchability": np.exp(np.r_[0, regression.solution.parameters[first:][: len(own) - 1]]),
        "residual_sd": np.sqrt(own),
        "degrees_of_freedom": freedom,
        "variance_ratio": ratio,
        "p": 2 * np.minimum(below, 1 - below),
    }
    about = (
        "Catchability is relative to the first survey's, in each one's own unit. The variance "
        "ratio sets a survey's scatter against that of the others, with a two-sided F test."
    )
    return Table("The surveys compared", about, pd.DataFrame(rows))


def too_precise(surveys: pd.DataFrame) -> list[Finding]:
    names = surveys["survey"][(surveys["variance_ratio"] < _EXCEPTIONAL) & (surveys["p"] < _SURE)]
    text = (
        "{} scatters less than half as much as the other surveys, so it rules the fit. If its "
        "hauls may be biased, set models.ycc.reweight = false and compare."
    )
    return [Finding("survey_too_precise", "doubted", text.format(name), 1) for name in names]


def next_year(trial: Trial) -> Table:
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
