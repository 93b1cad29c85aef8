"""The test of Dietz and Killeen (1981) for a trend in any of several correlated series."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from monitor.analyses.outcome import Outcome, midranks
from monitor.analyses.tables import by_year, complete_block, left_out_note
from monitor.analyses.trend import FEWEST_VALUES

CONTRIBUTING_Z = 1.64


@dataclass(frozen=True)
class DietzKilleen(Outcome):
    """`series` has each one's Mann-Kendall `k`, its `se`, `z` and whether it `contributes`.

    The matrices are the manual's: `concordance` of each pair, `covariance` of their K, and
    `rank_correlation` (not corrected for ties). `count` is the number of years used.
    """

    df: int = 0
    series: pd.DataFrame = field(default_factory=pd.DataFrame)
    concordance: pd.DataFrame = field(default_factory=pd.DataFrame)
    covariance: pd.DataFrame = field(default_factory=pd.DataFrame)
    rank_correlation: pd.DataFrame = field(default_factory=pd.DataFrame)


def dietz_killeen_test(table: pd.DataFrame) -> DietzKilleen:
    """Combine the Mann-Kendall tests of the columns of a table indexed by year, in any direction.

    Series that repeat each other count once: the degrees of freedom are the covariance's rank.

    >>> table = pd.DataFrame({"a": range(12), "b": [3, 1, 2] * 4}, index=range(2001, 2013))
    >>> dietz_killeen_test(table).series["contributes"].tolist()
    [True, False]
    """
    from scipy.special import chdtrc

    block, left_out = complete_block(by_year(table), FEWEST_VALUES)
    if block.empty:
        return DietzKilleen("dietz_killeen", 0, note="fewer than 2 varying series share 3 years")
    rows, count, names = block.to_numpy().T, len(block), block.columns
    early, late = np.triu_indices(count, 1)
    signs = np.sign(rows[:, late] - rows[:, early])
    k, concordance = signs.sum(axis=1), signs @ signs.T
    ranks = midranks(rows) - (count + 1) / 2
    products = ranks @ ranks.T
    covariance = (concordance + 4 * products) / 3
    sizes, axes = np.linalg.eigh(covariance)
    real = sizes > 1e-10 * sizes[-1]
    statistic, df = float(((k @ axes[:, real]) ** 2 / sizes[real]).sum()), int(real.sum())
    se = np.sqrt(np.diag(covariance))
    series = {"k": k, "se": se, "z": k / se, "contributes": np.abs(k / se) > CONTRIBUTING_Z}
    notes = [left_out_note(left_out), "little power with so many series" * (2 * df > count)]
    return DietzKilleen(
        *("dietz_killeen", count, statistic, float(chdtrc(df, statistic))),
        note="; ".join(filter(None, notes)),
        df=df,
        series=pd.DataFrame(series, index=names),
        concordance=pd.DataFrame(concordance, names, names),
        covariance=pd.DataFrame(covariance, names, names),
        rank_correlation=pd.DataFrame(12 * products / (count**3 - count), names, names),
    )
