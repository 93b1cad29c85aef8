"""One table that holds hauls and their fish together, repeating each haul on its rows."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from monitor.data.arrays import Bools, Ints
from monitor.readers.plain.columns import MEANINGS, TEXTS
from monitor.readers.plain.pooling import TELLING
from monitor.readers.plain.values import identifiers
from monitor.readers.tables.dates import read_dates
from monitor.readers.tables.labels import group
from monitor.readers.tables.table import Part, Table

_OF_WHOLE_HAULS = (f"{TELLING}season:", f"{TELLING}survey:")
_ONE_HAUL = (
    "Give all rows of a haul the same value, or each haul its own name. If haul numbers restart "
    'each year, map haul_id.join = ["year", "YOUR COLUMN"].'
)


def hauls_of(part: Part, names: Collection[str]) -> Part:
    """The columns about hauls, with each distinct row once."""
    own = replace(part, columns={n: column for n, column in part.columns.items() if n in names})
    table = Table([own])
    return own.keep(group(*map(table.text, own.columns)).leading)


def each_haul_once(table: Table) -> Table:
    """The fullest row of each haul. Its other rows may leave cells empty, but not differ."""
    hauls = group(identifiers(table, "haul_id"))
    if len(hauls.first) == len(table):
        return table
    names = list(dict.fromkeys(name for part in table.parts for name in part.columns))
    order = np.argsort(np.sum([table.text(name).blank for name in names], axis=0), kind="stable")
    fullest = order[np.unique(hauls.of_row[order], return_index=True)[1]][hauls.of_row]
    for name in names:
        if name in MEANINGS or name.startswith(_OF_WHOLE_HAULS):
            _refuse_unlike(table, name, fullest)
    return table.keep(fullest == np.arange(len(table)))


def _refuse_unlike(table: Table, name: str, models: Ints) -> None:
    text = table.text(name)
    unlike = ~text.blank & (text.codes != text.codes[models])
    if unlike.any() and name == "date":
        dates = read_dates(table, name)
        unlike &= dates != dates[models]
    elif unlike.any() and name not in MEANINGS:
        folded = text.map(str.casefold).codes
        unlike &= folded != folded[models]
    elif unlike.any() and name not in TEXTS:
        numbers = table.numbers(name, strict=False)
        unlike &= ~np.isclose(numbers, numbers[models], rtol=1e-9, atol=0)

    meaning = MEANINGS.get(name) or f"the column {name.rpartition(':')[2]}"

    def problem(row: int) -> str:
        model = int(models[row])
        return (
            f'for which {meaning} is "{text.at(row)}" here but "{text.at(model)}" in '
            f"{table.place(model)}"
        )

    table.refuse(unlike, "haul_id", problem, _ONE_HAUL)


def fish_of(part: Part, names: Collection[str]) -> Part:
    """The columns about fish, less the rows that stand only for a haul that caught nothing."""
    table = Table([part], MEANINGS)
    stated = {name for name, column in part.columns.items() if not column.constant}
    empty: Bools = table.text("species").blank
    for name in stated & {"count", "weight_kg", "length_cm"}:
        empty &= table.text(name).blank | (table.numbers(name, strict=False) == 0)
    own = replace(part, columns={n: column for n, column in part.columns.items() if n in names})
    return own.keep(np.logical_not(empty))
