"""The false alarms and the power of the stock alarm on normal series, beside the manual's rule.

Prints the first tables of docs/status.md. Usage: false_alarms.py [RUNS]
"""

import sys

import numpy as np

from monitor.analyses.cusum import cusum, signals
from monitor.analyses.departure import Design, correlated_noise, departure

SEED = 2026  # neither the calibration's nor the one that the rule was chosen on
RHOS = (0.0, 0.3, 0.6)
CASES = [(7, 10, 0.3), (7, 10, 0.0), (7, 10, 0.6)] + [
    (series, years, cross) for cross in (0.3, 0.6) for series in (3, 20) for years in (6, 20)
]  # series, reference years, cross-correlation


def ours(values: np.ndarray, years: int) -> np.ndarray:
    """Runs × monitored years. This is what `monitor.stock_alarm` does to each run."""
    series = values.shape[1]
    found = departure(values, np.arange(values.shape[2]) < years, np.zeros(series))
    return found.score > Design(series, series, years, 0.1).limit


def manual(values: np.ndarray, years: int) -> np.ndarray:
    """Two signals at k = h = 1, of which one was there the year before."""
    usual = values[..., :years]
    z = (values - usual.mean(-1, keepdims=True)) / usual.std(-1, ddof=1, keepdims=True)
    cells = signals(*cusum(z, 1.0), 1.0)
    now, before = cells[..., years:], cells[..., years - 1 : -1]
    return ((now != 0).sum(axis=1) >= 2) & (now * before > 0).any(axis=1)


def noise(runs: int, series: int, years: int, rho: float, cross: float) -> np.ndarray:
    generator = np.random.default_rng([SEED, series, years, int(10 * rho), int(10 * cross)])
    return correlated_noise(generator, (runs, series, years + 10), rho, cross)


def percents(alarms: list[np.ndarray]) -> str:
    return " | ".join(f"{100 * each.any(axis=1).mean():.0f}%" for each in alarms)


if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 4000
    for rule, cases in ((ours, CASES), (manual, CASES[:1])):
        for series, years, cross in cases:
            alarms = [rule(noise(runs, series, years, rho, cross), years) for rho in RHOS]
            print(f"| {rule.__name__} | {series} | {years} | {cross} | {percents(alarms)} |")
    shift = 2.0 * (np.arange(7) < 3)[:, None] * (np.arange(20) >= 13)
    for rule in (ours, manual):
        alarms = [rule(noise(runs, 7, 10, rho, 0.3) - shift, 10)[:, 3:8] for rho in RHOS]
        print(f"| {rule.__name__}, 3 of 7 shift by 2 SD | {percents(alarms)} |")
