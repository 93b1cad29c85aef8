"""What each FishGlob row caught, from its amounts and its rates."""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.readers.log import Log
from monitor.readers.marks import unmarked_catch
from monitor.readers.tables.table import Table

_NOUNS = {"num": "number", "wgt": "weight"}
_TOLERANCE = 0.05
_FAR = 3
_BEYOND_ANY_UNIT = 1e7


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


def read_amounts(log: Log) -> tuple[Amounts, Amounts]:
    """The numbers and the weights."""
    early = _early_names(log.table)
    caught, cpue, cpua, hourly = (
        unmarked_catch(log, names, quantity(log, names[0]), quantity(log, names[1]))
        for names in ((f"num{end}", f"wgt{end}") for end in ("", "_cpue", "_cpua", "_h"))
    )
    number, weight = (
        Amounts(name, caught[at], *np.where(early, (hourly[at], cpue[at]), (cpue[at], cpua[at])))
        for at, name in enumerate(_NOUNS)
    )
    return number, weight


def far_apart(one: Floats, other: Floats) -> Bools:
    """Whether two positive values differ by more than any calibration explains."""
    return (one > 0) & (other > 0) & ((one > _FAR * other) | (other > _FAR * one))


def _early_names(table: Table) -> Bools:
    """Early files have num_h for the rate per hour, and num_cpue for that per km²."""
    hourly = table.has("num_h") | table.has("wgt_h")
    return hourly & ~table.has("num_cpua") & ~table.has("wgt_cpua")


def in_haul(log: Log, given: Amounts, hours: Floats, area: Floats) -> Floats:
    """The amount that gives FishGlob's own density, else the one stated, else from the hourly."""
    noun = _NOUNS[given.name]
    by_area, by_time = given.per_km2 * area, given.per_hour * hours
    stated = np.where(given.caught > 0, given.caught, np.nan)
    unrated = (stated > 0) & (area > 0) & ~(by_area > 0)
    by_area, stated, by_time = _reconciled(log, noun, by_area, stated, by_time)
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
        unrated,
        "record",
        f"In {{count}}, the {noun} per km² is zero or missing although there was a catch. It was "
        f"derived from the {noun} caught and the swept area.",
    )
    by_area = np.where(np.isclose(by_area, stated, rtol=1e-9, atol=0), stated, by_area)
    choices = [by_area, stated, by_time]
    rates = np.array([given.caught, given.per_hour, given.per_km2])
    nothing = (rates == 0).any(axis=0) & ~(rates > 0).any(axis=0)
    return np.select([each > 0 for each in choices], choices, np.where(nothing, 0, np.nan))


def _reconciled(
    log: Log, noun: str, by_area: Floats, stated: Floats, by_time: Floats
) -> tuple[Floats, Floats, Floats]:
    """The three measures of a catch, less the one that is off scale, or all if that is unclear."""
    own = np.where(stated > 0, stated, by_time)
    far = far_apart(by_area, own)
    if not far.any():
        return by_area, stated, by_time
    # Where most rates that can be checked are off scale, so are those that cannot.
    checked = (by_area > 0) & (own > 0)
    unchecked = (by_area > 0) & ~checked & (2 * far.sum() > checked.sum())
    timed = by_time > 0
    slip = far & timed & ~far_apart(by_area, by_time)
    absurd = (by_area * _BEYOND_ANY_UNIT < own) | (own * _BEYOND_ANY_UNIT < by_area)
    off_scale = far & ~slip & (absurd | (timed & ~far_apart(own, by_time)))
    unknown = unchecked | (far & ~slip & ~off_scale)
    start = f"In {{count}}, the {noun} per km² is far from the {noun} caught over the swept area."
    for code, rows, outcome in (
        ("rate_off_scale", off_scale, f"The {noun} caught was used."),
        ("catch_off_scale", slip, "The rate per hour bears it out, so it was used."),
        ("rate_unsettled", unknown, "Nothing says which is right, so both were read as missing."),
    ):
        log.add(code, "dropped", rows, "record", f"{start} {outcome}", grave=rows is unknown)
    return (
        np.where(off_scale | unknown, np.nan, by_area),
        np.where(slip | unknown, np.nan, stated),
        np.where(unknown, np.nan, by_time),
    )
