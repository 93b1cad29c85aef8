"""The fishery, biology and recruitment that are taken to last, and the shape of the results."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from monitor.data.arrays import Bools, Floats, divide_or_nan, log_or_nan
from monitor.data.catches import Assessed, CatchAtAge
from monitor.data.findings import Choice, Finding
from monitor.data.text import plain, year_ranges
from monitor.fitting.result import Table, percentile_interval
from monitor.models.catch.settings import ReferenceSettings
from monitor.population.per_recruit import Schedule

_ENDLESS = 1e200


def limits(replicates: Floats, name: str = "") -> dict[str, float]:
    """The columns of the 95% interval. Row 0 is the estimate. A limit among infinities is NaN.

    >>> limits(np.r_[50, np.arange(150.0), [np.inf] * 51, np.nan], "f")
    {'f_lower': 5.0, 'f_upper': nan}
    """
    known = ~np.isnan(replicates[1:]) & np.isfinite(replicates[0])
    ends = np.array(percentile_interval(replicates[1:][known].clip(max=_ENDLESS)))
    lower, upper = np.where(ends > np.sqrt(_ENDLESS), np.nan, ends).tolist()
    prefix = f"{name}_" if name else ""
    return {f"{prefix}lower": lower, f"{prefix}upper": upper}


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


@dataclass(frozen=True, eq=False)
class Reference:
    """`tables` are keyed by the stems of their files. All are there always, though some may have
    no rows. A value that does not exist is NaN, and its row's `note` says why.

    `per_recruit` and `reference_points` share the columns `f`, `yield_per_recruit` and
    `ssb_per_recruit`, for a plot of the curves with the named points. `stock_recruit_pairs` and
    `stock_recruit_curves` share `ssb` and `recruits`, for a plot of the fits. `curve` names the one
    on which MSY and Fult rest, and is empty if there is none.
    """

    tables: Mapping[str, Table] = field(repr=False)
    curve: str = ""
    choices: tuple[Choice, ...] = field(default=(), repr=False)
    findings: tuple[Finding, ...] = field(default=(), repr=False)


# The fishery, biology and recruitment that are taken to last.

KEY = "catch.reference."
UNSURE_YEARS = 3
"""By default so many of the latest recruitments are too poorly known to be used."""
_LATELY, _SHIFT = 7, 1.5


@dataclass(frozen=True, eq=False)
class Basis:
    """`landed` and `caught` have the estimate's selectivity, and yield landings or the whole catch.

    `selectivity` and `status_quo` are replicates × ages. `recruits` is each replicate's geometric
    mean over the `recruit_years`. Each `no_` is empty, or a sentence on why that is lacking.
    """

    stock: Assessed
    landed: Schedule
    caught: Schedule
    selectivity: Floats
    status_quo: Floats
    recruit_years: Bools
    recruits: Floats
    recruit_sd: float
    no_selectivity: str
    no_equilibrium: str
    no_spawners: str
    choices: tuple[Choice, ...]
    findings: tuple[Finding, ...]


def find_basis(stock: Assessed, settings: ReferenceSettings) -> Basis:
    """The averages over recent years on which reference points and forecasts rest.

    Parameters
    ----------
    stock : an assessment's numbers [thousands] and F [per year].
    settings : the years that give selectivity, biology, status quo F and mean recruitment.
    """
    catch = stock.catch
    windows = {
        "selectivity_years": ("Selectivity of", settings.selectivity_years),
        "biology_years": ("Weights, maturity and M of", settings.biology_years),
        "status_quo_years": (
            "Status quo F of",
            settings.status_quo_years or settings.selectivity_years,
        ),
    }
    choices = []
    for key, (label, count) in windows.items():
        assumed = key not in settings.model_fields_set
        reason = "the latest years are the most like the next" * assumed
        choices.append(Choice(KEY + key, label, year_ranges(catch.years[-count:]), assumed, reason))
    recent = stock.fishing[:, -settings.selectivity_years :].mean(axis=1)
    selectivity = divide_or_nan(recent, stock.mean(recent)[:, None])
    status_quo = stock.fishing[:, -windows["status_quo_years"][1] :].mean(axis=1)
    if settings.status_quo_rescaled:
        factor = divide_or_nan(stock.mean(stock.fishing[:, -1]), stock.mean(status_quo))
        status_quo = status_quo * np.nan_to_num(factor)[:, None]
        choices[-1] = replace(choices[-1], value=f"{choices[-1].value}, at the last year's level")
    landed, caught, findings = _schedules(catch, selectivity[0], settings.biology_years)
    used, doubts = _recruit_years(stock, settings)
    logs = log_or_nan(stock.numbers[:, :-1, 0][:, used])
    recruits = np.exp(divide_or_nan(np.nansum(logs, axis=1), np.isfinite(logs).sum(axis=1)))
    doubts += _shifted(stock, recruits[0])
    value = f"{year_ranges(catch.years[used])}, with a geometric mean of {plain(recruits[0])}"
    reason = "" if settings.recruitment_years else "the latest are the least well known"
    value = f"{value} thousand" if used.any() else "no year"
    choices.append(Choice(KEY + "recruitment_years", "Recruits of", value, bool(reason), reason))
    unfished = f"There was no fishing at the ages of mean F in {choices[0].value}."
    unfished *= bool(np.isnan(selectivity[0]).any())
    immortal = "M is zero in the plus group, so an unfished stock would grow without end."
    immortal *= bool(catch.plus and landed.natural[-1] <= 0)
    no_spawners = "" if landed.spawning_weights.sum() > 0 else "Maturity is not known."
    return Basis(
        stock, landed, caught, selectivity, status_quo, used, recruits,
        float(logs[0].std(ddof=1)) if used.sum() > 1 else 0.0,
        unfished, unfished or immortal, no_spawners, tuple(choices), (*findings, *doubts),
    )  # fmt: skip


def _schedules(
    catch: CatchAtAge, selectivity: Floats, years: int
) -> tuple[Schedule, Schedule, list[Finding]]:
    """Files give a weight of zero to an age that was not caught, and such a zero is no weight."""
    weighed, stocked = catch.catch_weights > 0, catch.stock_weights > 0
    weights = _recent(catch.catch_weights, weighed, years)
    kept = divide_or_nan(catch.landed_share * catch.landed_weights, catch.catch_weights)
    kept = _recent(np.nan_to_num(kept), weighed & (catch.numbers > 0), years).clip(max=1)
    caught = Schedule(
        selectivity,
        catch.natural_mortality[-years:].mean(axis=0),
        weights,
        _recent(catch.stock_weights, stocked, years) * catch.maturity[-years:].mean(axis=0),
        catch.f_before[-years:].mean(axis=0),
        catch.m_before[-years:].mean(axis=0),
        catch.plus,
        catch.season,
    )
    gaps = sum(~known[-years:] & known.any(axis=0) for known in (weighed, stocked)) > 0
    message = (
        f"A weight is zero at age {year_ranges(catch.ages[np.any(gaps, axis=0)])} in some of "
        f"{year_ranges(catch.years[-years:])}. Reference points and catch options take the mean of "
        "the others, or else the latest weight before them."
    )
    found = [Finding("weights_zero", "filled", message, int(np.sum(gaps)))] * bool(np.any(gaps))
    return replace(caught, yield_weights=weights * kept), caught, found


def _recent(values: Floats, known: Bools, years: int) -> Floats:
    """The mean at each age of what is known in the last years, or else the latest that is."""
    latest = values[len(values) - 1 - known[::-1].argmax(axis=0), np.arange(values.shape[1])]
    total = np.where(known, values, 0)[-years:].sum(axis=0)
    mean = divide_or_nan(total, known[-years:].sum(axis=0))
    return np.where(np.isnan(mean), latest, mean)


def _recruit_years(stock: Assessed, settings: ReferenceSettings) -> tuple[Bools, list[Finding]]:
    years, found = stock.catch.years, []
    used = np.isin(years, settings.recruitment_years)
    if absent := tuple(year for year in settings.recruitment_years if year not in years):
        message = f"{KEY}recruitment_years has {year_ranges(absent)}, beyond the catches."
        message += "" if used.any() else " The default years are used."
        action = "dropped" if used.any() else "doubted"
        found.append(Finding("recruitment_years", action, message, len(absent), years=absent))  # type: ignore[arg-type]
    if not used.any():
        used = np.arange(len(years)) < max(len(years) - UNSURE_YEARS, UNSURE_YEARS)
    some = stock.numbers[0, :-1, 0] > 0
    if none := tuple(years[used & ~some].tolist()):
        message = (
            f"The assessment has no recruits in {year_ranges(none)}. Mean recruitment and the "
            "stock-recruit pairs leave that out, and so are too high if it is true."
        )
        found.append(Finding("recruits_zero", "dropped", message, len(none), years=none))
    return used & some, found


def _shifted(stock: Assessed, mean: float) -> list[Finding]:
    """Whether recruitment has lately been far from the mean, and by more than chance."""
    logs, years = log_or_nan(stock.numbers[0, :-1, 0][-_LATELY:]), stock.catch.years[-_LATELY:]
    if len(logs) < _LATELY:
        return []
    shift = logs.mean() - np.log(mean)
    if not abs(shift) > max(np.log(_SHIFT), 2.5 * logs.std(ddof=1) / np.sqrt(_LATELY)):
        return []
    message = (
        f"Recruitment in {year_ranges(years)} was {np.exp(shift):.0%} of the mean that the catch "
        f"options assume, so they may be too {'hopeful' if shift < 0 else 'cautious'}. To assume "
        f"other years' recruitment, set {KEY}recruitment_years."
    )
    return [Finding("recruitment_shifted", "doubted", message, 1, years=tuple(years.tolist()))]
