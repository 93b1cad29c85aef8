"""Tables of several series, and the choice of a complete block from one with holes."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from monitor.analyses.trend import calendar_years, is_constant


def numbers(table: pd.DataFrame) -> pd.DataFrame:
    """The table as floats in the order of its index, with NaN for anything not finite."""
    if not table.columns.is_unique:
        raise ValueError("a column is given twice")
    if any(str(name).strip().casefold() == "year" for name in table.columns):
        raise ValueError('the year must be the index, not a column: use table.set_index("year")')
    cells = table.to_numpy(dtype=np.float64, na_value=np.nan)
    clean = np.where(np.isfinite(cells), cells, np.nan)
    return pd.DataFrame(clean, table.index, table.columns).sort_index()


def by_year(table: pd.DataFrame) -> pd.DataFrame:
    """As `numbers`, for a table indexed by year."""
    index = pd.Index(calendar_years(table.index).astype(int), name="year")
    return numbers(table.set_axis(index))


def complete_block(
    table: pd.DataFrame, fewest_rows: int, where: str = "years"
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The rows and varying columns without holes that keep the most cells, and why columns went.

    Columns are given up one at a time, the one with most holes first, and the best stage is
    kept. So a single missing value costs its row, and a series that starts late costs its column.
    The block is empty if no two columns share `fewest_rows` rows.
    """
    cells, counts = table.to_numpy(), table.count().to_numpy()
    present = ~np.isnan(cells)
    reasons = {}
    for place, count in enumerate(counts):
        if count < fewest_rows:
            reasons[place] = f"fewer than {fewest_rows} values in the {where}"
        elif is_constant(cells[present[:, place], place]):
            reasons[place] = f"constant in the {where}"
    usable = [int(place) for place in np.argsort(-counts, kind="stable") if place not in reasons]
    rows: list[int] = []
    columns: list[int] = []
    for size in range(len(usable), 1, -1):
        whole = np.flatnonzero(present[:, usable[:size]].all(axis=1)).tolist()
        if len(whole) >= fewest_rows:
            varying = sorted(p for p in usable[:size] if not is_constant(cells[whole, p]))
            if len(varying) > 1 and len(whole) * len(varying) > len(rows) * len(columns):
                rows, columns = whole, varying
    for place in usable:
        if columns and place not in columns:
            flat = present[rows, place].all() and is_constant(cells[rows, place])
            reasons[place] = (
                "constant in the years used" if flat else f"missing in too many {where}"
            )
    left_out = {str(table.columns[place]): reasons[place] for place in sorted(reasons)}
    return table.iloc[rows, columns], left_out


def listed(names: Iterable[object]) -> str:
    return ", ".join(map(str, names))


def left_out_note(left_out: dict[str, str]) -> str:
    return "; ".join(f"{name} left out: {reason}" for name, reason in left_out.items())
