"""Values that a series cannot have, and errors that are not on the scale that they seem to be."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import pandas as pd

from monitor.data.catalogue import CATALOGUE
from monitor.data.errors import InputError
from monitor.fitting.intervals import NORMAL
from monitor.readers.series.headings import says_percent

Fault = tuple[pd.Series, str, str]
"""The faulty rows, what is wrong with one, and the remedy."""

_LOW_MARKS = (
    -1, -9, -9.9, -9.99, -99, -99.9, -99.99, -888, -999, -999.9, -8888, -9999, -9999.9, -32768,
    -99999, -999999,
)  # fmt: skip
_HIGH_MARKS = (999, 999.9, 8888, 9999, 9999.9, 99999, 999999, 9999999)
_NEVER_ZERO = (
    "mean_length", "length_p25", "length_median", "length_p75", "maturity_length", "mean_weight",
    "condition",
)  # fmt: skip
_NEVER_NEGATIVE = (
    *_NEVER_ZERO, "maturity_age", "inertia", "positive_area", "spreading_area", "equivalent_area",
    "patches",
)  # fmt: skip
_SHARES = (*(name for name, entry in CATALOGUE.items() if entry.unit == "share"), "isotropy")
_LARGEST = {"cg_lat": 90, "station_cg_lat": 90, "cg_lon": 360, "station_cg_lon": 360}
_LEAST_CV, _LARGEST_CV = 0.001, 5
"""Of an amount of fish, as a survey can estimate it."""


def check_values(rows: pd.DataFrame, logged: pd.Series, file: str) -> None:
    """Refuse the first value that cannot be. `logged` marks the rows of amounts."""
    value, name, series = rows["value"], rows["indicator"], [rows["indicator"], rows["group"]]
    unit = rows["unit"].str.casefold().where((rows["unit"] != "") & value.notna())
    whole = np.where(rows["unit"].map(says_percent), 100, 1)
    # A limit by normal theory may well be -1, and an error 999.
    marked = _marks(value, series) | (_marks(rows["lower"], series) & (rows["lower"] < -1))
    for error in ("se", "upper"):
        marked |= _marks(rows[error], series) & (rows[error] > 5 * value.abs())
    tiny = rows["cv_in_percent"].eq(True) & rows["cv"].between(0, 0.01, inclusive="neither")
    faults = (
        (rows.duplicated(["indicator", "group", "year"]), "is given twice",
         "Keep one row for each year. Give other surveys or seasons their own columns."),
        (value.notna() & (rows["year"] > date.today().year), "lies in the future",
         "Correct the year, or leave a forecast out with --as-of."),
        ((logged | name.isin(_NEVER_NEGATIVE)) & (value < 0), "is negative",
         "Correct it, or empty the cell if it means missing."),
        (marked, "has what looks like a mark for a missing value",
         "Empty the cell. If the number is real, change it by a trifle."),
        (name.isin(_NEVER_ZERO) & (value == 0), "is 0, which no fish can measure",
         "Empty the cell if no fish was caught or measured."),
        (name.isin(_SHARES) & ((value < 0) | (value > whole * 1.000001)), "is no possible share",
         'Give shares from 0 to 1, or from 0 to 100 under a heading that ends in "(%)".'),
        (value.abs() > name.map(_LARGEST), "is no possible position", "Give decimal degrees."),
        (unit.notna() & (unit != unit.groupby(series).transform("first")), "changes its unit",
         "Give all years of a series in one unit."),
        ((rows[["se", "cv", "log_se"]] < 0).any(axis=1), "has a negative error",
         "Correct it, or empty the cell."),
        (rows["cv"] > _LARGEST_CV, f"has a CV above {_LARGEST_CV}",
         'Give CVs as fractions, such as 0.2, or head a column of percentages "CV (%)".'),
        (tiny & (logged | ~name.isin(list(CATALOGUE))),
         "has a CV under 1%, which may be a fraction that is marked as per cent",
         'Give CVs as plain fractions under "cv", such as 0.15 for 15%.'),
        ((rows["lower"] > value) | (rows["upper"] < value), "lies outside its own limits",
         "Correct the value or its limits."),
    )  # fmt: skip
    _refuse(rows, faults, file)


def standard_errors(rows: pd.DataFrame, logged: pd.Series, file: str) -> pd.Series:
    """In the value's unit, from whichever error is given.

    Programs write "se" for the error of the logarithm too, and one has swapped the two. The limits
    or a second error show which is which.
    """
    value, series = rows["value"].where(rows["value"] > 0), [rows["indicator"], rows["group"]]

    def usual(numbers: pd.Series) -> pd.Series:
        return numbers.groupby(series).transform("median")

    def agree(one: pd.Series, other: pd.Series) -> pd.Series:
        return usual(one / other).between(2 / 3, 3 / 2)

    se, log_se = rows["se"], rows["log_se"]
    swapped = agree(log_se, se * value) & ~agree(se, log_se * value)
    se, log_se = se.mask(swapped, log_se), log_se.mask(swapped, se)
    reach = np.log((rows["upper"] / rows["lower"]).where(rows["lower"] > 0)) / (2 * NORMAL)
    stated = rows["cv"].fillna(log_se)
    relative = stated.fillna(reach)
    unlike = ~usual(se / (relative * value)).between(1 / 2, 2)
    unlike &= ~agree(se, (rows["upper"] - rows["lower"]) / (2 * NORMAL))
    may_be_logged = logged | ~rows["indicator"].isin(list(CATALOGUE))
    se = se.mask(may_be_logged & agree(se, relative) & unlike, se * value)
    unsettled = logged & (se > 0) & rows["lower"].isna()
    faults = (
        (unsettled & (usual((se / value).where(unsettled)) < _LEAST_CV),
         "has a standard error under a thousandth of itself, so it may be the logarithm's",
         'Head the error of a logarithm "se_log", and a relative error "cv".'),
        (log_se > _LARGEST_CV, f"has an error above {_LARGEST_CV} on the log scale",
         'Empty the cell, or head errors in the value\'s own unit "se".'),
    )  # fmt: skip
    _refuse(rows, faults, file)
    return se.fillna(stated * rows["value"].abs())


def _marks(numbers: pd.Series, series: list[pd.Series]) -> pd.Series:
    """The usual marks for "missing", where they stand apart from the rest of their series."""
    low, high = numbers.isin(_LOW_MARKS), numbers.isin(_HIGH_MARKS)
    others = numbers.mask(low | high | (numbers == 99)).groupby(series)
    least, most = others.transform("min"), others.transform("max")
    largest = np.maximum(most, -least)
    # Beside zeros, as in a table of cumulative sums, -1 is a number like any other.
    low &= (numbers < -1) | (others.transform("median") > 0)
    return (
        (low & ((least >= 0) | (-numbers > 5 * largest)))
        | (high & ((numbers > 1.2 * most) | (numbers < least / 1.2)))
        | ((numbers == 99) & (largest > 0) & (numbers > 2 * largest))
        | ((low | high) & (numbers.abs() > 99) & least.isna())
    )


def _refuse(rows: pd.DataFrame, faults: Iterable[Fault], file: str) -> None:
    for faulty, problem, remedy in faults:
        if faulty.any():
            name, year, line = rows.loc[faulty, ["name", "year", "line"]].iloc[0]
            raise InputError(f'"{name}" in {year} {problem}.', remedy, file, int(line))
