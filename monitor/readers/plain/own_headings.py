"""What a table's own headings seem to say. No unit is guessed."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

from monitor.readers.plain.columns import AMOUNTS, NAMES, OTHER_UNITS
from monitor.readers.tables.sheets import Sheet, name_key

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
