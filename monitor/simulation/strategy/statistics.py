"""How a rule performed, with the error that comes from the finite number of iterations."""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan
from monitor.fitting.intervals import NORMAL
from monitor.simulation.strategy.loop import QUANTITIES, Paths

FAN_ITERATIONS = 5000
"""Only so many are kept whole."""
_NO_CATCH = 1e-6

Estimate = tuple[float, float]
"""A value and its Monte Carlo standard error."""


@dataclass(frozen=True, eq=False)
class Tally:
    """`scores` has a value for each iteration, and `below` counts them by year."""

    scores: dict[str, Floats]
    below: Floats
    paths: dict[str, Floats]
    failure: str

    @property
    def risks(self) -> Floats:
        return self.below / len(self.scores["risk"])


def tally(paths: Paths, blim: float, kept: int) -> Tally:
    values = paths.values
    below = values["ssb"] < blim
    recovered = ~below.all(axis=1)
    scores = {
        "risk_ever": 1.0 * below.any(axis=1),
        "risk": below.mean(axis=1),
        "risk_final": 1.0 * below[:, -1],
        "recovery_years": np.where(recovered, below.argmin(axis=1), np.nan),
        "never_recovers": 1.0 - recovered,
        "ssb_final": values["ssb"][:, -1].copy(),
        "catch": values["catch"].mean(axis=1),
        "catch_sd_within": values["catch"].std(axis=1, ddof=1),
        "shortfall": values["short"].mean(axis=1),
        "closure": (values["tac"] == 0).mean(axis=1),
        "held": _row_means(values["held"]),
        "alarm": _row_means(values["alarm"]),
    }
    for name in ("catch", "tac"):
        before = np.where(values[name][:, :-1] > _NO_CATCH, values[name][:, :-1], np.nan)
        changes = 100 * np.abs(values[name][:, 1:] - before) / before
        mean, count = _row_means(changes), (~np.isnan(changes)).sum(axis=1)
        squares = np.nansum((changes - mean[:, None]) ** 2, axis=1)
        scores[f"{name}_change_pct"] = mean
        scores[f"{name}_change_sd"] = np.sqrt(divide_or_nan(squares, np.maximum(count - 1, 0)))
        scores[f"{name}_changes_skipped"] = np.isnan(changes).mean(axis=1)
    whole = {name: values[name][: max(kept, 0)].copy() for name in QUANTITIES}
    return Tally(scores, below.sum(axis=0), whole, paths.failure)


def joined(parts: list[Tally]) -> Tally:
    return Tally(
        {name: np.concatenate([part.scores[name] for part in parts]) for name in parts[0].scores},
        np.sum([part.below for part in parts], axis=0),
        {name: np.concatenate([part.paths[name] for part in parts]) for name in QUANTITIES},
        next((part.failure for part in parts if part.failure), ""),
    )


def statistics(found: Tally, first: Tally | None = None) -> dict[str, Estimate]:
    """Differences are from the `first` rule, iteration by iteration."""
    scores, highest = found.scores, float(found.risks.max())
    result = {name: mean(each) for name, each in scores.items() if name != "ssb_final"}
    count = len(scores["risk"])
    error = np.sqrt(highest * (1 - highest) / (count - 1)) if count > 1 else np.nan
    result["risk_highest"] = highest, float(error)
    for name in ("recovery_years", "ssb_final", "catch", "catch_change_pct", "tac_change_pct"):
        result[f"median_{name}"] = median(scores[name])
    result["catch_sd_between"] = deviation(scores["catch"])
    for name in ("risk", "catch") if first else ():
        result[f"{name}_difference"] = mean(scores[name] - (first or found).scores[name])
    return result


def mean(values: Floats) -> Estimate:
    """
    >>> mean(np.array([1.0, 3.0, np.nan]))
    (2.0, 1.0)
    """
    if len(values := values[~np.isnan(values)]) < 2:
        return float(values[0]) if len(values) else np.nan, np.nan
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


def median(values: Floats) -> Estimate:
    """Its error is from the ranks that hold the median 95 times in 100."""
    if len(values := values[~np.isnan(values)]) < 2:
        return mean(values)
    reach = min(NORMAL / 2 / np.sqrt(len(values)), 0.5)
    low, middle, high = np.quantile(values, [0.5 - reach, 0.5, 0.5 + reach])
    return float(middle), float((high - low) / (2 * NORMAL))


def deviation(values: Floats) -> Estimate:
    if len(values) < 2:
        return np.nan, np.nan
    sd = float(values.std(ddof=1))
    return sd, mean((values - values.mean()) ** 2)[1] / (2 * sd) if sd else 0.0


def _row_means(values: Floats) -> Floats:
    return divide_or_nan(np.nansum(values, axis=1), (~np.isnan(values)).sum(axis=1))
