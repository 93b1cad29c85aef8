"""Bringing a folder of cruises up to date with DATRAS."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from monitor.data.errors import InputError, near_matches
from monitor.data.text import listed, year_ranges
from monitor.readers.ices.client import (
    NAME,
    Service,
    ServiceError,
    checked_name,
    csv_cell,
    store,
    stored,
)
from monitor.readers.survey.datras.fields import NAMES, text
from monitor.readers.survey.datras.xml import (
    Records,
    exchange_records,
    listed_records,
    record_parts,
)
from monitor.readers.tables.files import Document
from monitor.readers.tables.sheets import name_key
from monitor.readers.tables.table import Table
from monitor.runtime.progress import Progress, silent

# The replies of DATRAS: checked, and turned into blocks of a mixed CSV file.

_FIRST_COLUMN = "RecordType"
_FORMS = {"survey": r".+", "year": r"[0-9]{4}", "quarter": r"[1-4]"}


@dataclass(frozen=True)
class Cruise:
    survey: str
    year: int
    quarter: int

    def __str__(self) -> str:
        return f"{self.survey} {self.year} Q{self.quarter}"


def listed_values(field: str, document: Document | None) -> list[str]:
    """The surveys, years or quarters in a list, whatever its rows are called."""
    found = listed_records(document) if document else []
    if found is None:
        raise InputError("the reply is not XML.")
    values = {
        value
        for records in found
        for name in records.fields
        if name_key(name) == field
        for value in records.column(name).stated()
    }
    if found and not values:
        raise InputError(f"the reply is not a list of {field}s.")
    for value in sorted(values := values - {"-9"}):
        if not re.fullmatch(_FORMS[field], value):
            raise InputError(f'the reply lists "{value[:60]}" as a {field}.')
    return sorted(values)


def exchange_block(cruise: Cruise, record: str, document: Document | None) -> bytes:
    """Every field of the records under a header line; nothing if there are no records.

    Values are not judged here: a slip in the data is for the reader to show, with its remedies.
    """
    found = exchange_records(document) if document else None
    if not found or set(found) != {record}:
        raise InputError(f"the reply is not a list of {record} records.")
    if not found[record].lines:
        return b""
    table = Table([record_parts(found, record, record, [])[record]])
    if len(table) < len(found[record].lines):
        raise InputError("the reply has records without values.")
    for name, asked in zip(("Survey", "Year", "Quarter"), vars(cruise).values(), strict=True):
        for given in text(table, name).stated():
            if given.casefold() != str(asked).casefold():
                raise InputError(f'the reply has records of the {name.lower()} "{given[:60]}".')
    return _as_csv(record, found[record])


def block_of(content: bytes, record: str) -> list[bytes]:
    """A stored file's rows of one type, sorted, since the service promises no order."""
    return sorted(re.findall(rb"^%b,.*" % record.encode(), content, re.MULTILINE))


def _as_csv(record: str, records: Records) -> bytes:
    # The reader finds the start of a block by the name of its first column.
    names = [name for name in records.fields if NAMES[record].get(name_key(name)) != _FIRST_COLUMN]
    columns = [
        np.array([csv_cell(value) for value in column.names], dtype=object)[column.codes].tolist()
        for column in map(records.column, names)
    ]
    rows = (f"{record},{','.join(row)}\n" for row in zip(*columns, strict=True))
    return (",".join([_FIRST_COLUMN, *names]) + "\n" + "".join(rows)).encode()


# Bringing a folder of cruises up to date with DATRAS.

_RECENT_YEARS = 3
_FAILURES_IN_A_ROW = 3
State = Literal["new", "revised", "unchanged", "empty", "failed", "not tried"]


@dataclass(frozen=True)
class Outcome:
    """What became of a cruise. `reason` says why it failed."""

    cruise: Cruise
    state: State
    reason: str = ""


@dataclass(frozen=True)
class FetchedSurvey:
    """`absent` holds the years that were asked for, and in which DATRAS lists no such cruise."""

    folder: Path
    outcomes: tuple[Outcome, ...]
    absent: tuple[int, ...]


def fetch_survey(
    survey: str,
    data_dir: Path,
    years: Collection[int] = (),
    quarters: Collection[int] = (),
    refresh: bool = False,
    progress: Progress = silent,
) -> FetchedSurvey:
    """Store each cruise of the years and quarters (all, if none is given) in a file of its own.

    A cruise that fails does not hold up the others, unless several do so in a row.
    """
    service = Service("DATRAS", "MONITOR_DATRAS_URL", progress)
    survey = checked_name(survey, "survey", "NS-IBTS")
    progress(f"Listing the cruises of {survey}")
    survey = _known_survey(service, survey)
    folder = data_dir / survey
    cruises = _cruises(service, survey, years, quarters)
    outcomes, failures = [], 0
    for number, cruise in enumerate(cruises, 1):
        if failures == _FAILURES_IN_A_ROW:
            outcomes.append(Outcome(cruise, "not tried"))
            continue
        path = folder / f"{survey}_{cruise.year}_Q{cruise.quarter}.csv.gz"
        earlier = stored(path)
        if earlier and not refresh and cruise.year <= date.today().year - _RECENT_YEARS:
            outcomes.append(Outcome(cruise, "unchanged"))
            continue
        step = f"Fetching {cruise} ({number} of {len(cruises)})"
        try:
            outcomes.append(_update(service, cruise, path, earlier, refresh, step))
            failures = 0
        except ServiceError as error:
            outcomes.append(Outcome(cruise, "failed", str(error).replace("\n", " ")))
            failures += 1
    absent = sorted(set(years) - {cruise.year for cruise in cruises})
    return FetchedSurvey(folder, tuple(outcomes), tuple(absent))


def _known_survey(service: Service, survey: str) -> str:
    """The survey as DATRAS spells it."""
    names = list(filter(NAME.fullmatch, _list(service, "getSurveyList", "survey")))
    for name in names:
        if name.lower() == survey.lower():
            return name
    if not names:
        raise ServiceError("DATRAS lists no survey at all.", "Run the command again later.")
    near = near_matches(survey, names)
    raise InputError(
        f'DATRAS has no survey "{survey}".',
        f"Did you mean {listed(near, 'or')}?" if near else f"It has {listed(names, limit=80)}.",
    )


def _cruises(
    service: Service, survey: str, years: Collection[int], quarters: Collection[int]
) -> list[Cruise]:
    held = [int(year) for year in _list(service, "getSurveyYearList", "year", survey=survey)]
    if not held:
        raise ServiceError(f"DATRAS lists no year of {survey}.", "Run the command again later.")
    if not (wanted := [year for year in held if not years or year in years]):
        raise InputError(
            f"DATRAS has no cruise of {survey} in {year_ranges(years)}.",
            f"Set --years within {year_ranges(held)}.",
        )
    every = [
        Cruise(survey, year, int(quarter))
        for year in wanted
        for quarter in _list(
            service, "getSurveyYearQuarterList", "quarter", survey=survey, year=year
        )
    ]
    if not every:
        raise ServiceError(
            f"DATRAS lists no quarter of {survey} in {year_ranges(wanted)}.",
            "Run the command again later.",
        )
    if not (cruises := [each for each in every if not quarters or each.quarter in quarters]):
        raise InputError(
            f"DATRAS has no cruise of {survey} in quarter {listed(map(str, quarters), 'or')} of "
            f"{year_ranges(wanted)}.",
            f"Set --quarter to {listed(sorted({str(each.quarter) for each in every}), 'or')}.",
        )
    return cruises


def _list(service: Service, operation: str, field: str, **parameters: object) -> list[str]:
    return service.ask(operation, partial(listed_values, field), **parameters)


def _update(
    service: Service, cruise: Cruise, path: Path, earlier: bytes, refresh: bool, step: str
) -> Outcome:
    def ask(record: str) -> bytes:
        service.progress(f"{step}: {record} records")
        parse = partial(exchange_block, cruise, record)
        return service.ask(f"get{record}data", parse, **vars(cruise))

    def withdrawn(record: str) -> Outcome:
        reason = (
            f"DATRAS now gives no {record} records, so the earlier file was kept. If they have "
            f"been withdrawn, delete {path} and run the command again."
        )
        return Outcome(cruise, "failed", reason)

    if not (hauls := ask("HH")):
        return withdrawn("HH") if earlier else Outcome(cruise, "empty")
    # Haul records are few, and carry the date on which ICES last worked on their data.
    if not refresh and block_of(hauls, "HH") == block_of(earlier, "HH"):
        return Outcome(cruise, "unchanged")
    if not (lengths := ask("HL")):
        reason = (
            "DATRAS gives hauls but no length records (HL), which is a fault and not a catch of "
            "nothing. Run the command again later, or leave the year out of --years."
        )
        return Outcome(cruise, "failed", reason)
    if not (fish := ask("CA")) and block_of(earlier, "CA"):
        return withdrawn("CA")
    content = hauls + lengths + fish
    if sorted(content.splitlines()) == sorted(earlier.splitlines()):
        return Outcome(cruise, "unchanged")
    store(path, content)
    return Outcome(cruise, "revised" if earlier else "new")
