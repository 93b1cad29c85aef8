"""The stock's history as the fitted model sees it, with draws that show how well it is known."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.data.arrays import Floats
from monitor.data.text import age_span
from monitor.fitting.intervals import from_replicates, parameter_draws
from monitor.fitting.likelihood import Optimum
from monitor.fitting.result import FitError, Quantity
from monitor.models.ages import stock_totals
from monitor.models.cohorts import LARGEST_LOG
from monitor.models.tsa.equations import System
from monitor.models.tsa.inputs import Inputs
from monitor.models.tsa.kalman import project, relinearise, sample, smooth
from monitor.models.tsa.model import REMEDY, Model

_TRIED, _SETS, _DRAWS = 200, 60, 1200
_ROUNDS, _ROUNDS_OF_DRAWS = 300, 8
_PLAUSIBLE = 0.999


@dataclass(frozen=True, eq=False)
class History:
    """`states` is years × states. `draws`, if any, are draws × `drawn` sets × years × states."""

    system: System
    states: Floats
    drawn: System | None = None
    draws: Floats | None = None

    @property
    def replicates(self) -> Floats:
        """Replicates × years × states, whose row 0 is the estimate."""
        rest = [] if self.draws is None else [self.draws.reshape(-1, *self.states.shape)]
        return np.concatenate([self.states[None], *rest])

    def with_draws(self, model: Model, optimum: Optimum) -> Self:
        """Parameters are drawn first, and then histories given each set of them."""
        drawn = model.system(_plausible(model, optimum))
        steps, _ = relinearise(drawn, model.series, _ROUNDS_OF_DRAWS)
        count = _DRAWS // len(drawn.first)
        draws = sample(drawn, model.series, steps, count, np.random.default_rng(1))
        return replace(self, drawn=drawn, draws=draws)

    def extended(self, natural: Floats, years: int) -> Self:
        """With so many more `years`, in which M at age stays as given."""
        rates, draws = np.tile(natural, (years, 1)), self.draws
        states = np.vstack([self.states, project(self.system, self.states[-1:], rates)[0]])
        if self.drawn is not None and draws is not None:
            future = project(self.drawn, draws[..., -1, :], rates, np.random.default_rng(2))
            draws = np.concatenate([draws, future], axis=-2)
        return replace(self, states=states, draws=draws)

    def at_age(self) -> tuple[Floats, Floats]:
        """Numbers on the survey's scale, and F: each replicates × years × ages."""
        states = self.replicates
        logs = states[..., : self.system.ages].clip(-LARGEST_LOG, LARGEST_LOG)
        return np.exp(logs), self.system.fishing(states)


def smoothed(model: Model, optimum: Optimum) -> History:
    """The most probable history."""
    system = model.system(optimum.parameters[None])
    steps, settled = relinearise(system, model.series, _ROUNDS)
    if not settled.all():
        raise FitError("the smoother did not settle on one history of the stock.", REMEDY)
    return History(system, smooth(steps)[0])


def _plausible(model: Model, optimum: Optimum) -> Floats:
    """Normal draws of the parameters, less those that the likelihood itself rules out."""
    from scipy.special import chdtri

    sets = parameter_draws(optimum.parameters, optimum.covariance, _TRIED).clip(*model.bounds)
    deviance = 2 * (model.cost(sets) - optimum.cost)
    return np.asarray(sets[deviance < chdtri(model.size, 1 - _PLAUSIBLE)][:_SETS])


def quantities(inputs: Inputs, history: History) -> tuple[dict[str, Quantity], str]:
    """In every year of the `history`, and what biology is lacking. Means are of fitted years."""
    shown = np.flatnonzero(~inputs.data.blank)
    data = replace(inputs.data, years=inputs.data.years[0] + np.arange(len(history.states)))
    blank = np.isin(data.years, inputs.data.years[inputs.data.blank])

    def quantity(meaning: str, values: Floats, relative: bool) -> Quantity:
        values = values / values[:, shown].mean(axis=1, keepdims=True) if relative else values
        found = from_replicates(meaning, data.years, np.where(blank, np.nan, values))
        return replace(found, relative=relative)

    numbers, fishing = history.at_age()
    totals, lack = stock_totals(data, numbers)
    if totals["biomass"][0].startswith("proxy"):
        span = age_span(data.ages[0], data.ages[-1])
        meaning = f"proxy: geometric mean of the numbers at {span}, for lack of weights"
        totals["biomass"] = meaning, np.exp(np.log(numbers).mean(axis=-1))
    else:
        for name in totals.keys() - {"recruitment"}:
            totals[name] = f"proxy: {totals[name][0]}, as the survey catches them", totals[name][1]
    found = {name: quantity(*each, relative=True) for name, each in totals.items()}
    span, natural = age_span(*data.mean_ages), data.natural_mortality if inputs.knows_m else 0.0
    found["z"] = quantity(f"mean Z at {span}", data.mean(fishing + natural), inputs.linear)
    if inputs.knows_m:
        found["f"] = quantity(f"mean F at {span}", data.mean(fishing), inputs.linear)
    return found, lack


def values_at_age(inputs: Inputs, history: History) -> dict[str, Floats]:
    """Numbers, Z and F as replicates × years × ages, in every year of the `history`.

    Numbers are over the mean recruitment. Where catchability hides the level of mortality, that is
    over its mean (if linear) or NaN (below the fully caught age).
    """
    data, shown = inputs.data, np.flatnonzero(~inputs.data.blank)
    numbers, fishing = history.at_age()
    natural = inputs.model.series.natural
    natural = natural[np.arange(len(history.states)).clip(max=len(natural) - 1)]
    found = {"numbers": numbers / numbers[:, shown, 0].mean(axis=1)[:, None, None]}
    rates = {"z": fishing + natural} | ({"f": fishing} if inputs.knows_m else {})
    for name, each in rates.items():
        if inputs.linear:
            found[name] = each / data.mean(each[:, shown]).mean(axis=1)[:, None, None]
        else:
            found[name] = np.where(data.ages < (inputs.settings.full_age or 0), np.nan, each)
    return found
