"""ICA's sum of squares, and its minimum under weights that follow from the residuals."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from monitor.catch.ica.history import Structure
from monitor.catch.ica.inputs import Series
from monitor.catch.ica.settings import IcaSettings
from monitor.catch.result import spawning_biomass
from monitor.data.arrays import Bools, Floats, Ints, log_or_nan
from monitor.data.catches import Assessed
from monitor.fitting.result import FitError
from monitor.fitting.squares import Solution, least_squares
from monitor.population.cohorts import caught_share, share_present

_STEP, _SETTLED, _MOST_ROUNDS = 1e-5, 1e-4, 50
_STARTING_F = (0.4, 1.0, 0.1)
REMEDY = (
    "Lower the plus group with catch.ages, change catch.ica.separable_years or "
    "catch.ica.reference_age, or add an index of the last years."
)


@dataclass(frozen=True, eq=False)
class Model:
    """Tables are rows × years. The rows are the catch at each true age, and then each series.

    The parameters are the stock's, then the ln catchability of each of the `scaled` rows, and
    then the power of each of the `powered`.
    """

    stock: Structure
    series: list[Series]
    settings: IcaSettings

    @cached_property
    def observed(self) -> Floats:
        """Logs, NaN where nothing is fitted."""
        catch = self.stock.catch
        caught = log_or_nan(catch.numbers[:, : catch.true_ages].T)
        caught[:, : self.stock.first] = np.nan
        return np.vstack([caught, *(each.logs for each in self.series)])

    @cached_property
    def seen(self) -> Bools:
        return ~np.isnan(self.observed)

    @cached_property
    def scaled(self) -> Ints:
        return self.stock.catch.true_ages + np.flatnonzero([not s.absolute for s in self.series])

    @cached_property
    def powered(self) -> Ints:
        return self.stock.catch.true_ages + np.flatnonzero([s.power for s in self.series])

    def split(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """The stock's parameters, and each row's ln catchability and power."""
        cuts = np.cumsum([len(self.stock.names), len(self.scaled)])
        log_q, power = np.zeros(len(self.observed)), np.ones(len(self.observed))
        own, log_q[self.scaled], power[self.powered] = np.split(parameters, cuts)
        return own, log_q, power

    def sizes(self, own: Floats) -> Floats:
        """Replicates × rows × years: the logs of the catches, and of what each index measures."""
        catch, natural = self.stock.catch, self.stock.catch.natural_mortality
        numbers, fishing = self.stock.history(own)
        caught = numbers * caught_share(fishing, natural, catch.season)
        present = {
            period: numbers * share_present(fishing, natural, period, catch.season)
            for period in {each.period for each in self.series}
        }
        rows = [caught[..., age] for age in range(catch.true_ages)]
        for each in self.series:
            if each.column is not None:
                rows.append(present[each.period][..., each.column])
            elif each.kind == "biomass":
                rows.append((present[each.period] * catch.stock_weights).sum(axis=-1))
            else:
                padded = np.concatenate([numbers, numbers[:, -1:]], axis=1)
                rows.append(spawning_biomass(Assessed(catch, padded, fishing, (0, 0))))
        return np.asarray(np.log(np.stack(rows, axis=1)))

    def fitted(self, parameters: Floats) -> Floats:
        own, log_q, power = self.split(parameters)
        return np.asarray(log_q[:, None] + power[:, None] * self.sizes(own[None])[0])

    def residuals(self, weights: Floats, parameters: Floats) -> Floats:
        errors = self.fitted(parameters) - self.observed
        return np.asarray((np.sqrt(weights)[:, None] * errors)[self.seen])

    def jacobian(self, weights: Floats, parameters: Floats) -> Floats:
        own, _, power = self.split(parameters)
        steps, rows = _STEP * np.eye(len(own)), np.nonzero(self.seen)[0][:, None]
        sizes = self.sizes(np.vstack([own, own + steps, own - steps]))[:, self.seen].T
        above, below = np.split(sizes[:, 1:], 2, axis=1)
        slopes = [
            power[rows] * (above - below) / (2 * _STEP),
            rows == self.scaled,
            (rows == self.powered) * sizes[:, :1],
        ]
        return np.asarray(np.sqrt(weights)[rows] * np.hstack(slopes))

    def scatter(self, parameters: Floats) -> Floats:
        """Each row's residual SD, less its own parameters' degrees of freedom."""
        freedom = self.seen.sum(axis=1)
        freedom[self.scaled] -= 1
        freedom[self.powered] -= 1
        squares = np.nansum((self.fitted(parameters) - self.observed) ** 2, axis=1)
        return np.asarray(np.sqrt(squares / freedom))

    def solve(self) -> tuple[Solution, Floats, int]:
        """The minimum, the weight of each row, and how many fits it took for those to settle."""
        ages, given = self.stock.catch.true_ages, self.settings.age_weights
        by_age = np.take(given, np.arange(ages), mode="clip")
        weights = np.append(by_age, np.ones(len(self.series)))
        exponent = {"equal": 0, "sd": 1, "variance": 2}[self.settings.index_weights]
        found = self._first_minimum(weights)
        for rounds in range(1, _MOST_ROUNDS + 1):
            scatter = self.scatter(found.parameters)[ages:]
            last, weights = weights, np.append(by_age, scatter.clip(min=1) ** -exponent)
            if np.abs(weights / last - 1).max() < _SETTLED:
                return found, last, rounds
            found = self._minimum(weights, found.parameters)
        raise FitError(
            f"the weights of the indices did not settle in {_MOST_ROUNDS} fits.",
            'Set catch.ica.index_weights = "equal", or leave out a fleet with catch.fleets.',
        )

    def _first_minimum(self, weights: Floats) -> Solution:
        errors = []
        for fishing in _STARTING_F:
            own = self.stock.start(fishing)
            gaps = np.where(self.seen, self.observed - self.sizes(own[None])[0], 0.0)
            log_q = (gaps.sum(axis=1) / self.seen.sum(axis=1))[self.scaled]
            try:
                return self._minimum(weights, np.r_[own, log_q, np.ones(len(self.powered))])
            except FitError as error:
                errors.append(error)
        raise errors[0]

    def _minimum(self, weights: Floats, start: Floats) -> Solution:
        return least_squares(
            partial(self.residuals, weights), partial(self.jacobian, weights), start, REMEDY
        )
