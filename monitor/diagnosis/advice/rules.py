"""The constants of the ICES category 3 rules, and what the lengths of a catch say."""

from typing import Literal

import numpy as np
import pandas as pd

# The constants and small formulas of the ICES rules, as the R package cat3advice applies them.

Rule = Literal["rfb", "rb", "chr"]

RFB_BELOW_K = 0.32
CHR_BELOW_K = 0.45
LARGEST_CUT, LARGEST_RISE = 0.7, 1.2
YEARS_VALID = {"rfb": 2, "rb": 2, "chr": 1}


def rule_for_growth(growth_k: float) -> Rule:
    """The rule for a stock with catches and lengths, by its von Bertalanffy k per year.

    >>> [rule_for_growth(k) for k in (0.31, 0.32, 0.45)]
    ['rfb', 'chr', 'rb']
    """
    return "rfb" if growth_k < RFB_BELOW_K else "chr" if growth_k < CHR_BELOW_K else "rb"


def default_multiplier(rule: Rule, growth_k: float | None) -> float:
    """The precautionary multiplier m.

    >>> [default_multiplier("rfb", k) for k in (0.19, 0.2)], default_multiplier("chr", 0.4)
    ([0.95, 0.9], 0.5)
    """
    if rule != "rfb":
        return 0.5
    return 0.95 if growth_k is not None and growth_k < 0.2 else 0.9


def stabilised(ratio: float, safeguard: float) -> float:
    """New advice over old after the stability clause, which lapses below the trigger.

    >>> stabilised(0.4, 1.0), stabilised(1.5, 1.0), stabilised(0.4, 0.99)
    (0.7, 1.2, 0.4)
    """
    return min(max(ratio, LARGEST_CUT), LARGEST_RISE) if safeguard >= 1 else ratio


# What the lengths of a catch say. `numbers` is always a series indexed by rising length.

# Lengths and shares that are equal on paper must compare as equal after a change of unit.
_SLACK = 1e-9

CRITERIA = {
    "lc_over_lmat": 1.0,
    "l25_over_lmat": 1.0,
    "lmax5_over_linf": 0.8,
    "pmega": 0.3,
    "lmean_over_lopt": 0.9,
    "lmean_over_lfm": 1.0,
}
"""The level above which each length-based indicator is good."""


def first_capture(numbers: pd.Series) -> float:
    """Lc: the smallest class with at least half the numbers of the fullest.

    >>> first_capture(pd.Series([4, 1, 5, 10], index=[10, 20, 30, 40]))
    30.0
    """
    return float(numbers.index[numbers >= numbers.max() / 2][0])


def mean_length(numbers: pd.Series, lc: float) -> float:
    """The mean length from `lc` upwards, or NaN if there are no such fish."""
    kept = numbers[numbers.index >= lc - _SLACK]
    return float(np.average(kept.index, weights=kept)) if kept.sum() > 0 else np.nan


def target_length(lc: float, linf: float, m_over_k: float = 1.5) -> float:
    """The mean length above `lc` that fishing at F = M would give.

    >>> target_length(264.0, 585.0)
    344.25
    """
    return (linf + 2 * m_over_k * lc) / (1 + 2 * m_over_k)


def length_indicators(
    numbers: pd.DataFrame, linf: float | None, lmat: float | None, m_over_k: float = 1.5
) -> pd.DataFrame:
    """The ICES length-based indicators by year, from years × class midpoints.

    Lengths keep their unit. What needs a missing `linf` or `lmat` is NaN.
    """
    linf, lmat = linf or np.nan, lmat or np.nan
    optimum = 3 * linf / (3 + m_over_k)
    rows = []
    for _, fish in numbers.iterrows():
        lengths, shares = fish.index.to_numpy(), fish.to_numpy() / fish.sum()
        below = shares.cumsum()
        lc = first_capture(fish)
        l25, l95 = lengths[np.searchsorted(below, [0.25 - _SLACK, 0.95 - _SLACK])]
        lmax5 = np.average(lengths, weights=np.clip(below - 0.95, 0, shares))
        pmega = shares[lengths >= 1.1 * optimum - _SLACK].sum() if linf > 0 else np.nan
        rows.append((lc, l25, l95, lmax5, mean_length(fish, lc), pmega))
    columns = ["lc", "l25", "l95", "lmax5", "lmean", "pmega"]
    table = pd.DataFrame(rows, numbers.index, columns, dtype=float)
    return table.assign(
        lc_over_lmat=table["lc"] / lmat,
        l25_over_lmat=table["l25"] / lmat,
        lmax5_over_linf=table["lmax5"] / linf,
        lmean_over_lopt=table["lmean"] / optimum,
        lmean_over_lfm=table["lmean"] / [target_length(lc, linf, m_over_k) for lc in table["lc"]],
    )


def is_good(name: str, value: float) -> bool:
    """Whether an indicator meets its criterion when rounded to two decimals, as ICES does.

    >>> is_good("lmean_over_lfm", 0.996), is_good("lc_over_lmat", 1.004)
    (True, False)
    """
    shown = round(value, 2)
    return shown >= CRITERIA[name] if name == "lmean_over_lfm" else shown > CRITERIA[name]
