"""An operating model from a catch-based assessment."""

from dataclasses import replace

import numpy as np

from monitor.catch.reference.basis import Basis, find_basis
from monitor.catch.reference.curves import find_pairs
from monitor.catch.reference.relation import find_relation
from monitor.catch.reference.settings import ReferenceSettings
from monitor.catch.result import spawning_biomass
from monitor.data.arrays import Bools, Floats
from monitor.data.catches import Assessed
from monitor.data.findings import Choice, Finding
from monitor.data.text import plain, uncapital, year_ranges
from monitor.population.cohorts import share_spawning
from monitor.population.harvest import HIGHEST_HARVEST
from monitor.simulation.strategy.building import check_curve_keys, given_recruitment, lengths_of
from monitor.simulation.strategy.model import Life, Model, Past, Recruitment
from monitor.simulation.strategy.settings import KeyedError, RecruitSettings, StrategySettings

MOST_REPLICATES = 1000
_ALLOWED = {"file", "method", "blim_t", "start_fraction", "linf_cm", "k", "t0", "length_cv"}


def check_assessed_keys(settings: StrategySettings) -> None:
    extra = [f"stock.{key}" for key in sorted(settings.stock.model_fields_set - _ALLOWED)]
    for key in extra + ["survey.season"] * bool(settings.survey.season):
        raise KeyedError(key, "cannot be set for a stock that is assessed.", "Remove it.")


def from_assessment(
    settings: StrategySettings, stock: Assessed, reference: ReferenceSettings
) -> tuple[Model, list[Choice], list[Finding]]:
    """The selectivity, biology and recruitment are those of the assessment's reference points."""
    check_assessed_keys(settings)
    with np.errstate(all="ignore"):
        basis = find_basis(stock, reference)
    if lack := basis.no_equilibrium or basis.no_spawners:
        problem = f"gives a stock that cannot be simulated: {uncapital(lack)}"
        raise KeyedError("stock.file", problem, "Complete it, or give life-history values.")
    life, harvest = _life(basis)
    catch, every_ssb = stock.catch, spawning_biomass(stock)
    blim = settings.stock.blim_t or float(np.nanmin(every_ssb[0]))
    reason = "" if settings.stock.blim_t else "it is the lowest SSB of the assessment"
    choices = [
        *(each for each in basis.choices if not each.key.endswith("status_quo_years")),
        Choice("stock.blim_t", "Blim", f"{plain(blim)} t", bool(reason), reason),
    ]
    findings = [each for each in basis.findings if each.code != "recruitment_shifted"]
    # Fish of age 0 enter at spawning, and the assessment counts them on 1 January.
    entering = float(np.exp(-life.natural[0] * life.start_of(life.recruit_season)))
    if settings.recruitment.recruits or settings.recruitment.series:
        recruitment = given_recruitment(settings.recruitment, life.balance(0).ssb, blim, choices)
    else:
        with np.errstate(all="ignore"):
            recruitment = _fitted(settings.recruitment, basis, reference, choices, findings)
        curve = recruitment.curve
        curve = curve and replace(curve, slope=curve.slope * entering)
        recruitment = replace(recruitment, curve=curve, series=recruitment.series * entering)

    rows = slice(1, MOST_REPLICATES + 1) if len(stock.numbers) > 1 else slice(1)
    count = min(settings.past_years, len(catch.years))
    years = slice(len(catch.years) - count, len(catch.years))
    alive = stock.numbers[:, :-1] * share_spawning(
        stock.fishing, catch.natural_mortality, catch.f_before, catch.m_before
    )
    numbers = stock.numbers[rows].copy()
    numbers[..., 0] *= entering
    # Each year's index of recruits is of the next, unless they are of age 0.
    recruits = numbers[:, int(life.ages[0] > 0) :, 0][:, years]
    past = Past(
        alive[rows, years], every_ssb[rows, years], recruits, catch.numbers[years],
        catch.tonnes[years],
    )  # fmt: skip
    parents = every_ssb[rows][:, np.arange(-life.ages[0], 0).clip(min=-len(catch.years))]
    model = Model(
        life, recruitment, numbers[:, -1], parents, harvest, alive[0, -1], blim, count,
        life.spawning_season, int(catch.years[-1]) + 1, past,
        lengths_of(settings.stock, life, catch.numbers[-5:].sum(axis=0)),
        float(np.nanmax(every_ssb[0])),
    )  # fmt: skip
    return model, choices, findings + _doubts(basis, count, settings)


def _life(basis: Basis) -> tuple[Life, float]:
    """The catch is taken in the middle of the time before spawning, and of that after it."""
    catch, schedule = basis.stock.catch, basis.caught
    mature = schedule.spawning_weights
    early, spawning = (
        float(np.average(np.asarray(share), weights=mature))
        for share in (schedule.f_before, schedule.m_before)
    )
    times = [0, spawning / 2, spawning, 1 - min(catch.season, 1 - spawning) / 2, 1]
    lengths, efforts = np.diff(times), np.array([0, early, 0, 1 - early])
    first = 0 if early or spawning else 2
    level = basis.stock.mean(basis.status_quo[0]) or 1.0
    taken = -np.expm1(-schedule.selectivity * level)
    stocked = catch.stock_weights[-3:].max(axis=0)
    maturity = catch.maturity[-3:].mean(axis=0)
    weights = np.where(maturity > 0, mature / np.where(maturity > 0, maturity, 1), stocked)
    life = Life(
        catch.ages, weights, schedule.yield_weights, mature * (catch.ages > 0), schedule.natural,
        taken / taken.max(), lengths[first:], efforts[first:], 2 - first,
        0 if catch.ages[0] else 2 - first, catch.plus,
    )  # fmt: skip
    return life, min(float(taken.max()), HIGHEST_HARVEST)


def _fitted(
    given: RecruitSettings,
    basis: Basis,
    reference: ReferenceSettings,
    choices: list[Choice],
    findings: list[Finding],
) -> Recruitment:
    for key in ("steepness", "break_t", "average"):
        if getattr(given, key) is not None:
            remedy = "Remove it to fit the curve to the assessment, or add recruits."
            raise KeyedError(f"recruitment.{key}", "needs recruitment.recruits.", remedy)
    relation, series = find_relation(basis, reference), basis.stock.numbers[0, :-1, 0]
    series, years = series[basis.recruit_years], basis.stock.catch.years[basis.recruit_years]
    if not len(series):
        raise KeyedError("stock.file", "gives no recruits.", "Add recruitment.recruits.")
    name = given.curve or (relation.chosen.curve.name if relation.chosen else "constant")
    reason = "it is the curve of the reference points" if relation.chosen else "no curve is known"
    reason *= not given.curve
    choices.append(Choice("recruitment.curve", "Recruitment", name, bool(reason), reason))
    if name in ("constant", "resample"):
        message = "Recruitment does not fall with the SSB here, so the risks may be too low."
        findings.append(Finding("recruitment_assured", "doubted", message, 1))
    if name == "resample":
        check_curve_keys(given, name)
        return Recruitment(None, series)
    curve, misses, free = None, np.log(series / basis.recruits[0]), 1
    if name != "constant":
        if relation.lack:
            remedy = 'Use "constant" or "resample", or give the curve with recruitment.recruits.'
            raise KeyedError("recruitment.curve", f"cannot be fitted. {relation.lack}", remedy)
        fit, pairs = relation.fits[name], find_pairs(basis)
        curve, years, free = fit.curve, pairs.years, 2 + (name == "shepherd")
        misses = np.log(pairs.recruits / curve.recruits(pairs.ssb))
        if fit.note:
            message = f"The {name} curve of recruitment is poorly determined. {fit.note}"
            findings.append(Finding("curve_doubtful", "doubted", message, 1))
    log_sd, rho = _scatter(misses, np.diff(years) == 1, free)
    log_sd = log_sd if given.log_sd is None else given.log_sd
    rho = rho if given.autocorrelation is None else given.autocorrelation
    for key, label, value in (
        ("log_sd", "SD of ln recruitment", log_sd),
        ("autocorrelation", "Its autocorrelation", rho),
    ):
        reason = "it is that of the assessed recruits" * (getattr(given, key) is None)
        choices.append(Choice(f"recruitment.{key}", label, f"{value:.2f}", bool(reason), reason))
    factor = float(np.exp(log_sd**2 / 2))  # a fit to logarithms gives the median
    curve = curve and replace(curve, slope=curve.slope * factor)
    return Recruitment(curve, basis.recruits[:1] * factor, log_sd, rho)


def _scatter(misses: Floats, successive: Bools, free: int) -> tuple[float, float]:
    squares = float(misses @ misses)
    lagged = float(np.sum(misses[1:] * misses[:-1] * successive))
    rho = float(np.clip(lagged / (squares or 1), -0.9, 0.9))
    return float(np.sqrt(squares / max(len(misses) - free, 1))), rho


def _doubts(basis: Basis, count: int, settings: StrategySettings) -> list[Finding]:
    stock, wanted, found = basis.stock, settings.past_years, []
    if len(stock.numbers) == 1:
        message = "The assessment has no replicates, so every iteration starts from its estimate."
        found.append(Finding("start_certain", "doubted", message, 1))
    lately = stock.numbers[0, :-1, 0][-7:]
    own_level = settings.recruitment.model_fields_set & {"recruits", "series", "multiplier"}
    if not own_level and any(each.code == "recruitment_shifted" for each in basis.findings):
        share = np.exp(np.log(lately).mean()) / basis.recruits[0]
        message = (
            f"Recruitment in {year_ranges(stock.catch.years[-7:])} was {share:.0%} of its mean in "
            "the years that the simulation draws on. If that may last, set "
            "catch.reference.recruitment_years in the stock file, or recruitment.multiplier."
        )
        found.append(Finding("recruitment_shifted", "doubted", message, 1))
    if count < wanted:
        message = f"The assessment has only {count} of the {wanted} past years that were asked for."
        found.append(Finding("past_short", "noted", message, wanted - count))
    return found
