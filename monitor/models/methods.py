"""Fitting any of the models by its name."""

from importlib import import_module

from monitor.data.indices import Observations
from monitor.data.settings import Settings
from monitor.fitting.result import Fit
from monitor.fitting.retrospective import Retrospective, retrospective


def fit_model(
    method: str,
    data: Observations,
    settings: Settings,
    *,
    brief: bool = False,
    extras: bool = False,
) -> Fit:
    """A `brief` fit need have no intervals. `extras` adds scans, tests and forecasts."""
    model = import_module(f"monitor.models.{method}.fit")
    fit: Fit = model.fit(data, settings, brief=brief, extras=extras)
    return fit


def look_back(fit: Fit, data: Observations, count: int) -> Retrospective:
    """Refit with up to `count` of the fitted years left off, but never more than half of them."""
    years = sorted(set(fit.residuals["year"].tolist()))
    ends = years[(len(years) - 1) // 2 : -1][::-1][:count]
    return retrospective(
        fit, lambda last: fit_model(fit.method, data.until(last), fit.settings, brief=True), ends
    )
