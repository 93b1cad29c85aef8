"""The replies of DATRAS: checked, and turned into blocks of a mixed CSV file."""

import re
from dataclasses import dataclass

import numpy as np

from monitor.data.errors import InputError
from monitor.readers.datras.fields import NAMES
from monitor.readers.datras.values import text
from monitor.readers.datras.xml import Records, exchange_records, listed_records, record_parts
from monitor.readers.ices.store import csv_cell
from monitor.readers.tables.files import Document
from monitor.readers.tables.sheets import name_key
from monitor.readers.tables.table import Table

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
