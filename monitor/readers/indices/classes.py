"""One survey's values as years × ages, or as years × length classes."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.findings import Finding
from monitor.data.text import counted, year_ranges
from monitor.readers.tables.table import Table

_MOST_CLASSES = 2000
_RUN_OF_WIDER = 4


def at_age(cells: pd.DataFrame, rows: Table, name: str) -> tuple[pd.DataFrame, bool]:
    """The table, from the youngest age with a value to the oldest, and whether that is marked +."""
    given = cells.dropna(subset="value")
    if given.empty:
        return pd.DataFrame(), False
    first, last = int(given["class"].min()), int(given["class"].max())
    plus = bool(given["plus"].any())
    if plus and not (odd := given[given["plus"] != (given["class"] == last)]).empty:
        raise rows.error(
            int(odd["row"].iloc[0]),
            f"{name} has a plus group, but not always at its oldest age, {last}, and there alone.",
            "Give it the same plus group in every year, adding up the older ages.",
        )
    table = cells.astype({"class": int}).pivot_table("value", "year", "class", dropna=False)
    return table.reindex(columns=pd.Index(list(range(first, last + 1)), name="age")), plus


def at_length(cells: pd.DataFrame, rows: Table, name: str, findings: list[Finding]) -> pd.DataFrame:
    """A class that a year has no row for held no fish. One whose value is blank is missing."""
    if cells["value"].isna().all():
        return pd.DataFrame()
    first = int(cells["row"].min())
    edges = _edges(np.unique(cells["class"]), rows, first, name, findings)
    marked = cells.fillna({"value": -1}).pivot_table("value", "year", "class")
    marked = marked.reindex(columns=pd.Index(edges, name="length"))
    absent = marked.isna().to_numpy() & (marked >= 0).any(axis=1).to_numpy()[:, None]
    if count := int(absent.sum()):
        years = tuple(marked.index[absent.any(axis=1)].tolist())
        message = (
            f"{name} leaves out {counted(count, 'length class', 'length classes')} "
            f"({year_ranges(years)}), taken to hold no fish."
        )
        findings.append(
            Finding("lengths_absent", "filled", message, count, rows.place(first), years)
        )
    return marked.where(marked >= 0).mask(absent, 0.0)


def _edges(given: Floats, rows: Table, row: int, name: str, findings: list[Finding]) -> Floats:
    if len(given) == 1:
        return given
    width = round(float(np.diff(given).min()), 4)
    steps = np.diff(given) / width
    runs = np.split(steps, np.flatnonzero(~np.isclose(steps[1:], steps[:-1])) + 1)
    wider = any(len(run) >= _RUN_OF_WIDER and run[0] > 1.5 for run in runs)
    if wider or not np.allclose(steps, steps.round()) or steps.sum() > _MOST_CLASSES:
        raise rows.error(
            row,
            f"the length classes of {name} are not all {width:g} cm wide, as the narrowest is.",
            "Give classes of one width, with 0 for those that held no fish.",
        )
    if np.isclose(given[0] / width % 1, 0.5):
        message = f"The lengths of {name} were read as lower edges, though they look like middles."
        findings.append(Finding("lengths_centred", "doubted", message, len(given), rows.place(row)))
    edges: Floats = (given[0] + width * np.arange(round(steps.sum()) + 1)).round(4)
    edges[np.r_[0, steps.round().cumsum()].astype(int)] = given
    return edges
