"""What to ask about headings that leave a doubt."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from monitor.data.text import listed
from monitor.readers.plain.columns import AMOUNTS, MEANINGS
from monitor.readers.plain.own_headings import WITH_UNIT, Groups, Heading, Understood, units
from monitor.readers.tables.sheets import name_key

_EFFORT = {"duration_min", "swept_area_km2", "distance_m"}


@dataclass(frozen=True)
class Question:
    """What only the user can say. Each of `options` is a line of the mapping, as key and value."""

    text: str
    options: tuple[tuple[str, str], ...]
    needed: bool


def which_of(table: Understood, quantity: str, found: Sequence[Heading]) -> Question:
    options = tuple(
        (name, each.text)
        for each in found
        for name in ([each.name] if each.name else units(quantity).values())
    )
    if [name_key(each.text) for each in found] == ["catch"] and "count" not in table.headings:
        options += (("count", found[0].text),)
    headings = listed((f'"{each.text}"' for each in found), "or")
    text = f"In what unit is {headings}?"
    if len(found) > 1:
        text = f"Which is {MEANINGS[quantity]}: {headings}?"
    settled = {name for name, own in table.headings.items() if len(own) == 1 and own[0].name}
    if quantity in _EFFORT | {"wing_spread_m"}:
        effort = settled & {"duration_min", "swept_area_km2"}
        needed = not (effort or settled >= {"distance_m", "wing_spread_m"})
    elif quantity == "weight_kg":
        needed = not settled & {"count", "age", "mature", "sex"}
    else:
        needed = quantity in {"haul_id", "year", "lon", "lat", "species", "area_km2", *AMOUNTS}
    return Question(text, options, needed)


def merged(doubts: Iterable[tuple[Understood, Question]]) -> Iterator[Question]:
    """Each question once, with its files. The mapping gives a heading one meaning in all tables."""
    alike: dict[tuple[tuple[str, str], ...], list[tuple[Understood, Question]]] = {}
    for table, question in doubts:
        key = tuple((ours, name_key(own)) for ours, own in question.options)
        alike.setdefault(key, []).append((table, question))
    for same in alike.values():
        first, files = same[0][1], dict.fromkeys(table.name for table, _ in same)
        text = f"{listed(files, limit=3)}: {first.text}"
        if len({table.sheet.header for table, _ in same}) > 1:
            text += " If these tables differ in that, rename the heading in one of them."
        yield Question(text, first.options, any(question.needed for _, question in same))


def absent(tables: Sequence[Understood], groups: Groups) -> Iterator[Question]:
    """Questions for what no heading speaks of. Beside a whole table, another may be a summary."""
    needed = all(table.lacks(groups) for table in tables)
    for table in tables:
        for quantity in table.lacks(groups):
            yield _which_column(quantity, [table], needed)


def unplaced_quantities(tables: Iterable[Understood], groups: Groups) -> list[tuple[str, Question]]:
    """Where no table says that it has those quantities, questions about any that is wide enough."""
    wide = [table for table in tables if len(set(table.sheet.header) - {""}) >= len(groups)]
    return [(names[0], _which_column(names[0], wide, True)) for names in groups if wide]


def _which_column(quantity: str, tables: Sequence[Understood], needed: bool) -> Question:
    files = listed((table.name for table in tables), limit=3)
    headings = dict.fromkeys(each for table in tables for each in table.sheet.header if each)
    text = f"{files}: Which column is {MEANINGS[quantity]}, of {listed(headings, limit=20)}?"
    keys = units(quantity).values() if quantity in WITH_UNIT else [quantity]
    return Question(text, tuple((key, "YOUR COLUMN") for key in keys), needed)
