"""Setting one parameter of a rule so that it just keeps to a stated risk."""

from dataclasses import dataclass, replace

from monitor.runtime.executors import Workers
from monitor.runtime.progress import Progress
from monitor.simulation.strategy.loop import Trial
from monitor.simulation.strategy.rule_settings import TuneSettings
from monitor.simulation.strategy.running import tallies
from monitor.simulation.strategy.statistics import statistics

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


def with_value(trial: Trial, parameter: str, value: float) -> Trial:
    return replace(trial, rule=trial.rule.model_copy(update={parameter: value}))


def tune(
    label: str, trial: Trial, asked: TuneSettings, workers: Workers, progress: Progress
) -> Tuned:
    """By halving, with the same draws at each step. The value is on the safe side."""
    tried: list[Tried] = []

    def attempt(value: float) -> Tried:
        (found,) = tallies([(label, with_value(trial, asked.parameter, value))], workers, progress)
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
