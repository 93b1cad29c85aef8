"""ICA's stock: separable F in the last years, and a VPA before them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.catches import CatchAtAge
from monitor.population.cohorts import caught_share, fishing_from_survivors


@dataclass(frozen=True, eq=False)
class Structure:
    """The separable years begin at row `first`, and selectivity is 1 in column `reference`.

    `indexed` marks the cells that an index at age saw. Like other masks, it is years × true ages.
    The parameters are logs: of F in each separable year, of the `free_ages`' selectivity, and of
    the numbers in the `ends`.
    """

    catch: CatchAtAge
    first: int
    reference: int
    oldest_selectivity: float
    indexed: Bools

    @cached_property
    def fished(self) -> Bools:
        return self.catch.numbers[:, : self.catch.true_ages] > 0

    @cached_property
    def year_classes(self) -> Ints:
        return self.catch.years[:, None] - self.catch.ages[: self.catch.true_ages]

    @cached_property
    def estimated(self) -> Bools:
        """The cells of the year classes that were caught or seen in the separable years."""
        shown = (self.fished | self.indexed)[self.first :]
        return np.isin(self.year_classes, self.year_classes[self.first :][shown])

    @cached_property
    def linked(self) -> Bools:
        """The cells whose numbers follow from later ones."""
        linked = self.estimated.copy()
        linked[: self.first, -1] = False
        for year in reversed(range(self.first)):
            linked[year, :-1] |= (linked | self.fished)[year + 1, 1:]
        return linked

    @cached_property
    def anchors(self) -> Bools:
        """The last catch of each other year class, which takes its F from the other ages."""
        return self.fished & ~self.linked

    @cached_property
    def empty(self) -> Bools:
        """The cells of the year classes that have no estimate and were never caught."""
        return ~np.isin(self.year_classes, self.year_classes[self.estimated | self.fished])

    @cached_property
    def ends(self) -> tuple[Ints, ...]:
        last = np.zeros_like(self.fished)
        last[-1] = last[self.first :, -1] = True
        return np.nonzero(last & self.estimated)

    @cached_property
    def free_ages(self) -> Ints:
        columns = np.flatnonzero(self.fished[self.first :, :-1].any(axis=0))
        return np.asarray(columns[columns != self.reference])

    @cached_property
    def guides(self) -> Bools:
        """The cells whose F gives a VPA year its level: if possible, from the reference age on."""
        columns = np.arange(self.catch.true_ages)
        usable = self.linked & np.isin(columns, [self.reference, *self.free_ages])
        older = usable & (columns >= self.reference)
        return np.where((older & self.fished).any(axis=1, keepdims=True), older, usable)

    @property
    def names(self) -> list[str]:
        years, ages = self.catch.years, self.catch.ages
        return [
            *(f"ln F at age {ages[self.reference]} in {year}" for year in years[self.first :]),
            *(f"ln selectivity at age {age}" for age in ages[self.free_ages]),
            *(f"ln N at age {ages[a]} in {years[y]}" for y, a in zip(*self.ends, strict=True)),
        ]

    def start(self, fishing: float) -> Floats:
        """Parameters with the same F everywhere, and numbers that give each age's usual catch."""
        catch = self.catch
        recent = catch.numbers[self.first :].mean(axis=0)
        usual = np.where(recent > 0, recent, recent.max())[self.ends[1]]
        share = caught_share(fishing, catch.natural_mortality[self.ends], catch.season)
        levels = np.full(len(catch.years) - self.first, fishing)
        return np.asarray(np.log(np.r_[levels, np.ones(len(self.free_ages)), usual / share]))

    def split(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """From replicates × parameters: the years' F, selectivity at every age, and the `ends`."""
        span = len(self.catch.years) - self.first
        levels, free, ends = np.split(np.exp(parameters), [span, span + len(self.free_ages)], 1)
        selectivity = np.zeros((len(parameters), len(self.catch.ages)))
        selectivity[:, self.reference :] = self.oldest_selectivity
        selectivity[:, self.reference], selectivity[:, self.free_ages] = 1, free
        return levels, selectivity, ends

    def history(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Numbers on 1 January and F, as replicates × years × ages."""
        catch, natural, true = self.catch, self.catch.natural_mortality, self.catch.true_ages
        levels, selectivity, ends = self.split(parameters)
        numbers, fishing = np.zeros((2, len(parameters), *natural.shape))
        fishing[:, self.first :] = levels[:, :, None] * selectivity[:, None]
        numbers[:, self.ends[0], self.ends[1]] = ends
        for year in reversed(range(len(natural) - 1)):
            left = numbers[:, year + 1, 1:true]
            if year < self.first:
                fishing[:, year] = self._vpa_fishing(year, left, selectivity)
                if (ending := np.flatnonzero(self.anchors[year])).size:
                    share = caught_share(
                        fishing[:, year, ending], natural[year, ending], catch.season
                    )
                    numbers[:, year, ending] = catch.numbers[year, ending] / share
            total = fishing[:, year, : true - 1] + natural[year, : true - 1]
            numbers[:, year, : true - 1] += left * np.exp(total)
        for year, age in np.argwhere(~(self.linked | self.fished | self.empty)):
            total = fishing[:, year - 1, age - 1] + natural[year - 1, age - 1]
            numbers[:, year, age] = numbers[:, year - 1, age - 1] * np.exp(-total)
        if catch.plus:
            share = caught_share(fishing[..., -1], natural[:, -1], catch.season)
            numbers[..., -1] = np.where(catch.numbers[:, -1] > 0, catch.numbers[:, -1] / share, 0)
        return numbers, fishing

    def _vpa_fishing(self, year: int, left: Floats, selectivity: Floats) -> Floats:
        catch, young = self.catch, left.shape[1]
        fishing, guides = np.zeros_like(selectivity), np.flatnonzero(self.guides[year])
        fishing[:, :young] = fishing_from_survivors(
            catch.numbers[year, :young], left, catch.natural_mortality[year, :young], catch.season
        )
        level = (fishing[:, guides] / selectivity[:, guides]).sum(axis=1) / max(len(guides), 1)
        by_rule = np.append(self.anchors[year], np.ones(int(catch.plus), dtype=bool))
        return np.where(by_rule, level[:, None] * selectivity, fishing)
