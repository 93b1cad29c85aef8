"""An operating model from life-history values, or from a catch-based assessment."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.catches import Assessed
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Growth
from monitor.data.text import counted, plain, uncapital, year_ranges
from monitor.diagnosis.advice.rules import first_capture
from monitor.models.catch.result import spawning_biomass
from monitor.models.catch.settings import ReferenceSettings
from monitor.models.reference_points.basis import Basis, find_basis
from monitor.models.reference_points.recruitment import find_pairs, find_relation
from monitor.population.biology import (
    Curve,
    length_key,
    logistic_ogive,
    von_bertalanffy,
    weight_at_length,
)
from monitor.population.dynamics import HIGHEST_HARVEST, share_spawning
from monitor.simulation.mse.operating_model import (
    Lengths,
    LifeHistory,
    OperatingModel,
    Past,
    Recruitment,
    by_age,
)
from monitor.simulation.mse.settings import (
    KeyedError,
    LifeSettings,
    RecruitSettings,
    StrategySettings,
)

# An operating model from life-history values.

LOG_SD, BLIM_SHARE = 0.5, 0.2
_CLASSES, _LONGEST = 60, 1.3
CURVE_KEYS = {
    "recruits": ("hockey-stick", "beverton-holt", "ricker", "constant"),
    "steepness": ("beverton-holt", "ricker"),
    "break_t": ("hockey-stick",),
    "series": ("resample",),
    **dict.fromkeys(
        ("average", "log_sd", "autocorrelation"),
        ("hockey-stick", "beverton-holt", "ricker", "constant"),
    ),
}
"""The curves for which each key of [recruitment] has a meaning."""


def from_life_history(settings: StrategySettings) -> tuple[OperatingModel, list[Choice]]:
    """An operating model in equilibrium at the starting harvest rate, unless numbers are given.

    Parameters
    ----------
    settings : the scenario, with weights [kg], M [per year], recruits [thousands] and Blim [t].

    Returns
    -------
    The model, and the values that were chosen for what the scenario leaves open.
    """
    stock, life = settings.stock, _life(settings.stock)
    if stock.start_harvest_rate is None:
        remedy = "Add the share of the exploitable biomass that has been caught each year."
        raise KeyedError("stock.start_harvest_rate", "is missing.", remedy)
    harvest, given = stock.start_harvest_rate, settings.recruitment
    shares, life = life.efforts, life.catching(life.efforts, harvest)
    if not np.allclose(life.catch_shares(harvest), shares, atol=1e-3):
        problem = "give a catch to a season that has no fish to supply it."
        raise KeyedError("stock.seasons", problem, "Check them, recruit_season and selectivity.")
    choices: list[Choice] = []
    unfished = life.equilibrium(0).ssb
    if not unfished > 1e-30:
        raise KeyedError("stock.maturity", "leaves no spawners.", "Check it, and the mortality.")
    level = float(np.mean(given.series)) if given.series else given.recruits or 0
    blim = stock.blim_t or BLIM_SHARE * unfished * level
    recruitment = _given_recruitment(given, unfished, blim, choices)
    reason = "" if stock.blim_t else f"it is {BLIM_SHARE:.0%} of the unfished SSB"
    choices.append(Choice("stock.blim_t", "Blim", f"{plain(blim)} t", bool(reason), reason))

    equilibrium = life.equilibrium(
        harvest, recruitment.at_equilibrium(life.equilibrium(harvest).ssb)
    )
    start, ssb = equilibrium.numbers, equilibrium.ssb
    if stock.start_numbers:
        start = by_age("stock.start_numbers", stock.start_numbers, life.ages)
        ssb = float(start @ life.spawning_weights)
    elif not ssb > 0:
        remedy = "Lower it, make recruitment more resilient, or give stock.start_numbers."
        raise KeyedError("stock.start_harvest_rate", "is more than the stock can bear.", remedy)
    season = max(life.spawning_season, life.recruit_season)
    season = _season("survey.season", settings.survey.season or season + 1, len(life.efforts))
    usual = start if stock.start_numbers else equilibrium.seasonal[season]
    model = OperatingModel(
        life, recruitment, start[None], np.full((1, life.ages[0]), ssb), harvest, usual, blim,
        settings.past_years, season,
    )  # fmt: skip
    return replace(model, lengths=_lengths_of(stock, life, usual * life.selectivity)), choices


def _given_recruitment(
    given: RecruitSettings, unfished: float, blim: float, choices: list[Choice]
) -> Recruitment:
    """`unfished` is the SSB per recruit."""
    name = given.curve or "hockey-stick"
    _check_curve_keys(given, name)
    needed = {"resample": ["series"], "hockey-stick": ["recruits"], "constant": ["recruits"]}
    for key in needed.get(name, ["recruits", "steepness"]):
        if getattr(given, key) is None:
            remedy = "Add it under [recruitment]. Recruits are in thousands."
            raise KeyedError(f"recruitment.{key}", f'is missing, and "{name}" needs it.', remedy)
    reason = "" if given.curve else "it needs the fewest values"
    choices.append(Choice("recruitment.curve", "Recruitment", name, bool(reason), reason))
    if given.series:
        return Recruitment(None, np.array(given.series))
    log_sd = LOG_SD if given.log_sd is None else given.log_sd
    reason = "it is a middling value" * (given.log_sd is None)
    label = "SD of ln recruitment"
    choices.append(Choice("recruitment.log_sd", label, plain(log_sd), bool(reason), reason))
    recruits, steepness, curve = given.recruits or 0, given.steepness or 0, None
    factor = float(np.exp(log_sd**2 / 2)) if given.average == "median" else 1.0
    if name == "hockey-stick":
        curve = Curve(name, factor * recruits / (given.break_t or blim), given.break_t or blim)
    elif name == "ricker":
        gain = (5 * steepness) ** 1.25
        curve = Curve(name, factor * gain / unfished, recruits * unfished / float(np.log(gain)))
    elif name == "beverton-holt":
        if steepness >= 1:
            remedy = 'Lower it, or use the curve "constant".'
            raise KeyedError("recruitment.steepness", "must be below 1 for this curve.", remedy)
        gain = 4 * steepness / (1 - steepness)
        curve = Curve(name, factor * gain / unfished, recruits * unfished / (gain - 1))
    return Recruitment(curve, np.array([factor * recruits]), log_sd, given.autocorrelation or 0)


def _check_curve_keys(given: RecruitSettings, name: str) -> None:
    for key, curves in CURVE_KEYS.items():
        if getattr(given, key) is not None and name not in curves:
            problem = f'has no meaning for the curve "{name}".'
            raise KeyedError(f"recruitment.{key}", problem, "Remove it, or set recruitment.curve.")


def _lengths_of(stock: LifeSettings, life: LifeHistory, caught: Floats) -> Lengths | None:
    """`caught` is a usual catch at age, which gives the length of first capture."""
    if not (stock.linf_cm and stock.k):
        return None
    edges = np.arange(_CLASSES) * _LONGEST * stock.linf_cm / _CLASSES
    key = length_key(_mean_lengths("stock.t0", stock, life.ages), edges, stock.length_cv)
    lc = first_capture(pd.Series(caught @ key, edges))
    return Lengths(Growth(stock.linf_cm, stock.k, stock.t0), edges, key, lc)


def _life(stock: LifeSettings) -> LifeHistory:
    if not (stock.ages and stock.natural_mortality):
        remedy = 'Add it under [stock], or name a stock file to start from: file = "cod.toml".'
        raise KeyedError(
            f"stock.{'natural_mortality' if stock.ages else 'ages'}", "is missing.", remedy
        )
    ages = np.arange(stock.ages[0], stock.ages[1] + 1)

    def either(listed: str, by_length: str) -> Floats:
        values, shape = getattr(stock, listed), getattr(stock, by_length)
        if bool(values) == bool(shape):
            problem = f"and {by_length} are both given." if values else "is missing."
            remedy = f"Give either {listed} by age, or {by_length} with linf_cm and k."
            raise KeyedError(f"stock.{listed}", problem, remedy)
        if values:
            return by_age(f"stock.{listed}", values, ages)
        lengths = _mean_lengths(f"stock.{by_length}", stock, ages)
        if listed == "weight_kg":
            return weight_at_length(lengths, *shape) / 1000
        return logistic_ogive(lengths, *shape)

    weights = either("weight_kg", "length_weight")
    maturity = either("maturity", "maturity_length_cm")
    selectivity = either("selectivity", "selection_length_cm")
    if not selectivity.max() > 0:
        raise KeyedError("stock.selectivity", "is zero at every age.", "Correct it.")
    if ages[0] == 0 and stock.maturity and maturity[0] > 0:
        remedy = "Set it to 0 there, or begin at age 1."
        raise KeyedError("stock.maturity", "is above 0 at age 0, before the fish are born.", remedy)
    shares = np.array(stock.seasons)
    if abs(shares.sum() - 1) > 0.011:
        remedy = "Give each season's share of the catch, as in [0.7, 0.3]."
        raise KeyedError("stock.seasons", f"add up to {shares.sum():g}, and not to 1.", remedy)
    spawning = _season("stock.spawning_season", stock.spawning_season, len(shares))
    entry = stock.recruit_season or (1 if ages[0] else stock.spawning_season)
    if ages[0] == 0 and entry < stock.spawning_season:
        remedy = "Make it the spawning season, or a later one."
        raise KeyedError("stock.recruit_season", "comes before fish of age 0 are spawned.", remedy)
    return LifeHistory(
        ages, weights, weights, weights * maturity * (ages > 0),
        by_age("stock.natural_mortality", stock.natural_mortality, ages),
        selectivity / selectivity.max(), np.full(len(shares), 1 / len(shares)),
        shares / shares.sum(), spawning, _season("stock.recruit_season", entry, len(shares)),
    )  # fmt: skip


def _season(key: str, season: int, count: int) -> int:
    if season > count:
        problem = f"is {season}, and the year has {counted(count, 'season')}."
        raise KeyedError(key, problem, "Lower it, or list more shares in stock.seasons.")
    return season - 1


def _mean_lengths(key: str, stock: LifeSettings, ages: Ints) -> Floats:
    """In the middle of the year."""
    if not (stock.linf_cm and stock.k):
        raise KeyedError(key, "needs a growth curve.", "Add linf_cm and k under [stock].")
    if stock.t0 >= ages[0] + 0.5:
        raise KeyedError("stock.t0", "leaves the youngest fish with no length.", "Lower it.")
    return von_bertalanffy(ages + 0.5, stock.linf_cm, stock.k, stock.t0)


# An operating model from a catch-based assessment.

MOST_REPLICATES = 1000
_ALLOWED = {"file", "method", "blim_t", "start_fraction", "linf_cm", "k", "t0", "length_cv"}


def check_assessed_keys(settings: StrategySettings) -> None:
    extra = [f"stock.{key}" for key in sorted(settings.stock.model_fields_set - _ALLOWED)]
    for key in extra + ["survey.season"] * bool(settings.survey.season):
        raise KeyedError(key, "cannot be set for a stock that is assessed.", "Remove it.")


def from_assessment(
    settings: StrategySettings, stock: Assessed, reference: ReferenceSettings
) -> tuple[OperatingModel, list[Choice], list[Finding]]:
    """An operating model conditioned on a catch-based assessment, whose replicates start it.

    Parameters
    ----------
    settings : the scenario, which may give its own recruitment and Blim [t].
    stock : the assessed numbers [thousands] and F [per year].
    reference : the settings of its reference points, whose selectivity, biology and recruitment the
        model shares.
    """
    check_assessed_keys(settings)
    with np.errstate(all="ignore"):
        basis = find_basis(stock, reference)
    if lack := basis.no_equilibrium or basis.no_spawners:
        problem = f"gives a stock that cannot be simulated: {uncapital(lack)}"
        raise KeyedError("stock.file", problem, "Complete it, or give life-history values.")
    life, harvest = _assessed_life(basis)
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
        recruitment = _given_recruitment(
            settings.recruitment, life.equilibrium(0).ssb, blim, choices
        )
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
    model = OperatingModel(
        life, recruitment, numbers[:, -1], parents, harvest, alive[0, -1], blim, count,
        life.spawning_season, int(catch.years[-1]) + 1, past,
        _lengths_of(settings.stock, life, catch.numbers[-5:].sum(axis=0)),
        float(np.nanmax(every_ssb[0])),
    )  # fmt: skip
    return model, choices, findings + _doubts(basis, count, settings)


def _assessed_life(basis: Basis) -> tuple[LifeHistory, float]:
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
    life = LifeHistory(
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
        _check_curve_keys(given, name)
        return Recruitment(None, series)
    curve, residuals, parameters = None, np.log(series / basis.recruits[0]), 1
    if name != "constant":
        if relation.lack:
            remedy = 'Use "constant" or "resample", or give the curve with recruitment.recruits.'
            raise KeyedError("recruitment.curve", f"cannot be fitted. {relation.lack}", remedy)
        fit, pairs = relation.fits[name], find_pairs(basis)
        curve, years, parameters = fit.curve, pairs.years, 2 + (name == "shepherd")
        residuals = pairs.residuals(curve)
        if fit.note:
            message = f"The {name} curve of recruitment is poorly determined. {fit.note}"
            findings.append(Finding("curve_doubtful", "doubted", message, 1))
    log_sd, rho = _sd_and_autocorrelation(residuals, np.diff(years) == 1, parameters)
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


def _sd_and_autocorrelation(
    residuals: Floats, successive: Bools, parameters: int
) -> tuple[float, float]:
    squares = float(residuals @ residuals)
    lagged = float(np.sum(residuals[1:] * residuals[:-1] * successive))
    rho = float(np.clip(lagged / (squares or 1), -0.9, 0.9))
    return float(np.sqrt(squares / max(len(residuals) - parameters, 1))), rho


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
