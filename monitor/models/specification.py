"""Tests of whether a fit's residuals are the plain noise that the model takes them for."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.analyses.autocorrelation import long_term_trend
from monitor.analyses.multiplicity import adjust_p_values
from monitor.fitting.result import Table

_FEWEST_YEARS, _FEWEST_FOR_KURTOSIS = 6, 20
_EXACT = 1e-6
_COLUMNS = ["survey", "kind", "test", "statistic", "p"]


def specification_tests(residuals: pd.DataFrame) -> Table | None:
    """From `Fit.residuals`. None if no series is long enough, or the fit is exact."""
    rows = []
    with warnings.catch_warnings(action="ignore"):  # a test that cannot be made gives NaN
        for (survey, kind), part in residuals.groupby(["survey", "kind"], sort=False):
            if part["year"].nunique() >= _FEWEST_YEARS and part["residual"].std() > _EXACT:
                rows += [(survey, kind, *test) for test in _tests(part)]
    table = pd.DataFrame(rows, columns=_COLUMNS).dropna().reset_index(drop=True)
    if table.empty:
        return None
    about = (
        "A pattern is marked where a test is significant at 5% after allowing for their number "
        "(Benjamini and Hochberg). A trend suggests a drift in catchability or in the reporting of "
        "catches; year effects, a survey that catches all ages well or badly together. The tests "
        "are approximate, since residuals of one fit are not independent."
    )
    pattern = adjust_p_values(table["p"]).p_values < 0.05
    return Table("Tests on the residuals", about, table.assign(pattern=pattern))


def _tests(rows: pd.DataFrame) -> Iterator[tuple[object, ...]]:
    """Each test's name, statistic and p-value."""
    from scipy import stats

    year, classes = rows["year"], rows["class"].fillna(0)
    by_class = rows["residual"].groupby(classes)
    # Each class on one scale, so that a noisy age is not taken for anything else.
    scores = ((rows["residual"] - by_class.transform("mean")) / by_class.transform("std")).dropna()
    yearly = rows["residual"].groupby(year).mean()
    trend = long_term_trend(yearly.index, yearly)
    yield "trend over the years", trend.slope, trend.p_value
    yield "serial correlation", *_serial(scores.groupby(year).mean())
    if len(scores) >= _FEWEST_FOR_KURTOSIS:
        yield (
            "kurtosis",
            stats.kurtosis(scores),
            stats.kurtosistest(scores, alternative="greater")[1],
        )
    if classes.nunique() > 1:
        groupings = {"year": year}
        if rows["kind"].iloc[0] == "age":
            groupings["year class"] = year - classes
        for name, labels in groupings.items():
            if len(groups := _groups(scores, labels)) > 1:
                yield f"{name} effects", *stats.f_oneway(*groups)
                yield f"variance by {name}", *stats.levene(*groups)
        if len(groups := _groups(rows["residual"], classes)) > 1:
            yield f"variance by {rows['kind'].iloc[0]}", *stats.levene(*groups)


def _groups(values: "pd.Series[float]", labels: pd.Series) -> list[np.ndarray]:
    return [each.to_numpy() for _, each in values.groupby(labels) if len(each) > 2]


def _serial(yearly: "pd.Series[float]") -> tuple[float, float]:
    """The correlation of successive years, tested against being positive."""
    from scipy.special import ndtr

    centred = yearly - yearly.mean()
    products = (centred * centred.reindex(centred.index + 1).to_numpy()).dropna()
    if len(products) < _FEWEST_YEARS - 1:
        return np.nan, np.nan
    found = float(products.mean() / (centred**2).mean())
    return found, float(ndtr(-(found + 1 / (len(centred) - 1)) * np.sqrt(len(products))))
