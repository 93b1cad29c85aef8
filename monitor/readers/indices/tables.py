"""Survey indices from tables: by age, by length class, or one value a year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.findings import Finding
from monitor.data.indices import Index
from monitor.data.text import counted, listed, year_ranges
from monitor.readers.indices.cells import list_cells
from monitor.readers.indices.classes import at_age, at_length
from monitor.readers.indices.columns import without_repeats
from monitor.readers.indices.layout import INDICES, YEARLY
from monitor.readers.indices.surveys import survey_names, survey_period
from monitor.readers.log import Log
from monitor.readers.tables.table import Part, Table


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
