"""What the survey and the catch records show of the true stock."""

from dataclasses import dataclass, field

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan
from monitor.population.conversion import age_at_length
from monitor.simulation.strategy.building import by_age
from monitor.simulation.strategy.draws import Draws, by_year, correlated
from monitor.simulation.strategy.model import Lengths, Model
from monitor.simulation.strategy.population import Year, total
from monitor.simulation.strategy.settings import StrategySettings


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
    """Records each year as it passes."""

    def __init__(self, model: Model, settings: StrategySettings, draws: Draws) -> None:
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
            self._ageing = survey.ageing_sd * correlated(shocks, survey.ageing_correlation)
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
        amount = self._felt(total(truth.surveyed, self._weights), total(usual, self._weights))
        kept["index"][year] = amount * shared * errors["index"]
        kept["recruits"][year] = self._felt(truth.coming, usual[0]) * shared * errors["recruits"]
        at_age = self._felt(truth.surveyed, usual) * self._catchability * errors["at_age"]
        if survey.ages_from_lengths:
            at_age = np.einsum("ia,ab->ib", at_age, self._slicing)
        if survey.ageing_sd:
            at_age = misaged(at_age, self._ageing[:, year])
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

    def _felt(self, true: Floats, usual: Floats) -> Floats:
        """With a power below 1, the index moves less than the stock."""
        if (power := self._survey.power) == 1:
            return true
        return np.asarray(true**power * np.maximum(usual, 1e-9) ** (1 - power))


def misaged(numbers: Floats, shifts: Floats) -> Floats:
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
