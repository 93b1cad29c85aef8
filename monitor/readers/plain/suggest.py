"""Proposing `[survey.columns]` for tables with the user's own headings."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from monitor.data.text import listed
from monitor.readers.plain.columns import NAMES, NEEDED
from monitor.readers.plain.own_headings import HAUL, OURS, Heading, Understood, understood
from monitor.readers.plain.questions import Question, absent, merged, unplaced_quantities, which_of
from monitor.readers.tables.sheets import Sheet, name_key

_RAISING = re.compile("rais|subfactor|subsampl(?:e|ing)(?:factor|ratio|fraction)|expansion")
_OF_HAULS = NEEDED["hauls"]
_OF_FISH = (("haul_id",), ("species",), ("count", "weight_kg", "age", "mature", "sex"))


@dataclass(frozen=True)
class Suggestion:
    """Headings by our name for them, and the headings that together name a haul, if several do.

    `species` is the one in most rows, as the tables write it. `notes` say what is not read.
    """

    columns: dict[str, tuple[str, ...]]
    haul_parts: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()
    species: str = ""
    notes: tuple[str, ...] = ()

    @property
    def mapping(self) -> dict[str, object]:
        """The value of `survey.columns`."""
        joined = {"haul_id": {"join": list(self.haul_parts)}} if self.haul_parts else {}
        return joined | {
            ours: own[0] if len(own) == 1 else own for ours, own in self.columns.items()
        }


def suggest_columns(sheets: Iterable[Sheet]) -> Suggestion:
    """The mapping for the headings that leave no doubt, and a question for each that does."""
    every = [understood(sheet) for sheet in sheets]
    hauls = [table for table in every if table.has_hauls]
    fish = [table for table in every if table.has_fish]
    others = [table for table in every if table not in hauls + fish]
    unplaced = [] if hauls else unplaced_quantities([*others, *fish], _OF_HAULS)
    if not hauls and not unplaced:
        return Suggestion({})
    unplaced += [] if fish else unplaced_quantities(others, _OF_FISH)
    strata = [table for table in others if "area_km2" in table.headings]
    names = [table for table in others if table.headings.keys() >= {"species", "scientific_name"}]
    for table in hauls + fish:  # here an area is a place, not a size
        table.headings.pop("area_km2", None)
    for table in fish:
        if "species" not in table.headings and (named := table.text("scientific_name")):
            del table.headings["scientific_name"]
            table.headings["species"] = [Heading(named, "species", "species")]
    _choose_haul_column(hauls, fish)
    strata = [table for table in strata if _find_stratum_column(table, hauls)]

    tables = list(dict.fromkeys(hauls + fish + strata + names + (others if unplaced else [])))
    columns: dict[str, dict[str, str]] = {}
    doubts: list[tuple[Understood, Question]] = []
    for table in tables:
        for quantity, found in table.headings.items():
            if len(found) > 1 or not found[0].name:
                doubts.append((table, which_of(table, quantity, found)))
            elif OURS.get(key := name_key(found[0].text)) != found[0].name:
                columns.setdefault(found[0].name, {}).setdefault(key, found[0].text)
    questions = [*merged(doubts), *absent(hauls, _OF_HAULS), *absent(fish, _OF_FISH)]
    known = {quantity for table in tables for quantity in table.headings}
    questions += [
        question for quantity, question in dict(unplaced).items() if quantity not in known
    ]
    parts = _haul_parts(hauls, fish)
    if parts:
        columns.pop("haul_id", None)
    ordered = {name: tuple(columns[name].values()) for name in NAMES if name in columns}
    notes = tuple(note for table in dict.fromkeys(hauls + fish) for note in _unread(table))
    return Suggestion(
        ordered, parts, tuple(dict.fromkeys(questions)), _commonest_species(fish), notes
    )


def _choose_haul_column(hauls: Sequence[Understood], fish: Sequence[Understood]) -> None:
    """Of several names for a haul, only one that the hauls and the fish share can join them."""
    for own, others in ((hauls, fish), (fish, hauls)):
        theirs = {name_key(h.text) for table in others for h in table.headings.get("haul_id", [])}
        for table in own:
            found = table.headings.get("haul_id", [])
            if shared := [each for each in found if name_key(each.text) in theirs]:
                towed = [each for each in shared if re.match(HAUL, name_key(each.text))]
                table.headings["haul_id"] = towed or shared


def _haul_parts(hauls: Sequence[Understood], fish: Sequence[Understood]) -> tuple[str, ...]:
    """Where hauls are numbered afresh each year or voyage, the headings that tell them apart."""

    def shared(quantity: str) -> bool:
        keys = {name_key(table.text(quantity)) for table in (*hauls, *fish)}
        return len(keys) == 1 and "" not in keys

    def tell_apart(quantities: Sequence[str]) -> bool:
        seen: dict[tuple[str, ...], tuple[str, ...]] = {}
        for table in hauls:
            facts = filter(None, map(table.text, ("year", "date", "vessel", "quarter", "survey")))
            for row in table.values(*map(table.text, quantities), *facts):
                if seen.setdefault(row[: len(quantities)], row) != row:
                    return False
        return True

    if not hauls or not shared("haul_id") or tell_apart(["haul_id"]):
        return ()
    tries = (["year"], ["year", "quarter"], ["year", "vessel"], ["date"], ["date", "vessel"])
    for extra in tries:
        if all(map(shared, extra)) and tell_apart([*extra, "haul_id"]):
            return tuple(map(hauls[0].text, [*extra, "haul_id"]))
    return ()


def _find_stratum_column(table: Understood, hauls: Sequence[Understood]) -> bool:
    """Whether a table of areas names the strata, if need be in the one column that lists them."""
    if "stratum" in table.headings:
        return True
    used = {row for t in hauls if t.text("stratum") for row in t.values(t.text("stratum"))}
    used.discard(("",))
    listing = []
    for heading in filter(None, table.sheet.header):
        values = list(table.values(heading))
        if used and len(set(values)) == len(values) and used <= set(values):
            listing.append(heading)
    if len(listing) == 1:
        areas = [each for each in table.headings["area_km2"] if each.text != listing[0]]
        table.headings.clear()
        table.headings["stratum"] = [Heading(listing[0], "stratum", "stratum")]
        table.headings.update({"area_km2": areas} if areas else {})
    return len(listing) == 1


def _unread(table: Understood) -> Iterator[str]:
    read = {each.text for found in table.headings.values() for each in found}
    left = [heading for heading in dict.fromkeys(table.sheet.header) if heading not in {"", *read}]
    if left:
        yield f"Not read from {table.name}: {listed(left, limit=20)}."
    for heading in left:
        if "count" in table.headings and _RAISING.search(name_key(heading)):
            yield (
                f'"{heading}" in {table.name} looks like a raising factor, and is not applied. '
                "Numbers must be those of the whole haul, so raise them first if they are not."
            )


def _commonest_species(fish: Sequence[Understood]) -> str:
    table = next((table for table in fish if table.text("species")), None)
    rows = Counter(table.values(table.text("species"))) if table else Counter()
    return next((name for (name,), _ in rows.most_common() if name), "")
