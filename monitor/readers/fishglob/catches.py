"""What each FishGlob row caught, from its amounts and its rates."""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.readers.log import Log
from monitor.readers.tables.table import Table

_NOUNS = {"num": "number", "wgt": "weight"}
_TOLERANCE = 0.05


@dataclass(frozen=True)
class Amounts:
    """A number or a weight as FishGlob gives it: in the haul, per hour and per km²."""

    name: str
    caught: Floats
    per_hour: Floats
    per_km2: Floats


def quantity(log: Log, name: str, noun: str = "record") -> Floats:
    """A column in which R's infinity, and any negative number, stands for missing."""
    table = log.table
    finite = ~table.text(name).test(lambda text: text.lstrip("+-").lower() in ("inf", "infinity"))
    values = np.full(len(table), -1.0)
    values[finite] = table.keep(finite).numbers(name)
    message = f"The column {name} holds {{values}} in {{count}}, which was read as missing."
    log.add("value_impossible", "dropped", values < 0, noun, message, table.text(name))
    return np.where(values < 0, np.nan, values)


def read_amounts(log: Log, name: str) -> Amounts:
    caught, cpue, cpua, hourly = (quantity(log, name + end) for end in ("", "_cpue", "_cpua", "_h"))
    early = _early_names(log.table)
    return Amounts(name, caught, np.where(early, hourly, cpue), np.where(early, cpue, cpua))


def _early_names(table: Table) -> Bools:
    """Early files have num_h for the rate per hour, and num_cpue for that per km²."""
    hourly = table.has("num_h") | table.has("wgt_h")
    return hourly & ~table.has("num_cpua") & ~table.has("wgt_cpua")


def in_haul(log: Log, given: Amounts, hours: Floats, area: Floats) -> Floats:
    """The amount that gives FishGlob's own density, else the one stated, else from the hourly."""
    noun = _NOUNS[given.name]
    by_area, by_time = given.per_km2 * area, given.per_hour * hours
    stated = np.where(given.caught > 0, given.caught, np.nan)
    log.add(
        "density_disagrees",
        "doubted",
        (by_area > 0) & (np.abs(by_area - stated) > _TOLERANCE * stated),
        "record",
        f"In {{count}}, the {noun} per km² is more than 5% away from the {noun} caught over the "
        f"swept area. The {noun} per km² was used.",
    )
    log.add(
        "density_derived",
        "filled",
        (stated > 0) & (area > 0) & ~(by_area > 0),
        "record",
        f"In {{count}}, the {noun} per km² is zero or missing although there was a catch. It was "
        f"derived from the {noun} caught and the swept area.",
    )
    by_area = np.where(np.isclose(by_area, stated, rtol=1e-9, atol=0), stated, by_area)
    choices = [by_area, stated, by_time]
    rates = np.array([given.caught, given.per_hour, given.per_km2])
    nothing = (rates == 0).any(axis=0) & ~(rates > 0).any(axis=0)
    return np.select([each > 0 for each in choices], choices, np.where(nothing, 0, np.nan))
