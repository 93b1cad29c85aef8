"""From the observations and the settings to a model that is ready to fit."""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Observations
from monitor.data.text import age_span, listed
from monitor.fitting.result import FitError
from monitor.models.ages import AgeData, age_data
from monitor.models.tsa.kalman import Series
from monitor.models.tsa.model import Model
from monitor.models.tsa.settings import TsaSettings

_DISTINCT_AGES = 5
_VALUES_PER_PARAMETER = 2


@dataclass(frozen=True, eq=False)
class Inputs:
    """`settings` has its defaults filled in. The model's logs are the data's less `centre`."""

    data: AgeData
    settings: TsaSettings
    model: Model
    centre: float
    choices: tuple[Choice, ...]
    findings: tuple[Finding, ...]

    @property
    def knows_m(self) -> bool:
        return not np.isnan(self.data.natural_mortality).any()

    @property
    def linear(self) -> bool:
        return self.settings.catchability == "linear"


def prepare(observations: Observations, settings: TsaSettings) -> Inputs:
    data = age_data(observations, settings, single=True)
    first, last = int(data.ages[0]), int(data.ages[-1])
    full = _age(settings.full_age, data.full_age, "full_age", data)
    usual = min(max(first + _DISTINCT_AGES - 1, full), last - 1)
    flat = _age(settings.flat_from, usual, "flat_from", data)
    rises = np.eye(full - first, last - first)
    if settings.catchability == "linear":
        rises = np.eye(2)[:, np.arange(last - first).clip(max=1)]
    wanted = {
        "recruit": True,
        "drift": settings.recruit_drift,
        "year": settings.year_effects,
        "Y": True,
        "U": flat > first,
        "V": True,
        "F": settings.f_noise,
    }
    centre = float(np.nanmean(data.logs))
    (natural, no_m), (errors, idle) = _natural(data), _errors(data, settings)
    # Rounding gives the optimiser the very same path, whatever the index's unit.
    logs = (data.logs[0] - centre).round(9)
    series = Series(logs, errors, natural, data.indices[0].timing)
    model = Model(series, rises, flat - first + 1, tuple(name for name in wanted if wanted[name]))
    _check_enough(model)
    settled = settings.model_copy(update=data.settled | {"full_age": full, "flat_from": flat})
    choices = (*data.choices, *_choices(settings, full, flat))
    return Inputs(data, settled, model, centre, choices, (*data.findings, *no_m, *idle))


def _age(given: int | None, usual: int, key: str, data: AgeData) -> int:
    if given is not None and given not in data.ages[:-1]:
        raise FitError(
            f"{key} is {given}, but must lie within {age_span(data.ages[0], data.ages[-2])}, "
            "whose survivors are in the fit.",
            f"Change models.tsa.{key} or models.ages.",
        )
    return usual if given is None else given


def _choices(settings: TsaSettings, full: int, flat: int) -> list[Choice]:
    why = "older fish are too few to show a pattern" if settings.flat_from is None else ""
    found = [Choice("models.tsa.flat_from", "F level from", f"age {flat}", bool(why), why)]
    if settings.catchability == "level":
        why = "it follows the peak of the catch curve" if settings.full_age is None else ""
        found += [Choice("models.tsa.full_age", "Fully caught from", f"age {full}", bool(why), why)]
    return found


def _natural(data: AgeData) -> tuple[Floats, list[Finding]]:
    natural = data.natural_mortality
    if not np.isnan(natural).any():
        return natural, []
    message = (
        "M is not known at every age fitted, so TSA follows total mortality, Z, and gives no F. "
        "Give biology.natural_mortality."
    )
    return np.zeros_like(natural), [Finding("natural_mortality_unknown", "noted", message, 1)]


def _errors(data: AgeData, settings: TsaSettings) -> tuple[Floats, list[Finding]]:
    """λ × δ. Naming a value that is not fitted is no error, since a retrospective drops some."""
    errors = np.ones_like(data.logs[0]) * [settings.age_errors.get(age, 1.0) for age in data.ages]
    idle = [f"age {age}" for age in settings.age_errors if age not in data.ages]
    cells = {(cell.year, cell.age): cell.factor for cell in settings.down_weighted}
    if len(cells) < len(settings.down_weighted):
        raise FitError(
            "a year and age is down-weighted twice.", "Name it once in models.tsa.down_weighted."
        )
    for (year, age), factor in cells.items():
        place = np.outer(data.years == year, data.ages == age) & np.isfinite(data.logs[0])
        errors[place] *= factor
        idle += [] if place.any() else [f"age {age} in {year}"]
    message = (
        "models.tsa.age_errors or down_weighted names what is not in the fit, to no effect: "
        f"{listed(idle)}."
    )
    return errors, [Finding("weight_unused", "noted", message, len(idle))] if idle else []


def _check_enough(model: Model) -> None:
    seen = np.isfinite(model.series.logs)
    if seen.sum() < _VALUES_PER_PARAMETER * model.size:
        raise FitError(
            f"{seen.sum()} indices above zero are too few for the model's {model.size} parameters: "
            f"it needs {_VALUES_PER_PARAMETER * model.size}.",
            "Add years, lower models.tsa.flat_from, or try another method.",
        )
    years, ages = np.nonzero(seen)
    if len(np.unique(years - ages)) == len(years):
        raise FitError(
            "no year class was caught twice, so nothing shows mortality.",
            "Widen models.ages, or try another method.",
        )
