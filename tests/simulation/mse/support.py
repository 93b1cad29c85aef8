"""Small scenarios, and their parts."""

import numpy as np

from monitor.simulation.mse.conditioning import from_life_history
from monitor.simulation.mse.evaluate import prepare
from monitor.simulation.mse.loop import run
from monitor.simulation.mse.operating_model import Seen
from monitor.simulation.mse.settings import StrategySettings

HAKE = {
    "years": 8,
    "iterations": 20,
    "stock": {
        "ages": [1, 8],
        "linf_cm": 88,
        "k": 0.15,
        "length_weight": [0.005, 3.1],
        "natural_mortality": 0.3,
        "maturity_length_cm": [36, 5],
        "selection_length_cm": [28, 6],
        "seasons": [0, 1],
        "start_harvest_rate": 0.15,
    },
    "recruitment": {"recruits": 1e5},
    "rules": {"ratio": {}},
}
CALM = {"recruitment": {"log_sd": 0}, "survey": {"cv": 0}}


def scenario(base=HAKE, **changes):
    """Sections are merged, apart from the rules. None removes a key."""
    merged = dict(base)
    for key, value in changes.items():
        if isinstance(value, dict) and key != "rules":
            value = {k: v for k, v in (base.get(key, {}) | value).items() if v is not None}
        merged[key] = value
    return merged


def trial_of(given, function=None):
    settings = StrategySettings.model_validate(given)
    name = next(iter(settings.rules))
    functions = {name: function} if function else {}
    return prepare(settings, from_life_history(settings)[0], functions)[0][name]


def watched(given, **rule):
    """The last observations that a constant TAC's rule is shown, the true paths, and the trial."""
    shown = []

    def watch(seen):
        shown.append(seen)
        return seen.tac

    trial = trial_of(given | {"rules": {"watch": {"kind": "function", **rule}}}, watch)
    paths = run(trial, 0, trial.settings.iterations)
    return shown[-1], paths.values, trial


def seen_of(index=(1.0, 1.0), tac=1000.0, **given):
    """One iteration."""
    arrays = {name: np.array([values]) for name, values in given.items()}
    blank = dict.fromkeys(
        ("recruits", "alarm", "catch", "mean_length", "at_age", "catch_at_age", "z")
    )
    return Seen(
        np.arange(len(index)), np.array([1, 2]), np.array([tac]), np.array([index], float),
        **blank | arrays,
    )  # fmt: skip
