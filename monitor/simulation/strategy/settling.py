"""Checking the rules against the stock, and filling in what they leave open."""

from typing import Any

import numpy as np
from pydantic import ValidationError

from monitor.data.arrays import Floats
from monitor.data.errors import near_matches
from monitor.data.findings import Choice
from monitor.data.text import listed, plain, uncapital
from monitor.diagnosis.advice.rules import RFB_BELOW_K, default_multiplier
from monitor.simulation.strategy.building import by_age
from monitor.simulation.strategy.detector import FEWEST_PAST_YEARS
from monitor.simulation.strategy.estimators import settings_of
from monitor.simulation.strategy.model import Model
from monitor.simulation.strategy.rule_settings import KINDS, OWN_KEYS, RuleSettings
from monitor.simulation.strategy.settings import KeyedError, StrategySettings

_GROWTH = "Add linf_cm and k under [stock]."


def check_scenario(settings: StrategySettings, model: Model) -> None:
    by_age("survey.catchability", settings.survey.catchability, model.life.ages)
    if settings.survey.ages_from_lengths and not model.lengths:
        raise KeyedError("survey.ages_from_lengths", "needs a growth curve.", _GROWTH)
    if settings.lead >= settings.years:
        problem = "leaves no year for the rules."
        raise KeyedError("first_tac_t", problem, "Shorten it, or raise years.")


def settled(
    name: str, rule: RuleSettings, settings: StrategySettings, model: Model
) -> tuple[RuleSettings, list[Choice]]:
    """With its kind and its defaults, apart from a PID rule's gains."""
    key, kind = f"rules.{name}", rule.kind or name
    if kind not in KINDS:
        kinds = listed((f'"{k}"' for k in near_matches(name, KINDS, 1) or KINDS[:-1]), "or")
        raise KeyedError(key, "does not say what kind of rule it is.", f"Set kind to {kinds}.")
    given = rule.model_fields_set | ({rule.tune.parameter} if rule.tune else set())
    for each in sorted(given):
        if kind not in OWN_KEYS.get(each, KINDS):
            problem = f'has no meaning for a rule of the kind "{kind}".'
            raise KeyedError(f"{key}.{each}", problem, "Remove it, or change the kind.")
    rule = rule.model_copy(update={"kind": kind})
    _check(key, rule, given, settings, model)
    filled: dict[str, Any] = {}
    choices = []

    def fill(setting: str, label: str, value: object, words: str, reason: str) -> None:
        filled[setting] = value
        choices.append(Choice(f"{key}.{setting}", f"{label} for {name}", words, True, reason))

    if rule.uses_z:
        groups = rule.z_ages or _usual_ages(rule, model)
        _check_groups(key, rule, groups, model)
        if not rule.z_ages:
            words = listed(f"{a}–{b}" if b > a else str(a) for a, b in groups)
            fill("z_ages", "Ages of Z", groups, words, "the youngest age differs from the others")
        if kind == "z" and not rule.z_limits:
            z, first = _starting_z(rule, model), int(model.life.ages[0])
            limits = tuple(max(float(z[a - first : b - first + 1].mean()), 1e-9) for a, b in groups)
            words = listed(f"{limit:.2f}" for limit in limits)
            fill("z_limits", "Limits of Z", limits, words, "it is Z at the starting harvest rate")
    if kind in ("rfb", "rb", "chr") and "multiplier" not in given:
        k = model.lengths.growth.k if model.lengths else None
        if kind == "rfb" and k and k >= RFB_BELOW_K:
            problem = f"has no ICES multiplier for a k of {RFB_BELOW_K} or more."
            raise KeyedError(key, problem, 'Give it a multiplier, or use the kind "chr".')
        value = default_multiplier(kind, k)
        fill("multiplier", "Multiplier", value, plain(value), "it is the ICES default")
    return rule.model_copy(update=filled), choices


def _check(
    key: str, rule: RuleSettings, given: set[str], settings: StrategySettings, model: Model
) -> None:
    lengths = rule.kind == "rfb" or rule.estimator == "lensur"
    if not model.lengths and (lengths or (rule.kind == "chr" and "harvest_rate" not in given)):
        other = " Or give the rule a harvest_rate." * (not lengths)
        raise KeyedError(key, "needs the fish's lengths.", _GROWTH + other)
    detector = rule.alarm == "detector"
    faults = {
        ("alarm", f"needs {FEWEST_PAST_YEARS} reference years.", "Raise past_years."): (
            detector and model.past_years < FEWEST_PAST_YEARS
        ),
        ("alarm", "needs a survey with some error.", "Raise survey.cv to 0.001 or more."): (
            detector and settings.survey.cv < 0.001
        ),
        ("false_alarm", "belongs to the detector.", 'Add alarm = "detector".'): (
            "false_alarm" in given and not detector
        ),
        ("estimator", "gives no Z.", "Choose a model with ages."): (
            rule.uses_z and rule.estimator == "brem"
        ),
        ("model", "makes Z relative to its mean.", 'Use catchability = "level".'): (
            rule.uses_z and rule.estimator == "tsa" and rule.model.get("catchability") == "linear"
        ),
        ("model", "needs an estimator.", "Name one, or remove this."): (
            rule.model and not rule.estimator
        ),
        ("z_ages", "has no use here.", 'Remove it, or add signal = "z".'): (
            rule.z_ages and not rule.uses_z
        ),
        ("kp", "is missing.", "Give it with ki and kd, or leave all three to be tuned."): (
            given & {"ki", "kd"} and "kp" not in given
        ),
        ("multiplier", "would change a constant TAC every year.", "Use tac_t."): (
            rule.kind == "constant" and "multiplier" in given
        ),
    }
    for (setting, problem, remedy), faulty in faults.items():
        if faulty:
            raise KeyedError(f"{key}.{setting}", problem, remedy)
    if rule.estimator:
        _valid(f"{key}.model", settings_of(rule.estimator), rule.model)
    for value in rule.tune.between if rule.tune else ():
        _valid(f"{key}.tune", RuleSettings, {rule.tune.parameter: value} if rule.tune else {})


def _valid(key: str, kind: Any, given: dict[str, Any]) -> None:
    try:
        kind.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        name = ".".join(map(str, fault["loc"]))
        why = uncapital(fault["msg"].removeprefix("Value error, ")).replace("input should", "must")
        if fault["type"] == "extra_forbidden":
            known = listed(near_matches(name, kind.model_fields, 1) or kind.model_fields, "or")
            raise KeyedError(key, f'has no setting "{name}".', f"Use {known}.") from error
        raise KeyedError(key, f"cannot be used: {name} {why}.", "Correct it.") from error


def _starting_z(rule: RuleSettings, model: Model) -> Floats:
    """From one survey to the next, or over the calendar year where that is what a model gives."""
    life = model.life
    mortality = life.mortality(model.harvest)
    if rule.estimator not in (None, "ycc"):
        mortality[: life.recruit_season, 0] = life.lengths[: life.recruit_season] * life.natural[0]
        return np.asarray(mortality.sum(axis=0))
    before, after = (part.sum(axis=0) for part in np.split(mortality, [model.survey_season]))
    return np.asarray(after[:-1] + before[1:])


def _usual_ages(rule: RuleSettings, model: Model) -> tuple[tuple[int, int], ...]:
    """The youngest surveyed age, and all others. A PID rule has only the latter."""
    first, last = _z_span(model)
    groups = ((first, first), (first + 1, last)) if last > first else ((first, first),)
    return groups if rule.kind == "z" else groups[-1:]


def _z_span(model: Model) -> tuple[int, int]:
    life = model.life
    return int(life.ages[0]) + (life.recruit_season > model.survey_season), life.last_true_age - 1


def _check_groups(
    key: str, rule: RuleSettings, groups: tuple[tuple[int, int], ...], model: Model
) -> None:
    first, last = _z_span(model)
    if last < first:
        raise KeyedError(key, "needs two surveyed ages below the plus group.", "Add ages.")
    if not all(first <= a <= b <= last for a, b in groups):
        problem = f"must lie within ages {first} to {last}, whose Z the survey can follow."
        remedy = f"Give the first and last age of each group, as in [[{first}, {last}]]."
        raise KeyedError(f"{key}.z_ages", problem, remedy)
    if rule.kind == "pid" and len(groups) > 1:
        raise KeyedError(f"{key}.z_ages", "has several groups.", "A PID rule follows one.")
    if rule.z_limits is not None and len(rule.z_limits) != len(groups):
        remedy = f"Give one for each group of z_ages, of which there are {len(groups)}."
        raise KeyedError(f"{key}.z_limits", "does not match the groups of ages.", remedy)
