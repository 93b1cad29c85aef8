"""The values that plain tables share."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.data.findings import Finding
from monitor.data.text import counted, listed
from monitor.readers.log import Log
from monitor.readers.maturity import YES_OR_NO
from monitor.readers.plain.names import loosely
from monitor.readers.settings import SexCodes
from monitor.readers.species import known_species
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.table import Table

_SEXES = {"F": "F", "FEMALE": "F", "M": "M", "MALE": "M"} | dict.fromkeys(
    ["", "-", "?", "U", "I", "N", "UNKNOWN", "UNSEXED", "UNDETERMINED", "INDETERMINATE"], ""
)
_MARKUP = re.compile(r"</?[a-z]+>|&nbsp;|[*_]")
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
_LEAVE_EMPTY = (
    "Correct the value, empty it if it is unknown, or leave the haul out with survey.exclude_hauls."
)


def amount(table: Table, name: str) -> Floats:
    return table.amounts(name, _LEAVE_EMPTY)


def positive(table: Table, name: str) -> Floats:
    values = table.numbers(name)
    table.refuse(values <= 0, name, "but must be above zero", _LEAVE_EMPTY)
    return values


def identifiers(table: Table, name: str) -> Labels:
    labels = table.text(name)
    table.refuse(labels.blank, name, "", "Fill it in, or remove the row.")
    return labels


def quarters(table: Table) -> Floats:
    given = table.text("quarter").map(lambda text: text.upper().removeprefix("Q").lstrip("0"))
    table.refuse(
        ~given.isin({"1", "2", "3", "4"}) & ~table.text("quarter").blank,
        "quarter",
        "not 1, 2, 3 or 4",
    )
    return given.floats(lambda text: float(text) if text in ("1", "2", "3", "4") else math.nan)


def flags(table: Table, name: str, default: Bools | bool) -> Bools:
    given = table.text(name).map(str.upper)
    table.refuse(~given.isin({*YES_OR_NO, ""}), name, "not 1 or 0, true or false, or yes or no")
    return np.where(given.blank, default, given.test(YES_OR_NO.get))


def sexes(log: Log, codes: SexCodes) -> Labels:
    meanings = _SEXES | {code.upper(): "F" for code in codes.female}
    meanings |= {code.upper(): "M" for code in codes.male}
    given = log.table.text("sex").map(str.upper)
    log.add(
        "sex_unknown",
        "noted" if codes.female or codes.male else "doubted",
        ~given.isin(meanings),
        "record",
        "The sex in {count} is written as {values}, and was read as unknown. The setting "
        "survey.sex_codes says which codes are female and male.",
        given,
    )
    return given.map(lambda code: meanings.get(code, ""))


def species_of(tables: Sequence[Table], findings: list[Finding]) -> list[Labels]:
    """The species of each table's rows. Each species has its commonest spelling."""
    given = [identifiers(table, "species") for table in tables]
    for table, labels in zip(tables, given, strict=True):
        remedy = "Restore the codes from the original, and keep the column as text."
        table.refuse(labels.test(_ROUNDED.fullmatch), "species", "which is no code", remedy)
    given = [labels.map(_ungrouped) for labels in given]
    rows: Counter[str] = Counter()
    for labels in given:
        rows.update(dict(zip(labels.names, np.bincount(labels.codes).tolist(), strict=False)))
    spellings: dict[str, list[str]] = {}
    for name, _ in (+rows).most_common():
        spellings.setdefault(_bare(name), []).append(name)
    for usual, *others in spellings.values():
        if others:
            count = sum(rows[name] for name in others)
            written = listed(f'"{name}"' for name in others)
            message = f'The species {written}, in {counted(count, "row")}, was read as "{usual}".'
            findings.append(
                Finding("species_respelt", "noted", message, count, species=frozenset({usual}))
            )
    findings += _under_several_names([usual for usual, *_ in spellings.values()])
    return [labels.map(lambda name: spellings.get(_bare(name), [name])[0]) for labels in given]


def _under_several_names(codes: Sequence[str]) -> list[Finding]:
    meant: dict[str, list[str]] = {}
    for code in codes:
        if known := known_species(code):
            meant.setdefault(known.scientific_name, []).append(code)
    return [
        Finding(
            "species_named_twice",
            "doubted",
            f"The files seem to call {name} by several names: {listed(own)}. They were kept apart, "
            "so a haul with one of them counts as zero for the others.",
            len(own),
            species=frozenset(own),
        )
        for name, own in meant.items()
        if len(own) > 1
    ]


def _ungrouped(code: str) -> str:
    """A numeric code as it was before a program formatted it as a number."""
    plain = loosely(code)
    return plain if plain.isdigit() and len(plain) > 4 and not code.isdigit() else code


def _bare(name: str) -> str:
    """A name without what typists and spreadsheets vary: case, italics, stops and leading zeros."""
    name = _MARKUP.sub(" ", unicodedata.normalize("NFKC", name).casefold())
    return " ".join(name.split()).rstrip(".").lstrip("0")
