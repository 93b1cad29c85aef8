"""ICA's indices, its separable and conventional VPA, and its sum of squares."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints, log_or_nan
from monitor.data.catches import Assessed, CatchAtAge, CatchData
from monitor.data.findings import Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.fitting.derivatives import value_and_jacobian
from monitor.fitting.result import FitError
from monitor.fitting.solvers import Solution, least_squares
from monitor.models.catch.fleets import chosen, tuning_fleets
from monitor.models.catch.result import spawning_biomass
from monitor.models.catch.settings import IcaSettings
from monitor.population.dynamics import (
    caught_share,
    fishing_from_survivors,
    numbers_from_catch,
    share_present,
    survival,
)

# The index series that ICA fits: one for each fleet and age, or for a fleet's biomass or SSB.

FEWEST_YEARS, FEWEST_FOR_POWER = 3, 5


@dataclass(frozen=True, eq=False)
class IndexSeries:
    """`logs` is by year of the catches, NaN where there is none. Only "age" has a `column`."""

    fleet: str
    kind: str
    period: tuple[float, float]
    logs: Floats
    column: int | None = None
    power: bool = False
    absolute: bool = False

    @property
    def seen(self) -> Bools:
        return ~np.isnan(self.logs)

    def name(self, catch: CatchAtAge) -> str:
        if self.column is None:
            return f"{self.fleet} ({'SSB' if self.kind == 'ssb' else self.kind})"
        return f"{self.fleet} at age {catch.ages[self.column]}"


def index_series(data: CatchData, settings: IcaSettings) -> tuple[list[IndexSeries], list[Finding]]:
    """A fleet's biomass is used only if it has no ages, since both come from the same hauls."""
    catch = data.catch
    fleets, findings = tuning_fleets(data, settings, needed=False)
    every = [
        IndexSeries(fleet.name, "age", fleet.period, logs, column)
        for fleet in fleets
        for column, logs in enumerate(fleet.logs.T)
    ]
    for index in chosen(data, settings):
        totals = {"ssb": index.ssb}
        if all(fleet.name != index.name for fleet in fleets):
            totals["biomass"] = index.biomass
        for kind, values in totals.items():
            each = IndexSeries(
                index.name, kind, index.period, log_or_nan(values.reindex(catch.years))
            )
            if kind == "ssb" and each.seen.any() and np.isnan(catch.maturity).any():
                problem = f"{index.name} is an index of SSB, and maturity is not known."
                raise FitError(problem, "Give maturity, or leave it out with catch.fleets.")
            findings += _unused(each.name(catch), values.dropna(), catch)
            every.append(each)
    powers, absolutes = settings.power_fleets, settings.absolute_fleets
    every = [replace(s, power=s.fleet in powers, absolute=s.fleet in absolutes) for s in every]
    return [each for each in every if each.seen.any()], findings


def _unused(name: str, values: "pd.Series[float]", catch: CatchAtAge) -> list[Finding]:
    found, within = [], values.index.isin(catch.years)
    if years := tuple(values.index[~within].tolist()):
        message = f"{name} is not used in {year_ranges(years)}, beyond the catches."
        found.append(Finding("tuning_unused", "dropped", message, len(years), years=years))
    if years := tuple(values.index[within & (values <= 0)].tolist()):
        message = (
            f"{name}: {counted(len(years), 'zero')} ({year_ranges(years)}) had to be left out of "
            "the fit, which makes those years look better than they were."
        )
        found.append(Finding("zeros_left_out", "dropped", message, len(years), years=years))
    return found


def long_enough(
    every: list[IndexSeries], catch: CatchAtAge
) -> tuple[list[IndexSeries], list[Finding]]:
    """An absolute index has no parameter, so one value of it will do."""
    kept, findings = [], []
    for each in every:
        needed = 1 if each.absolute else FEWEST_FOR_POWER if each.power else FEWEST_YEARS
        if (count := int(each.seen.sum())) >= needed:
            kept.append(each)
        else:
            has = counted(count, "value")
            message = f"{each.name(catch)} is not used: it has {has}, and needs {needed}."
            findings.append(Finding("series_too_short", "dropped", message, count))
    if not kept:
        raise FitError(
            f"no index has {FEWEST_YEARS} years (or {FEWEST_FOR_POWER} for a power) within those "
            f"of the catches, {year_ranges(catch.years)}.",
            "Add a tuning file to catch.files, or use separable or vpa, which need none.",
        )
    return kept, findings


def check_names(data: CatchData, settings: IcaSettings) -> None:
    names = [each.name for each in data.fleets]
    for key in ("power_fleets", "absolute_fleets"):
        if unknown := [name for name in getattr(settings, key) if name not in names]:
            raise FitError(
                f'there is no fleet "{unknown[0]}".',
                f"Choose catch.ica.{key} from {listed(names) or 'the tuning files'}.",
            )


# ICA's stock: separable F in the last years, and a VPA before them.


@dataclass(frozen=True, eq=False)
class IcaStock:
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
        ends = numbers_from_catch(usual, fishing, catch.natural_mortality[self.ends], catch.season)
        levels = np.full(len(catch.years) - self.first, fishing)
        return np.asarray(np.log(np.r_[levels, np.ones(len(self.free_ages)), ends]))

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
                    caught, rates = catch.numbers[year, ending], fishing[:, year, ending]
                    numbers[:, year, ending] = numbers_from_catch(
                        caught, rates, natural[year, ending], catch.season
                    )
            total = fishing[:, year, : true - 1] + natural[year, : true - 1]
            numbers[:, year, : true - 1] += left * np.exp(total)
        for year, age in np.argwhere(~(self.linked | self.fished | self.empty)):
            total = fishing[:, year - 1, age - 1] + natural[year - 1, age - 1]
            numbers[:, year, age] = numbers[:, year - 1, age - 1] * survival(total)
        if catch.plus:
            numbers[..., -1] = numbers_from_catch(
                catch.numbers[:, -1], fishing[..., -1], natural[:, -1], catch.season
            )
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


# ICA's sum of squares, and its minimum under weights that follow from the residuals.

_STEP, _SETTLED, _MOST_ROUNDS = 1e-5, 1e-4, 50
_STARTING_F = (0.4, 1.0, 0.1)
REMEDY = (
    "Lower the plus group with catch.ages, change catch.ica.separable_years or "
    "catch.ica.reference_age, or add an index of the last years."
)


@dataclass(frozen=True, eq=False)
class IcaModel:
    """Tables are rows × years. The rows are the catch at each true age, and then each series.

    The parameters are the stock's, then the ln catchability of each of the `scaled` rows, and
    then the power of each of the `powered`.
    """

    stock: IcaStock
    series: list[IndexSeries]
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
        rows = np.nonzero(self.seen)[0][:, None]
        sizes, by_own = value_and_jacobian(lambda at: self.sizes(at)[:, self.seen], own, _STEP)
        parts = [power[rows] * by_own, rows == self.scaled, (rows == self.powered) * sizes[:, None]]
        return np.asarray(np.sqrt(weights)[rows] * np.hstack(parts))

    def residual_sd(self, parameters: Floats) -> Floats:
        """Each row's residual SD, less its own parameters' degrees of freedom."""
        df = self.seen.sum(axis=1)
        df[self.scaled] -= 1
        df[self.powered] -= 1
        squares = np.nansum((self.fitted(parameters) - self.observed) ** 2, axis=1)
        return np.asarray(np.sqrt(squares / df))

    def solve(self) -> tuple[Solution, Floats, int]:
        """The minimum, the weight of each row, and how many fits it took for those to settle."""
        ages, given = self.stock.catch.true_ages, self.settings.age_weights
        by_age = np.take(given, np.arange(ages), mode="clip")
        weights = np.append(by_age, np.ones(len(self.series)))
        exponent = {"equal": 0, "sd": 1, "variance": 2}[self.settings.index_weights]
        found = self._first_minimum(weights)
        for rounds in range(1, _MOST_ROUNDS + 1):
            residual_sd = self.residual_sd(found.parameters)[ages:]
            last, weights = weights, np.append(by_age, residual_sd.clip(min=1) ** -exponent)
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
