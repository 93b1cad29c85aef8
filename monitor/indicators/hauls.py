"""Hauls and fish as plain record arrays, sums by group, and the record of what was done to them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from monitor.data.arrays import Floats, Ints
from monitor.data.findings import Action, Choice, Finding
from monitor.data.text import counted, year_ranges

# Look-ups and sums by group on plain arrays, where pandas would spend its time on overhead.


def places_in(names: pd.Series, known: pd.Series) -> Ints:
    """The place of each name among the known ones, or -1.

    >>> places_in(pd.Series(["b", "x", "b"]), pd.Series(["a", "b"])).tolist()
    [1, -1, 1]
    """
    wanted, among = (pa.array(each, pa.large_string()) for each in (names, known))
    return np.asarray(pc.index_in(wanted, value_set=among).fill_null(-1), dtype=np.int64)


def group_totals(values: ArrayLike, groups: ArrayLike) -> Floats:
    """For each row, the sum of its group's known values.

    >>> group_totals([1.0, 2.0, np.nan, 4.0], [2001, 2002, 2002, 2001]).tolist()
    [5.0, 2.0, 2.0, 5.0]
    """
    numbers, codes = np.asarray(values, dtype=np.float64), pd.factorize(np.asarray(groups))[0]
    return np.asarray(np.bincount(codes, np.where(np.isnan(numbers), 0.0, numbers))[codes], float)


def group_sizes(groups: ArrayLike) -> Ints:
    """For each row, the number of rows in its group."""
    codes = pd.factorize(np.asarray(groups))[0]
    return np.bincount(codes)[codes]


def haul_totals(values: ArrayLike, rows: pd.DataFrame, hauls: pd.DataFrame) -> Floats:
    """For each haul, the sum of the values of its rows, or NaN if it has none."""
    place = places_in(rows["haul_id"], hauls["haul_id"])
    # Pandas compensates for rounding, so hauls with equal catches stay tied.
    sums = pd.Series(np.asarray(values, dtype=np.float64)).groupby(place).sum()
    return np.array(sums.reindex(range(len(hauls))), dtype=np.float64)


def as_records(columns: Mapping[str, np.ndarray]) -> NDArray[np.void]:
    fields = np.dtype([(name, column.dtype) for name, column in columns.items()], align=True)
    records = np.zeros(len(next(iter(columns.values()))), fields)
    for name, column in columns.items():
        records[name] = column
    return records


# A species' hauls as a plain record array, which a loop over years reads faster than a frame.

Hauls = NDArray[np.void]
"""Beside the columns of `Catch.hauls` that indicators use they have `row`, the label there."""

_HAUL_COLUMNS = (
    "haul_id", "year", "stratum", "lon", "lat", "depth_m", "influence_area_nm2", "effort", "count",
    "weight_kg", "weighed_kg", "key_area", "present",
)  # fmt: skip


def as_hauls(hauls: pd.DataFrame) -> Hauls:
    columns = {name: hauls[name].to_numpy() for name in _HAUL_COLUMNS if name in hauls}
    return as_records(columns | {"row": hauls.index.to_numpy()})


def by_year(hauls: Hauls) -> dict[int, Hauls]:
    return {year: hauls[hauls["year"] == year] for year in np.unique(hauls["year"]).tolist()}


def has_key_areas(hauls: Hauls) -> bool:
    return "key_area" in (hauls.dtype.names or ())


# Measured and sampled fish as plain record arrays, which filter far faster than frames.

Fish = NDArray[np.void]
"""Rows of lengths or specimens. Beside the survey's columns they have `middle`, the midpoint of
the length class; `haul`, the label of the haul's row or -1; and `unit`, which a sample sets."""

_FISH_COLUMNS = (
    "year", "sex", "length_cm", "class_cm", "count", "age", "mature", "weight_kg", "gonad_kg",
    "stage_undecided", "key_area",
)  # fmt: skip


def midpoints(rows: pd.DataFrame) -> Floats:
    return np.asarray(rows["length_cm"].to_numpy() + rows["class_cm"].to_numpy() / 2)


def as_fish(rows: pd.DataFrame, hauls: pd.DataFrame) -> Fish:
    """The records of `rows`. Specimens also get `place`, a number for where they were taken."""
    columns = {name: rows[name].to_numpy() for name in _FISH_COLUMNS if name in rows}
    columns["sex"] = columns["sex"].astype("U1")
    columns["middle"], columns["unit"] = midpoints(rows), np.full(len(rows), -1)
    columns["haul"] = np.append(hauls.index, -1)[places_in(rows["haul_id"], hauls["haul_id"])]
    if "rectangle" in rows and len(rows):
        columns["place"] = rows.groupby(["vessel", "rectangle", "area"]).ngroup().to_numpy()
    return as_records(columns)


def having(fish: Fish, *fields: str) -> Fish:
    """The fish for which these are all known."""
    return fish[~np.isnan(sum(fish[field] for field in fields))]


def count_units(fish: Fish) -> int:
    return len(np.unique(fish["unit"]))


# Where each step notes what it chose and what it did to the data.


@dataclass
class Record:
    findings: list[Finding] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)

    def extend(self, other: "Record") -> None:
        self.findings += other.findings
        self.choices += other.choices

    def chose(
        self,
        key: str,
        label: str,
        value: str,
        assumed_because: str = "",
        setting: str | float | tuple[int, ...] | None = None,
    ) -> None:
        """Note a setting as used. Giving a reason marks it as assumed."""
        assumed = bool(assumed_because)
        self.choices.append(Choice(key, label, value, assumed, assumed_because, setting))

    def found(
        self,
        code: str,
        action: Action,
        rows: pd.DataFrame | Hauls,
        message: str,
        noun: str = "haul",
        grave: bool = False,
    ) -> None:
        """Note something about `rows`, if there are any. In `message`, "{}" becomes their count.

        >>> record = Record()
        >>> rows = pd.DataFrame({"year": [2001, 2002], "haul_id": ["a", "b"]})
        >>> record.found("deep", "dropped", rows, "Left out for depth: {}.")
        >>> record.findings[0].message
        'Left out for depth: 2 hauls (2001–2002).'
        """
        if not len(rows):
            return
        years = tuple(int(year) for year in np.unique(rows["year"]))
        count = round(rows["count"].sum()) if noun == "fish" else len(rows)
        cases = f"{counted(count, noun, 'fish' if noun == 'fish' else '')} ({year_ranges(years)})"
        first = next(iter(rows["haul_id"]))
        where = f"haul {first}" if first else ""
        self.findings.append(
            Finding(code, action, message.replace("{}", cases, 1), count, where, years, grave=grave)
        )

    def found_among(
        self, code: str, action: Action, rows: pd.DataFrame, marked: ArrayLike, message: str,
        noun: str = "haul", grave: bool = False,
    ) -> None:  # fmt: skip
        """As `found`, for the rows that are `marked`. Mostly there are none to pick out."""
        if (chosen := np.asarray(marked, dtype=np.bool_)).any():
            self.found(code, action, rows[chosen], message, noun, grave)

    def keep(self, hauls: pd.DataFrame, kept: pd.Series, code: str, why: str) -> pd.DataFrame:
        """The hauls that are `kept`, with a note of the others."""
        if kept.all():
            return hauls
        self.found(code, "dropped", hauls[~kept], f"Left out {why}: {{}}.")
        return hauls[kept]
