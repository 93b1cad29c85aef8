"""The early warning: one test of several indicators, with a known rate of false alarms."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.analyses.cusum import FEWEST_REFERENCE_YEARS, baseline
from monitor.analyses.departure import Departure, Design, departure
from monitor.data.arrays import Bools, Floats, Ints, log_or_nan
from monitor.data.catalogue import Indicator, describe
from monitor.data.errors import InputError
from monitor.data.settings import read_reference_years
from monitor.diagnosis.series import IndicatorSeries, without_zeros
from monitor.diagnosis.settings import FALSE_ALARM, FALSE_ALARM_RANGE
from monitor.readers.series.headings import sort_headings

SIDES = {"down": -1.0, "up": 1.0, "both": 0.0}


@dataclass(frozen=True, eq=False)
class Alarm:
    """The test of `indicators` in the surveyed `years` after the reference years."""

    indicators: tuple[IndicatorSeries, ...]
    years: Ints
    found: Departure
    design: Design

    @property
    def level(self) -> "pd.Series[float]":
        """The score as a multiple of its limit, by year: above 1 is an alarm."""
        return pd.Series(self.found.score / self.design.limit, self.years)


def run_alarm(
    indicators: Sequence[IndicatorSeries],
    reference_years: Sequence[int],
    chance: float,
    *,
    hidden: Bools | None = None,
) -> Alarm | None:
    """Test those indicators that can be. It is None if there are none, or no year to test.

    Later values that are `hidden` (indicators × years) are passed over.
    """
    if not indicators:
        return None
    years = indicators[0].arrays[0]
    values, errors = (np.array([series.arrays[part] for series in indicators]) for part in (1, 2))
    if hidden is not None:
        values[hidden & (years > max(reference_years))] = np.nan
    sides = np.array([SIDES.get(series.indicator.harmful, np.nan) for series in indicators])
    usable = ~np.isnan(sides) & [not baseline(years, v, reference_years).fault for v in values]
    test = _test(years, values[usable], reference_years, sides[usable], chance, errors[usable])
    kept = tuple(series for series, used in zip(indicators, usable, strict=True) if used)
    return Alarm(kept, *test) if test else None


def stock_alarm(
    table: pd.DataFrame, reference_years: str | Iterable[int], *, false_alarm: float = FALSE_ALARM
) -> "pd.Series[bool]":
    """Whether the indicators, taken together, are in alarm in each year.

    `table` is indexed by year, with a column for each indicator. A column with a name from the
    catalogue is watched in its harmful direction, amounts as logarithms. Any other is analysed as
    given and watched both ways. `false_alarm` is the chance of any alarm in ten years if nothing
    changes. A year up to the last reference year, or with no value, is never in alarm.

    >>> table = pd.DataFrame({"density": [9, 12, 10, 8, 11, 10, 10, 2, 3]}, range(2001, 2010))
    >>> stock_alarm(table, "2001-2006").loc[2006:].tolist()
    [False, False, True, True]
    """
    if not FALSE_ALARM_RANGE[0] <= false_alarm <= FALSE_ALARM_RANGE[1]:
        remedy = "Give a chance from {} to {}.".format(*FALSE_ALARM_RANGE)
        raise InputError(f"false_alarm cannot be {false_alarm}.", remedy)
    table = pd.DataFrame(table)
    given, reference = _whole_years(table), read_reference_years(reference_years)
    order = np.argsort(given)
    years, rows, sides, unused = given[order], [], [], []
    headings = sort_headings([str(name) for name in table.columns])
    for heading, (name, column) in zip(headings, table.items(), strict=True):
        if heading.part != "value":
            unused.append(f'"{name}" (the error of another column)')
            continue
        indicator = describe(str(name))
        values = _analysed(indicator, column, order, years, reference)
        fault = baseline(years, values, reference).fault
        if fault or indicator.harmful not in SIDES:
            unused.append(f'"{name}" ({fault or "no harmful direction"})')
        else:
            rows.append(values)
            sides.append(SIDES[indicator.harmful])
    if not rows:
        raise InputError(
            f"no column can be watched: {', '.join(unused) or 'there is none'}.",
            f"Index the table by year, with at least {FEWEST_REFERENCE_YEARS} reference years.",
        )
    if unused:
        warnings.warn(f"Not watched: {', '.join(unused)}.", stacklevel=2)
    test = _test(years, np.array(rows), reference, np.array(sides), false_alarm)
    if not test:
        warnings.warn("No year follows the reference years, so none is tested.", stacklevel=2)
    alarms = test[0][test[1].score > test[2].limit] if test else years[:0]
    return pd.Series(np.isin(given, alarms), table.index, name="alarm")


def _test(
    years: Ints,
    values: Floats,
    reference_years: Sequence[int],
    sides: Floats,
    chance: float,
    errors: Floats | None = None,
) -> tuple[Ints, Departure, Design] | None:
    surveyed = ~np.isnan(values).all(axis=0)
    years, values = years[surveyed], values[:, surveyed]
    reference = np.isin(years, reference_years)
    if not reference.any() or reference[-1]:
        return None
    count = int(np.median((~np.isnan(values[:, reference])).sum(axis=1)))
    found = departure(values, reference, sides, None if errors is None else errors[:, surveyed])
    design = Design(len(sides), int((sides == 0).sum()), count, chance)
    return years[-len(found.score) :], found, design


def _whole_years(table: pd.DataFrame) -> Ints:
    labels = pd.Series(getattr(table.index, "year", table.index))
    years: Floats = pd.to_numeric(labels, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    if "year" in table or (years != np.round(years)).any() or len(set(years)) < len(years):
        raise InputError(
            "the table must be indexed by year, with each year once.",
            'Use table.set_index("year"), with a column for each indicator.',
        )
    return years.astype(np.int64)


def _analysed(
    indicator: Indicator, column: pd.Series, order: Ints, years: Ints, reference: Sequence[int]
) -> Floats:
    try:
        values = column.to_numpy(dtype=np.float64, na_value=np.nan)[order]
    except (TypeError, ValueError) as error:
        problem = f'the column "{indicator.name}" holds something that is not a number.'
        raise InputError(problem, "Correct it, or drop the column.") from error
    if np.isinf(values).any() or (indicator.logged and (values < 0).any()):
        raise InputError(
            f'the column "{indicator.name}" holds an infinite value or a negative amount.',
            "Give amounts as they are, not as logarithms, or rename the column.",
        )
    if not indicator.logged:
        return values
    return log_or_nan(without_zeros(values, np.isin(years, reference)))
