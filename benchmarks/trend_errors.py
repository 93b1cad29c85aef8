"""How often each trend method fires on no change, and how often it finds a real fall.

Prints the tables of docs/methods.md. The noise is normal, with standard deviation 1.
"""

import sys
from collections.abc import Callable

import numpy as np

from monitor import analyses as a

SEED = 2026  # the defaults were chosen on other draws
ALPHA = 0.05
CELLS = [(count, rho) for rho in (0.0, 0.4) for count in (10, 20, 30)]

Method = Callable[[np.ndarray, np.ndarray], int | None]


def signed(test: Callable, **options: object) -> Method:
    """A two-sided test as a call of -1, 0 or +1, in the direction of the least-squares slope."""

    def call(years: np.ndarray, values: np.ndarray) -> int:
        slope = (years - years.mean()) @ values
        return int(np.sign(slope)) if test(years, values, **options).p_value <= ALPHA else 0

    return call


WHOLE: dict[str, Method] = {
    "**`long_term_trend`**": lambda t, y: a.long_term_trend(t, y).sign,
    "`long_term_trend`, se 1": lambda t, y: a.long_term_trend(t, y, se=1.0).sign,
    "`linear_trend`": lambda t, y: a.linear_trend(t, y).sign,
    "`smooth_series().whole`": lambda t, y: a.smooth_series(t, y).whole.sign,
    "`mann_kendall`, `theil_sen`": signed(a.mann_kendall),
    "`mann_kendall`, autocorrelated": signed(a.mann_kendall, autocorrelated=True),
    "`spearman_test`": signed(a.spearman_test),
    "`jonckheere_test`, one value a year": signed(a.jonckheere_test),
    "`binomial_test`": signed(a.binomial_test),
    "`binomial_test`, published form": signed(a.binomial_test, form="published"),
    "`permutation_test`": signed(a.permutation_test, draws=1999),
    "`bootstrap_trend`": lambda t, y: a.bootstrap_trend(t, y, draws=399).sign,
    "`pettitt_test`": signed(a.pettitt_test),
}
RECENT: dict[str, Method] = {
    "**`recent_trend`**": lambda t, y: a.recent_trend(t, y).sign,
    "`recent_trend`, se 0.1": lambda t, y: a.recent_trend(t, y, se=0.1).sign,
    "`recent_trend`, se 1": lambda t, y: a.recent_trend(t, y, se=1.0).sign,
    "Decision rule, se 0.3": lambda t, y: a.smooth_series(t, y, se=0.3).decision,
    "Decision rule, se 0.3, no guard": lambda t, y: (
        a.smooth_series(t, y, se=0.3, guard=False).decision
    ),
    "`linear_trend`": lambda t, y: a.linear_trend(t[-5:], y[-5:]).sign,
    "`theil_sen`": lambda t, y: a.theil_sen(t[-5:], y[-5:]).sign,
}


def noise(series: int, count: int, rho: float) -> np.ndarray:
    values = np.random.default_rng([SEED, count]).normal(size=(series, count))
    for year in range(1, count):
        values[:, year] = rho * values[:, year - 1] + np.sqrt(1 - rho**2) * values[:, year]
    return values


def calls(method: Method, values: np.ndarray) -> np.ndarray:
    years = np.arange(2001, 2001 + values.shape[1])
    return np.array([method(years, row) or 0 for row in values])


def fires(method: Method, values: np.ndarray) -> str:
    return f"{100 * (calls(method, values) != 0).mean():.1f}"


def finds(method: Method, values: np.ndarray) -> str:
    return f"{100 * (calls(method, values) == -1).mean():.0f}"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*names: str) -> None:
    row(*names)
    print("|---" * len(names) + "|")


def main_table(series: int) -> None:
    header("Method", "Window", *(f"{count} years, r = {rho:g}" for count, rho in CELLS))
    for window, methods in (("All", WHOLE), ("Recent", RECENT)):
        for name, method in methods.items():
            cells = []
            for count, rho in CELLS:
                fall = np.linspace(0, 2, count) if window == "All" else np.arange(count)
                values = noise(series, count, rho)
                cells.append(f"{fires(method, values)} / {finds(method, values[::2] - fall)}")
            row(name, window, *cells)


def power_kept(series: int) -> None:
    """Least squares is given the threshold at which it errs as often as the default does."""
    still, years = noise(series, 30, 0.4), np.arange(30)

    def p_values(test: Callable, values: np.ndarray) -> np.ndarray:
        return np.array([test(years, one).p_value for one in values])

    error = (p_values(a.long_term_trend, still) <= ALPHA).mean()
    threshold = np.quantile(p_values(a.linear_trend, still), error)
    print(f"\nAt an error rate of {error:.1%}, 30 years, autocorrelation 0.4:")
    for fall in (1, 2, 3):
        values = still - np.linspace(0, fall, 30)
        ours = (p_values(a.long_term_trend, values) <= ALPHA).mean()
        theirs = (p_values(a.linear_trend, values) <= threshold).mean()
        print(f"fall of {fall} SD: {ours:.0%} against {theirs:.0%}, or {ours / theirs:.0%} of it")


def harder_cases(series: int) -> None:
    years, still = np.arange(30), noise(series, 30, 0.0)
    print("\nOn 30 years:")
    for name in ("**`recent_trend`**", "Decision rule, se 0.3", "`linear_trend`"):
        late = finds(RECENT[name], still - np.maximum(years - 25, 0))
        ended = fires(RECENT[name], still - np.minimum(years, 24) / 2)
        print(f"{name}: finds a fall of the last 5 years alone {late}%, fires after one {ended}%")
    for name in ("**`long_term_trend`**", "`linear_trend`"):
        print(f"{name}: fires at autocorrelation 0.7 {fires(WHOLE[name], noise(series, 30, 0.7))}%")
        for size, ago in ((4, 3), (4, 5), (8, 3)):
            found = finds(WHOLE[name], still - size * (years >= 30 - ago))
            print(f"  finds a collapse of {size} SD in the last {ago} years {found}%")
    print("\n`recent_trend` on uncorrelated noise, by number of years:")
    for count in (5, 7, 8, 12, 15):
        values, method = noise(series, count, 0.0), RECENT["**`recent_trend`**"]
        print(f"{count}: fires {fires(method, values)}%, if lognormal", end=" ")
        print(f"{fires(method, np.exp(values))}%")


if __name__ == "__main__":
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    main_table(size)
    power_kept(size)
    harder_cases(size)
