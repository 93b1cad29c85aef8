"""Matching a name in one table to the same name in another, and tables of species' names."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

from monitor.readers.plain.columns import MEANINGS
from monitor.readers.tables.table import Part, Table

_SCIENTIFIC = re.compile(r"\d(?:\.\d+)?e\+0\d")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(?:[,.' ]\d{3})+")


def loosely(name: str) -> str:
    """A name without its case, leading zeros and the formatting of a number.

    >>> loosely("St-007"), loosely("1e+05"), loosely("12,345")
    ('st-7', '100000', '12345')
    """
    name = name.casefold()
    if _SCIENTIFIC.fullmatch(name):
        return f"{float(name):.15g}"
    if _GROUPED.fullmatch(name):
        return re.sub("[,.' ]", "", name)
    return re.sub(r"(?<![\d.])0+(?=\d)", "", name)


def speller(names: Iterable[str]) -> Callable[[str], str]:
    """A function that respells a name as the one of `names` that it alone can mean."""
    exact = set(names)
    loose: dict[str, str] = {}

    def respell(name: str) -> str:
        if name in exact:
            return name
        if not loose:
            alike = Counter(map(loosely, exact))
            loose.update({loosely(each): each for each in exact if alike[loosely(each)] == 1})
        return loose.get(loosely(name), name)

    return respell


def listed_names(parts: Sequence[Part], column: str, codes: Mapping[str, str]) -> dict[str, str]:
    """The names that tables of species give to the codes. A code's first row counts.

    `codes` gives the code of each spelling in the tables of fish.
    """
    table, wanted = Table(parts, MEANINGS), set(codes)
    given = table.text("species").map(speller(wanted))
    names = table.text(column)
    rows = (given.isin(wanted) & ~names.blank).nonzero()[0]
    return {codes[given.at(row)]: names.at(row) for row in rows[::-1]}
