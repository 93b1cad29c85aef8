"""The back-calculation of numbers and F from those of the last year, for many replicates."""

from dataclasses import dataclass

import numpy as np

from monitor.catch.vpa.oldest import Rule
from monitor.data.arrays import Bools, Floats, divide_or_nan
from monitor.population.cohorts import caught_share, fishing_from_survivors, pope_numbers

_PLUS_F = np.log([1e-7, 20.0])
_MOST_STEPS, _NUDGE, _CLOSE = 60, 1e-6, 1e-9


@dataclass(frozen=True, eq=False)
class History:
    """`numbers` and `fishing` are replicates × years × ages.

    `rootless`, replicates × years, marks where no F links the plus group to the next year's. The
    values there are those of the nearest F, so that a search can pass through them.
    """

    numbers: Floats
    fishing: Floats
    rootless: Bools

    @property
    def sound_numbers(self) -> Floats:
        """With NaN for a replicate that has failed."""
        return np.where(self.rootless.sum(axis=1)[:, None, None] > 0, np.nan, self.numbers)


def numbers_from_catch(catch: Floats, fishing: Floats, natural: Floats, season: float) -> Floats:
    """Numbers on 1 January. They are 0 where there is no catch."""
    return np.where(catch > 0, divide_or_nan(catch, caught_share(fishing, natural, season)), 0.0)


def step_back(rule: Rule, year: int, survivors: Floats) -> tuple[Floats, Floats]:
    """Numbers and F in the `year` (a row), of the youngest ages, from their `survivors`."""
    catch, ages = rule.catch, survivors.shape[-1]
    caught, natural = catch.numbers[year, :ages], catch.natural_mortality[year, :ages]
    if rule.options.cohort_analysis:
        taken = pope_numbers(caught, 0.0, natural, catch.season) * np.exp(-natural)
        fishing = np.log1p(taken / np.where(survivors == 0, np.inf, survivors))
    else:
        fishing = fishing_from_survivors(caught, survivors, natural, catch.season)
    return survivors * np.exp(fishing + natural), fishing


def back_calculate(
    rule: Rule,
    last_fishing: Floats,
    last_numbers: Floats | None = None,
    *,
    errors: Floats | None = None,
    since: int = 0,
) -> History:
    """From F in the last year, replicates × free ages. Rows before `since` are left NaN.

    `last_numbers` follow from the catch unless given, as they must be for an age with fish and no
    catch. `errors`, replicates × years, multiply the F of the oldest-age rule.
    """
    catch, free, stepped = rule.catch, rule.oldest, rule.catch.true_ages - 1
    caught, natural, season = catch.numbers, catch.natural_mortality, catch.season
    count, last = len(last_fishing), len(caught) - 1
    numbers, fishing = np.full((2, len(caught), count, len(catch.ages)), np.nan)
    rootless = np.zeros((count, len(caught)), dtype=bool)
    errors = np.ones(rootless.shape) if errors is None else errors
    if last_numbers is None:
        last_numbers = numbers_from_catch(
            caught[-1, :free], last_fishing, natural[-1, :free], season
        )
    numbers[-1, :, :free] = last_numbers
    fishing[-1, :, :free] = last_fishing * (caught[-1, :free] > 0)
    for year in range(last, since - 1, -1):
        alive, rates = numbers[year], fishing[year]
        if year < last:
            survivors = numbers[year + 1, :, 1 : stepped + 1]
            alive[:, :stepped], rates[:, :stepped] = step_back(rule, year, survivors)
        empty = (alive[0] == 0) & rule.options.restart_year_classes
        for age in np.flatnonzero(empty & (caught[year] > 0)):
            found = rule.fishing(rates, empty, int(age))
            rates[:, age] = np.where(np.isnan(found), _usual(fishing[year + 1 :], age), found)
            alive[:, age] = numbers_from_catch(
                caught[year, age], rates[:, age], natural[year, age], season
            )
            empty[age] = False
        start = stepped if year < last else free
        if start < free:
            rates[:, stepped], rootless[:, year] = _link(
                rule, year, rates, empty, errors[:, year], numbers[year + 1, :, -1]
            )
        rates[:, free:] = (rule.fishing(rates, empty, free) * errors[:, year])[:, None]
        alive[:, start:] = numbers_from_catch(
            caught[year, start:], rates[:, start:], natural[year, start:], season
        )
    return History(numbers.swapaxes(0, 1), fishing.swapaxes(0, 1), rootless)


def _usual(later: Floats, age: int | np.intp) -> Floats:
    """By replicate, the mean F at an age over the later years in which it was fished."""
    rates = later[:, :, age]
    return divide_or_nan(rates.sum(axis=0), (rates > 0).sum(axis=0))


def _link(
    rule: Rule, year: int, rates: Floats, empty: Bools, errors: Floats, target: Floats
) -> tuple[Floats, Bools]:
    """The F at the last true age that leaves a plus group of `target`, and where none does."""
    catch = rule.catch
    caught, natural = catch.numbers[year, -2:], catch.natural_mortality[year, -2:]
    trial, errors = np.tile(rates, (2, 1)), np.tile(errors, 2)

    def excess(first: Floats, second: Floats) -> Floats:
        trial[:, -2] = np.exp(np.concatenate([first, second]))
        trial[:, -1] = rule.fishing(trial, empty, rule.oldest) * errors
        alive = numbers_from_catch(caught, trial[:, -2:], natural, catch.season)
        left = (alive * np.exp(-trial[:, -2:] - natural)).sum(axis=1)
        return np.asarray(np.log(left.reshape(2, -1) / target))

    with np.errstate(all="ignore"):
        low, high = _PLUS_F[:, None] * np.ones(len(rates))
        most, least = excess(low, high)
        rootless = ~((most > 0) & (least < 0))
        nearest, point = np.where(most > 0, high, low), np.full(len(rates), -1.0)
        for _ in range(_MOST_STEPS):  # Newton's steps in ln F, or halving where they stray
            here, beside = excess(point, point + _NUDGE)
            low, high = np.where(here > 0, point, low), np.where(here > 0, high, point)
            step = here * _NUDGE / (here - beside)
            inside = (point + step >= low) & (point + step <= high)
            step = np.where(inside, step, (low + high) / 2 - point)
            point = point + step
            if (rootless | (np.abs(step) < _CLOSE)).all():
                break
    return np.exp(np.where(rootless, nearest, point)), rootless
