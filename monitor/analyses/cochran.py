"""Cochran's Q: whether several series differ in trend."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from monitor.analyses.outcome import Outcome
from monitor.analyses.tables import by_year, complete_block, left_out_note
from monitor.analyses.trend import FEWEST_VALUES
from monitor.data.arrays import Floats, divide_or_nan


@dataclass(frozen=True)
class Cochran(Outcome):
    """`marks` is 1 where a value speaks for a fall. `count` is the number of years used."""

    df: int = 0
    marks: pd.DataFrame = field(default_factory=pd.DataFrame)


def cochran_test(table: pd.DataFrame) -> Cochran:
    """Whether the columns of a table indexed by year differ in trend, not whether there is one.

    Marks are those of the binomial test, in the years that the series share. Each median is over
    all of the series' own years.

    >>> table = pd.DataFrame({"up": range(8), "down": range(8, 0, -1)}, index=range(2001, 2009))
    >>> cochran_test(table).statistic
    8.0
    """
    from scipy.special import chdtrc

    table = by_year(table)
    block, left_out = complete_block(table, FEWEST_VALUES)
    if block.empty:
        return Cochran("cochran", 0, note="fewer than 2 varying series share 3 years")
    above = block > table[block.columns].median()
    marks = above.eq(block.index <= np.median(block.index), axis="index").astype(int)
    q, df = cochran_q(marks.to_numpy()), block.shape[1] - 1
    q = 0.0 if np.isnan(q) else q  # the series agree in every year
    return Cochran(
        "cochran", len(block), q, float(chdtrc(df, q)), left_out_note(left_out), df, marks
    )


def cochran_q(marks: Floats) -> float:
    """Q of a years × series table of 0 and 1."""
    size, totals, yearly = marks.shape[1], marks.sum(axis=0), marks.sum(axis=1)
    between = size * (size - 1) * ((totals - totals.mean()) ** 2).sum()
    return float(divide_or_nan(between, size * yearly.sum() - (yearly**2).sum()))
