"""Moving the true stock through its years."""

from typing import NamedTuple

import numpy as np

from monitor.data.arrays import Floats
from monitor.population.dynamics import lognormal_recruits, survival
from monitor.population.harvest import a_year_older, harvest_rate
from monitor.simulation.strategy.draws import Draws, by_year
from monitor.simulation.strategy.model import Model


class Year(NamedTuple):
    """What truly happened. `surveyed` and `caught` are iterations × ages.

    `coming` are next year's recruits, or this year's if they are of age 0.
    """

    surveyed: Floats
    caught: Floats
    catch: Floats
    ssb: Floats
    coming: Floats
    recruits: Floats
    harvest: Floats


class Population:
    """Years count from the first past one. `numbers` are those of the next 1 January."""

    def __init__(self, model: Model, draws: Draws, multiplier: tuple[float, ...] = (1.0,)) -> None:
        self._model, recruitment = model, model.recruitment
        self._rows = np.arange(draws.first, draws.last) % len(model.start)
        self._age, self._shares = int(model.life.ages[0]), model.life.catch_shares(model.harvest)
        self._ssb = list(model.parents[self._rows].T)
        draws = Draws(draws.seed, draws.first, draws.last, draws.years + 1)
        if len(series := recruitment.series) > 1:
            luck = series[(draws.uniform("recruits") * len(series)).astype(int)] / series.mean()
        else:
            shocks = draws.normal("recruits")
            luck = lognormal_recruits(1.0, recruitment.log_sd, recruitment.autocorrelation, shocks)
        self._luck = luck * by_year(multiplier, model.past_years, draws.years)
        self.numbers: Floats = model.start[self._rows]
        if self._age:
            self._fill_recruits(model.past_years if model.past else 0, self._ssb[0])

    def past(self, year: int) -> Year:
        """A year before management, at the starting harvest rate or as it was assessed."""
        if not (past := self._model.past):
            return self.fish(year, None)
        rows, ones = self._rows, np.ones(len(self._rows))
        coming = past.recruits[rows, year]
        coming = np.where(np.isnan(coming), self.numbers[:, 0], coming)
        return Year(
            past.surveyed[rows, year], ones[:, None] * past.caught[year], ones * past.catch[year],
            past.ssb[rows, year], coming, np.nan * ones, np.nan * ones,
        )  # fmt: skip

    def fish(self, year: int, wanted: Floats | None) -> Year:
        """Take the `wanted` catch, as far as the stock can supply it."""
        model, life = self._model, self._model.life
        numbers, caught = self.numbers.copy(), np.zeros_like(self.numbers)
        numbers[:, 0], spared = 0, np.ones(len(numbers))
        exploited = life.selectivity * life.catch_weights
        for season, share in enumerate(self._shares):
            if season == life.recruit_season and self._age:
                numbers[:, 0] = self.numbers[:, 0]
            if season == life.spawning_season:
                self._ssb.append(total(numbers, life.spawning_weights))
            if season == life.recruit_season and not self._age:
                numbers[:, 0] = self._fill_recruits(year, self._ssb[-1])
            if season == model.survey_season:
                surveyed = numbers.copy()
            if share:
                rate = np.full(len(numbers), life.rates(model.harvest)[season])
                if wanted is not None:
                    rate = harvest_rate(share * wanted, total(numbers, exploited))
                taken = numbers * (rate[:, None] * life.selectivity)
                caught, numbers, spared = caught + taken, numbers - taken, spared * (1 - rate)
            numbers *= survival(life.natural * life.lengths[season])
        recruits = coming = self.numbers[:, 0]
        self.numbers = a_year_older(numbers, life.plus)
        self.numbers[:, 0] = np.nan
        if self._age:
            coming = self._fill_recruits(year + 1, self._ssb[-self._age])
        catch = total(caught, life.catch_weights)
        return Year(surveyed, caught, catch, self._ssb[-1], coming, recruits, 1 - spared)

    def usual_catch(self) -> Floats:
        """What the starting harvest rate would take next year from the numbers as they are."""
        life, numbers = self._model.life, np.nan_to_num(self.numbers)
        balance = life.balance(self._model.harvest)
        taken = life.rates(self._model.harvest) @ balance.seasonal * life.selectivity
        per_fish = taken / np.maximum(balance.numbers, 1e-300)
        return total(numbers, per_fish * life.catch_weights)

    def _fill_recruits(self, year: int, ssb: Floats) -> Floats:
        born = self._model.recruitment.mean(ssb) * self._luck[:, year]
        self.numbers[:, 0] = np.where(np.isnan(self.numbers[:, 0]), born, self.numbers[:, 0])
        return self.numbers[:, 0].copy()


def total(numbers: Floats, weights: Floats) -> Floats:
    """The sum over ages, whose last digit does not depend on the number of rows."""
    return np.asarray(np.einsum("...a,a->...", numbers, weights))
