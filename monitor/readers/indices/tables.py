"""Survey indices from tables, long or wide: by age, by length class, or one value a year."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.indices import Index
from monitor.data.settings import OLDEST_AGE
from monitor.data.text import counted, listed, year_ranges
from monitor.readers.columns import CM, Layout, only_place, split_unit
from monitor.readers.indices.settings import LONGEST_CM
from monitor.readers.series.headings import YEAR
from monitor.readers.survey.records import Log
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Part, Table

# What tables of indices and of biology have in common.

SHARED = {
    "year": ("the year", " ".join(YEAR)),
    "age": ("the age", "age ages ageclass agegroup"),
    "stock": ("the stock", "stock stockkeylabel fishstock species"),
}
MISSING_CODES = (-1, -9, -99, -999, -9999)
_AGE = re.compile(r"(\d{1,3})(?:[.,]0+)? ?(\+|plus)?", re.IGNORECASE)


class ListingLayout(Layout):
    """A layout that says which columns it leaves unread."""

    def part(self, sheet: Sheet, origin: str, findings: list[Finding]) -> Part:
        part = super().part(sheet, origin, findings)
        read = {column.heading for column in part.columns.values()}
        unread = [f'"{each}"' for each in sheet.header if each and each not in read]
        if bare := [at for at, each in enumerate(sheet.header) if at and not each]:
            filled = zip(bare, sheet.cells(bare)[0], strict=True)
            unread += [f"column {at + 1}" for at, cells in filled if cells.stated()]
        if unread:
            message = f"Columns of {sheet.file} that went unused: {listed(unread, limit=8)}."
            where = f"{sheet.file}, line {sheet.header_line}"
            findings.append(Finding("columns_unused", "noted", message, len(unread), where))
        return part


def read_ages(rows: Table) -> tuple[Floats, Bools]:
    """The age of each row, NaN if it has none, and whether it is marked as a plus group."""
    texts = rows.text("age")
    ages = texts.floats(lambda text: int(m[1]) if (m := _AGE.fullmatch(text)) else np.nan)
    rows.refuse(~texts.blank & ~(ages <= OLDEST_AGE), "age", 'not an age such as "3" or "8+"')
    return ages, texts.test(lambda text: (m := _AGE.fullmatch(text)) and m[2])


def amounts(rows: Table, name: str) -> Floats:
    """A column with its `MISSING_CODES` as NaN. Other negative values are refused."""
    values = rows.numbers(name)
    values[np.isin(values, MISSING_CODES)] = np.nan
    rows.refuse(values < 0, name, "which is negative", "Correct it, or leave it empty if unknown.")
    return values


def without_repeats(cells: pd.DataFrame, keys: list[str], log: Log) -> pd.DataFrame:
    """One of the cells that agree in `keys`. Each has a "value", and its "row" and "column"."""
    cells = cells.sort_values("value", key=pd.isna, kind="stable")
    repeats = cells.duplicated(keys)
    groups = cells.groupby(keys, dropna=False)
    unlike = cells["value"].notna() & (cells["value"] != groups["value"].transform("first"))
    if unlike.any():
        row, column = cells[unlike].iloc[0][["row", "column"]]
        earlier = log.table.place(int(groups["row"].transform("first")[unlike].iloc[0]))
        one = replace(log.table.take(np.array([row])), remedy="Keep one value of the two.")
        one.refuse(np.array([True]), column, f"but {earlier} gives another for the same")
    again = np.unique(cells.loc[repeats, "row"].to_numpy(dtype=np.int64))
    log.add("row_repeated", "dropped", again, "row", "Values given again in {count} counted once.")
    return cells[~repeats]


# The columns of a table of indices. A wide table has one for each age or length class.

YEARLY = ("biomass", "recruit_biomass", "ssb")

_COLUMNS = SHARED | {
    "survey": ("the survey", "survey surveyname fleet fleetname series"),
    "quarter": ("the quarter", "quarter"),
    "timing": ("the timing", "timing"),
    "start": ("the start of the survey", "start startfrac startf"),
    "end": ("the end of the survey", "end endfrac endf"),
    "length": ("the length", "length lengthclass lengthcm lengthmm"),
    "index": ("the index", "index cpue value abundance numbers number"),
    "effort": ("the effort", "effort"),
    "biomass": ("the biomass", "biomass totalbiomass biomassindex"),
    "recruit_biomass": ("the biomass of recruits", "recruitbiomass recruitsbiomass"),
    "ssb": ("the spawning biomass", "ssb spawningbiomass ssbindex"),
}
# R saves the heading 8+ as X8.
_AGE_HEADING = re.compile(r"(age|a|x)?[\s_.-]*(\d{1,3})(?:\.0)?[\s_]*(\+|plus|\.)?", re.IGNORECASE)
_LENGTH = re.compile(r"(?:length|l|x)?[\s_]*(\d{1,4}(?:[.,]\d\d?)?)[\s_.]*([cm]m)", re.IGNORECASE)
_SURELY_AGES = (10, 40)


class _IndexLayout(ListingLayout):
    def lack(self, sheet: Sheet) -> InputError | None:
        found = self.places(sheet).keys()
        if "year" in found and _classes(sheet):
            return None
        if {"year", "index"} <= found and not found & {"age", "length", *YEARLY}:
            return InputError(
                "the table has an index, but no column age or length_cm.",
                "Add one. For one value a year, name the column biomass or ssb.",
                sheet.file,
                sheet.header_line,
            )
        return super().lack(sheet)

    def places(self, sheet: Sheet) -> dict[str, list[int]]:
        """A wide table's columns get names such as "age 3", "age 8 +" and "length 20.5"."""
        places = super().places(sheet)
        for place, name in _classes(sheet).items():
            places.setdefault(name, []).append(place)
        return places

    def part(self, sheet: Sheet, origin: str, findings: list[Finding]) -> Part:
        classes = _classes(sheet)
        _check_classes(sheet, classes, self)
        columns = {**self.columns, **dict.fromkeys(classes.values(), ("the index", ""))}
        return ListingLayout.part(replace(self, columns=columns), sheet, origin, findings)


def _classes(sheet: Sheet) -> dict[int, str]:
    return {at: name for at, heading in enumerate(sheet.header) if (name := _class_of(heading))}


def _class_of(heading: str) -> str:
    if (age := _AGE_HEADING.fullmatch(heading)) and int(age[2]) <= OLDEST_AGE:
        return f"age {int(age[2])}{' +' * bool(age[3])}"
    if length := _LENGTH.fullmatch(heading):
        return f"length {float(length[1].replace(',', '.')) * CM[length[2].lower()]:g}"
    return ""


def _check_classes(sheet: Sheet, classes: dict[int, str], layout: Layout) -> None:
    def refuse(problem: str, remedy: str) -> None:
        raise InputError(problem, remedy, sheet.file, sheet.header_line)

    if not classes:
        return
    for name in classes.values():
        same = [at for at, other in classes.items() if other.split()[:2] == name.split()[:2]]
        only_place(sheet, same, name.removesuffix(" +"))
    if layout.places(sheet).keys() & {"age", "length"}:
        heading = sheet.header[min(classes)]
        refuse(f'the table has a column "{heading}", and one of ages or lengths.', "Remove either.")
    ages = {at: int(name.split()[1]) for at, name in classes.items() if name.startswith("age")}
    if not ages:
        return
    first, last = min(ages.values()), max(ages.values())
    named = all(name_key(sheet.header[at]).startswith("a") for at in ages)
    doubtful = first > _SURELY_AGES[0] or last > _SURELY_AGES[1] or len(ages) <= last - first
    if doubtful and not named:
        refuse(
            f"the columns from {first} to {last} may be ages or lengths, or some are lacking.",
            f'Head them as "age_{first}" or as "{first}cm".',
        )
    for at, heading in enumerate(sheet.header):
        if at not in classes and re.match(r"(?i)(?:age)?[\s_.>=≥+]*\d", heading):
            refuse(f'the age of the column "{heading}" is not clear.', 'Write it as "3" or "8+".')


INDICES = _IndexLayout(
    "table of indices",
    _COLUMNS,
    needs=[[["year"], ["age", "length"], ["index"]], [["year"], YEARLY]],
)


# The values of tables of indices, long or wide, as one list.

_PER_EFFORT = ("index", "cpue")


def list_cells(rows: Table) -> pd.DataFrame:
    """A line for each value, blank or not, with its "row" and "column" in the table.

    "kind" is "age", "length" or one of `YEARLY`, and "class" is the age or the length in cm.
    """
    _refuse_effort(rows)
    return pd.concat([*_long(rows), *_wide(rows)], ignore_index=True)


def _cells(
    rows: Table, column: str, kind: str, classes: Floats | float, plus: Bools | bool, wanted: Bools
) -> pd.DataFrame:
    units = [
        split_unit(part.columns[column].heading)[1].casefold() if column in part.columns else ""
        for part in rows.parts
    ]
    cells = {"row": np.arange(len(rows)), "column": column, "kind": kind, "class": classes}
    values = {"plus": plus, "value": amounts(rows, column), "unit": np.array(units)[rows.part]}
    return pd.DataFrame(cells | values)[wanted]


def _long(rows: Table) -> Iterator[pd.DataFrame]:
    (ages, plus), lengths = read_ages(rows), _lengths(rows)
    aged, sized = ~np.isnan(ages), ~np.isnan(lengths)
    rows.refuse(aged & sized, "length", "but the row has an age too", "Give one of the two.")
    classed = rows.has("age") | rows.has("length")
    loose = classed & ~aged & ~sized & ~rows.text("index").blank
    rows.refuse(loose, "index", "but the row has no age or length", "Give one, or remove the row.")
    yield _cells(rows, "index", "age", ages, plus, aged & rows.has("index"))
    yield _cells(rows, "index", "length", lengths, False, sized & rows.has("index"))
    for name in YEARLY:
        cells = _cells(rows, name, name, 0.0, False, rows.has(name))
        yield cells[cells["value"].notna() | ~classed[cells["row"]]]


def _wide(rows: Table) -> Iterator[pd.DataFrame]:
    for column in sorted({name for part in rows.parts for name in part.columns if " " in name}):
        kind, size, *plus = column.split()
        yield _cells(rows, column, kind, float(size), bool(plus), rows.has(column))


def _lengths(rows: Table) -> Floats:
    factors = []
    for part in rows.parts:
        heading = part.columns["length"].heading if "length" in part.columns else "cm"
        if (unit := name_key(heading)[-2:]) not in CM:
            problem = f'the unit of the column "{heading}" is not clear.'
            raise InputError(problem, "Name it length_cm or length_mm.", part.file)
        factors.append(CM[unit])
    lengths = (rows.amounts("length") * np.array(factors)[rows.part]).round(4)
    rows.refuse(lengths > LONGEST_CM, "length", f"over {LONGEST_CM} cm")
    return np.asarray(lengths)


def _refuse_effort(rows: Table) -> None:
    """Beside a column of effort, values may be catches that are yet to be divided by it."""
    clear = [
        "index" in part.columns and split_unit(part.columns["index"].heading)[0] in _PER_EFFORT
        for part in rows.parts
    ]
    unclear = rows.keep(~np.array(clear)[rows.part])
    effort = unclear.numbers("effort")
    unclear.refuse(
        ~np.isnan(effort) & (effort != 1),
        "effort",
        "and it is not clear whether the values are already divided by it",
        "Give values per unit of effort, and remove this column.",
    )


# Which survey each row of a table of indices belongs to, and when that survey fishes.

Period = tuple[float, float]
_FRACTION = "Give a fraction of the year, such as 0.5 for 1 July."


def survey_names(rows: Table) -> Labels:
    """Without a column, the name is the file's. Each quarter of a survey is a survey of its own."""
    given = rows.text("survey")
    named = np.isin(rows.part, rows.part[~given.blank])
    rows.refuse(named & given.blank, "survey", "", "Name the survey in every row.")
    names = given.replace(~named, Labels.merged(rows.part, [_stem(part) for part in rows.parts]))
    spelling = {name.casefold(): name for name in reversed(names.present())}
    rows.refuse(
        named & names.test(lambda name: spelling.get(name.casefold(), name) != name),
        "survey",
        "which other rows write with other capitals",
        "Write each survey's name in one way.",
    )
    quarters = rows.text("quarter").map(_quarter)
    sound = quarters.isin({"1", "2", "3", "4"})
    rows.refuse(~sound & ~quarters.blank, "quarter", "not 1, 2, 3 or 4")
    pairs = [(names.at(row), quarters.at(row)) for row in range(len(rows))]
    seen = [name for name, _ in set(pairs)]
    several = {name for name in seen if seen.count(name) > 1}
    rows.refuse(names.isin(several) & ~sound, "quarter", "", "Give it in every row of the survey.")
    return Labels.of([f"{name} Q{q}" if name in several else name for name, q in pairs])


def survey_period(rows: Table, name: str, findings: list[Finding]) -> Period | None:
    """From start and end, else from timing, else from the quarter. `rows` are of one survey."""
    times = {column: rows.numbers(column) for column in ("start", "end", "timing")}
    for column, values in times.items():
        rows.refuse((values < 0) | (values > 1), column, "not between 0 and 1", _FRACTION)
    start, end, timing = times.values()
    for column, other in (("start", end), ("end", start)):
        rows.refuse(np.isnan(times[column]) & ~np.isnan(other), column, "", _FRACTION)
    rows.refuse(end < start, "end", "before its start", _FRACTION)
    start, end = (np.where(np.isnan(each), timing, each) for each in (start, end))
    periods = np.column_stack([start, end, rows.years("year")])[~np.isnan(start)]
    if not len(periods):
        quarters = rows.text("quarter").map(_quarter).stated()
        return ((int(quarters[0]) - 1) / 4, int(quarters[0]) / 4) if quarters else None
    periods = np.unique(periods, axis=0)[:, :2]
    if (periods == periods[0]).all():
        return float(periods[0, 0]), float(periods[0, 1])
    middles = periods.mean(axis=1)
    message = (
        f"The timing of {name} runs from {middles.min():.2f} to {middles.max():.2f} of the year. "
        f"The mean, {middles.mean():.2f}, stands for all years."
    )
    findings.append(Finding("timing_varies", "doubted", message, len(periods), rows.place(0)))
    return float(periods[:, 0].mean()), float(periods[:, 1].mean())


def _quarter(text: str) -> str:
    return text.upper().removeprefix("Q")


def _stem(part: Part) -> str:
    """The name of a sheet or a member of an archive, or else of the file."""
    inner = part.file.removeprefix(part.origin).strip(" ,").removeprefix("(").removesuffix(")")
    name = inner.removeprefix("sheet ").strip('"') or PurePosixPath(part.origin).name
    return re.sub(r"(?<=.)(\.[A-Za-z]+)+$", "", name)


# One survey's values as years × ages, or as years × length classes.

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


# Survey indices from tables: by age, by length class, or one value a year.


@dataclass(frozen=True)
class Found:
    """An index as its `file` has it, which may be without its timing."""

    index: Index
    file: str
    timed: bool = True


def table_indices(parts: list[Part], findings: list[Finding]) -> list[Found]:
    rows = INDICES.of_one_stock(parts)
    names, years = survey_names(rows), rows.years("year")
    cells = list_cells(rows)
    cells = cells.assign(survey=names.codes[cells["row"]], year=years[cells["row"]])
    log = Log(findings, rows, years)
    cells = without_repeats(cells, ["survey", "kind", "year", "class"], log)
    found = []
    for code, name in enumerate(names.names):
        own, its_rows = cells[cells["survey"] == code], rows.keep(names.codes == code)
        _check_units(own, rows, name)
        period = survey_period(its_rows, name, findings)
        aged, plus = at_age(own[own["kind"] == "age"], rows, name)
        sized = at_length(own[own["kind"] == "length"], rows, name, findings)
        yearly = (_yearly(own[own["kind"] == kind]) for kind in YEARLY)
        index = Index(name, period or (0.0, 0.0), aged, plus, sized, *yearly)
        findings += _doubts(index, its_rows.place(0))
        found.append(Found(index, rows.parts[its_rows.part[0]].file, period is not None))
    return found


def _yearly(cells: pd.DataFrame) -> "pd.Series[float]":
    series = cells.set_index("year")["value"].sort_index().rename(None)
    return series if series.notna().any() else pd.Series(dtype=np.float64)


def _check_units(cells: pd.DataFrame, rows: Table, name: str) -> None:
    for _, own in cells.replace({"kind": {"recruit_biomass": "biomass"}}).groupby("kind"):
        stated = own[own["unit"] != ""].replace({"unit": {"tonnes": "t"}})
        if len(units := stated.drop_duplicates("unit")) > 1:
            problem = f"the headings give {name} in {listed(units['unit'])}."
            raise rows.error(int(units["row"].iloc[1]), problem, "Give its values in one unit.")


def _doubts(index: Index, where: str) -> list[Finding]:
    findings = []
    tables = [pd.DataFrame(table) for table in index.tables.values() if not table.empty]
    gaps = [table.isna().sum(axis=1) for table in tables]
    if count := sum(int(each.sum()) for each in gaps):
        years = tuple(sorted({int(year) for each in gaps for year in each.index[each > 0]}))
        message = f"{index.name} lacks {counted(count, 'value')} ({year_ranges(years)})."
        findings.append(Finding("values_missing", "noted", message, count, where, years))
    excess = index.recruit_biomass - index.biomass
    if years := tuple(excess.index[excess > 0].tolist()):
        message = f"In {index.name}, recruits outweigh the whole stock in {year_ranges(years)}."
        findings.append(Finding("recruits_exceed", "doubted", message, len(years), where, years))
    return findings
