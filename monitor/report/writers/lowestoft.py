"""Catch data as a set of Lowestoft files."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.catches import CatchAtAge, CatchData
from monitor.data.findings import Finding
from monitor.data.indices import Index
from monitor.data.text import listed
from monitor.readers.indices.settings import HEAVIEST_KG
from monitor.readers.lowestoft import SPAWNERS

INDEX_FILE = "index.txt"
_TUNING_FILE = "fleet.txt"
_UNUSED = "*" * 12
_LONGEST_TEXT = 200
_FILES = {
    1: ("laton.txt", "Landings (tonnes)"),
    2: ("lanum.txt", "Landings (thousands)"),
    3: ("wela.txt", "Mean weight in the landings (kg)"),
    4: ("west.txt", "Mean weight in the stock (kg)"),
    5: ("natmor.txt", "Natural mortality"),
    6: ("matprop.txt", "Share mature"),
    7: ("fprop.txt", "Share of F before spawning"),
    8: ("mprop.txt", "Share of M before spawning"),
    21: ("diton.txt", "Discards (tonnes)"),
    22: ("dinum.txt", "Discards (thousands)"),
    23: ("wedi.txt", "Mean weight in the discards (kg)"),
    24: ("caton.txt", "Catch (tonnes)"),
    25: ("canum.txt", "Catch (thousands)"),
    26: ("weca.txt", "Mean weight in the catch (kg)"),
}
_USUAL = range(1, 9)
_CATCH_AS_LANDINGS = {1: 24, 2: 25, 3: 26}
Fleet = tuple[str, tuple[float, float], pd.DataFrame]
"""A name, a period, and years × the effort and then each age."""


def lowestoft_files(data: CatchData, title: str) -> dict[str, bytes]:
    """The files by name, of which `INDEX_FILE` lists the rest. See `not_written` too."""
    catch, title = data.catch, _one_line(title)
    tables, last = _tables(catch), f"{catch.ages[-1]}{'+' * catch.plus}"
    names, files = {}, {}
    for code, values in tables.items():
        name, words = _FILES[code if 24 in tables else _CATCH_AS_LANDINGS.get(code, code)]
        names[code] = name
        files[name] = [
            f"{words}, to age {last}: {title}",
            f"1 {code}",
            f"{catch.years[0]} {catch.years[-1]}",
            f"{catch.ages[0]} {catch.ages[-1]}",
            "5" if values.ndim == 1 else "1",
            *_rows(values.reshape(len(catch.years), -1)),
        ]
    if fleets := _fleets(data):
        files[_TUNING_FILE] = _tuning(fleets, title)
    listing = [names.pop(code, _UNUSED) for code in _USUAL]
    listing += [_UNUSED, _UNUSED, _TUNING_FILE if fleets else _UNUSED, *names.values()]
    files = {INDEX_FILE: [f"Index of files: {title}", "1", *listing], **files}
    return {name: "".join(f"{line}\r\n" for line in own).encode() for name, own in files.items()}


def not_written(data: CatchData) -> list[Finding]:
    """What the format has no place for."""
    lost = ["catch.plus_group = false"] * (not data.catch.plus)
    lost += [f"catch.fishing_season = {data.catch.season:g}"] * (data.catch.season != 1)
    for index in data.fleets:
        lost += [f"the plus group of {index.name}"] * (index.plus and not index.at_age.empty)
        lost += [f"the lengths of {index.name}"] * (not index.at_length.empty)
    lost += [
        f"the biomass of {index.name}"
        for index in data.indices
        if index.biomass.count() or index.recruit_biomass.count()
    ]
    message = f"Lowestoft files have no place for {listed(lost)}."
    return [Finding("not_written", "dropped", message, len(lost))] if lost else []


def _tables(catch: CatchAtAge) -> dict[int, Floats]:
    """By type. With discards the whole catch is given too, so that nothing rests on rounding."""
    whole = [catch.tonnes, catch.numbers, catch.catch_weights]
    biology = [catch.stock_weights, catch.natural_mortality, catch.maturity]
    tables = dict(enumerate([*whole, *biology, catch.f_before, catch.m_before], 1))
    if np.isnan(catch.maturity).all():
        del tables[6]
    if (catch.landed_share == 1).all() and (catch.landed_weights == catch.catch_weights).all():
        return tables
    landed = catch.numbers * catch.landed_share
    discarded, kept = catch.numbers - landed, landed * catch.landed_weights
    rest = catch.numbers * catch.catch_weights - kept
    weights = np.divide(rest, discarded, out=np.zeros_like(rest), where=discarded > 0)
    weights = weights.clip(0, HEAVIEST_KG)
    tables |= enumerate([kept.sum(axis=1), landed, catch.landed_weights], 1)
    return tables | dict(
        enumerate([(discarded * weights).sum(axis=1), discarded, weights, *whole], 21)
    )


def _fleets(data: CatchData) -> list[Fleet]:
    """A plus group is left out, for it would be read as a true age."""
    catch = data.catch
    fleets = [fleet for index in data.indices for fleet in _surveys(index)]
    numbers = pd.DataFrame(catch.numbers, catch.years, catch.ages).iloc[:, : catch.true_ages]
    for name, effort in data.effort.items():
        fleets.append((name, (1 - catch.season, 1.0), _with_effort(numbers, effort)))
    return [fleet for fleet in fleets if not fleet[2].empty]


def _surveys(index: Index) -> list[Fleet]:
    at_age = index.at_true_ages
    spawners = index.name if at_age.empty else f"{index.name} SSB"
    tables = ((index.name, at_age), (spawners, index.ssb.to_frame(SPAWNERS)))
    return [
        (name, index.period, _with_effort(table, pd.Series(1.0, table.index)))
        for name, table in tables
    ]


def _with_effort(table: pd.DataFrame, effort: "pd.Series[float]") -> pd.DataFrame:
    """With every year and age between the first and the last; empty if there is no value."""
    table = table[table.index.isin(effort.dropna().index)]
    if not table.count().any():
        return pd.DataFrame()
    years, ages = (range(int(axis.min()), int(axis.max()) + 1) for axis in table.axes)
    table = table.reindex(years, columns=ages)
    table.insert(0, "effort", effort.reindex(years))
    return table


def _tuning(fleets: list[Fleet], title: str) -> list[str]:
    lines = [f"Tuning data: {title}", str(100 + len(fleets))]
    for name, (_, period, table) in zip(_names(f[0] for f in fleets), fleets, strict=True):
        lines += [
            name,
            f"{table.index[0]} {table.index[-1]}",
            f"1 1 {_number(period[0])} {_number(period[1])}",
            f"{table.columns[1]} {table.columns[-1]}",
            *_rows(table.to_numpy(np.float64)),
        ]
    return lines


def _names(given: Iterable[str]) -> list[str]:
    """Distinct, and free of what readers take for a comment, a quote or a row of values."""
    names: list[str] = []
    for text in given:
        plain = _one_line(text).strip(",; ") or "Fleet"
        if re.match(r"\d+ ?[,;]", plain):
            plain = _one_line(re.sub("[,;]", " ", plain))
        name, copies = plain, 1
        while name in names:
            copies += 1
            name = f"{plain} ({copies})"
        names.append(name)
    return names


def _one_line(text: str) -> str:
    kept = (each if each.isprintable() and each not in '#"' else " " for each in text)
    return " ".join("".join(kept)[:_LONGEST_TEXT].split())


def _rows(values: Floats) -> list[str]:
    return ["\t".join(map(_number, row)) for row in values.tolist()]


def _number(value: float) -> str:
    """With every digit that is needed to read the same number back."""
    return "-1" if np.isnan(value) else repr(float(value) + 0.0).removesuffix(".0")
