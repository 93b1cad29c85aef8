"""The medium-term projection, in the styles that Patterson and others compared."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan, log_or_nan
from monitor.data.catches import CatchAtAge
from monitor.data.findings import Choice, Finding
from monitor.fitting.result import FitError
from monitor.forecasts.recruitment import FEWEST_FOR_CLASSES, third
from monitor.forecasts.settings import KEY, RiskSettings, Zone, correlation_matrix
from monitor.models.catch.result import spawning_biomass
from monitor.models.reference_points.basis import Basis
from monitor.models.reference_points.recruitment import FEWEST_PAIRS, NAMES, Pairs, Relation
from monitor.population.biology import Curve, kernel_weights
from monitor.population.per_recruit import HIGHEST_F, Schedule, f_for_yield

# The weights and maturity of future years, in each style of projection.


def schedules(
    recent: Schedule, catch: CatchAtAge, style: str, count: int, generator: np.random.Generator
) -> Iterator[Schedule]:
    """One for each year, without end."""
    caught, spawning = past_weights(recent, catch)
    logs = [log_or_nan(catch.catch_weights), log_or_nan(catch.stock_weights)]
    means, sds = _moments(np.stack([*logs, np.arcsin(np.sqrt(catch.maturity))], axis=1))
    while True:
        if style == "stpr":
            years = generator.integers(len(catch.years), size=count)
            yield replace(recent, yield_weights=caught[years], spawning_weights=spawning[years])
        elif style == "icp":
            shocks = generator.standard_normal((3, count, len(catch.ages)))
            drawn = means[:, None] + sds[:, None] * shocks
            in_catch, in_stock = np.exp(drawn[:2])
            mature = np.sin(drawn[2].clip(0, np.pi / 2)) ** 2
            yield replace(recent, yield_weights=in_catch, spawning_weights=in_stock * mature)
        else:
            yield recent


def past_weights(recent: Schedule, catch: CatchAtAge) -> tuple[Floats, Floats]:
    """The yield and spawning weights, years × ages. A weight of zero gives way to the recent."""
    spawning = catch.stock_weights * catch.maturity
    return (
        np.where(catch.catch_weights > 0, catch.catch_weights, recent.yield_weights),
        np.where(catch.stock_weights > 0, spawning, recent.spawning_weights),
    )


def _moments(values: Floats) -> tuple[Floats, Floats]:
    """The mean and SD along the first axis, of what is known. The mean of no logs is −∞."""
    count = np.isfinite(values).sum(axis=0)
    mean = divide_or_nan(np.nansum(values, axis=0), count)
    variance = np.nansum((values - mean) ** 2, axis=0) / np.maximum(count - 1, 1)
    return np.where(count > 0, mean, -np.inf), np.sqrt(variance)


# How one or two fleets fish in a year of a projection.

_MOST_TURNS, _SETTLED = 30, 1e-5


@dataclass(frozen=True, eq=False)
class Harvest:
    """A year's fishing: by the zones of a `rule`, or else at `f`, which may be by replicate.

    Only `managed` fishing has errors of assessment and of implementation.
    """

    f: Floats | float = 0.0
    rule: Sequence[Zone] = ()
    managed: bool = False


class Fished(NamedTuple):
    """By replicate: F at age, whether the fish fell `short` of a catch, and a second fleet's."""

    fishing: Floats
    short: Bools
    second_catch: Floats | float


@dataclass(frozen=True, eq=False)
class _Fleet(Schedule):
    """One fleet's selectivity and yield, while `others` add their own F at age."""

    others: Floats | float = 0.0

    def yield_from(self, numbers: Floats, fishing: Floats) -> Floats:
        total = fishing + self.others
        return super().yield_from(numbers * fishing / np.where(total > 0, total, 1), total)


def fish(
    harvest: Harvest,
    schedule: Schedule,
    numbers: Floats,
    before: Floats,
    errors: Floats,
    share: Floats,
) -> Fished:
    """A rule sees the SSB as it would be at the F at age of the year `before`.

    `errors` are the factors on the stock that is seen, and on the catch. `share` is empty, or the
    second fleet's part of the selectivity at each age.
    """
    seen = errors[0] * schedule.spawners(numbers, before) if harvest.rule else errors[0]
    rules = [[zone for zone in harvest.rule if zone.fleet == fleet] for fleet in (1, 2)]
    if not rules[1]:
        f = _f(harvest, schedule, numbers, seen, errors)
        fishing = schedule.fishing(np.minimum(f, HIGHEST_F))
        second = schedule.yield_from(numbers * share, fishing) if share.size else np.nan
        return Fished(fishing, np.isinf(f), second)
    # Each fleet's catch thins the fish for the other, so they take turns until both settle.
    parts, short = np.zeros((2, *numbers.shape)), np.zeros((2, len(numbers)), dtype=bool)
    for _ in range(_MOST_TURNS):
        last = parts.copy()
        for at, own in enumerate((1 - share, share)):
            changed = {"selectivity": schedule.selectivity * own, "others": parts[1 - at]}
            fleet = _Fleet(**vars(schedule) | changed)
            f = _f(replace(harvest, rule=rules[at]), fleet, numbers, seen, errors)
            parts[at], short[at] = fleet.fishing(np.minimum(f, HIGHEST_F)), np.isinf(f)
        if np.abs(parts - last).max() < _SETTLED:
            break
    return Fished(parts.sum(axis=0), short[0] | short[1], fleet.yield_from(numbers, parts[1]))


def _f(
    harvest: Harvest, schedule: Schedule, numbers: Floats, seen: Floats, errors: Floats
) -> Floats:
    """A stock that is taken to be larger than it is, by some factor, gets that much more F."""
    misjudged, overrun = errors
    f: Floats = harvest.f * misjudged
    if rule := harvest.rule:
        zone = np.searchsorted([each.from_ssb for each in rule[1:]], seen, side="right")
        limits = np.array([(each.f, each.catch) for each in rule], dtype=np.float64)[zone]
        f, quota = limits[:, 0] * misjudged, limits[:, 1]
        if not np.isnan(quota).all():
            taking = f_for_yield(schedule, numbers, np.nan_to_num(quota))
            f = np.fmin(f, np.where(np.isnan(quota), np.inf, taking))
    if (overrun == 1).all():
        return f
    meant = schedule.yield_from(numbers, schedule.fishing(np.minimum(f, HIGHEST_F)))
    return np.where(np.isinf(f), f, f_for_yield(schedule, numbers, meant * overrun))


# How a projection draws its recruits.

_FEWEST = 5
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Recruitment:
    """Recruits scatter about the `curve`, or are past ones at a like SSB.

    Those are chosen by a kernel of some `width`, or from the same of the `thirds` of SSB. The
    scatter is `normal`, and no wider than was seen, or else resamples the residuals. Its
    `autocorrelation` is by lag, and starts from the assessment's `latest` residuals, newest first.
    """

    pairs: Pairs
    curve: Curve
    title: str
    width: float = 0.0
    normal: bool = False
    autocorrelation: tuple[float, ...] = ()
    latest: tuple[float, ...] = ()
    thirds: bool = False

    @property
    def resamples(self) -> bool:
        return bool(self.width) or self.thirds

    @property
    def residuals(self) -> Floats:
        return self.pairs.residuals(self.curve)

    def noise(self, years: int, count: int, generator: np.random.Generator) -> Floats:
        """Years × replicates, for `recruits`."""
        from scipy.special import ndtr, ndtri

        drawn, residuals = generator.random((years, count)), self.residuals
        if self.resamples:
            return drawn
        matrix = correlation_matrix(self.autocorrelation)
        ar_coefficients = np.linalg.solve(matrix[1:, 1:], matrix[0, 1:])  # Yule-Walker
        innovation_sd = np.sqrt(1 - ar_coefficients @ matrix[0, 1:])
        sd, most = max(innovation_sd * residuals.std(ddof=1), _TINY), np.abs(residuals).max()
        before = np.outer(np.clip(self.latest, -most, most), np.ones(count))
        for row in drawn:
            mean = ar_coefficients @ before
            if self.normal:
                mean = mean.clip(-most, most)
                low, high = ndtr((-most - mean) / sd), ndtr((most - mean) / sd)
                row[:] = mean + sd * ndtri(low + row * (high - low))
            else:
                row[:] = mean + innovation_sd * residuals[(row * len(residuals)).astype(int)]
            before = np.vstack([row, before])[:-1]
        return drawn

    def recruits(self, spawners: Floats, noise: Floats) -> Floats:
        if not self.resamples:
            return np.asarray(self.curve.recruits(spawners) * np.exp(noise))
        past = self.pairs.ssb
        if self.thirds:
            apart = np.abs(third(past, spawners)[:, None] - third(past, past))
            alike = apart == apart.min(axis=-1, keepdims=True)  # ties can leave a third empty
            shares = alike.cumsum(axis=-1) / alike.sum(axis=-1, keepdims=True)
        else:
            shares = kernel_weights(spawners, past, self.width).cumsum(axis=-1)
        return np.asarray(self.pairs.recruits[(shares[:, :-1] < noise[:, None]).sum(axis=-1)])


def find_recruitment(
    basis: Basis, relation: Relation, ssb: Floats, settings: RiskSettings
) -> Recruitment:
    """`ssb` is the estimate by year. Without a usable curve, the default is Ockham's model."""
    pairs, fitted = relation.pairs, relation.chosen
    thirds = settings.recruitment == "transition"
    if len(pairs.years) < (fewest := FEWEST_FOR_CLASSES if thirds else _FEWEST):
        raise FitError(
            f"a projection needs {fewest} stock-recruit pairs, and has {len(pairs.years)}.",
            "Widen catch.years or catch.reference.recruitment_years.",
        )
    asked = fitted and (fitted.usable or not relation.choices[0].assumed)
    kind = settings.recruitment or ("curve" if asked else "ockham")
    mean, lowest = float(np.exp(np.log(pairs.recruits).mean())), float(pairs.ssb.min())
    bend = lowest if kind == "ockham" else _TINY * lowest
    curve, width = Curve("hockey-stick", mean / bend, bend), 0.0
    title = "the geometric mean" + ", falling below the lowest SSB seen" * (kind == "ockham")
    if kind == "curve":
        if fitted is None:
            remedy = f'Set {KEY}recruitment to "ockham".'
            raise FitError(f"there is no stock-recruit curve. {relation.lack}", remedy)
        curve, title = fitted.curve, f"the {NAMES[fitted.curve.name]} curve"
    elif kind == "kernel":
        width, title = pairs.kernel_width, "past recruitments at a like SSB"
    elif thirds:
        title = "past recruitments from the same third of SSB"
    back = 1 + np.arange(len(settings.autocorrelation))
    expected = curve.recruits(ssb[-back - basis.stock.catch.ages[0]])
    latest = np.nan_to_num(log_or_nan(basis.stock.numbers[0, -1 - back, 0] / expected))
    normal = settings.style == "stpr"
    return Recruitment(
        pairs, curve, title, width, normal, settings.autocorrelation, tuple(latest), thirds
    )


def described(model: Recruitment, settings: RiskSettings) -> tuple[Choice, list[Finding]]:
    count, found = len(model.pairs.years), []
    if count < FEWEST_PAIRS:
        message = f"The projection's recruits rest on only {count} years, and vary too little."
        found.append(Finding("projection_few_pairs", "doubted", message, count))
    residuals = model.residuals - model.residuals.mean()
    runs = (residuals[1:] * residuals[:-1])[np.diff(model.pairs.years) == 1].sum()
    runs /= max(residuals @ residuals, _TINY)
    if runs > 2 / np.sqrt(count) and not model.resamples and not any(model.autocorrelation):
        message = (
            "Good and poor recruitments have come in runs, which the projection leaves out, so its "
            f"later years are too sure. To allow for them, set {KEY}autocorrelation to {runs:.1f}."
        )
        found.append(Finding("recruitment_runs", "doubted", message, 1))
    reason = "" if settings.recruitment else "the reference points' curve is used if it is sound"
    return Choice(KEY + "recruitment", "Recruits follow", model.title, bool(reason), reason), found


# The medium-term projection, in the styles that Patterson and others (2000) compare.


@dataclass(frozen=True, eq=False)
class Start:
    """The stock as the assessment leaves it. `rows` says which of its replicates each of ours is.

    `numbers` are those on 1 January after the last catch, and `ssb` is by past year.
    """

    basis: Basis
    settings: RiskSettings
    recruitment: Recruitment
    rows: Ints
    numbers: Floats
    ssb: Floats
    selectivity: Floats
    capped: int = 0

    @classmethod
    def of(cls, basis: Basis, relation: Relation, settings: RiskSettings) -> Self:
        stock = basis.stock
        if basis.no_spawners:
            problem = "maturity is not known, so there is no SSB to project."
            raise FitError(problem, "Add maturity at age to catch.files.")
        if basis.no_selectivity:
            problem = f"the fishery has no selectivity to project. {basis.no_selectivity}"
            raise FitError(problem, "Raise catch.reference.selectivity_years.")
        if not basis.caught.yield_weights.any():
            raise FitError("the catch has no weight.", "Add weights at age to catch.files.")
        if len(stock.numbers) < 2:
            raise FitError("the assessment has no replicates.", "Try another catch.method.")
        if len(settings.second_fleet_share) not in (0, ages := len(stock.catch.ages)):
            problem = f"{KEY}second_fleet_share has {len(settings.second_fleet_share)} values."
            raise FitError(problem, f"Give one for each of the {ages} ages.")
        rows = 1 + np.arange(settings.replicates) % (len(stock.numbers) - 1)
        ssb, selectivity = spawning_biomass(stock), basis.selectivity[0]
        if settings.style == "icp":
            selectivity = np.where(np.isnan(basis.selectivity), selectivity, basis.selectivity)
            selectivity = selectivity[rows]
        recruitment = find_recruitment(basis, relation, ssb[0], settings)
        numbers = stock.numbers[rows, -1]
        start = cls(basis, settings, recruitment, rows, numbers, ssb[rows], selectivity)
        return start._through_last_year(ssb[0]) if settings.style == "stpr" else start

    @property
    def status_quo(self) -> Floats:
        return self.basis.stock.mean(self.basis.status_quo)[self.rows]

    def _through_last_year(self, estimate: Floats) -> Self:
        """STPR starts a year earlier, with new recruits, and takes the catch that was reported."""
        catch, count = self.basis.stock.catch, len(self.rows)
        schedule = Schedule(
            self.selectivity, catch.natural_mortality[-1], catch.catch_weights[-1],
            catch.stock_weights[-1] * catch.maturity[-1], catch.f_before[-1], catch.m_before[-1],
            catch.plus, catch.season,
        )  # fmt: skip
        numbers, ssb = self.basis.stock.numbers[self.rows, -2], np.tile(estimate, (count, 1))
        noise = self.recruitment.noise(1, count, np.random.default_rng([self.settings.seed, 1]))
        numbers[:, 0] = self.recruitment.recruits(ssb[:, -1 - catch.ages[0]], noise[0])
        f = f_for_yield(schedule, numbers, float(catch.tonnes[-1]))
        fishing = schedule.fishing(np.minimum(f, HIGHEST_F))
        ssb[:, -1] = schedule.spawners(numbers, fishing)
        after = schedule.next_year(numbers, fishing, np.nan)
        return replace(self, numbers=after, ssb=ssb, capped=int(np.isinf(f).sum()))


@dataclass(frozen=True, eq=False)
class Paths:
    """Replicates × `years`. A replicate is `capped` if in some year it could not supply a catch.

    `second_catch` is the part of the catch that a second fleet takes, if there is one.
    """

    years: Ints
    ssb: Floats
    catch: Floats
    f: Floats
    recruits: Floats
    capped: Bools
    second_catch: Floats | None = None


def project(start: Start, plan: Sequence[Harvest]) -> Paths:
    """A year for each harvest. All plans meet the same draws, so that they can be compared."""
    settings, catch, count = start.settings, start.basis.stock.catch, len(start.rows)
    streams = np.random.default_rng([settings.seed, 2]).spawn(3)
    noise = start.recruitment.noise(len(plan), count, streams[0])
    recent = replace(start.basis.caught, selectivity=start.selectivity)
    biology = schedules(recent, catch, settings.style, count, streams[1])
    sds = np.array([[settings.assessment_error], [settings.implementation_error]])
    ssb = np.vstack([start.ssb.T, np.empty((len(plan), count))])
    caught, rates, recruits, second = np.empty((4, len(plan), count))
    numbers, lag = start.numbers.copy(), int(catch.ages[0])
    fishing, share = recent.fishing(start.status_quo), np.array(settings.second_fleet_share)
    capped = np.zeros(count, dtype=bool)
    for year, (harvest, schedule) in enumerate(zip(plan, biology, strict=False)):
        now, unknown = len(catch.years) + year, np.isnan(numbers[:, 0])
        errors = np.exp(sds * harvest.managed * streams[2].standard_normal((2, count)))
        if not lag:  # recruits of age 0 come from this year's spawning, which fishing may precede
            numbers[unknown, 0] = start.basis.recruits[0]
            trial = fish(harvest, schedule, numbers, fishing, errors, share).fishing
            ssb[now] = schedule.spawners(numbers, trial)
        numbers[unknown, 0] = start.recruitment.recruits(ssb[now - lag], noise[year])[unknown]
        fishing, short, second[year] = fish(harvest, schedule, numbers, fishing, errors, share)
        capped |= short
        rates[year] = start.basis.stock.mean(fishing)
        ssb[now] = schedule.spawners(numbers, fishing)
        caught[year], recruits[year] = schedule.yield_from(numbers, fishing), numbers[:, 0]
        numbers = schedule.next_year(numbers, fishing, np.nan)
    years = catch.years[-1] + 1 + np.arange(len(plan))
    of_second = second.T if share.size else None
    return Paths(years, ssb[-len(plan) :].T, caught.T, rates.T, recruits.T, capped, of_second)
