"""Virtual population analysis: the back-calculation that the catch-based models build on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.data.arrays import Bools, Floats, divide_or_nan, log_or_nan
from monitor.data.catches import CatchAtAge
from monitor.data.findings import Choice, Finding
from monitor.data.text import age_span, counted, listed, year_ranges
from monitor.fitting.result import FitError
from monitor.models.catch.settings import BackOptions
from monitor.population.dynamics import numbers_from_catch, previous_year, survival

# Repeating a step until it changes nothing.

MOST_ROUNDS = 400
_MEMORY, _NEAR, _LONGEST, _PATIENCE = 6, 0.05, 0.5, 60


def fixed_point(
    step: Callable[[Floats], Floats], start: Floats, remedy: str, tolerance: float = 1e-9
) -> tuple[Floats, int]:
    """The logs that `step` returns unchanged, and the rounds that it took to find them.

    Near the answer, the last few rounds are extrapolated (Anderson 1965). If that does not get
    there, half steps follow.
    """
    point, results, changes = start, list[Floats](), list[Floats]()
    for rounds in range(1, MOST_ROUNDS + 1):
        result = step(point)
        change = result - point
        if (size := np.abs(change).max(initial=0)) < tolerance:
            return result, rounds
        if not np.isfinite(size):
            break
        if rounds > _PATIENCE and rounds // _PATIENCE % 2:
            point, results, changes = point + change / 2, [], []
            continue
        kept = -_MEMORY if size < _NEAR else len(results)
        point, results, changes = result, [*results[kept:], result], [*changes[kept:], change]
        if len(results) > 1:
            mix = np.linalg.lstsq(np.diff(changes, axis=0).T, change, rcond=1e-10)[0]
            leap = mix @ np.diff(results, axis=0)
            point = result - leap / max(np.abs(leap).max() / _LONGEST, 1)
    raise FitError(f"F in the last year did not settle in {MOST_ROUNDS} rounds.", remedy)


# The rule that gives F at the oldest age from the ages below it.

FEWEST_AGES, FEWEST_YEARS = 3, 4
_USUAL_MOST = 5


@dataclass(frozen=True, eq=False)
class OldestAgeRule:
    """F in the column `oldest` comes from the `span` before it. Those before it are free."""

    catch: CatchAtAge
    options: BackOptions
    oldest: int
    span: int

    @classmethod
    def of(cls, catch: CatchAtAge, options: BackOptions) -> Self:
        check_catches(catch)
        oldest = catch.true_ages - (not (catch.plus and options.plus_method == "iccat"))
        span = options.oldest_ages or min(oldest // 2, _USUAL_MOST)
        if span > oldest:
            problem = f"oldest_ages is {span}, but only {oldest} lie below {catch.ages[oldest]}."
            raise FitError(problem, "Lower oldest_ages.")
        if options.oldest_mean == "arithmetic" and 1 + span * options.oldest_slope <= 0:
            problem = f"a slope of {options.oldest_slope:g} over {span} ages makes F negative."
            raise FitError(problem, "Raise oldest_slope, or lower oldest_ages.")
        return cls(catch, options, oldest, span)

    @property
    def linked(self) -> bool:
        """Whether the plus group is followed from year to year."""
        return self.oldest == self.catch.true_ages

    @property
    def last_catch(self) -> Floats:
        """At the free ages, in the last year."""
        return self.catch.numbers[-1, : self.oldest]

    @property
    def geometric(self) -> bool:
        return self.options.oldest_mean == "geometric"

    def choice(self, method: str) -> Choice:
        ages = self.catch.ages[[self.oldest - self.span, self.oldest - 1]]
        value = f"{self.options.oldest_mean} mean of {age_span(*ages)}"
        reason = "" if self.options.oldest_ages else "the older half of the ages, and five at most"
        label = f"F at age {self.catch.ages[self.oldest]}"
        return Choice(f"catch.{method}.oldest_ages", label, value, bool(reason), reason, self.span)

    def terms(self, fishing: Floats, column: int) -> Floats:
        """What each of the ages below says of F in the `column`; in logs if geometric."""
        below = fishing[..., max(column - self.span, 0) : column]
        rise = np.arange(below.shape[-1], 0, -1) * self.options.oldest_slope
        return log_or_nan(below) + rise if self.geometric else below * (1 + rise)

    def fishing(self, fishing: Floats, empty: Bools, column: int) -> Floats:
        """F in the `column` of replicates × ages, or NaN if no younger age was fished.

        An `empty` age has no F to average. If the mean is 0, the nearest fished age stands in.
        """
        terms = self.terms(fishing, column)
        known = ~empty[column - terms.shape[-1] : column]
        mean = divide_or_nan(terms[:, known].sum(axis=1), known.sum())
        found = np.exp(mean) if self.geometric else mean
        if not (found > 0).all():
            for younger in range(column - 1, -1, -1):
                found = np.where(found > 0, found, fishing[:, younger])
        return np.where(found > 0, found, np.nan)

    def errors(self, fishing: Floats, count: int, generator: np.random.Generator) -> Floats:
        """Multipliers of the rule's F, `count` × years, from its scatter in years × ages of F."""
        terms = self.terms(fishing[:-1], self.oldest)
        terms = terms[~np.isnan(terms).any(axis=1)]
        variance = terms.var(axis=1, ddof=1).mean() if self.span > 1 and len(terms) else 0.0
        log_sd = np.sqrt(variance * (1 + 1 / self.span))
        return generator.lognormal(0, log_sd, (count, len(fishing)))


def by_free_age(
    rule: OldestAgeRule, values: tuple[float, ...], key: str
) -> tuple[Floats, list[Finding]]:
    """A setting's list by age, whose last value holds for all older ages."""
    ages = rule.catch.ages
    if len(values) > len(ages):
        problem = f"{key} has {len(values)} values, and the catches have {len(ages)} ages."
        raise FitError(problem, f"Give {key} from age {ages[0]} on.")
    spare = ages[rule.oldest : len(values)]
    message = f"{key} is not used at age {year_ranges(spare)}, where F comes from the ages below."
    findings = [Finding("values_unused", "dropped", message, len(spare))] * bool(len(spare))
    return np.array(values)[np.arange(rule.oldest).clip(max=len(values) - 1)], findings


def check_catches(catch: CatchAtAge) -> None:
    if catch.true_ages < FEWEST_AGES or len(catch.years) < FEWEST_YEARS:
        raise FitError(
            f"the model needs {FEWEST_YEARS} years of catches at {FEWEST_AGES} ages besides a plus "
            f"group, and has {counted(len(catch.years), 'year')} at "
            f"{counted(catch.true_ages, 'age')}.",
            "Widen catch.years or catch.ages.",
        )
    if len(closed := catch.years[~catch.numbers[:, : catch.true_ages].any(axis=1)]):
        raise FitError(
            f"there is no catch in {year_ranges(closed)}, so nothing shows how many fish reached "
            "the oldest age then.",
            "Give the catches, however small, or narrow catch.years.",
        )


# F in the last year at ages that no index covers, from the selection of the years before.

RECENT_YEARS = 5
_ANCHORS = 3
_UNKNOWN_SE = 1.0


def anchors(known: Bools) -> Floats:
    """Ages × ages: each row averages over the three `known` ages that lie nearest to its own."""
    columns = np.flatnonzero(known)
    distances = np.abs(np.arange(len(known))[:, None] - columns)
    nearest = columns[np.argsort(distances, axis=1, kind="stable")[:, :_ANCHORS]]
    weights = np.zeros((len(known), len(known)))
    np.put_along_axis(weights, nearest, 1 / nearest.shape[1], axis=1)
    return weights


def recent_logs(fishing: Floats) -> Floats:
    """Of years × ages of F, the logs of those before the last year, NaN where it is 0."""
    return log_or_nan(fishing[-1 - RECENT_YEARS : -1])


def recent_selection(fishing: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """By age, the recent mean of ln F less that of its anchors, and the SD of one more year's.

    An age that was not fished in those years is taken to be like its anchors.
    """
    logs = recent_logs(fishing[:, : len(weights)])
    level = divide_or_nan(np.nan_to_num(logs) @ weights.T, ~np.isnan(logs) @ weights.T)
    mean, sd, count = moments(logs - level, np.ones(len(logs)))
    se = sd * np.sqrt(1 + 1 / count)
    return np.nan_to_num(mean), np.where(np.isnan(se), _UNKNOWN_SE, se)


def moments(values: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Over the known years of ... × years × ages: the mean, the SD and the effective count."""
    weights = ~np.isnan(values) * weights[:, None]
    shares, values = divide_or_nan(weights, weights.sum(-2, keepdims=True)), np.nan_to_num(values)
    mean, count = (shares * values).sum(axis=-2), 1 / (shares**2).sum(axis=-2)
    squares = (shares * (values - mean[..., None, :]) ** 2).sum(axis=-2)
    return mean, np.sqrt(divide_or_nan(squares * count, count - 1)), count


# The back-calculation of numbers and F from those of the last year, for many replicates.

_PLUS_F = np.log([1e-7, 20.0])
_MOST_STEPS, _STEP, _CLOSE = 60, 1e-6, 1e-9


@dataclass(frozen=True, eq=False)
class StockHistory:
    """`numbers` on 1 January [thousands] and `fishing` [per year] are replicates × years × ages.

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


def step_back(rule: OldestAgeRule, year: int, survivors: Floats) -> tuple[Floats, Floats]:
    """Numbers and F in the `year` (a row), of the youngest ages, from their `survivors`."""
    catch, ages = rule.catch, survivors.shape[-1]
    caught, natural = catch.numbers[year, :ages], catch.natural_mortality[year, :ages]
    exact = not rule.options.cohort_analysis
    return previous_year(caught, survivors, natural, catch.season, exact=exact)


def back_calculate(
    rule: OldestAgeRule,
    last_fishing: Floats,
    last_numbers: Floats | None = None,
    *,
    errors: Floats | None = None,
    since: int = 0,
) -> StockHistory:
    """Follow every year class back from the last year, with `previous_year` (Punt 1994).

    A year class that ends at the oldest age starts from its last catch and the `rule`'s F.

    Parameters
    ----------
    rule : the catches [thousands] and M [per year], and how the oldest age gets its F.
    last_fishing : F in the last year [per year], replicates × free ages.
    last_numbers : on 1 January of that year [thousands]. They follow from the catch unless given,
        as they must be for an age with fish and no catch.
    errors : factors on the rule's F, replicates × years.
    since : the first row that is wanted. Those before it are left NaN.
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
    return StockHistory(numbers.swapaxes(0, 1), fishing.swapaxes(0, 1), rootless)


def _usual(later: Floats, age: int | np.intp) -> Floats:
    """By replicate, the mean F at an age over the later years in which it was fished."""
    rates = later[:, :, age]
    return divide_or_nan(rates.sum(axis=0), (rates > 0).sum(axis=0))


def _link(
    rule: OldestAgeRule, year: int, rates: Floats, empty: Bools, errors: Floats, target: Floats
) -> tuple[Floats, Bools]:
    """The F at the last true age that leaves a plus group of `target`, and where none does."""
    catch = rule.catch
    caught, natural = catch.numbers[year, -2:], catch.natural_mortality[year, -2:]
    trial, errors = np.tile(rates, (2, 1)), np.tile(errors, 2)

    def excess(first: Floats, second: Floats) -> Floats:
        trial[:, -2] = np.exp(np.concatenate([first, second]))
        trial[:, -1] = rule.fishing(trial, empty, rule.oldest) * errors
        alive = numbers_from_catch(caught, trial[:, -2:], natural, catch.season)
        left = (alive * survival(trial[:, -2:] + natural)).sum(axis=1)
        return np.asarray(np.log(left.reshape(2, -1) / target))

    with np.errstate(all="ignore"):
        low, high = _PLUS_F[:, None] * np.ones(len(rates))
        most, least = excess(low, high)
        rootless = ~((most > 0) & (least < 0))
        nearest, point = np.where(most > 0, high, low), np.full(len(rates), -1.0)
        for _ in range(_MOST_STEPS):  # Newton's steps in ln F, or halving where they stray
            here, beside = excess(point, point + _STEP)
            low, high = np.where(here > 0, point, low), np.where(here > 0, high, point)
            step = here * _STEP / (here - beside)
            inside = (point + step >= low) & (point + step <= high)
            step = np.where(inside, step, (low + high) / 2 - point)
            point = point + step
            if (rootless | (np.abs(step) < _CLOSE)).all():
                break
    return np.exp(np.where(rootless, nearest, point)), rootless


# What a back-calculation could not do, or had to assume.

NIL_F = 1e-3
NIL_REMEDY = (
    "Check M, catch.plus_group and the oldest-age rule (oldest_ages, oldest_slope). Or add a fleet "
    "with more years, or use vpa with an assumed F."
)
_SLIGHT, _CONVERGED, _FEW_YEARS = 0.01, 1.0, 8


def examine(rule: OldestAgeRule, history: StockHistory) -> list[Finding]:
    """The findings on the first replicate, or a `FitError` if it has failed."""
    catch, numbers = rule.catch, history.numbers[0]
    check_usable(rule, history)
    if history.rootless[0].any():
        raise FitError(
            f"no F at age {catch.ages[-2]} in {year_ranges(catch.years[history.rootless[0]])} "
            "leaves the plus group that the next year's catch implies.",
            'Set plus_method = "lowestoft", or lower the plus group with catch.ages.',
        )
    stepped = catch.true_ages - 1
    ended = np.zeros(numbers.shape, dtype=bool)
    ended[:-1, :stepped] = (numbers[1:, 1 : stepped + 1] == 0) & (catch.numbers[:-1, :stepped] > 0)
    return _ended(rule, ended) + _unseen(rule, numbers == 0)


def check_usable(rule: OldestAgeRule, history: StockHistory, since: int = 0) -> None:
    numbers, fishing = history.numbers[0], history.fishing[0]
    if rule.geometric:
        zeros = (fishing == 0) & ((numbers > 0) | (not rule.options.restart_year_classes))
        zeros[:, : rule.oldest - rule.span] = zeros[:, rule.oldest :] = False
        if zeros.any():
            raise FitError(
                f"F is 0 at {_cells(rule, zeros)}, so it has no geometric mean.",
                'Set oldest_mean = "arithmetic", or lower the plus group with catch.ages.',
            )
    lost = ~np.isfinite(numbers + fishing)
    lost[:since] = False
    if lost.any():
        lost[: np.flatnonzero(lost.any(axis=1))[-1]] = False
        raise FitError(
            f"F cannot be worked out at {_cells(rule, lost)}, as no younger age was fished.",
            "Check the catches of that year, or narrow catch.ages or catch.years.",
        )


def unconverged(rule: OldestAgeRule, fishing: Floats) -> list[Finding]:
    """A VPA forgets its starting values only as F adds up along a year class."""
    ages = rule.catch.true_ages
    if len(fishing) < _FEW_YEARS:
        message = f"{len(fishing)} years of catches are too few to fix the size of the stock."
        return [Finding("few_years", "doubted", message, len(fishing))]
    total = fishing[:, :ages].mean() * min(ages, len(fishing))
    message = (
        f"F adds up to only {total:.2g} over the years in which a year class is followed, so the "
        "size of the stock rests on M and on the F of the oldest age more than on the catches. The "
        "intervals are too narrow."
    )
    return [Finding("lightly_fished", "doubted", message, 1)] * bool(total < _CONVERGED)


def _cells(rule: OldestAgeRule, marked: Bools) -> str:
    ages, years = rule.catch.ages, rule.catch.years
    return listed((f"age {ages[a]} in {years[y]}" for y, a in np.argwhere(marked)[::-1]), limit=3)


def _ended(rule: OldestAgeRule, ended: Bools) -> list[Finding]:
    if not (count := int(ended.sum())):
        return []
    catch = rule.catch
    years = tuple(catch.years[ended.any(axis=1)].tolist())
    grave = (catch.numbers * ended).sum(axis=1) > _SLIGHT * catch.numbers.sum(axis=1)
    if rule.options.restart_year_classes:
        message = (
            f"The catches of {counted(count, 'year class', 'year classes')} stop early "
            f"({_cells(rule, ended)}). Each is started from its last catch, with the F of the ages "
            "below it. A lower plus group may avoid this."
        )
        action = "doubted" if grave.any() else "filled"
        return [Finding("year_classes_restarted", action, message, count, years=years)]  # type: ignore[arg-type]
    message = (
        f"{counted(count, 'catch', 'catches')} of year classes with no survivors had to be ignored "
        f"({_cells(rule, ended)}), so the stock is too small then. Set restart_year_classes = true."
    )
    return [Finding("catches_ignored", "doubted", message, count, years=years)]


def _unseen(rule: OldestAgeRule, empty: Bools) -> list[Finding]:
    years = tuple(rule.catch.years[empty[:, 0]].tolist())
    message = (
        f"The recruits of {year_ranges(years)} count as none, since no catch or index shows their "
        "number. Biomass is too low by that much."
    )
    return [Finding("recruits_unseen", "doubted", message, len(years), years=years)] * bool(years)
