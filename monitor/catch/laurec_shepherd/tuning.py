"""F in the last year, as each fleet's catchability and the recent past have it."""

from dataclasses import dataclass

import numpy as np

from monitor.catch.fleets import Fleet
from monitor.catch.vpa.back import History, back_calculate
from monitor.catch.vpa.checks import NIL_F, NIL_REMEDY, check_usable
from monitor.catch.vpa.oldest import Rule
from monitor.catch.vpa.recent import (
    RECENT_YEARS,
    anchors,
    moments,
    recent_logs,
    recent_selection,
)
from monitor.catch.vpa.settle import settle
from monitor.data.arrays import Bools, Floats, divide_or_nan, log_or_nan
from monitor.data.text import listed
from monitor.fitting.result import FitError
from monitor.population.cohorts import share_present

FEWEST_YEARS = 3
HIGHEST_F = 3.0
_START_F, _LEAST_SE, _NUDGE, _MOST_FEEDBACK = 0.3, 1e-4, 1e-4, 0.5
_REMEDY = "Set f_shrinkage = true, leave out poor fleets, or lower the plus group with catch.ages."


@dataclass(frozen=True, eq=False)
class Estimates:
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

    rule: Rule
    fleets: list[Fleet]
    weights: Floats
    shrinkage_se: float | None

    @property
    def caught(self) -> Floats:
        return self.rule.catch.numbers[-1, : self.rule.oldest]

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

    def history(self, rates: Floats, errors: Floats | None = None, since: int = 0) -> History:
        """From replicates × free ages of ln(F / catch), which is minus ln of the mean number."""
        catch = self.rule.catch
        fishing, natural = (
            np.exp(rates) * self.caught,
            catch.natural_mortality[-1, : rates.shape[1]],
        )
        present = share_present(fishing, natural, (1 - catch.season, 1.0), catch.season)
        seen = (self.caught > 0) | self.usable.any(axis=0)
        numbers = seen * np.exp(-rates) / present
        return back_calculate(self.rule, fishing, numbers, errors=errors, since=since)

    def solve(self) -> tuple[Estimates, History, int]:
        """The tuned stock, with the number of rounds that it took."""
        catch = self.rule.catch
        if not (self.usable.any(axis=0) & (self.caught > 0)).any():
            raise FitError(
                f"no fleet ({listed(fleet.name for fleet in self.fleets)}) has a value in "
                f"{catch.years[-1]} and in {FEWEST_YEARS} years before it, at an age below "
                f"{catch.ages[self.rule.oldest]} that was caught then.",
                "End catch.years with the fleets, or use xsa or adapt, which can do without it.",
            )
        used = ~np.isnan(self.logs[:, :-1]).all(axis=(0, 2)) & (self.weights > 0)
        since = max(min(int(used.argmax()), len(used) - RECENT_YEARS), 0)

        def step(rates: Floats) -> Floats:
            if (np.exp(rates) * self.caught).max() < NIL_F:
                raise FitError(
                    f"F in {catch.years[-1]} sinks towards nil as the tuning goes on, so the "
                    "fleets do not show how large the stock is.",
                    NIL_REMEDY,
                )
            history = self.history(rates[None], since=since)
            check_usable(self.rule, history, since)
            return self.estimates(history).rates

        start = np.log(_START_F / np.where(self.caught > 0, self.caught, self.caught.max()))
        rates, rounds = settle(step, start, _REMEDY)
        history = self.history(rates[None])
        return self.estimates(history), history, rounds

    def estimates(self, history: History) -> Estimates:
        catch, free = self.rule.catch, self.rule.oldest
        fishing, logs = history.fishing[0], self.logs
        present = log_or_nan(history.numbers[0] * self._present(fishing))[..., : catch.true_ages]
        log_q, sigma, count = moments((logs - present)[:, :-1], self.weights)
        timing = self._timing(fishing[-1])
        rates = np.where(self.usable, (log_q - logs[:, -1])[:, :free] + timing, np.nan)
        errors = (sigma * np.sqrt(1 + 1 / count))[:, :free]
        log_catch, recent = log_or_nan(self.caught), recent_logs(fishing[:, :free])
        usual = moments(recent, np.ones(len(recent)))[0] - log_catch
        rates = np.vstack([rates, np.nan * usual, usual if self.shrinkage_se else np.nan * usual])
        errors = np.vstack([errors, np.ones((2, free)) * (self.shrinkage_se or 1)])

        ceiling = np.log(HIGHEST_F) - log_catch
        mean, se, shares = _combine(rates, errors)
        tuned = shares[:-2].any(axis=0)
        if not (known := tuned & (self.caught > 0)).any():
            raise FitError("no fleet has fish of the year classes that were caught.", _REMEDY)
        slopes = (self._timing(fishing[-1] * np.exp(_NUDGE)) - timing) / _NUDGE
        feedback = (shares[:-2] * slopes).sum(axis=0).clip(max=_MOST_FEEDBACK)
        weights = anchors(known)
        selection, scatter = recent_selection(fishing, weights)
        level = weights @ np.nan_to_num(np.fmin(mean, ceiling) + log_catch)
        rates[-2] = np.where(tuned, np.nan, level + selection - log_catch)
        errors[-2] = np.hypot(scatter, weights @ np.nan_to_num(se / (1 - feedback)))
        mean, se, shares = _combine(rates, errors)
        return Estimates(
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
