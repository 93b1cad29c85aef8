"""The stock as it truly is, how it moves through the years, and what is observed of it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from zlib import crc32

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan
from monitor.data.indices import Growth
from monitor.data.text import counted
from monitor.population.biology import Curve, age_at_length
from monitor.population.dynamics import (
    autocorrelated,
    equilibrium_numbers,
    harvest_rate,
    lognormal_deviations,
    next_year,
    survival,
)
from monitor.simulation.mse.settings import KeyedError, StrategySettings

# Random draws that depend only on the seed, their purpose and the number of the iteration.

_BLOCK = 100
_LEAST_CV = 1e-12


@dataclass(frozen=True)
class Draws:
    """For the iterations from `first` up to `last`, which lie along the leading axis."""

    seed: int
    first: int
    last: int
    years: int

    def __len__(self) -> int:
        return self.last - self.first

    def uniform(self, purpose: str) -> Floats:
        return self._drawn(purpose, (), np.random.Generator.random)

    def normal(self, purpose: str, *shape: int) -> Floats:
        """Iterations × `shape` × years."""
        return self._drawn(purpose, shape, np.random.Generator.standard_normal)

    def errors(
        self, purpose: str, cv: float, *shape: int, law: str = "lognormal", rho: float = 0.0
    ) -> Floats:
        """Factors with a mean of 1, whose normal scores have the autocorrelation `rho`."""
        if cv < _LEAST_CV:
            return np.broadcast_to(1.0, (len(self), *shape, self.years))
        if law == "gamma":
            return self._drawn(purpose, shape, lambda g, size: g.gamma(cv**-2, cv**2, size))
        shocks = self.normal(purpose, *shape)
        if law == "normal":
            return np.maximum(1 + cv * autocorrelated(shocks, rho), 0)
        return lognormal_deviations(float(np.sqrt(np.log1p(cv**2))), rho, shocks)

    def _drawn(
        self,
        purpose: str,
        shape: tuple[int, ...],
        draw: Callable[[np.random.Generator, tuple[int, ...]], Floats],
    ) -> Floats:
        parts = []
        for start in range(self.first - self.first % _BLOCK, self.last, _BLOCK):
            generator = np.random.default_rng([crc32(purpose.encode()), start, self.seed])
            block = draw(generator, (min(_BLOCK, self.last - start), *shape, self.years))
            parts.append(block[max(self.first - start, 0) :])
        return np.concatenate(parts)


def by_year(values: tuple[float, ...], past: int, years: int) -> Floats:
    """Factors for all the `years`: 1 in the `past`, and then the values, of which the last holds.

    >>> by_year((2.0, 3.0), 1, 5).tolist()
    [1.0, 2.0, 3.0, 3.0, 3.0]
    """
    return np.array([*[1.0] * past, *values, *[values[-1]] * years][:years])


# The true stock. Thousands of fish and kg give tonnes.

_LEAST_HARVEST, _MOST_STEPS = 1e-3, 200


class Equilibrium(NamedTuple):
    """An equilibrium: numbers on 1 January and at each season's start, and each season's catch."""

    numbers: Floats
    seasonal: Floats
    catches: Floats
    ssb: float


@dataclass(frozen=True, eq=False)
class LifeHistory:
    """Values by age, and by season the `lengths` in years and the `efforts`, or shares of F.

    A season begins with spawning, recruitment, the survey and fishing, in that order, and natural
    deaths follow. Recruits older than 0 enter before spawning. Seasons count from 0.
    """

    ages: Ints
    weights: Floats
    catch_weights: Floats
    spawning_weights: Floats
    natural: Floats
    selectivity: Floats
    lengths: Floats
    efforts: Floats
    spawning_season: int = 0
    recruit_season: int = 0
    plus: bool = True

    @property
    def last_true_age(self) -> int:
        return int(self.ages[-1]) - self.plus

    def start_of(self, season: int) -> float:
        return float(self.lengths[:season].sum())

    def rates(self, harvest: float) -> Floats:
        """The seasons' harvest rates that together take this share of fully selected fish."""
        return np.asarray(1 - (1 - harvest) ** self.efforts)

    def mortality(self, harvest: float) -> Floats:
        """Seasons × ages, as instantaneous rates."""
        fished = -np.log1p(-np.outer(self.rates(harvest), self.selectivity))
        total = fished + np.outer(self.lengths, self.natural)
        total[: self.recruit_season, 0] = 0
        return np.asarray(total)

    def equilibrium(self, harvest: float, recruits: float = 1.0) -> Equilibrium:
        mortality = self.mortality(harvest)
        numbers = equilibrium_numbers(recruits, mortality.sum(axis=0), self.plus)
        seasonal = numbers * np.exp(mortality - mortality.cumsum(axis=0))
        seasonal[: self.recruit_season, 0] = 0
        catches = self.rates(harvest) * (seasonal @ (self.selectivity * self.catch_weights))
        ssb = float(seasonal[self.spawning_season] @ self.spawning_weights)
        return Equilibrium(numbers, seasonal, catches, ssb)

    def catch_shares(self, harvest: float) -> Floats:
        """The seasons' shares of the catch in equilibrium, by which a TAC is split."""
        catches = self.equilibrium(max(harvest, _LEAST_HARVEST)).catches
        return np.asarray(catches / (catches.sum() or 1))

    def catching(self, shares: Floats, harvest: float) -> "LifeHistory":
        """With the efforts that give these `catch_shares`. Fewer fish need more effort."""
        life = replace(self, efforts=shares)
        for _ in range(_MOST_STEPS):
            found = life.catch_shares(harvest)
            if np.allclose(found, shares, rtol=1e-12, atol=0):
                break
            efforts = life.efforts * np.divide(shares, found, np.ones_like(found), where=found > 0)
            life = replace(life, efforts=efforts / efforts.sum())
        return life


@dataclass(frozen=True, eq=False)
class Recruitment:
    """The mean is the `curve`, or else the mean of the `series`, from which a year is drawn."""

    curve: Curve | None
    series: Floats
    log_sd: float = 0.0
    autocorrelation: float = 0.0

    def mean(self, ssb: Floats) -> Floats:
        return self.curve.recruits(ssb) if self.curve else np.full(len(ssb), self.series.mean())

    def at_equilibrium(self, ssb_per_recruit: float) -> float:
        """The recruits that just replace their parents."""
        if not self.curve:
            return float(self.series.mean())
        return float(self.curve.equilibrium(ssb_per_recruit)) / (ssb_per_recruit or 1)


@dataclass(frozen=True, eq=False)
class Past:
    """An assessment's years. `surveyed`, `ssb` and `recruits` have a row for each replicate."""

    surveyed: Floats
    ssb: Floats
    recruits: Floats
    caught: Floats
    catch: Floats


@dataclass(frozen=True, eq=False)
class Lengths:
    """`key` is ages × classes, whose lower `edges` are in cm. `lc` is that of first capture."""

    growth: Growth
    edges: Floats
    key: Floats
    lc: float


@dataclass(frozen=True, eq=False)
class OperatingModel:
    """The stock as it truly is, against which rules are tried (FISBOAT manual, 2007).

    Attributes
    ----------
    life, recruitment : its biology and fishery, and its recruits from SSB.
    start : replicates × ages [thousands], which begin the past years or follow an assessed `past`.
        Their recruits are NaN if they are still to be drawn.
    parents : replicates × years of SSB [t], for as many years before that as the first age.
    harvest : the share of fully selected fish caught in a year before management.
    usual : the numbers at the survey [thousands], by which an index is scaled.
    blim : the SSB below which a year counts towards the risk [t].
    past_years : how many are surveyed before the rule takes over in `first_year`.
    highest_ssb : the highest that was assessed [t].
    """

    life: LifeHistory
    recruitment: Recruitment
    start: Floats
    parents: Floats
    harvest: float
    usual: Floats
    blim: float
    past_years: int
    survey_season: int
    first_year: int = 1
    past: Past | None = None
    lengths: Lengths | None = None
    highest_ssb: float = np.inf


def by_age(key: str, values: tuple[float, ...], ages: Ints) -> Floats:
    if len(values) not in (1, len(ages)):
        problem = f"has {counted(len(values), 'value')} for {counted(len(ages), 'age')}."
        remedy = f"Give one for each of the ages {ages[0]} to {ages[-1]}, or one for all."
        raise KeyedError(key, problem, remedy)
    return np.full(len(ages), values, np.float64)


# Moving the true stock through its years.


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

    def __init__(
        self, model: OperatingModel, draws: Draws, multiplier: tuple[float, ...] = (1.0,)
    ) -> None:
        self._model, recruitment = model, model.recruitment
        self._rows = np.arange(draws.first, draws.last) % len(model.start)
        self._age, self._shares = int(model.life.ages[0]), model.life.catch_shares(model.harvest)
        self._ssb = list(model.parents[self._rows].T)
        draws = Draws(draws.seed, draws.first, draws.last, draws.years + 1)
        if len(series := recruitment.series) > 1:
            deviations = (
                series[(draws.uniform("recruits") * len(series)).astype(int)] / series.mean()
            )
        else:
            shocks = draws.normal("recruits")
            deviations = lognormal_deviations(
                recruitment.log_sd, recruitment.autocorrelation, shocks
            )
        self._deviations = deviations * by_year(multiplier, model.past_years, draws.years)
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
        """Go through a year's seasons, in each of which the catch is taken as a pulse.

        Parameters
        ----------
        year : counted from the first past one.
        wanted : each iteration's catch [t], which is taken as far as the stock can supply it. With
            None, the stock is fished at the starting harvest rate.
        """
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
        self.numbers = next_year(numbers, 0.0, plus=life.plus)  # the seasons have taken the dead
        if self._age:
            coming = self._fill_recruits(year + 1, self._ssb[-self._age])
        catch = total(caught, life.catch_weights)
        return Year(surveyed, caught, catch, self._ssb[-1], coming, recruits, 1 - spared)

    def usual_catch(self) -> Floats:
        """What the starting harvest rate would take next year from the numbers as they are."""
        life, numbers = self._model.life, np.nan_to_num(self.numbers)
        equilibrium = life.equilibrium(self._model.harvest)
        taken = life.rates(self._model.harvest) @ equilibrium.seasonal * life.selectivity
        per_fish = taken / np.maximum(equilibrium.numbers, 1e-300)
        return total(numbers, per_fish * life.catch_weights)

    def _fill_recruits(self, year: int, ssb: Floats) -> Floats:
        born = self._model.recruitment.mean(ssb) * self._deviations[:, year]
        self.numbers[:, 0] = np.where(np.isnan(self.numbers[:, 0]), born, self.numbers[:, 0])
        return self.numbers[:, 0].copy()


def total(numbers: Floats, weights: Floats) -> Floats:
    """The sum over ages, whose last digit does not depend on the number of rows."""
    return np.asarray(np.einsum("...a,a->...", numbers, weights))


# What the survey and the catch records show of the true stock.


@dataclass(frozen=True, eq=False)
class Seen:
    """All that a rule may know. Arrays are iterations × `years`, and then × `ages`.

    `tac` is the one that the rule starts from, for each iteration. `catch` is as reported, and
    `mean_length` is that of the catch above the length of first capture. `recruits` is an index of
    those of the following year. `z` is the survey's total mortality since the year before, by the
    age that the fish then had. What is not known is NaN.
    """

    years: Ints
    ages: Ints
    tac: Floats = field(repr=False)
    index: Floats = field(repr=False)
    recruits: Floats = field(repr=False)
    alarm: Bools = field(repr=False)
    catch: Floats = field(repr=False)
    mean_length: Floats = field(repr=False)
    at_age: Floats = field(repr=False)
    catch_at_age: Floats = field(repr=False)
    z: Floats = field(repr=False)


class Observer:
    """The observation model: records each year's survey and catches, with their errors."""

    def __init__(self, model: OperatingModel, settings: StrategySettings, draws: Draws) -> None:
        self._model, self._survey = model, settings.survey
        survey, fishery, life = settings.survey, settings.fishery, model.life
        ages, shape = len(life.ages), (draws.years, len(draws))

        def errors(purpose: str, cv: float, *more: int) -> Floats:
            return draws.errors(purpose, cv, *more, law=survey.errors, rho=survey.autocorrelation)

        self._shared = errors("year", survey.year_cv) * by_year(
            survey.bias, model.past_years, draws.years
        )
        self._errors = {
            "index": errors("index", survey.cv),
            "recruits": errors("recruit index", survey.cv),
            "at_age": errors("index at age", survey.cv, ages),
            "catch_at_age": draws.errors("catch at age", fishery.catch_at_age_cv, ages),
            "mean_length": draws.errors("mean length", fishery.mean_length_cv),
        }
        self._chance = draws.uniform("alarm")
        if survey.ageing_sd:
            shocks = draws.normal("ageing", ages).swapaxes(1, 2)
            self._ageing = survey.ageing_sd * autocorrelated(shocks, survey.ageing_correlation)
        self._catchability = by_age("survey.catchability", survey.catchability, life.ages)
        self._weights = life.spawning_weights
        if survey.index == "biomass":
            self._weights = life.weights * self._catchability
        if survey.ages_from_lengths and model.lengths:
            self._slicing = slicing(model.lengths, life.ages)
        # Years lead here, so that each is written in one piece.
        self._kept = {
            **{n: np.full(shape, np.nan) for n in ("index", "recruits", "catch", "mean_length")},
            **{n: np.full((*shape, ages), np.nan) for n in ("at_age", "catch_at_age", "z")},
        }
        self._alarms = np.zeros(shape, bool)

    def record(self, year: int, truth: Year, misreporting: Floats) -> None:
        model, survey, kept = self._model, self._survey, self._kept
        errors = {name: each[..., year] for name, each in self._errors.items()}
        shared, usual = self._shared[:, year], model.usual
        abundance = self._hyperstable(
            total(truth.surveyed, self._weights), total(usual, self._weights)
        )
        kept["index"][year] = abundance * shared * errors["index"]
        kept["recruits"][year] = (
            self._hyperstable(truth.coming, usual[0]) * shared * errors["recruits"]
        )
        at_age = self._hyperstable(truth.surveyed, usual) * self._catchability * errors["at_age"]
        if survey.ages_from_lengths:
            at_age = np.einsum("ia,ab->ib", at_age, self._slicing)
        if survey.ageing_sd:
            at_age = with_ageing_error(at_age, self._ageing[:, year])
        kept["at_age"][year] = at_age * shared[:, None]
        if year:
            last = len(usual) - 1 - model.life.plus
            before, now = kept["at_age"][year - 1, :, :last], kept["at_age"][year, :, 1 : last + 1]
            both = (before > 0) & (now > 0)
            np.log(divide_or_nan(before, now), out=kept["z"][year, :, :last], where=both)
        kept["catch"][year] = truth.catch / misreporting
        kept["catch_at_age"][year] = truth.caught * errors["catch_at_age"] / misreporting[:, None]
        if model.lengths:
            mean = mean_length(truth.caught, model.lengths)
            kept["mean_length"][year] = mean * errors["mean_length"]
        chance = np.where(truth.ssb < model.blim, survey.alarm_if_below, survey.alarm_if_above)
        self._alarms[year] = self._chance[:, year] < chance

    def seen(self, count: int, tac: Floats) -> Seen:
        """The first `count` years, which cannot be written to."""
        model = self._model
        arrays = {name: each[:count].swapaxes(0, 1) for name, each in self._kept.items()}
        alarm, ages = self._alarms[:count].T, model.life.ages.view()
        for each in (alarm, ages, *arrays.values()):
            each.flags.writeable = False
        years = model.first_year - model.past_years + np.arange(count)
        return Seen(years, ages, tac.copy(), alarm=alarm, **arrays)

    def _hyperstable(self, true: Floats, usual: Floats) -> Floats:
        """With a power below 1, the index moves less than the stock."""
        if (power := self._survey.power) == 1:
            return true
        return np.asarray(true**power * np.maximum(usual, 1e-9) ** (1 - power))


def with_ageing_error(numbers: Floats, shifts: Floats) -> Floats:
    """Shift the logits of the shares at age. The total is kept, and zeros stay zero."""
    whole = numbers.sum(axis=-1, keepdims=True)
    odds = numbers * np.exp(shifts)
    shares = np.nan_to_num(divide_or_nan(odds, odds + (whole - numbers)))
    shares = np.nan_to_num(divide_or_nan(shares, shares.sum(axis=-1, keepdims=True)))
    return np.asarray(whole * shares)


def slicing(lengths: Lengths, ages: Ints) -> Floats:
    """True ages × the ages that are read from the fish's lengths in the middle of the year."""
    growth, width = lengths.growth, lengths.edges[1]
    curve, ends = (growth.linf_cm, growth.k, growth.t0 - 0.5), (int(ages[0]), int(ages[-1]))
    read = age_at_length(lengths.edges + width / 2, curve, ends, float(width) / 2)
    return np.asarray(lengths.key @ (read[:, None] == ages))


def mean_length(caught: Floats, lengths: Lengths) -> Floats:
    """From Lc upwards, with each class at its lower edge, as the ICES rules here take it."""
    key = lengths.key * (lengths.edges >= lengths.lc)
    return divide_or_nan(total(caught, key @ lengths.edges), total(caught, key.sum(axis=1)))
