"""The registry of models, and fitting any of them by its name.

The stock file must be read without loading the models, so their names also stand in
`survey/settings.py` and `catch/settings.py`. A test keeps the two in step.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from monitor.data.catches import CatchData
from monitor.data.errors import InputError, near_matches
from monitor.data.indices import Observations
from monitor.data.settings import Settings
from monitor.data.text import listed
from monitor.fitting.result import Fit
from monitor.fitting.retrospective import Retrospective, retrospective
from monitor.models.catch import laurec_shepherd, untuned_vpa
from monitor.models.catch import settings as catch
from monitor.models.catch.adapt import fit as adapt
from monitor.models.catch.ica import fit as ica
from monitor.models.catch.separable import fit as separable
from monitor.models.catch.xsa import fit as xsa
from monitor.models.survey import settings as survey
from monitor.models.survey import surba, ycc
from monitor.models.survey.brem import fit as brem
from monitor.models.survey.lensur import fit as lensur
from monitor.models.survey.tsa import fit as tsa

Data = Observations | CatchData


class Method(NamedTuple):
    """A model as the rest of the package knows it.

    `fit(data, settings, *, intervals, extras)` takes the data that the model `needs` and an
    instance of its `settings`, and gives a `Fit` or raises `FitError`. `structure` is how it
    divides the stock. An `untuned` model is given the last year's F, and fits no survey.
    """

    title: str
    fit: Callable[..., Fit]
    settings: type[Settings]
    needs: type[Data]
    structure: Literal["age", "length", "biomass"] = "age"
    untuned: bool = False


METHODS = {
    "brem": Method("BREM", brem.fit, survey.BremSettings, Observations, "biomass"),
    "surba": Method("SURBA", surba.fit, survey.SurbaSettings, Observations),
    "tsa": Method("TSA", tsa.fit, survey.TsaSettings, Observations),
    "ycc": Method("YCC", ycc.fit, survey.YccSettings, Observations),
    "lensur": Method("LENSUR", lensur.fit, survey.LensurSettings, Observations, "length"),
    "vpa": Method("VPA", untuned_vpa.fit, catch.VpaSettings, CatchData, untuned=True),
    "separable": Method(
        "Separable VPA", separable.fit, catch.SeparableSettings, CatchData, untuned=True
    ),
    "laurec-shepherd": Method(
        "Laurec-Shepherd", laurec_shepherd.fit, catch.LaurecShepherdSettings, CatchData
    ),
    "adapt": Method("ADAPT", adapt.fit, catch.AdaptSettings, CatchData),
    "xsa": Method("XSA", xsa.fit, catch.XsaSettings, CatchData),
    "ica": Method("ICA", ica.fit, catch.IcaSettings, CatchData),
}


def known_method(method: str) -> str:
    """A method's key in `METHODS`, from its name as a user may write it.

    >>> known_method("Laurec_Shepherd")
    'laurec-shepherd'
    """
    name = str(method).strip().casefold().replace("_", "-")
    if name not in METHODS:
        choices = listed(near_matches(name, METHODS, 1) or METHODS, "or")
        raise InputError(f'There is no method "{method}".', f"Give {choices}.")
    return name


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
