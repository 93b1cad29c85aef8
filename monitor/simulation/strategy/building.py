"""An operating model from life-history values."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
from monitor.data.findings import Choice
from monitor.data.indices import Growth
from monitor.data.text import counted, plain
from monitor.diagnosis.advice.lengths import first_capture
from monitor.population.biology import logistic_ogive, von_bertalanffy, weight_at_length
from monitor.population.conversion import length_key
from monitor.population.recruitment import Curve
from monitor.simulation.strategy.model import Lengths, Life, Model, Recruitment
from monitor.simulation.strategy.settings import (
    KeyedError,
    LifeSettings,
    RecruitSettings,
    StrategySettings,
)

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


def from_life_history(settings: StrategySettings) -> tuple[Model, list[Choice]]:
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
    unfished = life.balance(0).ssb
    if not unfished > 1e-30:
        raise KeyedError("stock.maturity", "leaves no spawners.", "Check it, and the mortality.")
    level = float(np.mean(given.series)) if given.series else given.recruits or 0
    blim = stock.blim_t or BLIM_SHARE * unfished * level
    recruitment = given_recruitment(given, unfished, blim, choices)
    reason = "" if stock.blim_t else f"it is {BLIM_SHARE:.0%} of the unfished SSB"
    choices.append(Choice("stock.blim_t", "Blim", f"{plain(blim)} t", bool(reason), reason))

    balance = life.balance(harvest, recruitment.lasting(life.balance(harvest).ssb))
    start, ssb = balance.numbers, balance.ssb
    if stock.start_numbers:
        start = by_age("stock.start_numbers", stock.start_numbers, life.ages)
        ssb = float(start @ life.spawning_weights)
    elif not ssb > 0:
        remedy = "Lower it, make recruitment more resilient, or give stock.start_numbers."
        raise KeyedError("stock.start_harvest_rate", "is more than the stock can bear.", remedy)
    season = max(life.spawning_season, life.recruit_season)
    season = _season("survey.season", settings.survey.season or season + 1, len(life.efforts))
    usual = start if stock.start_numbers else balance.seasonal[season]
    model = Model(
        life, recruitment, start[None], np.full((1, life.ages[0]), ssb), harvest, usual, blim,
        settings.past_years, season,
    )  # fmt: skip
    return replace(model, lengths=lengths_of(stock, life, usual * life.selectivity)), choices


def given_recruitment(
    given: RecruitSettings, unfished: float, blim: float, choices: list[Choice]
) -> Recruitment:
    """`unfished` is the SSB per recruit."""
    name = given.curve or "hockey-stick"
    check_curve_keys(given, name)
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


def check_curve_keys(given: RecruitSettings, name: str) -> None:
    for key, curves in CURVE_KEYS.items():
        if getattr(given, key) is not None and name not in curves:
            problem = f'has no meaning for the curve "{name}".'
            raise KeyedError(f"recruitment.{key}", problem, "Remove it, or set recruitment.curve.")


def by_age(key: str, values: tuple[float, ...], ages: Ints) -> Floats:
    if len(values) not in (1, len(ages)):
        problem = f"has {counted(len(values), 'value')} for {counted(len(ages), 'age')}."
        remedy = f"Give one for each of the ages {ages[0]} to {ages[-1]}, or one for all."
        raise KeyedError(key, problem, remedy)
    return np.full(len(ages), values, np.float64)


def lengths_of(stock: LifeSettings, life: Life, caught: Floats) -> Lengths | None:
    """`caught` is a usual catch at age, which gives the length of first capture."""
    if not (stock.linf_cm and stock.k):
        return None
    edges = np.arange(_CLASSES) * _LONGEST * stock.linf_cm / _CLASSES
    key = length_key(_mean_lengths("stock.t0", stock, life.ages), edges, stock.length_cv)
    lc = first_capture(pd.Series(caught @ key, edges))
    return Lengths(Growth(stock.linf_cm, stock.k, stock.t0), edges, key, lc)


def _life(stock: LifeSettings) -> Life:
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
    return Life(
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
