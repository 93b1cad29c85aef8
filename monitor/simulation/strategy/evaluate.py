"""Comparing a scenario's rules."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.data.findings import Choice, Finding
from monitor.data.text import counted, listed, plain
from monitor.fitting.intervals import Fan
from monitor.models.methods import method_title
from monitor.runtime.executors import Workers
from monitor.runtime.progress import Progress
from monitor.simulation.strategy.functions import Function
from monitor.simulation.strategy.gains import is_stable, oscillation
from monitor.simulation.strategy.loop import Trial
from monitor.simulation.strategy.model import Model
from monitor.simulation.strategy.rule_settings import RuleSettings
from monitor.simulation.strategy.running import tallies
from monitor.simulation.strategy.settings import KeyedError, StrategySettings
from monitor.simulation.strategy.settling import check_scenario, settled
from monitor.simulation.strategy.statistics import Estimate, Tally, statistics
from monitor.simulation.strategy.tuning import Tuned, tune, with_value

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
    model: Model
    years: Ints
    outcomes: dict[str, Outcome]
    choices: tuple[Choice, ...]
    findings: tuple[Finding, ...]


def prepare(
    settings: StrategySettings, model: Model, functions: Mapping[str, Function]
) -> tuple[dict[str, Trial], list[Choice]]:
    """A trial for each rule, of which nothing is left open but what is to be tuned to a risk."""
    check_scenario(settings, model)
    trials, choices = {}, []
    for name, given in settings.rules.items():
        rule, filled = settled(name, given, settings, model)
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
    trials, tuned, choices, findings = dict(trials), {}, [], []
    for name, trial in trials.items():
        if asked := trial.rule.tune:
            found = tuned[name] = tune(f"Tuning {name}", trial, asked, workers, progress)
            trials[name] = with_value(trial, asked.parameter, found.chosen.value)
            findings += _untuned(name, found)
        findings += _unstable(name, trials[name])
    model, settings = trial.model, trial.settings
    years, outcomes = model.first_year + np.arange(settings.years), {}
    for name, tally, scores in compare(trials, workers, progress):
        fans = {quantity: Fan.of(years, paths) for quantity, paths in tally.paths.items()}
        rule, catches = trials[name].rule, tally.scores["catch"]
        outcomes[name] = Outcome(rule, scores, fans, tally.risks, catches, tuned.get(name))
        findings += held(name, rule, scores, tally.failure)
    findings += _unheard_of(outcomes, model)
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


def compare(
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
    name: str, rule: RuleSettings, settings: StrategySettings, model: Model, choices: list[Choice]
) -> RuleSettings:
    if not (edge := oscillation(rule, model, settings.survey)):
        problem = "cannot be tuned: no gain turns a steady TAC into one that keeps swinging."
        raise KeyedError(f"rules.{name}", problem, "Give kp, ki and kd.")
    words = listed(f"{key} {plain(value)}" for key, value in edge.gains.items())
    reason = f"a kp of {plain(edge.gain)} alone gives lasting swings of {edge.period:.1f} years"
    choices.append(Choice(f"rules.{name}.kp", f"Gains for {name}", words, True, reason))
    return rule.model_copy(update=edge.gains)


def _unheard_of(outcomes: Mapping[str, Outcome], model: Model) -> list[Finding]:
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
