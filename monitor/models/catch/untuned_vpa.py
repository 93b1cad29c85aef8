"""VPA with no tuning: F in the last year is given, or comes from a separable fit."""

from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np

from monitor.data.arrays import Floats
from monitor.data.catches import Assessed, CatchAtAge, CatchData
from monitor.data.findings import Finding
from monitor.data.text import year_ranges
from monitor.fitting.result import Fit, FitError, Table, residual_rows
from monitor.models.catch.result import catch_fit, mean_ages, with_survivors
from monitor.models.catch.separable.fit import F_MULTIPLES, assumptions, scan_table, untuned
from monitor.models.catch.separable.model import SeparableVpa
from monitor.models.catch.settings import SeparableSettings, VpaSettings
from monitor.models.catch.vpa import OldestAgeRule, back_calculate, by_free_age, examine

SEPARABLE_YEARS = 12


def fit(
    data: CatchData, settings: VpaSettings, *, intervals: bool = True, extras: bool = False
) -> Fit:
    """Virtual population analysis from an assumed F in the last year.

    The early years are sound, and the recent ones say only what was put in. See `back_calculate`
    for the equations.

    Parameters
    ----------
    data : catches at age [thousands], weights [kg] and M [per year]. No index is used.
    settings : the terminal F [per year], by age or through a separable fit, and the oldest-age
        rule.
    intervals : whether to draw replicates of the terminal F and of the oldest age's.
    extras : whether to add the last year's results under other terminal F.
    """
    catch, rule = data.catch, OldestAgeRule.of(data.catch, settings)
    count, generator = settings.replicates if intervals else 0, np.random.default_rng(settings.seed)
    pinned, choices = {"oldest_ages": rule.span}, [rule.choice("vpa")]
    if isinstance(settings.terminal_f, tuple):
        given, findings = by_free_age(rule, settings.terminal_f, "terminal_f")
        last = np.outer([1, *generator.lognormal(0, settings.assumption_se, count)], given)
        none = np.full(catch.numbers.shape, np.nan)
        residuals = residual_rows("catch", "age", catch.years, catch.ages, none, none)
    else:
        analysis, findings = _separable(catch, settings, settings.terminal_f), []
        last = analysis.replicates(count, generator)[0][:, -1, : rule.oldest]
        last[1:] *= generator.lognormal(0, analysis.catch_sd[: rule.oldest], last[1:].shape)
        residuals = analysis.residuals
        pinned["reference_age"] = int(catch.ages[analysis.reference])
        choices += assumptions("vpa", analysis, settings.reference_age is not None)
    stock, found = _estimate(rule, last[0])
    errors = np.vstack([np.ones(len(catch.years)), rule.errors(stock.fishing[0], count, generator)])
    history = back_calculate(rule, last, errors=errors)
    return catch_fit(
        "vpa",
        settings.model_copy(update=pinned),
        catch,
        history.sound_numbers,
        history.fishing,
        residuals,
        tables={"assumptions": _scan(rule, last[0])} if extras else {},
        choices=choices,
        findings=[untuned(stock, settings.terminal_f is not None), *findings, *found],
    )


def _separable(catch: CatchAtAge, settings: VpaSettings, terminal_f: float | None) -> SeparableVpa:
    """Of the last years alone, since it is their selection that matters."""
    names = [each.name for each in fields(catch) if not each.repr] + ["years"]
    recent = replace(catch, **{name: getattr(catch, name)[-SEPARABLE_YEARS:] for name in names})
    shared = settings.model_dump(include={"reference_age", "terminal_selection", "assumption_se"})
    try:
        return SeparableVpa.of(recent, SeparableSettings(terminal_f=terminal_f, **shared))
    except FitError as error:
        raise FitError(
            f"in the separable fit to {year_ranges(recent.years)}, which gives F in the last year, "
            f"{error.problem}",
            f"{error.remedy} A list of terminal_f by age needs no such fit.",
        ) from None


def _estimate(rule: OldestAgeRule, last: Floats) -> tuple[Assessed, list[Finding]]:
    catch, history = rule.catch, back_calculate(rule, last[None])
    findings = examine(rule, history)
    numbers = with_survivors(catch, history.numbers, history.fishing)
    return Assessed(catch, numbers, history.fishing, mean_ages(catch, rule.options)), findings


def _scan(rule: OldestAgeRule, last: Floats) -> Table:
    def run(case: Mapping[str, float]) -> tuple[Assessed, Mapping[str, float]]:
        return _estimate(rule, last * case["multiple"])[0], {}

    about = (
        "Mean F and the stock in the last year, if F then is a multiple of that assumed. Every row "
        "explains the catches exactly."
    )
    return scan_table(({"multiple": each} for each in F_MULTIPLES), run, about)
