"""Comparing a scenario's rules: checking them, tuning them, and running them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.errors import near_matches
from monitor.data.findings import Choice, Finding
from monitor.data.text import counted, listed, plain, uncapital
from monitor.diagnosis.advice.rules import RFB_BELOW_K, default_multiplier
from monitor.fitting.result import Fan
from monitor.models.registry import METHODS, method_title
from monitor.runtime.executors import Workers
from monitor.runtime.progress import Progress
from monitor.simulation.mse import rules
from monitor.simulation.mse.loop import Estimate, Tally, Trial, statistics, tallies
from monitor.simulation.mse.operating_model import (
    Draws,
    Observer,
    OperatingModel,
    Population,
    Recruitment,
    by_age,
)
from monitor.simulation.mse.rules import FEWEST_PAST_YEARS, Function
from monitor.simulation.mse.settings import (
    KINDS,
    OWN_KEYS,
    FisherySettings,
    KeyedError,
    RuleSettings,
    StrategySettings,
    SurveySettings,
    TuneSettings,
)

# Checking the rules against the stock, and filling in what they leave open.

_GROWTH = "Add linf_cm and k under [stock]."


def _check_scenario(settings: StrategySettings, model: OperatingModel) -> None:
    by_age("survey.catchability", settings.survey.catchability, model.life.ages)
    if settings.survey.ages_from_lengths and not model.lengths:
        raise KeyedError("survey.ages_from_lengths", "needs a growth curve.", _GROWTH)
    if settings.lead >= settings.years:
        problem = "leaves no year for the rules."
        raise KeyedError("first_tac_t", problem, "Shorten it, or raise years.")


def _with_defaults(
    name: str, rule: RuleSettings, settings: StrategySettings, model: OperatingModel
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
    key: str, rule: RuleSettings, given: set[str], settings: StrategySettings, model: OperatingModel
) -> None:
    structure = METHODS[rule.estimator].structure if rule.estimator else None
    lengths = rule.kind == "rfb" or structure == "length"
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
            rule.uses_z and structure == "biomass"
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
        _valid(f"{key}.model", METHODS[rule.estimator].settings, rule.model)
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


def _starting_z(rule: RuleSettings, model: OperatingModel) -> Floats:
    """From one survey to the next, or over the calendar year where that is what a model gives."""
    life = model.life
    mortality = life.mortality(model.harvest)
    if rule.estimator not in (None, "ycc"):
        mortality[: life.recruit_season, 0] = life.lengths[: life.recruit_season] * life.natural[0]
        return np.asarray(mortality.sum(axis=0))
    before, after = (part.sum(axis=0) for part in np.split(mortality, [model.survey_season]))
    return np.asarray(after[:-1] + before[1:])


def _usual_ages(rule: RuleSettings, model: OperatingModel) -> tuple[tuple[int, int], ...]:
    """The youngest surveyed age, and all others. A PID rule has only the latter."""
    first, last = _z_span(model)
    groups = ((first, first), (first + 1, last)) if last > first else ((first, first),)
    return groups if rule.kind == "z" else groups[-1:]


def _z_span(model: OperatingModel) -> tuple[int, int]:
    life = model.life
    return int(life.ages[0]) + (life.recruit_season > model.survey_season), life.last_true_age - 1


def _check_groups(
    key: str, rule: RuleSettings, groups: tuple[tuple[int, int], ...], model: OperatingModel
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


# A PID rule's gains, by Ziegler and Nichols's method, from runs with no chance in them.

_YEARS, _STILL, _PERTURBATION, _TRIED = 300, 2, 1e-7, 41
_GAINS = np.geomspace(0.01, 100, _TRIED)
_FEWEST_TURNS = 4


class Oscillation(NamedTuple):
    """The proportional `gain` that just keeps the TAC swinging, and the `period` in years."""

    gain: float
    period: float

    @property
    def gains(self) -> dict[str, float]:
        """The setting that is meant to give no overshoot."""
        kp = 0.2 * self.gain
        return {"kp": kp, "ki": 2 * kp / self.period, "kd": kp * self.period / 3}


def oscillation(
    rule: RuleSettings, model: OperatingModel, survey: SurveySettings
) -> Oscillation | None:
    """About the equilibrium at the starting harvest rate. None if no gain is on that edge."""
    gains, rule = _GAINS, rule.model_copy(update={"ki": 0.0, "kd": 0.0})
    for _ in range(2):
        with np.errstate(all="ignore"):
            steps = _steps(rule, model, survey, gains)
            settles = _settles(steps)
        edges = np.flatnonzero(settles[:-1] & ~settles[1:])
        if not len(edges):
            return None
        low, high = gains[edges[0] : edges[0] + 2]
        gains = np.linspace(low, high, _TRIED)
    turns = np.flatnonzero(np.diff(steps[edges[0] + 1, _YEARS // 3 :] > 0))
    if len(turns) < _FEWEST_TURNS:
        return None
    return Oscillation(float(low + high) / 2, 2 * float(np.diff(turns).mean()))


def is_stable(rule: RuleSettings, model: OperatingModel, survey: SurveySettings) -> bool:
    """Whether the TAC settles after a nudge, with the rule's own gains."""
    with np.errstate(all="ignore"):
        return bool(_settles(_steps(rule, model, survey, np.array([rule.kp])))[0])


def _settles(steps: Floats) -> Bools:
    middle, late = (np.sqrt((part**2).mean(axis=1)) for part in np.split(steps, 3, axis=1)[1:])
    return np.asarray(
        ((late < middle) | (late < 1e-4 * _PERTURBATION)) & (middle < 1000 * _PERTURBATION)
    )


def _steps(
    rule: RuleSettings, model: OperatingModel, survey: SurveySettings, gains: Floats
) -> Floats:
    """Gains × years: the log of each change in the TAC after a nudge."""
    life, born = model.life, model.recruitment
    equilibrium = life.equilibrium(
        model.harvest, born.at_equilibrium(life.equilibrium(model.harvest).ssb)
    )
    if not (catch := equilibrium.catches.sum()) > 0:
        return np.full((len(gains), _YEARS), np.nan)
    steady = replace(
        model, start=equilibrium.numbers[None], parents=np.full((1, life.ages[0]), equilibrium.ssb),
        recruitment=Recruitment(born.curve, born.series.mean(keepdims=True)), past=None,
        past_years=0,
    )  # fmt: skip
    exact = {"cv": 0.0, "year_cv": 0.0, "ageing_sd": 0.0, "bias": (1.0,)}
    settings = StrategySettings(
        survey=survey.model_copy(update=exact),
        fishery=FisherySettings(catch_at_age_cv=0, mean_length_cv=0),
    )
    draws, ones = Draws(0, 0, len(gains), _YEARS + _STILL + rule.lag), np.ones(len(gains))
    population, observer = Population(steady, draws), Observer(steady, settings, draws)
    tac, steps, free = catch * ones, [], rule.model_copy(update={"target": None})
    for year in range(draws.years):
        observer.record(year, population.fish(year, tac), ones)
        seen = observer.seen(max(year + 1 - rule.lag, 0), tac)
        if year < _STILL + rule.lag - 1:
            continue
        if year < _STILL + rule.lag:
            if rule.target:
                target = float(rules.signal(rule, seen)[0, -1])
                free = free.model_copy(update={"target": target})
            tac = tac * (1 + _PERTURBATION)
            continue
        change = rules.pid(free, seen, gains)
        steps.append(np.log(change))
        tac = tac * change
    return np.array(steps).T


# Setting one parameter of a rule so that it just keeps to a stated risk.

_HALVINGS = 10


@dataclass(frozen=True)
class Tried:
    value: float
    risk: float
    catch: float


@dataclass(frozen=True)
class Tuned:
    """Unless the stated risk was `reached` between the ends, the `chosen` value is one of them."""

    asked: TuneSettings
    chosen: Tried
    reached: bool
    tried: tuple[Tried, ...]


def _with_value(trial: Trial, parameter: str, value: float) -> Trial:
    return replace(trial, rule=trial.rule.model_copy(update={parameter: value}))


def _tune(
    label: str, trial: Trial, asked: TuneSettings, workers: Workers, progress: Progress
) -> Tuned:
    """By halving, with the same draws at each step. The value is on the safe side."""
    tried: list[Tried] = []

    def attempt(value: float) -> Tried:
        (found,) = tallies([(label, _with_value(trial, asked.parameter, value))], workers, progress)
        scores = statistics(found)
        tried.append(Tried(value, scores[asked.statistic][0], scores["catch"][0]))
        return tried[-1]

    safe, risky = sorted(map(attempt, asked.between), key=lambda each: each.risk)
    if safe.risk > asked.risk:
        return Tuned(asked, safe, False, tuple(tried))
    if risky.risk <= asked.risk:
        return Tuned(asked, max(tried, key=lambda each: each.catch), False, tuple(tried))
    for _ in range(_HALVINGS):
        middle = attempt((safe.value + risky.value) / 2)
        safe, risky = (middle, risky) if middle.risk <= asked.risk else (safe, middle)
    return Tuned(asked, safe, True, tuple(sorted(tried, key=lambda each: each.value)))


# Comparing a scenario's rules.

_OFTEN_HELD, _FEW_ITERATIONS, _FAR_BEYOND = 0.1, 200, 2


@dataclass(frozen=True, eq=False)
class Outcome:
    """`risks` is the share of iterations below Blim in each year, and `catches` their means."""

    rule: RuleSettings
    statistics: dict[str, Estimate]
    fans: dict[str, Fan]
    risks: Floats
    catches: Floats
    tuned: Tuned | None


@dataclass(frozen=True, eq=False)
class Evaluation:
    model: OperatingModel
    years: Ints
    outcomes: dict[str, Outcome]
    choices: tuple[Choice, ...]
    findings: tuple[Finding, ...]


def prepare(
    settings: StrategySettings, model: OperatingModel, functions: Mapping[str, Function]
) -> tuple[dict[str, Trial], list[Choice]]:
    """A trial for each rule, of which nothing is left open but what is to be tuned to a risk."""
    _check_scenario(settings, model)
    trials, choices = {}, []
    for name, given in settings.rules.items():
        rule, filled = _with_defaults(name, given, settings, model)
        if (rule.kind == "function") != (name in functions):
            remedy = (
                "Pass one under its name to monitor.simulate, in rules: a file cannot run code."
            )
            problem = "has no function."
            if name in functions:
                problem, remedy = (
                    "is also a function's name.",
                    'Set kind = "function", or rename it.',
                )
            raise KeyedError(f"rules.{name}", problem, remedy)
        choices += filled
        if rule.kind == "pid" and rule.kp is None and getattr(rule.tune, "parameter", "") != "kp":
            rule = _with_gains(name, rule, settings, model, choices)
        trials[name] = Trial(name, model, settings, rule, functions.get(name))
    if not settings.first_tac_t:
        words = (
            "the catch of the year before" if model.past_years else "the starting harvest rate's"
        )
        choices.append(Choice("first_tac_t", "First TAC", words, True, "nothing has changed yet"))
    return trials, choices


def evaluate(trials: Mapping[str, Trial], workers: Workers, progress: Progress) -> Evaluation:
    """Management strategy evaluation: tune the rules that ask for it, then run and score all.

    Parameters
    ----------
    trials : by the rule's name, from `prepare`. The first is the one that others are compared with.
    workers : share out the iterations. Their number does not change the result.
    """
    trials, tuned, choices, findings = dict(trials), {}, [], []
    for name, trial in trials.items():
        if asked := trial.rule.tune:
            found = tuned[name] = _tune(f"Tuning {name}", trial, asked, workers, progress)
            trials[name] = _with_value(trial, asked.parameter, found.chosen.value)
            findings += _untuned(name, found)
        findings += _unstable(name, trials[name])
    model, settings = trial.model, trial.settings
    years, outcomes = model.first_year + np.arange(settings.years), {}
    for name, tally, scores in _compare(trials, workers, progress):
        fans = {quantity: Fan.of(years, paths) for quantity, paths in tally.paths.items()}
        rule, catches = trials[name].rule, tally.scores["catch"]
        outcomes[name] = Outcome(rule, scores, fans, tally.risks, catches, tuned.get(name))
        findings += held(name, rule, scores, tally.failure)
    findings += _beyond_assessed(outcomes, model)
    if settings.iterations < _FEW_ITERATIONS:
        message = f"With {counted(settings.iterations, 'iteration')}, the risks are rough."
        findings.append(Finding("few_iterations", "doubted", message, settings.iterations))
    for label, key in (("Iterations", "iterations"), ("Years surveyed beforehand", "past_years")):
        value = model.past_years if key == "past_years" else settings.iterations
        choices.append(Choice(key, label, f"{value:,}", key not in settings.model_fields_set))
    assumed = "cv" not in settings.survey.model_fields_set
    reason = "it is usual for a trawl survey" * assumed
    choices.append(Choice("survey.cv", "Survey CV", plain(settings.survey.cv), assumed, reason))
    return Evaluation(model, years, outcomes, tuple(choices), tuple(findings))


def _compare(
    trials: Mapping[str, Trial], workers: Workers, progress: Progress
) -> Iterator[tuple[str, Tally, dict[str, Estimate]]]:
    labelled, first = ((f"Simulating {name}", trial) for name, trial in trials.items()), None
    for name, tally in zip(trials, tallies(labelled, workers, progress), strict=True):
        yield name, tally, statistics(tally, first)
        first = first or replace(tally, paths={})


def held(name: str, rule: RuleSettings, scores: Mapping[str, Estimate], why: str) -> list[Finding]:
    if not (share := scores["held"][0]) > 0:
        return []
    words = f"{share:.1%}" if share >= 0.001 else "under 0.1%"
    message = f'The rule "{name}" lacked data for {words} of its decisions, and then kept the TAC.'
    if why and rule.estimator:
        message += f" {method_title(rule.estimator)} first failed because {why}"
    elif rule.kind == "chr" and not rule.harvest_rate:
        message += " It needs a harvest_rate, or a past year in which mean length met its target."
    return [Finding("tac_held", "doubted" if share > _OFTEN_HELD else "filled", message, 1)]


def _with_gains(
    name: str,
    rule: RuleSettings,
    settings: StrategySettings,
    model: OperatingModel,
    choices: list[Choice],
) -> RuleSettings:
    if not (edge := oscillation(rule, model, settings.survey)):
        problem = "cannot be tuned: no gain turns a steady TAC into one that keeps swinging."
        raise KeyedError(f"rules.{name}", problem, "Give kp, ki and kd.")
    words = listed(f"{key} {plain(value)}" for key, value in edge.gains.items())
    reason = f"a kp of {plain(edge.gain)} alone gives lasting swings of {edge.period:.1f} years"
    choices.append(Choice(f"rules.{name}.kp", f"Gains for {name}", words, True, reason))
    return rule.model_copy(update=edge.gains)


def _beyond_assessed(outcomes: Mapping[str, Outcome], model: OperatingModel) -> list[Finding]:
    times = {n: o.fans["ssb"].points[2].max() / model.highest_ssb for n, o in outcomes.items()}
    names = [f'"{name}"' for name in times if times[name] > _FAR_BEYOND]
    message = (
        f"Under {listed(names, limit=4)}, the median SSB reaches up to "
        f"{plain(max(times.values()), 2)} times the highest ever assessed. Growth and natural "
        "mortality are taken not to change with crowding, so such a stock and its catches are "
        "probably too large."
    )
    return [Finding("ssb_unheard_of", "doubted", message, len(names))] * bool(names)


def _unstable(name: str, trial: Trial) -> list[Finding]:
    rule, survey = trial.rule, trial.settings.survey
    if rule.kind != "pid" or not trial.model.harvest or is_stable(rule, trial.model, survey):
        return []
    message = (
        f'With its gains, the rule "{name}" cannot hold the stock steady at the starting harvest '
        "rate, even without chance. Try other values of kp, ki and kd."
    )
    return [Finding("pid_unstable", "doubted", message, 1)]


def _untuned(name: str, tuned: Tuned) -> list[Finding]:
    if tuned.reached:
        return []
    asked, (low, high) = tuned.asked, map(plain, tuned.asked.between)
    side = "above" if tuned.chosen.risk > asked.risk else "within"
    message = (
        f'The rule "{name}" could not be tuned: its risk is {side} {100 * asked.risk:g}% with a '
        f"{asked.parameter} of both {low} and {high}. It runs with {plain(tuned.chosen.value)}. "
        "Try another range, or another parameter."
    )
    return [Finding("not_tuned", "doubted", message, 1)]
