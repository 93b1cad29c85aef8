"""Tuning a VPA to effort or to fleets at age, with its conditioned bootstrap."""

import numpy as np
import pandas as pd

from monitor.catch.fleets import taper, tuning_fleets
from monitor.catch.laurec_shepherd.outputs import doubts, fleet_table, recruit_table
from monitor.catch.laurec_shepherd.recruits import Shrinkage
from monitor.catch.laurec_shepherd.settings import LaurecShepherdSettings
from monitor.catch.laurec_shepherd.tuning import Tuning
from monitor.catch.result import catch_fit
from monitor.catch.vpa.checks import examine, unconverged
from monitor.catch.vpa.oldest import Rule
from monitor.data.catches import CatchData
from monitor.data.findings import Choice
from monitor.data.text import year_ranges
from monitor.fitting.result import Fit, residual_rows

_TRICUBIC = 3.0


def fit(
    data: CatchData, settings: LaurecShepherdSettings, *, brief: bool = False, extras: bool = False
) -> Fit:
    catch, rule = data.catch, Rule.of(data.catch, settings)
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
    if not brief:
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
    tables = {"fleets": fleet_table(tuning, found)}
    if count:
        tables["recruits"] = recruit_table(shrinkage, tuned.numbers[0], numbers[0])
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
            "recruitment_sd": shrinkage.spread,
        },
        tables=tables,
        choices=_choices(rule, settings, power, count),
        findings=findings + doubts(tuning, found, settings),
    )


def _choices(
    rule: Rule, settings: LaurecShepherdSettings, power: float, count: int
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
