"""From the survivors of some ages to the whole stock, and to the indices that it predicts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.catch.adapt.series import Series
from monitor.catch.result import mean_ages, with_survivors
from monitor.catch.vpa.back import History, back_calculate, numbers_from_catch, step_back
from monitor.catch.vpa.oldest import Rule
from monitor.catch.vpa.recent import anchors
from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.catches import Assessed

LOWEST_F, HIGHEST_F = 1e-5, 3.0


@dataclass(frozen=True, eq=False)
class Model:
    """The parameters are the logs of the survivors of the free ages that are `estimated`.

    The `selection` of the others is ln F less that of their anchors, replicates × free ages.
    """

    rule: Rule
    series: list[Series]
    estimated: Bools

    @property
    def caught(self) -> Floats:
        return self.rule.catch.numbers[-1, : self.rule.oldest]

    @cached_property
    def anchors(self) -> Floats:
        return anchors(self.estimated & (self.caught > 0))

    @cached_property
    def mean_ages(self) -> tuple[int, int]:
        return mean_ages(self.rule.catch, self.rule.options)

    @cached_property
    def groups(self) -> Ints:
        """The series of each value."""
        return np.repeat(np.arange(len(self.series)), [len(each.rows) for each in self.series])

    @cached_property
    def averaging(self) -> Floats:
        """Values × series, which gives the mean of each."""
        member = np.eye(len(self.series))[self.groups]
        return np.asarray(member / member.sum(axis=0))

    @property
    def observed(self) -> Floats:
        return np.concatenate([each.logs for each in self.series])

    @property
    def first_row(self) -> int:
        return min(int(each.rows[0]) for each in self.series)

    def at(self, fishing: float) -> Floats:
        """The parameters that give this F. An age with no catch is taken to have the mean one."""
        catch = self.rule.catch
        natural = catch.natural_mortality[-1, : self.rule.oldest]
        caught = np.where(self.caught > 0, self.caught, self.caught.mean())
        numbers = numbers_from_catch(caught, np.array(fishing), natural, catch.season)
        return np.asarray((np.log(numbers) - fishing - natural)[self.estimated])

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        unfished = self.caught[self.estimated] == 0
        return self.at(HIGHEST_F) + unfished * np.log(LOWEST_F), self.at(LOWEST_F)

    def history(
        self, parameters: Floats, selection: Floats, errors: Floats | None = None, since: int = 0
    ) -> History:
        catch = self.rule.catch
        survivors = np.ones((len(parameters), self.rule.oldest))
        survivors[:, self.estimated] = np.exp(parameters)
        numbers, fishing = step_back(self.rule, -1, survivors)
        level = np.log(np.where(fishing > 0, fishing, 1.0)) @ self.anchors.T
        fishing = np.where(self.estimated, fishing, np.exp(level + selection))
        natural = catch.natural_mortality[-1, : self.rule.oldest]
        others = numbers_from_catch(self.caught, fishing, natural, catch.season)
        numbers = np.where(self.estimated, numbers, others)
        return back_calculate(self.rule, fishing, numbers, errors=errors, since=since)

    def stock(self, history: History) -> Assessed:
        numbers = with_survivors(self.rule.catch, history.numbers, history.fishing)
        return Assessed(self.rule.catch, numbers, history.fishing, self.mean_ages)

    def predicted(self, history: History) -> Floats:
        """Replicates × values, in logs and without catchability."""
        stock = self.stock(history)
        return np.hstack([each.predicted(stock) for each in self.series])

    def centred(self, values: Floats) -> Floats:
        return np.asarray(values - (values @ self.averaging)[..., self.groups])
