"""What the reader of an XSA should be warned of."""

import numpy as np

from monitor.catch.xsa.survivors import Model, Round
from monitor.data.findings import Finding
from monitor.data.text import counted, year_ranges

NARROW_INTERVALS = Finding(
    "intervals_narrow",
    "doubted",
    "XSA's intervals take the year classes to be independent, and shrinkage to be unbiased. They "
    "are too narrow: in simulations, only about half of them held the last year's true SSB or F.",
    1,
)


def not_converged(last: Round) -> Finding:
    change = np.nanmax(np.abs(last.estimates.mean - np.log(last.survivors)))
    message = (
        f"XSA had not converged when it was stopped after {counted(last.number, 'iteration')}: "
        f"the next would change some survivors by {100 * np.expm1(change):.2g}%, and later ones "
        "would add to that. Raise catch.xsa.max_iterations, or leave it out."
    )
    return Finding("not_converged", "doubted", message, 1)


def no_plateau(model: Model, plateau: int) -> list[Finding]:
    catch = model.cohorts.catch
    oldest, fleets = catch.true_ages - 1, model.tuning.fleets
    if plateau < catch.ages[oldest] or all(np.isnan(f.logs[:, oldest]).all() for f in fleets):
        return []
    message = (
        f"Age {plateau}, the last true one, has a catchability of its own, so the fleets say "
        "little of F there, and the stock's level leans on shrinkage. Lower "
        "catch.xsa.q_plateau_age."
    )
    return [Finding("no_plateau", "doubted", message, 1)]


def doubts(model: Model, last: Round) -> list[Finding]:
    return [*_unseen(model), *_falling_lines(model, last)]


def _unseen(model: Model) -> list[Finding]:
    cohorts, rule, found = model.cohorts, model.mean_f, []
    by_mean = ~model.seen & ~model.drawn_in & rule.shrunk
    kinds = {
        "year_class_unseen": (
            cohorts.current & model.known & ~model.seen,
            "No fleet saw the year class of {}, so its size in the last year rests on shrinkage "
            "alone.",
        ),
        "mean_f_kept": (
            by_mean & (not model.settings.f_shrinkage),
            "F shrinkage is off, but the year class of {} has no other estimate, and so ends at "
            "the mean F.",
        ),
        "survivors_vanish": (
            np.isin(cohorts.year_classes, model.vanishing) & rule.shrunk,
            "F shrinkage is off, but is kept for the year class of {}, whose indices show fewer "
            "fish than were later caught, and would leave it no survivors.",
        ),
        "last_catch_zero": (
            rule.shrunk & (rule.cell[1] != cohorts.ends[1]),
            "The year class of {} ends in zero catches, so the mean F is taken at the last age at "
            "which it was caught.",
        ),
        "year_class_empty": (
            ~model.known,
            "No fish of the year class of {} was caught or seen, so it is taken to have none.",
        ),
    }
    for code, (which, words) in kinds.items():
        if count := int(which.sum()):
            message = words.format(year_ranges(cohorts.year_classes[which]))
            doubted = code in ("year_class_unseen", "survivors_vanish")
            found.append(Finding(code, "doubted" if doubted else "filled", message, count))
    return found


def _falling_lines(model: Model, last: Round) -> list[Finding]:
    found, ages = [], model.cohorts.catch.ages[: model.cohorts.catch.true_ages]
    for fleet, falling in zip(model.tuning.fleets, last.lines.slope[:, 0] <= 0, strict=True):
        if falling.any():
            message = (
                f"{fleet.name} falls as the stock rises at age {year_ranges(ages[falling])}, so "
                "its power model means nothing. Lower catch.xsa.power_age, or leave it out."
            )
            found.append(Finding("power_negative", "doubted", message, int(falling.sum())))
    return found
