"""Fitting XSA: its replicates, tables and doubts."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, log_or_nan
from monitor.data.catches import CatchAtAge, CatchData
from monitor.data.findings import Choice, Finding
from monitor.data.text import age_span, counted, year_ranges
from monitor.fitting.result import Fit, FitError, Table, residual_rows
from monitor.models.catch.fleets import tuning_fleets
from monitor.models.catch.result import catch_fit, with_survivors
from monitor.models.catch.settings import XsaSettings
from monitor.models.catch.xsa.model import (
    FEWEST_YEARS,
    Cohorts,
    Iteration,
    XsaModel,
    mean_numbers,
    tuning_data,
    young_ages,
)
from monitor.population.dynamics import numbers_from_catch

# Updating the survivors with the indices of the year after the last catch.


def _late_update(
    model: XsaModel,
    last: Iteration,
    projected: Floats,
    multiple: float,
    generator: np.random.Generator,
) -> tuple[Floats, dict[str, Table], list[Finding]]:
    """Replicates × true ages on 1 January of that year, from those `projected` and the indices.

    They are combined by inverse variance. Each replicate has its own error in the indices.
    """
    catch, tuning, settings = model.cohorts.catch, model.tuning, model.settings
    year, natural = int(catch.years[-1]) + 1, model.cohorts.natural[-1:]
    present = tuning.log_present(multiple * last.fishing[-1:], natural, catch.season)
    moved = np.array([fleet.late for fleet in tuning.fleets])[:, None] - present
    logs = last.lines.log_numbers(moved)[:, 0]
    se = np.maximum(last.lines.se(moved), settings.min_se)[:, 0]
    if not (seen := np.isfinite(logs + se)).any():
        message = f"No calibrated fleet has fish in {year}, so late_survey_f changes nothing."
        return projected, {}, [Finding("no_late_survey", "noted", message, 1, years=(year,))]

    before, before_se = log_or_nan(projected), np.full(catch.true_ages, np.nan)
    before_se[1:] = last.estimates.se[model.cohorts.current][:0:-1]
    if settings.population_shrinkage and young_ages(catch, settings)[0] and seen[:, 0].any():
        mean, precision = mean_numbers(last.numbers[:, :1], model.taper)
        before_se[0] = precision[0] ** -0.5
        before[:, 0] = mean + before_se[0] * _shocks(generator, (len(before),))
    own = np.where(np.isnan(before[0]), 0.0, before_se**-2)
    weights = np.where(seen, se**-2, 0.0)
    drawn = np.where(seen, logs + se * _shocks(generator, (len(before), *se.shape)), 0.0)
    total = own + weights.sum(axis=0)
    combined = np.exp((own * np.nan_to_num(before) + (weights * drawn).sum(axis=1)) / total)
    updated = np.where(seen.any(axis=0), combined, projected)

    fleet, age = np.nonzero(seen)
    rows = {
        "fleet": [tuning.fleets[each].name for each in fleet],
        "year": year,
        "age": catch.ages[age],
        "from_index": np.exp(logs[seen]),
        "index_se": se[seen],
        "projected": np.exp(before[0, age]),
        "projected_se": before_se[age],
        "log_difference": logs[seen] - before[0, age],
        "weight": weights[seen] / total[age],
        "updated": updated[0, age],
    }
    about = (
        f"Thousands of fish on 1 January {year}, from each index if F is {multiple:g} times last "
        "year's, and as projected from the catches. Differences of one sign at most ages mean "
        "that this F is wrong, or that the survey had an unusual year. Recruits have no "
        "projection, or with population shrinkage have their mean."
    )
    return updated, {"late_survey": Table(f"The indices of {year}", about, pd.DataFrame(rows))}, []


def _shocks(generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    shocks = generator.standard_normal(shape)
    shocks[0] = 0
    return shocks


# XSA's residuals, and its tables of fleets and survivors.


def _residuals(model: XsaModel, last: Iteration) -> pd.DataFrame:
    catch, tuning = model.cohorts.catch, model.tuning
    observed = np.where(tuning.weights > 0, tuning.logs, np.nan)
    rows = [
        residual_rows(fleet.name, "age", catch.years, catch.ages, observed[i], last.fitted[i])
        for i, fleet in enumerate(tuning.fleets)
    ]
    return pd.concat(rows, ignore_index=True)


def _fleet_table(model: XsaModel, last: Iteration) -> Table:
    cohorts, tuning, lines = model.cohorts, model.tuning, last.lines
    current = cohorts.current & model.known
    share = np.where(current, 1 / last.estimates.weight, 0.0) / current.sum()
    years = (tuning.weights > 0).sum(axis=1)
    fleet, age = np.nonzero(years)
    rows = {
        "fleet": [tuning.fleets[each].name for each in fleet],
        "age": cohorts.catch.ages[age],
        "years": years[fleet, age],
        "catchability": np.exp(lines.log_q[fleet, 0, age]),
        "power": lines.slope[fleet, 0, age],
        "sd": np.sqrt(lines.variance[fleet, 0, age]),
        "share": (last.estimates.weights * share[cohorts.of_cell]).sum(axis=1)[fleet, age],
    }
    about = (
        "Each index is its catchability times the numbers of fish to this power. The SD is that "
        "of the log numbers that it gives. Its share is of the weight in last year's survivors, "
        "averaged over their year classes; shrinkage has the rest."
    )
    return Table("Fleets", about, pd.DataFrame(rows))


def _survivor_table(model: XsaModel, last: Iteration) -> Table:
    cohorts, found = model.cohorts, last.estimates
    weights = {
        f"weight_of_{fleet.name}": cohorts.total(each)
        for fleet, each in zip(model.tuning.fleets, found.weights, strict=True)
    }
    weights["f_shrinkage"], weights["population_shrinkage"] = found.shrinkage_weights
    rows = {
        "year_class": cohorts.year_classes,
        "year": cohorts.catch.years[cohorts.ends[0]],
        "age": cohorts.catch.ages[cohorts.ends[1]],
        "survivors": last.survivors,
        "internal_se": found.internal_se,
        "external_se": found.external_se,
        "estimates": found.count.astype(int),
    } | {name: each / found.weight for name, each in weights.items()}
    about = (
        "Thousands of fish left at the end of each year class's last year and age, with the "
        "share of the weight that each fleet and each shrinkage has. Standard errors are of "
        "logs. An external one well above the internal one means that the estimates disagree."
    )
    return Table("Survivors", about, pd.DataFrame(rows))


# What the reader of an XSA should be warned of.

NARROW_INTERVALS = Finding(
    "intervals_narrow",
    "doubted",
    "XSA's intervals take the year classes to be independent, and shrinkage to be unbiased. They "
    "are too narrow: in simulations, only about half of them held the last year's true SSB or F.",
    1,
)


def _not_converged(last: Iteration) -> Finding:
    change = np.nanmax(np.abs(last.estimates.mean - np.log(last.survivors)))
    message = (
        f"XSA had not converged when it was stopped after {counted(last.number, 'iteration')}: "
        f"the next would change some survivors by {100 * np.expm1(change):.2g}%, and later ones "
        "would add to that. Raise catch.xsa.max_iterations, or leave it out."
    )
    return Finding("not_converged", "doubted", message, 1)


def _no_plateau(model: XsaModel, plateau: int) -> list[Finding]:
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


def _doubts(model: XsaModel, last: Iteration) -> list[Finding]:
    return [*_unseen(model), *_falling_lines(model, last)]


def _unseen(model: XsaModel) -> list[Finding]:
    cohorts, rule, found = model.cohorts, model.mean_f, []
    by_mean = ~model.seen & ~model.population_shrunk & rule.shrunk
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


def _falling_lines(model: XsaModel, last: Iteration) -> list[Finding]:
    found, ages = [], model.cohorts.catch.ages[: model.cohorts.catch.true_ages]
    for fleet, falling in zip(model.tuning.fleets, last.lines.slope[:, 0] <= 0, strict=True):
        if falling.any():
            message = (
                f"{fleet.name} falls as the stock rises at age {year_ranges(ages[falling])}, so "
                "its power model means nothing. Lower catch.xsa.power_age, or leave it out."
            )
            found.append(Finding("power_negative", "doubted", message, int(falling.sum())))
    return found


# Fitting XSA, and drawing replicates of its survivors.

_FEWEST_AGES = 3


@np.errstate(all="ignore")
def fit(
    data: CatchData, settings: XsaSettings, *, intervals: bool = True, extras: bool = False
) -> Fit:
    """Extended survivors analysis (Shepherd 1999): a cohort analysis tuned to indices at age.

    Each index is calibrated against the numbers, and then estimates its year class's ln survivors.
    Their weighted mean, with shrinkage to the mean F and mean numbers, starts the next iteration.
    The catches are taken as exact.

    Parameters
    ----------
    data : catches at age [thousands], weights [kg] and M [per year], with at least one fleet at
        age.
    settings : the model of catchability, the taper and the shrinkage.
    intervals : whether to draw every year class's ln survivors, with the larger of its internal and
        external standard errors.
    extras : adds nothing for this model.
    """
    catch = data.catch
    _check_size(catch)
    plateau, choice = _plateau(catch, settings)
    fleets, findings = tuning_fleets(data, settings, late=settings.late_survey_f is not None)
    tuning, unused = tuning_data(fleets, catch, settings, plateau)
    model, last, converged = XsaModel(Cohorts(catch, settings.exact), tuning, settings).solve()
    _check_result(model, last, converged)
    findings += [*unused, *([] if converged else [_not_converged(last)]), *_doubts(model, last)]

    generator = np.random.default_rng(settings.seed)
    shocks = generator.standard_normal(
        (settings.replicates if intervals else 0, len(last.survivors))
    )
    drawn = np.vstack([last.survivors, last.survivors * np.exp(last.estimates.se * shocks)])
    numbers, fishing = model.cohorts.history(drawn)
    if catch.plus:
        numbers, fishing, filled = _with_plus_group(catch, numbers, fishing, settings)
        findings += filled
    numbers = with_survivors(catch, numbers, fishing)
    tables = {"fleets": _fleet_table(model, last), "survivors": _survivor_table(model, last)}
    if (multiple := settings.late_survey_f) is not None:
        after = numbers[:, -1, : catch.true_ages]
        after[:], table, notes = _late_update(model, last, after, multiple, generator)
        tables, findings = tables | table, findings + notes
    return catch_fit(
        "xsa",
        settings.model_copy(update={"q_plateau_age": plateau}),
        catch,
        numbers,
        fishing,
        _residuals(model, last),
        statistics={"iterations": last.number, "converged": int(converged)},
        tables=tables,
        choices=[choice],
        findings=findings + _no_plateau(model, plateau) + [NARROW_INTERVALS] * intervals,
    )


def _check_size(catch: CatchAtAge) -> None:
    if catch.true_ages < _FEWEST_AGES or len(catch.years) < FEWEST_YEARS:
        raise FitError(
            f"XSA needs {FEWEST_YEARS} years and {_FEWEST_AGES} ages besides a plus group, and the "
            f"catches have {counted(len(catch.years), 'year')} and {catch.true_ages}.",
            "Widen catch.years or catch.ages.",
        )


def _plateau(catch: CatchAtAge, settings: XsaSettings) -> tuple[int, Choice]:
    first, oldest = int(catch.ages[0]), int(catch.ages[catch.true_ages - 1])
    given = settings.q_plateau_age
    plateau = oldest - 1 if given is None else min(given, oldest)
    if plateau < first:
        problem = f"q_plateau_age is {plateau}, and the true ages are {first} to {oldest}."
        raise FitError(problem, "Raise catch.xsa.q_plateau_age.")
    if settings.power_age is not None and settings.power_age >= plateau:
        raise FitError(
            f"the power model reaches age {settings.power_age}, but catchability is to be "
            f"constant from age {plateau}.",
            "Set catch.xsa.power_age below catch.xsa.q_plateau_age.",
        )
    reason = "it begins one below the last true age" if given is None else ""
    label, span = "Catchability constant", age_span(plateau, oldest)
    return plateau, Choice("catch.xsa.q_plateau_age", label, span, given is None, reason, plateau)


def _check_result(model: XsaModel, last: Iteration, converged: bool) -> None:
    remedy = "Lower catch.xsa.q_plateau_age or catch.xsa.shrinkage_se, with f_shrinkage on"
    change = np.abs(last.estimates.mean - np.log(last.survivors))[model.known]
    classes = model.cohorts.year_classes[model.known]
    if not np.isfinite(change).all():
        lost = year_ranges(classes[~np.isfinite(change)])
        problem = f"XSA gives no finite survivors for the year class of {lost}."
        raise FitError(problem, f"{remedy}, or lower catch.xsa.power_age.")
    if not converged and model.settings.max_iterations is None:
        raise FitError(
            f"XSA did not converge in {last.number} iterations; the year class of "
            f"{classes[change.argmax()]} was changing most.",
            f"{remedy}, or set catch.xsa.max_iterations.",
        )


def _with_plus_group(
    catch: CatchAtAge, numbers: Floats, fishing: Floats, settings: XsaSettings
) -> tuple[Floats, Floats, list[Finding]]:
    """It has the last true age's F, or where none of that age was caught, the mean F below it."""
    caught, gap = catch.numbers[:, -1], catch.numbers[:, -2] == 0
    below = fishing[..., :-1][..., -settings.shrinkage_ages :].mean(axis=-1)
    rate = np.where(gap, below, fishing[..., -1])
    if (unknown := (rate[0] == 0) & (caught > 0)).any():
        raise FitError(
            f"the plus group has no F in {year_ranges(catch.years[unknown])}, as no fish of the "
            "ages below it was caught.",
            "Lower the plus group with catch.ages.",
        )
    plus, found = numbers_from_catch(caught, rate, catch.natural_mortality[:, -1], catch.season), []
    if years := tuple(catch.years[gap & (caught > 0)].tolist()):
        message = (
            f"No fish of age {catch.ages[-2]} was caught in {year_ranges(years)}, so the plus "
            "group there has the mean F of the ages below."
        )
        found.append(Finding("plus_group_f", "filled", message, len(years), years=years))
    return np.dstack([numbers, plus]), np.dstack([fishing, rate]), found
