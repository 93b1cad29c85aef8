"""One table that holds hauls and their fish together, repeating each haul on its rows."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from monitor.data.arrays import Bools
from monitor.readers.plain.columns import MEANINGS
from monitor.readers.tables.labels import group
from monitor.readers.tables.table import Part, Table


def hauls_of(part: Part, names: Collection[str]) -> Part:
    """The columns about hauls, with each distinct row once."""
    own = replace(part, columns={n: column for n, column in part.columns.items() if n in names})
    table = Table([own])
    return own.keep(group(*map(table.text, own.columns)).leading)


def fish_of(part: Part, names: Collection[str]) -> Part:
    """The columns about fish, less the rows that stand only for a haul that caught nothing."""
    table = Table([part], MEANINGS)
    empty: Bools = table.text("species").blank
    for name in ("count", "weight_kg", "length_cm"):
        empty &= table.text(name).blank | (table.numbers(name, strict=False) == 0)
    own = replace(part, columns={n: column for n, column in part.columns.items() if n in names})
    return own.keep(np.logical_not(empty))
