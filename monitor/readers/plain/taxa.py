"""One code for each species of the plain tables, however their rows name it."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from monitor.data.findings import Finding
from monitor.data.text import counted, listed
from monitor.readers.plain.names import loosely
from monitor.readers.plain.values import identifiers
from monitor.readers.species import known_species
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Table
from monitor.readers.taxon_names import bare_name, without_authority

_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")


def species_of(
    tables: Sequence[Table], names: Table, findings: list[Finding]
) -> tuple[list[Labels], dict[str, str]]:
    """The species of each table's rows, and the code that each other spelling was read as.

    A species has its commonest spelling, if possible one without an authority.
    """
    given = [identifiers(table, "species") for table in tables]
    for table, labels in zip(tables, given, strict=True):
        remedy = "Restore the codes from the original, and keep the column as text."
        table.refuse(labels.test(_ROUNDED.fullmatch), "species", "which is no code", remedy)
    given = [labels.map(_ungrouped) for labels in given]
    rows: Counter[str] = Counter()
    for labels in given:
        rows.update(dict(zip(labels.names, np.bincount(labels.codes).tolist(), strict=False)))
    bare = {name: bare_name(name) for name, _ in (+rows).most_common()}
    scientific, written = _scientific_names([*tables, names]), set(bare.values())
    spellings: dict[str, list[str]] = {}
    for name in sorted(bare, key=lambda name: len(without_authority(name)) < len(name) - 1):
        spellings.setdefault(_taxon(bare[name], scientific, written), []).append(name)
    read_as: dict[str, str] = {}
    for usual, *others in spellings.values():
        if others:
            read_as |= dict.fromkeys(others, usual)
            count = sum(rows[name] for name in others)
            quoted = listed(f'"{name}"' for name in others)
            message = f'The species {quoted}, in {counted(count, "row")}, was read as "{usual}".'
            findings.append(
                Finding("species_respelt", "noted", message, count, species=frozenset({usual}))
            )
    return [labels.map(lambda name: read_as.get(name, name)) for labels in given], read_as


def _scientific_names(tables: Sequence[Table]) -> dict[str, str]:
    """The one scientific name that the files give to a code or to a common name, all bare."""
    meant: dict[str, set[str]] = {}
    for table in tables:
        if table.has("scientific_name").any():
            scientific = table.text("scientific_name")
            for other in map(table.text, ("species", "common_name")):
                for row in group(other, scientific).first.tolist():
                    if other.at(row) and scientific.at(row):
                        own = meant.setdefault(bare_name(other.at(row)), set())
                        own.add(bare_name(scientific.at(row)))
    return {name: own.pop() for name, own in meant.items() if len(own) == 1}


def _taxon(name: str, scientific: dict[str, str], written: set[str]) -> str:
    """What all names of one species share. The files' own word goes before the built-in table."""
    given = scientific.get(name, name)
    known = known_species(given)
    # Two codes with one scientific name may be meant apart, as for the young and the adults.
    if given not in written and not (known and known_species(name) == known):
        return name
    return known.scientific_name.casefold() if known else given


def _ungrouped(code: str) -> str:
    """A numeric code as it was before a program formatted it as a number."""
    plain = loosely(code)
    return plain if plain.isdigit() and len(plain) > 4 and not code.isdigit() else code
