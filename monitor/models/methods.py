"""Fitting any of the models by its name."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module

from monitor.data.catches import CatchData
from monitor.data.indices import Observations
from monitor.data.settings import Settings
from monitor.fitting.result import Fit
from monitor.fitting.retrospective import Retrospective, retrospective

Data = Observations | CatchData


def method_title(method: str) -> str:
    """
    >>> method_title("xsa"), method_title("laurec-shepherd")
    ('XSA', 'Laurec-Shepherd')
    """
    titles = {"separable": "Separable VPA", "laurec-shepherd": "Laurec-Shepherd"}
    return titles.get(method, method.upper())


def fit_model(
    method: str, data: Data, settings: Settings, *, brief: bool = False, extras: bool = False
) -> Fit:
    """A `brief` fit need have no intervals. `extras` adds scans, tests and forecasts."""
    package = "catch" if isinstance(data, CatchData) else "models"
    model = import_module(f"monitor.{package}.{method.replace('-', '_')}.fit")
    fit: Fit = model.fit(data, settings, brief=brief, extras=extras)
    return replace(fit, method=method)


def look_back(fit: Fit, data: Data, count: int) -> Retrospective:
    """Refit with up to `count` of the fitted years left off, but never more than half of them."""
    years = sorted(set((fit.at_age if fit.stock else fit.residuals)["year"].tolist()))
    return refits(fit, data, years[(len(years) - 1) // 2 : -1][::-1][:count])


def refits(fit: Fit, data: Data, ends: Sequence[int]) -> Retrospective:
    """Where a survey runs past the last catch, it does so in each refit too."""

    def until(last: int) -> Data:
        if isinstance(data, Observations):
            return data.until(last)
        late = any(index.years[-1] > data.catch.years[-1] for index in data.indices)
        return data.until(last, lead=int(late))

    return retrospective(
        fit, lambda last: fit_model(fit.method, until(last), fit.settings, brief=True), ends
    )
