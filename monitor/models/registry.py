"""The registry of models, and fitting any of them by its name."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from monitor.data.catches import CatchData
from monitor.data.indices import Observations
from monitor.data.settings import Settings
from monitor.fitting.result import Fit
from monitor.fitting.retrospective import Retrospective, retrospective
from monitor.models.catch import laurec_shepherd, untuned_vpa
from monitor.models.catch.adapt import fit as adapt
from monitor.models.catch.ica import fit as ica
from monitor.models.catch.separable import fit as separable
from monitor.models.catch.xsa import fit as xsa
from monitor.models.survey import surba, ycc
from monitor.models.survey.brem import fit as brem
from monitor.models.survey.lensur import fit as lensur
from monitor.models.survey.tsa import fit as tsa

Data = Observations | CatchData


class Method(NamedTuple):
    """A model's title, the function that fits it, and the kind of data that it `needs`."""

    title: str
    fit: Callable[..., Fit]
    needs: type[Data]


METHODS = {
    "brem": Method("BREM", brem.fit, Observations),
    "surba": Method("SURBA", surba.fit, Observations),
    "tsa": Method("TSA", tsa.fit, Observations),
    "ycc": Method("YCC", ycc.fit, Observations),
    "lensur": Method("LENSUR", lensur.fit, Observations),
    "vpa": Method("VPA", untuned_vpa.fit, CatchData),
    "separable": Method("Separable VPA", separable.fit, CatchData),
    "laurec-shepherd": Method("Laurec-Shepherd", laurec_shepherd.fit, CatchData),
    "adapt": Method("ADAPT", adapt.fit, CatchData),
    "xsa": Method("XSA", xsa.fit, CatchData),
    "ica": Method("ICA", ica.fit, CatchData),
}


def method_title(method: str) -> str:
    return METHODS[method].title if method in METHODS else method.upper()


def fit_model(
    method: str, data: Data, settings: Settings, *, intervals: bool = True, extras: bool = False
) -> Fit:
    """Without `intervals` a fit is quicker. `extras` adds scans, tests and forecasts."""
    fit = METHODS[method].fit(data, settings, intervals=intervals, extras=extras)
    return replace(fit, method=method)


def retrospective_analysis(fit: Fit, data: Data, count: int) -> Retrospective:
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
        fit, lambda last: fit_model(fit.method, until(last), fit.settings, intervals=False), ends
    )
