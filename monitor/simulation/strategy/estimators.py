"""An assessment model between the observations and the rule."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from monitor.catch.settings import CATCH_METHODS, CatchSettings
from monitor.data.arrays import Floats, Ints, divide_or_nan
from monitor.data.catches import CatchAtAge, CatchData
from monitor.data.errors import InputError
from monitor.data.indices import Biology, Index, Observations
from monitor.data.settings import Settings
from monitor.data.text import listed
from monitor.fitting.result import Fit
from monitor.models.methods import Data, fit_model
from monitor.models.settings import ModelSettings
from monitor.simulation.strategy.model import Model
from monitor.simulation.strategy.observation import Seen
from monitor.simulation.strategy.rule_settings import RuleSettings


def settings_of(method: str) -> type[Settings]:
    section = CatchSettings if method in CATCH_METHODS else ModelSettings
    return cast(type[Settings], section.model_fields[method.replace("-", "_")].annotation)


def estimated(rule: RuleSettings, seen: Seen, model: Model, ssb: bool) -> tuple[Seen, str]:
    """With the model's index and Z, which are NaN where it fails; and why it first did."""
    method, failure = rule.estimator or "", ""
    settings = settings_of(method).model_validate(rule.model)
    index, z = np.full(seen.index.shape, np.nan), np.full(seen.z.shape, np.nan)
    for row in range(len(index) if len(seen.years) else 0):
        try:
            fit = fit_model(method, _data(method, seen, row, model), settings, brief=True)
        except (InputError, np.linalg.LinAlgError) as error:
            failure = failure or getattr(error, "problem", "its equations have no solution.")
            continue
        quantity = fit.quantities["ssb" if ssb and "ssb" in fit.quantities else "biomass"]
        index[row] = quantity.series.reindex(seen.years)
        if not fit.stock:  # it has no scale, and takes that of the survey
            known = ~np.isnan(index[row])
            index[row] *= divide_or_nan(seen.index[row, known].sum(), index[row, known].sum())
        z[row] = _mortality(fit, seen.years - 1, seen.ages, model)
        unknown = seen.ages[np.isnan(z[row, -1])]
        if lacking := [a for a in unknown if any(x <= a <= y for x, y in rule.z_ages or ())]:
            ages = f"age{'s' * (len(lacking) > 1)} {listed(map(str, lacking))}"
            failure = failure or f"it gave no Z at {ages}. Choose other z_ages."
    return replace(seen, index=index, z=z), failure


def _mortality(fit: Fit, years: Ints, ages: Ints, model: Model) -> Floats | float:
    name = next((name for name in ("z", "f") if name in fit.at_age), None)
    if not name:
        return np.nan
    rates = fit.at_age.pivot(index="year", columns="age", values=name)
    values = rates.reindex(index=years, columns=ages).to_numpy(np.float64)
    return values if name == "z" else values + model.life.natural


def _data(method: str, seen: Seen, row: int, model: Model) -> Data:
    """The model knows the true weights, maturity, growth and natural mortality."""
    life, lengths, years = model.life, model.lengths, seen.years
    ones, timing = np.ones((len(years), len(life.ages))), life.start_of(model.survey_season)
    maturity = np.nan_to_num(divide_or_nan(life.spawning_weights, life.weights))
    young = int(life.recruit_season > model.survey_season)
    at_age = pd.DataFrame(seen.at_age[row], years, life.ages).iloc[:, young:]
    biomass = at_age * life.weights[young:]
    index = Index(
        "survey", (timing, timing), at_age, life.plus, biomass=biomass.sum(axis=1),
        recruit_biomass=biomass.iloc[:, 0],
    )  # fmt: skip
    if method in CATCH_METHODS:
        spawning, weights = life.spawning_season, ones * life.catch_weights
        catch = CatchAtAge(
            years, life.ages, seen.catch_at_age[row].copy(), weights, ones * life.weights,
            ones * life.natural, ones * maturity, ones * life.efforts[:spawning].sum(),
            ones * life.start_of(spawning), ones, weights, life.plus,
        )  # fmt: skip
        return CatchData(catch, (index,))
    weight, mature, natural = (
        pd.DataFrame(ones * values, years, life.ages)
        for values in (life.weights, maturity, life.natural)
    )
    biology = Biology(weight, mature, natural)
    if method == "lensur" and lengths:
        at_length = pd.DataFrame(seen.at_age[row] @ lengths.key, years, lengths.edges)
        index = replace(index, at_length=at_length)
        # Lengths are those of the middle of the year, whenever the survey is.
        biology = replace(
            biology, growth=replace(lengths.growth, t0=lengths.growth.t0 - 0.5 + timing)
        )
    return Observations((index,), biology, int(life.ages[young]))
