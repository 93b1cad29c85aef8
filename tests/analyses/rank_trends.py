"""The arithmetic of `theil_sen` on many series at once, for the comparison with peers."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.analyses.kendall import _columns, _note
from monitor.analyses.trend import FEWEST_VALUES, as_floats, calendar_years


def rank_trends(years: ArrayLike, values: ArrayLike, *, alpha: float = 0.05) -> pd.DataFrame:
    """`mann_kendall` and `theil_sen` for many series at once, each a row of `values`.

    Each series may have its own gaps. The columns are `count`, `statistic`, `variance`, `z`, `tau`,
    `p_value` (two-sided), `slope`, `lower`, `upper`, `sign` and `note`.

    >>> rank_trends(range(5), [[1, 2, 3, 4, 5], [8, np.nan, 4, 2, 0]])["slope"].tolist()
    [1.0, -2.0]
    """
    time, rows = calendar_years(years), as_floats(values)
    if rows.ndim != 2 or rows.shape[1] != len(time):
        raise ValueError("there must be a row for each series and a column for each year")
    order = np.argsort(time)
    rows = np.where(np.isfinite(rows), rows, np.nan)[:, order]
    # Padding gives even an empty series one pair, so that it needs no path of its own.
    time = np.append(time[order], time.max(initial=0) + np.array([1, 2]))[: max(len(time), 2)]
    rows = np.pad(rows, ((0, 0), (0, len(time) - rows.shape[1])), constant_values=np.nan)
    columns = _columns(time, rows, alpha)
    high, low = np.fmax.reduce(rows, axis=1), np.fmin.reduce(rows, axis=1)
    short = columns["count"] < FEWEST_VALUES
    constant = ~short & (high - low <= 1e-12 * np.maximum(high, -low))
    for name, cells in columns.items():
        if name != "count":
            cells[short] = np.nan
            cells[constant] = 0.0 if name in ("slope", "sign") else np.nan
    counts = columns["count"].astype(int)
    noted = (columns[name].tolist() for name in ("slope", "lower", "upper", "sign"))
    each = zip(counts.tolist(), *noted, strict=True)
    found = [_note(n, slope, low, high, sign, alpha) for n, slope, low, high, sign in each]
    notes = np.where(constant, "constant", found)
    index = values.index if isinstance(values, pd.DataFrame) else None
    return pd.DataFrame({**columns, "count": counts, "note": notes}, index=index)
