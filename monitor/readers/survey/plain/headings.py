"""Finding our columns among a sheet's headings, and proposing a mapping for the user's own."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import PurePosixPath

from monitor.data.text import listed
from monitor.readers.columns import misspelling
from monitor.readers.survey.columns import AMOUNTS, MEANINGS, NAMES, NEEDED, OTHER_UNITS, READ
from monitor.readers.survey.settings import ColumnRule
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Column

# Finding our columns among a sheet's headings, with the stock file's mapping.

# The codes of a list of species need no mapping, since a wrong guess would match no catch.
_LISTED_CODES = ("meditscode", "speciescode", "aphiaid", "validaphia", "code")
# Headings that may well mean one of our columns, but that are never read without being mapped.
_HINTS = {
    "haul_id": r"haul(no|number|join)?|tow(id)?|station(id)?",
    "lon": r"long(itude.*)?",
    "lat": r"latitude.*",
    "species": r"spec(ies)?(code|name|id)|taxon|aphia(id)?",
    "count": r"n|no|nb|num(bers?)?|freq(uency)?|abundance",
    "length_cm": r"len|length(class|m)?|lngt.*|size|tl|fl",
    "weight_kg": r"weight|wt|wgt|kg",
    "duration_min": r"duration.*",
    "depth_m": r"depth",
    "mature": r"maturity",
    "vessel": r"ship",
    "stratum": r"strata",
    "area_km2": r"area.*|surface.*",
    "validity": r"valid|haulval.*",
}
_NEAR_OURS = {("area_km2", "area"), ("validity", "valid")}


class Vocabulary:
    """Our column names, and the user's own for them."""

    def __init__(self, rules: Mapping[str, ColumnRule]) -> None:
        self._rules = rules
        self._mapped = {name_key(own): name for name, rule in rules.items() for own in rule.column}
        self._names = {name_key(name): name for name in NAMES} | self._mapped
        for name in ("swept_area_km2", "swept_area_m2", "area_km2"):
            self._names.setdefault(name_key(name.replace("2", "²")), name)
        joined = (name_key(own) for rule in rules.values() for own in rule.join)
        self.known = frozenset([*self._names, *joined])

    def idle(
        self, columns: Sequence[tuple[str, Column]], sheets: Iterable[Sheet]
    ) -> Iterator[tuple[str, str]]:
        """The keys of the mapping that gave none of the `columns` read, each with the reason."""
        files = {name_key(heading): sheet.file for sheet in sheets for heading in sheet.header}
        for name, rule in self._rules.items():
            ours = OTHER_UNITS[name][0] if name in OTHER_UNITS else name
            given = rule.column or rule.join
            keys = set(map(name_key, rule.column or ["".join(rule.join)]))
            if any(
                own == ours and (each.constant if rule.value else name_key(each.heading) in keys)
                for own, each in columns
            ):
                continue
            held = [files[key] for key in map(name_key, given) if key in files]
            quoted = listed((f'"{each}"' for each in given), "and" if rule.join else "or")
            if rule.value:
                yield name, "a value serves only in a plain table that lacks the column"
            elif held and not rule.join:
                yield name, f"{held[0]} has {quoted}, but is not read for {MEANINGS[ours]}"
            else:
                yield name, f"no table that is read for {MEANINGS[ours]} has {quoted}"

    def found(self, sheet: Sheet, kind: str = "") -> set[str]:
        """The columns that the sheet has, or that the stock file makes for it."""
        found = {*self.places(sheet, kind), *self.joins(sheet)}
        values = set(self.values())
        if found & AMOUNTS:
            found |= values.intersection(READ["specimens"]) - set(READ["hauls"])
        if found & {"lat", "lat_ddmm"}:
            found |= values.intersection(READ["hauls"])
        return found

    def joins(self, sheet: Sheet) -> dict[str, list[int]]:
        places = {name_key(heading): place for place, heading in enumerate(sheet.header)}
        return {
            name: [places[key] for key in keys]
            for name, rule in self._rules.items()
            if (keys := list(map(name_key, rule.join))) and places.keys() >= set(keys)
        }

    def values(self) -> dict[str, tuple[str, Fraction]]:
        given = {name: rule.value for name, rule in self._rules.items() if rule.value}
        units = {name: OTHER_UNITS.get(name, (name, Fraction(1))) for name in given}
        return {ours: (given[name], scale) for name, (ours, scale) in units.items()}

    def meaning(self, heading: str) -> tuple[str, Fraction]:
        name = self._names.get(name_key(heading), "")
        ours, scale = OTHER_UNITS.get(name, (name, Fraction(1)))
        if name_key(heading) in self._mapped:
            scale *= Fraction(str(self._rules[name].factor))
        return ours, scale

    def places(self, sheet: Sheet, kind: str = "") -> dict[str, list[int]]:
        """Where each of our columns is. A mapped heading goes before ours, and our unit next."""
        ranked: dict[str, dict[tuple[bool, bool], list[int]]] = {}
        for place, heading in enumerate(sheet.header):
            name, scale = self.meaning(heading)
            if name:
                rank = (name_key(heading) in self._mapped, scale == 1)
                ranked.setdefault(name, {}).setdefault(rank, []).append(place)
        places = {name: ranks[max(ranks)] for name, ranks in ranked.items()}
        keys = list(map(name_key, sheet.header))
        if kind == "names" and (codes := [key for key in _LISTED_CODES if key in keys]):
            places.setdefault("species", [keys.index(codes[0])])
        return places

    def near(self, sheet: Sheet, name: str, cutoff: float = 0.78) -> str:
        """A heading that may have been meant for one of our columns, or ""."""
        for heading in sheet.header:
            key = name_key(heading)
            unclaimed = key not in self.known or (name, key) in _NEAR_OURS
            swapped = sorted(key) == sorted(name_key(name))
            if unclaimed and (swapped or re.fullmatch(_HINTS.get(name, "-"), key)):
                return heading
        return misspelling(sheet, name, self.known, cutoff)


# What a table's own headings seem to say. No unit is guessed.

Groups = Sequence[tuple[str, ...]]
"""A table needs one quantity of each group."""

HAUL = "(?:haul|tow|trawl)"
_ID = "(?:id|no|nr|num|number|code|key|name|join)"
_START = "(?:start|shoot|shooting|shot|mid|dd|dec|decimal|deg|degrees?)*"
_WHOLE = "(?:total|catch)*"
# What a heading says once its unit is taken off, in small letters with no spaces or accents.
_WORDS = {
    "haul_id": f"(?:{HAUL}|station|stn|set|trait|lance){_ID}?",
    "year": "yr|(?:survey|cruise)year|annee|ano|anno|jahr",
    "date": f"(?:{HAUL}|start|shoot|survey)?date(?:time)?(?:start)?|fecha|datum",
    "quarter": "qtr",
    "lon": f"{_START}(?:lon|long|lng|longitude){_START}(?:e|east)?",
    "lat": f"{_START}(?:lat|latitude){_START}(?:n|north)?",
    "stratum": f"(?:stratum|strata|strate|estrato){_ID}?",
    "vessel": f"(?:vessel|ship){_ID}?",
    "gear": f"gear{_ID}",
    "rectangle": "icesrect(?:angle)?|statrec",
    "species": f"(?:species|spec|spp?|taxon|espece|especie){_ID}?|(?:valid)?aphia(?:id)?",
    "scientific_name": "latin(?:name)?|sciname",
    "common_name": "englishname",
    "count": f"{_WHOLE}(?:n|nb|num|numbers?|count|freq|frequency)(?:of)?(?:fish)?"
    "(?:caught|atlength)?|no(?:of)?(?:fish|caught|atlength)",
    "sex": "sexe|sexo",
    "age": "age(?:years?|yrs?|y|rings)",
    "length_cm": "(?:total|fork|fish)?(?:length|len|lngt)(?:class)?|tl|fl|longueur|talla",
    "weight_kg": f"(?:{_WHOLE}|fish|body|ind|individual)(?:weight|wt|wgt)(?:caught)?|catch|poids"
    "|peso",
    "gonad_kg": "gonads?(?:weight|wt|wgt)?",
    "duration_min": f"{HAUL}?(?:duration|dur)|duree|duracion",
    "distance_m": f"{HAUL}?(?:distance|dist)(?:towed|fished|trawled)?",
    "swept_area_km2": "swept(?:area|surface)|areaswept|areatrawled",
    "wing_spread_m": "wing(?:spread|width|opening)|netwidth",
    "door_spread_m": "door(?:spread|width)",
    "depth_m": f"(?:{HAUL}|bottom|mean|water)?depth|profondeur",
    "area_km2": "(?:stratum|strata)?(?:area|surface)",
}
_SPELLINGS = {
    "mm": "mm|millimet(?:re|er)s?",
    "cm": "cm|centimet(?:re|er)s?",
    "m": "m|met(?:re|er)s?",
    "km": "km|kilomet(?:re|er)s?",
    "dm": "dm|decimet(?:re|er)s?",
    "ft": "ft|feet",
    "fathoms": "fathoms?",
    "nm": "nm|nmi|nauticalmiles?",
    "g": "g|gr|grams?",
    "kg": "kgs?|kilograms?",
    "t": "t|tonnes?",
    "lb": "lbs?|pounds?",
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "km2": "km2|sqkm",
    "m2": "m2|sqm",
    "nm2": "nm2|sqnm",
    "ha": "ha|hectares?",
}
WITH_UNIT = {name for name in _WORDS if name.rpartition("_")[2] in _SPELLINGS}
OURS = {name_key(name): name for name in NAMES}


@dataclass(frozen=True)
class Heading:
    """A heading that speaks of `quantity`. `name` is ours for it, or "" if its unit is unclear."""

    text: str
    quantity: str
    name: str

    @property
    def is_ours(self) -> bool:
        return name_key(self.text) in OURS


@dataclass(frozen=True, eq=False)
class Understood:
    """A sheet, with its headings by the quantity that they speak of."""

    sheet: Sheet
    headings: dict[str, list[Heading]]

    @property
    def has_hauls(self) -> bool:
        placed = self.headings.keys() & {"lon", "lat", "lon_ddmm", "lat_ddmm"}
        return bool(placed) and len(self.headings) > 1

    @property
    def has_fish(self) -> bool:
        said = self.headings.keys()
        return bool(said & AMOUNTS and said & {"species", "scientific_name", "haul_id"})

    @property
    def name(self) -> str:
        return PurePosixPath(self.sheet.file).name

    def lacks(self, groups: Groups) -> list[str]:
        return [names[0] for names in groups if not self.headings.keys() & set(names)]

    def text(self, quantity: str) -> str:
        """The heading of a quantity, if there is just one."""
        found = self.headings.get(quantity, [])
        return found[0].text if len(found) == 1 else ""

    def values(self, *headings: str) -> Iterator[tuple[str, ...]]:
        places = [self.sheet.header.index(heading) for heading in headings]
        for _, cells in self.sheet.rows():
            if len(cells) > max(places):
                yield tuple(cells[place].strip() for place in places)


def understood(sheet: Sheet) -> Understood:
    """A sheet's headings by quantity. Those in our own words go first, then those with a unit."""
    headings: dict[str, list[Heading]] = {}
    for heading in filter(None, map(_read_heading, dict.fromkeys(sheet.header))):
        headings.setdefault(heading.quantity, []).append(heading)
    for quantity, found in headings.items():
        ours = [each for each in found if each.is_ours and each.name]
        headings[quantity] = ours[:1] or [each for each in found if each.name] or found
    return Understood(sheet, headings)


def _read_heading(text: str) -> Heading | None:
    """What a heading says, if anything.

    >>> [_read_heading(text).name for text in ("Total length (mm)", "HaulDur_h", "Poids", "Année")]
    ['length_mm', 'duration_h', '', 'year']
    """
    ours = OURS.get(name_key(text))
    if ours and ours != "area":
        return Heading(text, OTHER_UNITS[ours][0] if ours in OTHER_UNITS else ours, ours)
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    if re.search("[/%]", bare):  # a rate, not what was caught
        return None
    words = re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", bare).casefold())
    for cut in range(len(words), 0, -1):
        stem, rest = "".join(words[:cut]), "".join(words[cut:]).removeprefix("in")
        quantity = next((name for name, form in _WORDS.items() if re.fullmatch(form, stem)), "")
        if quantity in WITH_UNIT:
            unit = next((key for key, form in _SPELLINGS.items() if re.fullmatch(form, rest)), "")
            if unit or len(words) - cut <= 1:
                return Heading(text, quantity, units(quantity).get(unit, ""))
        elif quantity and cut == len(words):
            return Heading(text, quantity, quantity)
    return None


def units(quantity: str) -> dict[str, str]:
    """Our names for a quantity, by their unit."""
    names = [quantity, *(name for name, (ours, _) in OTHER_UNITS.items() if ours == quantity)]
    return {name.rpartition("_")[2]: name for name in names}


# What to ask about headings that leave a doubt.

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


# Proposing `[survey.columns]` for tables with the user's own headings.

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
