"""What a back-calculation could not do, or had to assume."""

import numpy as np

from monitor.catch.vpa.back import History
from monitor.catch.vpa.oldest import Rule
from monitor.data.arrays import Bools, Floats
from monitor.data.findings import Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.fitting.result import FitError

NIL_F = 1e-3
NIL_REMEDY = (
    "Check M, catch.plus_group and the oldest-age rule (oldest_ages, oldest_slope). Or add a fleet "
    "with more years, or use vpa with an assumed F."
)
_SLIGHT, _CONVERGED, _FEW_YEARS = 0.01, 1.0, 8


def examine(rule: Rule, history: History) -> list[Finding]:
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


def check_usable(rule: Rule, history: History, since: int = 0) -> None:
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


def unconverged(rule: Rule, fishing: Floats) -> list[Finding]:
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


def _cells(rule: Rule, marked: Bools) -> str:
    ages, years = rule.catch.ages, rule.catch.years
    return listed((f"age {ages[a]} in {years[y]}" for y, a in np.argwhere(marked)[::-1]), limit=3)


def _ended(rule: Rule, ended: Bools) -> list[Finding]:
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


def _unseen(rule: Rule, empty: Bools) -> list[Finding]:
    years = tuple(rule.catch.years[empty[:, 0]].tolist())
    message = (
        f"The recruits of {year_ranges(years)} count as none, since no catch or index shows their "
        "number. Biomass is too low by that much."
    )
    return [Finding("recruits_unseen", "doubted", message, len(years), years=years)] * bool(years)
