"""Fitting XSA, and drawing replicates of its survivors."""

import numpy as np

from monitor.catch.fleets import tuning_fleets
from monitor.catch.result import catch_fit, with_survivors
from monitor.catch.xsa.calibration import FEWEST_YEARS, tuning_data
from monitor.catch.xsa.cohorts import Cohorts
from monitor.catch.xsa.doubts import NARROW_INTERVALS, doubts, no_plateau, not_converged
from monitor.catch.xsa.late import late_update
from monitor.catch.xsa.settings import XsaSettings
from monitor.catch.xsa.survivors import Model, Round
from monitor.catch.xsa.tables import fleet_table, residuals, survivor_table
from monitor.data.arrays import Floats
from monitor.data.catches import CatchAtAge, CatchData
from monitor.data.findings import Choice, Finding
from monitor.data.text import age_span, counted, year_ranges
from monitor.fitting.result import Fit, FitError
from monitor.population.cohorts import caught_share

_FEWEST_AGES = 3


@np.errstate(all="ignore")
def fit(
    data: CatchData, settings: XsaSettings, *, brief: bool = False, extras: bool = False
) -> Fit:
    """Each replicate draws every year class's ln survivors, with the larger of its two errors."""
    catch = data.catch
    _check_size(catch)
    plateau, choice = _plateau(catch, settings)
    fleets, findings = tuning_fleets(data, settings, late=settings.late_survey_f is not None)
    tuning, unused = tuning_data(fleets, catch, settings, plateau)
    model, last, converged = Model(Cohorts(catch, settings.exact), tuning, settings).solve()
    _check_result(model, last, converged)
    findings += [*unused, *([] if converged else [not_converged(last)]), *doubts(model, last)]

    generator = np.random.default_rng(settings.seed)
    shocks = generator.standard_normal((0 if brief else settings.replicates, len(last.survivors)))
    drawn = np.vstack([last.survivors, last.survivors * np.exp(last.estimates.se * shocks)])
    numbers, fishing = model.cohorts.history(drawn)
    if catch.plus:
        numbers, fishing, filled = _with_plus_group(catch, numbers, fishing, settings)
        findings += filled
    numbers = with_survivors(catch, numbers, fishing)
    tables = {"fleets": fleet_table(model, last), "survivors": survivor_table(model, last)}
    if (multiple := settings.late_survey_f) is not None:
        after = numbers[:, -1, : catch.true_ages]
        after[:], table, notes = late_update(model, last, after, multiple, generator)
        tables, findings = tables | table, findings + notes
    return catch_fit(
        "xsa",
        settings.model_copy(update={"q_plateau_age": plateau}),
        catch,
        numbers,
        fishing,
        residuals(model, last),
        statistics={"iterations": last.number, "converged": int(converged)},
        tables=tables,
        choices=[choice],
        findings=findings + no_plateau(model, plateau) + [NARROW_INTERVALS] * (not brief),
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


def _check_result(model: Model, last: Round, converged: bool) -> None:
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
    share = caught_share(rate, catch.natural_mortality[:, -1], catch.season)
    plus, found = np.where(caught > 0, caught / share, 0.0), []
    if years := tuple(catch.years[gap & (caught > 0)].tolist()):
        message = (
            f"No fish of age {catch.ages[-2]} was caught in {year_ranges(years)}, so the plus "
            "group there has the mean F of the ages below."
        )
        found.append(Finding("plus_group_f", "filled", message, len(years), years=years))
    return np.dstack([numbers, plus]), np.dstack([fishing, rate]), found
