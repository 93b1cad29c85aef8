"""VPA tuned by the method of Laurec and Shepherd, as Punt (1994) gives it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, divide_or_nan, log_or_nan
from monitor.data.catches import CatchAtAge, CatchData
from monitor.data.findings import Choice, Finding
from monitor.data.text import listed, year_ranges
from monitor.fitting.derivatives import derivative
from monitor.fitting.result import Fit, FitError, Table, residual_rows
from monitor.models.catch.fleets import Fleet, taper, tuning_fleets
from monitor.models.catch.result import catch_fit, with_survivors
from monitor.models.catch.settings import LaurecShepherdSettings
from monitor.models.catch.vpa import (
    NIL_F,
    NIL_REMEDY,
    RECENT_YEARS,
    OldestAgeRule,
    StockHistory,
    anchors,
    back_calculate,
    check_usable,
    examine,
    fixed_point,
    moments,
    recent_logs,
    recent_selection,
    unconverged,
)
from monitor.population.dynamics import fishing_from_numbers, share_present, survival

# F in the last year, as each fleet's catchability and the recent past have it.

FEWEST_YEARS = 3
HIGHEST_F = 3.0
_START_F, _LEAST_SE, _STEP, _MOST_FEEDBACK = 0.3, 1e-4, 1e-4, 0.5
_REMEDY = "Set f_shrinkage = true, leave out poor fleets, or lower the plus group with catch.ages."


@dataclass(frozen=True, eq=False)
class TerminalEstimates:
    """What one back-calculation says of the last year.

    `rates` is ln(F / catch) by free age, which is known even where there is no catch, and `se` its
    standard error. `shares` has a row for each fleet, for recent selection and for the mean F.
    `log_q` and `sigma` are fleets × true ages, and `fitted` is their logs by year.
    """

    rates: Floats
    se: Floats
    shares: Floats
    log_q: Floats
    sigma: Floats
    fitted: Floats
    held: Bools


@dataclass(frozen=True, eq=False)
class Tuning:
    """`weights` are those of the years before the last. With no `shrinkage_se`, F is not shrunk."""

    rule: OldestAgeRule
    fleets: list[Fleet]
    weights: Floats
    shrinkage_se: float | None

    @property
    def logs(self) -> Floats:
        return np.array([fleet.logs for fleet in self.fleets])

    @property
    def usable(self) -> Bools:
        """Fleets × free ages: those with a value in the last year, and enough before it."""
        known = ~np.isnan(self.logs[..., : self.rule.oldest])
        return np.asarray(
            known[:, -1] & (known[:, :-1][:, self.weights > 0].sum(1) >= FEWEST_YEARS)
        )

    def history(self, rates: Floats, errors: Floats | None = None, since: int = 0) -> StockHistory:
        """From replicates × free ages of ln(F / catch), which is minus ln of the mean number."""
        catch = self.rule.catch
        fishing = np.exp(rates) * self.rule.last_catch
        natural = catch.natural_mortality[-1, : rates.shape[1]]
        present = share_present(fishing, natural, (1 - catch.season, 1.0), catch.season)
        seen = (self.rule.last_catch > 0) | self.usable.any(axis=0)
        numbers = seen * np.exp(-rates) / present
        return back_calculate(self.rule, fishing, numbers, errors=errors, since=since)

    def solve(self) -> tuple[TerminalEstimates, StockHistory, int]:
        """The tuned stock, with the number of rounds that it took."""
        catch, caught = self.rule.catch, self.rule.last_catch
        if not (self.usable.any(axis=0) & (caught > 0)).any():
            raise FitError(
                f"no fleet ({listed(fleet.name for fleet in self.fleets)}) has a value in "
                f"{catch.years[-1]} and in {FEWEST_YEARS} years before it, at an age below "
                f"{catch.ages[self.rule.oldest]} that was caught then.",
                "End catch.years with the fleets, or use xsa or adapt, which can do without it.",
            )
        used = ~np.isnan(self.logs[:, :-1]).all(axis=(0, 2)) & (self.weights > 0)
        since = max(min(int(used.argmax()), len(used) - RECENT_YEARS), 0)

        def step(rates: Floats) -> Floats:
            if (np.exp(rates) * caught).max() < NIL_F:
                raise FitError(
                    f"F in {catch.years[-1]} sinks towards nil as the tuning goes on, so the "
                    "fleets do not show how large the stock is.",
                    NIL_REMEDY,
                )
            history = self.history(rates[None], since=since)
            check_usable(self.rule, history, since)
            return self.estimates(history).rates

        start = np.log(_START_F / np.where(caught > 0, caught, caught.max()))
        rates, rounds = fixed_point(step, start, _REMEDY)
        history = self.history(rates[None])
        return self.estimates(history), history, rounds

    def estimates(self, history: StockHistory) -> TerminalEstimates:
        catch, free = self.rule.catch, self.rule.oldest
        fishing, logs = history.fishing[0], self.logs
        present = log_or_nan(history.numbers[0] * self._present(fishing))[..., : catch.true_ages]
        log_q, sigma, count = moments((logs - present)[:, :-1], self.weights)
        timing = self._timing(fishing[-1])
        rates = np.where(self.usable, (log_q - logs[:, -1])[:, :free] + timing, np.nan)
        errors = (sigma * np.sqrt(1 + 1 / count))[:, :free]
        log_catch, recent = log_or_nan(self.rule.last_catch), recent_logs(fishing[:, :free])
        usual = moments(recent, np.ones(len(recent)))[0] - log_catch
        rates = np.vstack([rates, np.nan * usual, usual if self.shrinkage_se else np.nan * usual])
        errors = np.vstack([errors, np.ones((2, free)) * (self.shrinkage_se or 1)])

        ceiling = np.log(HIGHEST_F) - log_catch
        mean, se, shares = _combine(rates, errors)
        tuned = shares[:-2].any(axis=0)
        if not (known := tuned & (self.rule.last_catch > 0)).any():
            raise FitError("no fleet has fish of the year classes that were caught.", _REMEDY)
        sensitivity = derivative(lambda h: self._timing(fishing[-1] * np.exp(h)), _STEP, timing)
        feedback = (shares[:-2] * sensitivity).sum(axis=0).clip(max=_MOST_FEEDBACK)
        weights = anchors(known)
        selection, selection_sd = recent_selection(fishing, weights)
        level = weights @ np.nan_to_num(np.fmin(mean, ceiling) + log_catch)
        rates[-2] = np.where(tuned, np.nan, level + selection - log_catch)
        errors[-2] = np.hypot(selection_sd, weights @ np.nan_to_num(se / (1 - feedback)))
        mean, se, shares = _combine(rates, errors)
        return TerminalEstimates(
            np.nan_to_num(np.fmin(mean, ceiling)), np.nan_to_num(se / (1 - feedback)), shares,
            log_q, sigma, present + log_q[:, None], mean > ceiling,
        )  # fmt: skip

    def _present(self, fishing: Floats, rows: slice | int = slice(None)) -> Floats:
        catch = self.rule.catch
        natural = catch.natural_mortality[rows]
        return np.array(
            [share_present(fishing, natural, f.period, catch.season) for f in self.fleets]
        )

    def _timing(self, fishing: Floats) -> Floats:
        """Fleets × free ages: ln of the fish that each met in the last year, over the fishery's."""
        catch = self.rule.catch
        season = (1 - catch.season, 1.0)
        fished = share_present(fishing, catch.natural_mortality[-1], season, catch.season)
        return np.asarray(np.log(self._present(fishing, -1) / fished)[:, : self.rule.oldest])


def _combine(values: Floats, errors: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean of the known rows by inverse variance, its standard error, and each row's share.

    The error is the larger of what the rows claim and what their disagreement shows.
    """
    weights = np.nan_to_num(~np.isnan(values) / np.maximum(errors, _LEAST_SE) ** 2)
    shares, values = divide_or_nan(weights, weights.sum(axis=0)), np.nan_to_num(values)
    mean, others = (shares * values).sum(axis=0), (weights > 0).sum(axis=0) - 1
    between = divide_or_nan((shares * (values - mean) ** 2).sum(axis=0), others)
    variance = np.fmax(divide_or_nan(1, weights.sum(axis=0)), between)
    return mean, np.sqrt(variance), np.nan_to_num(shares)


# Drawing the last recruitments towards the mean of those before them.

_USUAL_COUNT, _FEWEST_YEARS, _NODES, _LEAST_RECRUIT_SE = 3, 3, 11, 1e-6


def _shrunk_count(tuning: Tuning, settings: LaurecShepherdSettings) -> int:
    most = min(tuning.rule.catch.true_ages - 1, int((tuning.weights > 0).sum()) + 1 - _FEWEST_YEARS)
    count, given = settings.shrunk_recruitments, len(settings.recruitment_se)
    if count is None:
        count = given or min(_USUAL_COUNT, most)
    if count > most:
        problem = f"these ages and years allow {most} recruitments to be shrunk, not {count}."
        raise FitError(problem, "Lower shrunk_recruitments.")
    if given and given != count:
        problem = f"recruitment_se must have a value for each of {count} years, and has {given}."
        raise FitError(problem, "Change recruitment_se or shrunk_recruitments.")
    return count


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """`se` is that of each shrunk year's ln recruitment in the VPA, and `factors` multiply it.

    `recruitment_sd` is the SD of ln recruitment over the years before, which have these `weights`.
    """

    catch: CatchAtAge
    weights: Floats
    recruitment_sd: float
    se: Floats
    factors: Floats

    @classmethod
    def of(
        cls,
        tuning: Tuning,
        found: TerminalEstimates,
        history: StockHistory,
        settings: LaurecShepherdSettings,
    ) -> Self:
        catch, count = tuning.rule.catch, _shrunk_count(tuning, settings)
        first = len(catch.years) - count
        weights = np.append(tuning.weights, 1.0)[:first]
        logs = log_or_nan(history.numbers[0, :, :1])
        recruitment_sd = float(moments(logs[:first], weights)[1][0])
        if np.isnan(recruitment_sd):
            problem = f"too few year classes of {year_ranges(catch.years[:first])} have any fish."
            raise FitError(problem, "Set restart_year_classes = true, or check the catches.")
        se = np.array(settings.recruitment_se) if settings.recruitment_se else None
        if se is None:
            nodes, masses = np.polynomial.hermite_e.hermegauss(_NODES)
            tried = tuning.history(found.rates + nodes[:, None] * found.se, since=first)
            values = log_or_nan(tried.numbers[:, first:, 0])
            se = np.sqrt(masses @ (values - masses @ values / masses.sum()) ** 2 / masses.sum())
        classes = (catch.years[first:] - catch.ages[0]).tolist()
        if early := [
            c for c in settings.year_class_factors if c < catch.years[0] + first - catch.ages[0]
        ]:
            raise FitError(
                f"year_class_factors names {year_ranges(early)}, but the year classes that are "
                f"shrunk are {year_ranges(classes) or 'none'}.",
                "Change year_class_factors, or raise shrunk_recruitments.",
            )
        factors = np.array([settings.year_class_factors.get(each, 1.0) for each in classes])
        return cls(
            catch, weights, recruitment_sd, np.where(np.isnan(logs[first:, 0]), np.inf, se), factors
        )

    @property
    def shares(self) -> Floats:
        """The weight that the mean takes in each shrunk year."""
        return np.asarray(
            1 / (1 + (self.recruitment_sd / self.se.clip(min=_LEAST_RECRUIT_SE)) ** 2)
        )

    def mean(self, numbers: Floats) -> Floats:
        """By replicate, ln of the geometric mean recruitment."""
        return moments(log_or_nan(numbers[:, : len(self.weights), :1]), self.weights)[0][:, 0]

    def apply(self, history: StockHistory, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """Numbers, with the next year, and F. In all replicates but the first, the mean varies."""
        catch, first = self.catch, len(self.weights)
        numbers, fishing = history.sound_numbers, history.fishing.copy()
        shocks = generator.normal(0, self.recruitment_sd, (len(numbers), len(self.se) + 1))
        shocks[0] = 0
        means = self.mean(numbers)[:, None] + shocks
        own = np.nan_to_num(log_or_nan(numbers[:, first:, 0]))
        numbers[:, first:, 0] = self.factors * np.exp(own + self.shares * (means[:, :-1] - own))
        for ages, year in enumerate(range(first, len(catch.years)), start=1):
            alive, natural = numbers[:, year, :ages], catch.natural_mortality[year, :ages]
            rates = fishing_from_numbers(catch.numbers[year, :ages], alive, natural, catch.season)
            if len(short := np.flatnonzero(np.isnan(rates[0]))):
                age = catch.ages[short[0]]
                raise FitError(
                    f"once shrunk, the {catch.years[year] - age} year class is too small to supply "
                    f"its catch at age {age}.",
                    "Lower shrunk_recruitments, or raise any year_class_factors.",
                )
            fishing[:, year, :ages] = rates
            if year + 1 < len(catch.years):
                numbers[:, year + 1, 1 : ages + 1] = alive * survival(rates + natural)
        numbers = with_survivors(catch, numbers, fishing)
        numbers[:, -1, 0] = np.exp(means[:, -1])
        return numbers, fishing


# The tables of a tuned VPA, and the doubts about it.

_LOOSE, _SEVERAL = 0.6, 3


def _fleet_table(tuning: Tuning, found: TerminalEstimates) -> Table:
    ages, rows = tuning.rule.catch.ages, []
    for row, fleet in enumerate(tuning.fleets):
        for age in np.flatnonzero(~np.isnan(found.log_q[row])):
            share = found.shares[row, age] if age < tuning.rule.oldest else 0.0
            q = np.exp(found.log_q[row, age])
            rows.append((fleet.name, ages[age], q, found.sigma[row, age], share))
    for name, shares in zip(("recent selection", "F shrinkage"), found.shares[-2:], strict=True):
        rows += [(name, ages[age], np.nan, np.nan, shares[age]) for age in np.flatnonzero(shares)]
    about = (
        "Each fleet's catchability at age, the SD of its log, and the fleet's share of the weight "
        "in the last year's F at that age. An SD below 0.4 is reliable, and several above 0.6 call "
        "for great caution."
    )
    columns = ["fleet", "age", "catchability", "sd", "share"]
    return Table(
        "Catchability and weight of each fleet", about, pd.DataFrame(rows, columns=columns)
    )


def _recruit_table(shrinkage: Shrinkage, before: Floats, after: Floats) -> Table:
    catch, first = shrinkage.catch, len(shrinkage.weights)
    rows = {
        "year": catch.years[first:],
        "year_class": catch.years[first:] - catch.ages[0],
        "tuned": before[first:, 0],
        "se": np.where(np.isinf(shrinkage.se), np.nan, shrinkage.se),
        "share_of_mean": shrinkage.shares,
        "shrunk": after[first:-1, 0],
    }
    about = (
        "The last recruitments in thousands, as tuned and as used. The larger the standard error "
        "of the tuned one's log, the more weight the mean of earlier years takes."
    )
    return Table("Shrinkage of recruitment", about, pd.DataFrame(rows))


def _doubts(
    tuning: Tuning, found: TerminalEstimates, settings: LaurecShepherdSettings
) -> list[Finding]:
    catch, findings = tuning.rule.catch, []
    ages, last = catch.ages[: tuning.rule.oldest], int(catch.years[-1])
    shares = found.shares[:-2]
    if idle := [f.name for f, row in zip(tuning.fleets, shares, strict=True) if not row.any()]:
        message = (
            f"No weight goes to {listed(idle)}: a fleet needs a value in {last}, and in "
            f"{FEWEST_YEARS} years before it within the taper."
        )
        findings.append(Finding("fleets_idle", "dropped", message, len(idle)))
    if len(bare := ages[found.shares[-2] > 0]):
        message = (
            f"No fleet gives F at age {year_ranges(bare)} in {last}. It follows from the nearest "
            "tuned ages, with the selection of the five years before."
        )
        findings.append(Finding("ages_untuned", "filled", message, len(bare), years=(last,)))
    best = np.where(shares > 0, found.sigma[:, : len(ages)], np.inf).min(axis=0)
    loose = ages[np.isfinite(best) & (best > _LOOSE)]
    if len(loose) >= min(_SEVERAL, np.isfinite(best).sum()):
        message = (
            f"At age {year_ranges(loose)}, the SD of ln catchability is above {_LOOSE} in every "
            "fleet, so the last years' estimates call for great caution."
        )
        findings.append(Finding("tuning_loose", "doubted", message, len(loose)))
    if len(held := ages[found.held]):
        message = (
            f"F at age {year_ranges(held)} in {last} is held at its bound of {HIGHEST_F:g}: the "
            "fleets show hardly more fish than were caught."
        )
        findings.append(Finding("at_bound", "doubted", message, len(held), years=(last,)))
    factors = settings.year_class_factors
    if used := [f"{c} by {f:g}" for c, f in factors.items() if c <= last - ages[0] and f != 1]:
        message = f"This is a what-if, with year classes multiplied: {listed(used)}."
        findings.append(Finding("year_classes_multiplied", "doubted", message, len(used)))
    if late := [each for each in factors if each > last - ages[0]]:
        message = f"The factor for {year_ranges(late)} is not used: those fish have not recruited."
        findings.append(Finding("factors_unused", "dropped", message, len(late)))
    return findings


# Tuning a VPA to effort or to fleets at age, with its conditioned bootstrap.

_TRICUBIC = 3.0


def fit(
    data: CatchData,
    settings: LaurecShepherdSettings,
    *,
    intervals: bool = True,
    extras: bool = False,
) -> Fit:
    """A VPA tuned by the method of Laurec and Shepherd, as Punt (1994) gives it.

    Each fleet's ln q at an age is its tapered mean over the earlier years, and the last year's F is
    q × catch / index. Fleets are combined in logs by inverse variance, and the VPA is repeated
    until F settles.

    Parameters
    ----------
    data : catches at age [thousands], weights [kg] and M [per year], with effort or fleets at age.
    settings : the taper, the shrinkage of F and of recruitment, and the oldest-age rule.
    intervals : whether to draw replicates of the last year's F, with its standard errors, and of
        the oldest age's.
    extras : adds nothing for this model.
    """
    catch, rule = data.catch, OldestAgeRule.of(data.catch, settings)
    fleets, findings = tuning_fleets(data, settings)
    power = settings.taper_power
    if power is None:
        power = 0.0 if all(fleet.name in data.effort for fleet in fleets) else _TRICUBIC
    weights = taper(catch, settings.taper_years, power)[:-1]
    tuning = Tuning(rule, fleets, weights, settings.shrinkage_se if settings.f_shrinkage else None)
    found, tuned, rounds = tuning.solve()
    findings += examine(rule, tuned) + unconverged(rule, tuned.fishing[0])
    shrinkage = Shrinkage.of(tuning, found, tuned, settings)

    generator, history = np.random.default_rng(settings.seed), tuned
    if intervals:
        shocks = generator.standard_normal((settings.replicates + 1, rule.oldest))
        errors = rule.errors(tuned.fishing[0], len(shocks), generator)
        shocks[0], errors[0] = 0, 1
        history = tuning.history(found.rates + shocks * found.se, errors)
    numbers, fishing = shrinkage.apply(history, generator)
    if (numbers[0, :-1, 0] > 0).all():
        findings = [each for each in findings if each.code != "recruits_unseen"]

    count = len(shrinkage.se)
    pinned = {"oldest_ages": rule.span, "taper_power": power, "shrunk_recruitments": count}
    residuals = (
        residual_rows(fleet.name, "age", catch.years, catch.ages, fleet.logs + 0 * fitted, fitted)
        for fleet, fitted in zip(fleets, found.fitted, strict=True)
    )
    tables = {"fleets": _fleet_table(tuning, found)}
    if count:
        tables["recruits"] = _recruit_table(shrinkage, tuned.numbers[0], numbers[0])
    return catch_fit(
        "laurec_shepherd",
        settings.model_copy(update=pinned),
        catch,
        numbers,
        fishing,
        pd.concat(residuals, ignore_index=True),
        statistics={
            "iterations": rounds,
            "mean_recruitment": float(numbers[0, -1, 0]),
            "recruitment_sd": shrinkage.recruitment_sd,
        },
        tables=tables,
        choices=_choices(rule, settings, power, count),
        findings=findings + _doubts(tuning, found, settings),
    )


def _choices(
    rule: OldestAgeRule, settings: LaurecShepherdSettings, power: float, count: int
) -> list[Choice]:
    years = rule.catch.years
    tapered = f"power {power:g} over {settings.taper_years} years" if power else "none"
    why = "the usual one for fleets at age" if power else "effort alone is tuned as Punt did it"
    why *= settings.taper_power is None
    shrunk = year_ranges(years[len(years) - count :]) or "none"
    usual = "the last three, if ages and years allow" * (settings.shrunk_recruitments is None)
    key = "catch.laurec_shepherd."
    return [
        rule.choice("laurec_shepherd"),
        Choice(key + "taper_power", "Taper", tapered, bool(why), why, power),
        Choice(
            key + "shrunk_recruitments", "Recruitments shrunk", shrunk, bool(usual), usual, count
        ),
    ]
