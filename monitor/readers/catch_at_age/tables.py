"""Catches, biology and effort from long tables and from Lowestoft files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.readers.columns import Layout, split_unit
from monitor.readers.indices.read import EVERY_YEAR, Files
from monitor.readers.indices.settings import HEAVIEST_KG, HIGHEST_MORTALITY
from monitor.readers.indices.tables import (
    INDICES,
    SHARED,
    Found,
    ListingLayout,
    amounts,
    read_ages,
    table_indices,
    without_repeats,
)
from monitor.readers.lowestoft import LANDED, ROLES, TOTALS, Text, named_role, read_data, type_code
from monitor.readers.survey.records import Log
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Part, Table

# What the files of a catch-based assessment may give.

NUMBERS = ("catch_numbers", "landed_numbers", "discard_numbers")
WEIGHTS = ("catch_weights", "landed_weights", "discard_weights", "stock_weights", "weights")
WORDS = {
    "catch_numbers": "catch in numbers",
    "landed_numbers": "number landed",
    "discard_numbers": "number discarded",
    "landed_share": "share landed",
    "catch_weights": "catch weight",
    "landed_weights": "landed weight",
    "discard_weights": "discard weight",
    "stock_weights": "stock weight",
    "weights": "weight",
    "natural_mortality": "natural mortality",
    "maturity": "maturity",
    "f_before_spawning": "share of F before spawning",
    "m_before_spawning": "share of M before spawning",
    "catch": "total catch",
    "landings": "total of landings",
    "discards": "total of discards",
}
LIMITS: dict[str, tuple[float, str]] = {
    "natural_mortality": (HIGHEST_MORTALITY, "Give it as a yearly rate."),
    **dict.fromkeys(WEIGHTS, (HEAVIEST_KG, "Give the mean weight of one fish, in kg.")),
    **dict.fromkeys(
        ("landed_share", "maturity", "f_before_spawning", "m_before_spawning"),
        (1, "Give a share, from 0 to 1."),
    ),
}
"""The highest value, and what to do about one above it."""


@dataclass(frozen=True, eq=False)
class Piece:
    """One quantity as one file gives it: years × ages, or one column for a total.

    `plus` is the age marked as a plus group, in each year that has one.
    """

    role: str
    file: str
    table: pd.DataFrame
    plus: Mapping[int, int] = field(default_factory=dict)


# The columns of tables by age and by year, and how these are told from tables of indices.

_ONE, _MILLI, _KILO = Fraction(1), Fraction(1, 1000), Fraction(1000)
_THOUSANDS = dict.fromkeys(("", "thousands", "thousand", "000", "000s", "1000", "1000s"), _ONE)
_THOUSANDS |= {"millions": _KILO, "individuals": _MILLI}
_KG = {"kg": _ONE, "g": _MILLI, "grams": _MILLI}
_TONNES = {"": _ONE, "t": _ONE, "tonnes": _ONE, "kt": _KILO, "kg": _MILLI}
_UNIT_REMEDY = {
    **dict.fromkeys(NUMBERS, "Give thousands of fish, under a heading such as catch_thousands."),
    **dict.fromkeys(WEIGHTS, "End its heading with _kg or _g, whichever it holds."),
    **dict.fromkeys(TOTALS, "Give tonnes, as in catch_t. Numbers of fish need a column age."),
}


def _keys(stems: str, endings: str, units: dict[str, Fraction]) -> dict[str, Fraction]:
    return {
        stem + ending + unit: scale
        for stem in stems.split("|")
        for ending in endings.split("|")
        for unit, scale in units.items()
    }


def _numbers(stems: str) -> dict[str, Fraction]:
    return _keys(stems, "|n|no|num|number|numbers|innumbers|atage", _THOUSANDS)


def _weights(stems: str, customary: str = "") -> dict[str, Fraction]:
    """A heading with no unit has the scale 0, except those that FLR and ICES always give in kg."""
    stated = _keys(stems, "weight|weights|meanweight|wt|mass", _KG | {"": Fraction(0)})
    return stated | dict.fromkeys(customary.split(), _ONE)


_CATCH, _LANDED, _DISCARDED = "catch|catches|totalcatch", "landings|landed", "discards|discard"
_SCALES = {
    "catch_numbers": _numbers(f"{_CATCH}|canum"),
    "landed_numbers": _numbers(_LANDED),
    "discard_numbers": _numbers(f"{_DISCARDED}|discarded"),
    "catch_weights": _weights("catch", "catchwt weca"),
    "landed_weights": _weights(f"{_LANDED}|landing", "landingswt"),
    "discard_weights": _weights(f"{_DISCARDED}|discarded", "discardswt"),
    "stock_weights": _weights("stock", "stockwt west"),
    "weights": _weights(""),
    "catch": _keys(_CATCH, "", _TONNES),
    "landings": _keys(_LANDED, "", _TONNES),
    "discards": _keys(_DISCARDED, "", _TONNES),
}
_KEYS = {role: " ".join(keys) for role, keys in _SCALES.items()} | {
    "landed_share": "landedshare landedfraction landfrac",
    "natural_mortality": "naturalmortality m natmor",
    "maturity": "maturity mat mature propmature proportionmature matprop",
    "f_before_spawning": "fbeforespawning harvestspwn fprop propf",
    "m_before_spawning": "mbeforespawning mspwn mprop propm",
}
_BOTH = SHARED | {
    "fleet": ("the fleet", "fleet fleetname series survey surveyname"),
    "effort": ("the effort", "effort fishingeffort"),
}
_COLUMNS = {role: (f"the {WORDS[role]}", keys) for role, keys in _KEYS.items()}
_AT_AGE = [role for role in _COLUMNS if role not in TOTALS]
BY_AGE = ListingLayout(
    "table by age", _BOTH | {role: _COLUMNS[role] for role in _AT_AGE}, [[["age"], _AT_AGE]]
)
BY_YEAR = ListingLayout(
    "table by year",
    _BOTH | {role: _COLUMNS[role] for role in TOTALS},
    [[["year"], [*TOTALS, "effort"]]],
)


class _AnyLayout(Layout):
    """Each sheet is read by the layout that suits it."""

    @cached_property
    def names(self) -> dict[str, str]:
        return INDICES.names | BY_YEAR.names | BY_AGE.names

    def lack(self, sheet: Sheet) -> InputError | None:
        layout = _layout(sheet)
        if not layout.lack(sheet):
            return None
        return InputError(
            f"the columns {listed(filter(None, sheet.header), limit=8)} make no known table.",
            "Give a row for each year and age, with columns such as year, age, catch_numbers and "
            "catch_weight_kg; or year with catch_t or effort; or fleet, year, age and index.",
            sheet.file,
            sheet.header_line,
        )

    def part(self, sheet: Sheet, origin: str, findings: list[Finding]) -> Part:
        layout = _layout(sheet)
        part = layout.part(sheet, origin, findings)
        if layout is INDICES:
            return part
        columns = dict(part.columns)
        for role in (role for role in part.columns if role in _SCALES):
            heading = columns[role].heading
            if not (scale := _SCALES[role].get(name_key(heading))):
                problem = f'the unit of the column "{heading}" is not clear.'
                raise InputError(problem, _UNIT_REMEDY[role], sheet.file, sheet.header_line)
            columns[role] = replace(columns[role], scale=scale)
        return replace(part, columns=columns)


def is_tuning(part: Part) -> bool:
    return bool(part.columns.keys() - BY_AGE.columns.keys() - BY_YEAR.columns.keys())


def _layout(sheet: Sheet) -> Layout:
    """A table of indices must say that it is one, for a wide table could hold anything."""
    found = BY_AGE.places(sheet).keys()
    own = BY_AGE if "age" in found else BY_YEAR
    if INDICES.lack(sheet):
        return own
    headed = any(split_unit(heading)[0] in ("index", "cpue") for heading in sheet.header)
    wide = any(" " in name for name in INDICES.places(sheet))
    if own.lack(sheet):
        return INDICES if "fleet" in found or headed else own
    return INDICES if "fleet" in found and (headed or wide) else own


TABLES = _AnyLayout("table of catch data", {}, [])


# Catches, biology and effort from long tables.

_UNNAMED = "effort"


@dataclass
class Tables:
    pieces: list[Piece] = field(default_factory=list)
    fleets: list[Found] = field(default_factory=list)
    effort: dict[str, "pd.Series[float]"] = field(default_factory=dict)


def read_tables(files: Files) -> Tables:
    """Every file must hold a table: one passed over could be the discards."""
    parts = [p for text in files.tables for p in replace(files, tables=[text]).open_tables(TABLES)]
    parts = [part for part in parts if len(part.lines)]
    own, tuning = [p for p in parts if not is_tuning(p)], [p for p in parts if is_tuning(p)]
    tables = Tables(fleets=table_indices(tuning, files.findings) if tuning else [])
    if own:
        TABLES.of_one_stock(own)
    for part in own:
        tables.pieces += _pieces(part, files.findings)
    if efforts := [part for part in own if "effort" in part.columns]:
        tables.effort = _effort(BY_YEAR.table(efforts), files.findings)
    return tables


def _pieces(part: Part, findings: list[Finding]) -> list[Piece]:
    aged = "age" in part.columns
    rows = (BY_AGE if aged else BY_YEAR).table([part])
    if not (roles := [role for role in part.columns if role in WORDS]):
        return []
    _refuse_fleets(rows, part)
    dated = not aged or set(roles) & set(NUMBERS) or not rows.text("year").blank.all()
    years = rows.years("year") if dated else np.full(len(rows), EVERY_YEAR)
    ages, plus = _ages(rows, years) if aged else (np.zeros_like(years), {})
    cells = []
    for role in roles:
        values = _amounts(rows, role)
        if np.isnan(values).all():
            message = f'The column "{part.columns[role].heading}" of {part.file} has no values.'
            findings.append(Finding("column_empty", "doubted", message, len(rows), part.file))
        highest, remedy = LIMITS.get(role, (np.inf, ""))
        rows.refuse(values > highest, role, "which is too high", remedy)
        place = {"row": np.arange(len(rows)), "column": role, "year": years, "age": ages}
        cells.append(pd.DataFrame(place | {"value": values}))
    every = pd.concat(cells, ignore_index=True)
    once = without_repeats(every, ["column", "year", "age"], Log(findings, rows, years))
    return [
        Piece(str(role), part.file, own.pivot_table("value", "year", "age", dropna=False), plus)
        for role, own in once.groupby("column")
        if own["value"].notna().any()
    ]


def _amounts(rows: Table, role: str) -> Floats:
    """The codes for a missing value are those of the file, whatever its unit."""
    (part,) = rows.parts
    unscaled = replace(
        part, columns={**part.columns, role: replace(part.columns[role], scale=Fraction(1))}
    )
    return rows.scaled(role, amounts(replace(rows, parts=[unscaled]), role))


def _refuse_fleets(rows: Table, part: Part) -> None:
    fleets = rows.text("fleet").stated()
    if len(fleets) > 1 or (fleets and {"age", "effort"} <= part.columns.keys()):
        raise InputError(
            f"the table is by fleet ({listed(fleets, limit=4)}), but has no column index.",
            "For tuning data, add a column index: the catch divided by the effort. For the whole "
            "fishery, add the fleets together and remove their column.",
            part.file,
        )


def _ages(rows: Table, years: Ints) -> tuple[Ints, dict[int, int]]:
    """The age of each row, and the plus group of each year that marks one."""
    given, marked = read_ages(rows)
    rows.refuse(np.isnan(given), "age", "")
    ages = given.astype(np.int64)
    oldest = pd.Series(ages).groupby(years).transform("max").to_numpy()
    rows.refuse(
        np.isin(years, years[marked]) & (marked != (ages == oldest)),
        "age",
        "but a plus group must be the oldest age of its year, and that alone",
        "Add the older fish to the plus group, or remove the +.",
    )
    return ages, dict(zip(years[marked].tolist(), ages[marked].tolist(), strict=True))


def _effort(rows: Table, findings: list[Finding]) -> dict[str, "pd.Series[float]"]:
    names, years, values = rows.text("fleet"), rows.years("year"), amounts(rows, "effort")
    named = np.isin(rows.part, rows.part[~names.blank])
    rows.refuse(named & names.blank, "fleet", "", "Name the series in every row.")
    cells = pd.DataFrame({"row": np.arange(len(rows)), "column": "effort", "value": values})
    cells = cells.assign(year=years, name=[names.at(row) or _UNNAMED for row in range(len(rows))])
    by_age = rows.has("age") & cells.duplicated(["name", "year", "value"]).to_numpy()
    once = without_repeats(cells[~by_age], ["name", "year"], Log(findings, rows, years))
    found = {}
    for name, own in once.sort_values("row").groupby("name", sort=False):
        series = own.set_index("year")["value"].sort_index().rename(None)
        if lacking := tuple(series.index[~(series > 0)].tolist()):
            message = (
                f'The effort "{name}" is missing or 0 in {counted(len(lacking), "year")} '
                f"({year_ranges(lacking)}), which it cannot tune."
            )
            where = rows.place(int(own["row"].iloc[0]))
            findings.append(
                Finding("effort_missing", "dropped", message, len(lacking), where, lacking)
            )
        if (series > 0).any():
            found[str(name)] = series[series > 0]
    return found


# The Lowestoft data files of a stock, whether an index file lists them or not.

_FIRST_OF_DISCARDS = 21
_ROUNDED_ONE = 1.001


def lowestoft_pieces(files: Files) -> list[Piece]:
    texts = [(role, text) for each in files.listings for role, text in each.data.items()]
    named = []
    for text in (text for text in files.loose if text.kind == "data"):
        if role := named_role(text.name):
            named.append((role, text))
        elif role := ROLES.get(type_code(text), ""):
            texts.append((role, text))
        else:
            files.skip(text.name, "quantity of a type that is read")
    if any(type_code(text) >= _FIRST_OF_DISCARDS and type_code(text) in ROLES for _, text in texts):
        texts = [(_as_landed(role, type_code(text)), text) for role, text in texts]
    once = {(role, text.name): text for role, text in texts + named}
    return [_piece(role, text, files) for (role, _), text in once.items()]


def with_shares(pieces: list[Piece], choices: list[Choice]) -> list[Piece]:
    """SAM's file lf holds either the number landed or the share landed."""
    catches = [each.table for each in pieces if each.role == "catch_numbers"]
    settled = []
    for piece in pieces:
        if piece.role == "landed_numbers" and named_role(piece.file) and catches:
            small = not (piece.table > _ROUNDED_ONE).to_numpy().any()
            large = any(
                (catch > _ROUNDED_ONE).to_numpy().any()
                or (piece.table - catch * _ROUNDED_ONE > 0).to_numpy().any()
                for catch in catches
            )
            role = "landed_share" if small and large else piece.role
            reason = "no value is above 1" if small else "it has values above 1"
            choices.append(Choice("catch.files", piece.file, f"the {WORDS[role]}", True, reason))
            settled.append(replace(piece, role=role))
        else:
            settled.append(piece)
    return settled


def _as_landed(role: str, code: int) -> str:
    return LANDED.get(code, role) if role == ROLES.get(code) else role


def _piece(role: str, text: Text, files: Files) -> Piece:
    data = read_data(text, role)
    files.sources.append(data.source)
    files.findings += [each for each in data.findings if each.code != "values_missing"]
    highest, remedy = LIMITS.get(role, (np.inf, ""))
    for row, column in np.argwhere(data.table.to_numpy() > highest)[:1]:
        value, age = data.table.to_numpy()[row, column], data.table.columns[column]
        problem = f"the {WORDS[role]} at age {age} is {value:g}, over {highest:g}."
        raise InputError(problem, remedy, text.name, data.lines[data.table.index[row]])
    return Piece(role, text.name, data.table)
