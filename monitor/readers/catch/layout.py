"""The columns of tables by age and by year, and how these are told from tables of indices."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import listed
from monitor.readers.catch.quantities import NUMBERS, WEIGHTS, WORDS
from monitor.readers.indices.columns import SHARED, ListingLayout
from monitor.readers.indices.layout import INDICES
from monitor.readers.layout import Layout, split_unit
from monitor.readers.lowestoft.data import TOTALS
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Part

_ONE, _MILLI, _KILO = Fraction(1), Fraction(1, 1000), Fraction(1000)
_THOUSANDS = dict.fromkeys(("", "thousands", "thousand", "000", "000s", "1000", "1000s"), _ONE)
_THOUSANDS |= {"millions": _KILO, "individuals": _MILLI}
_KG = {"kg": _ONE, "g": _MILLI, "grams": _MILLI}
_TONNES = {"": _ONE, "t": _ONE, "tonnes": _ONE, "kt": _KILO, "kg": _MILLI}
_UNIT_REMEDY = {
    **dict.fromkeys(NUMBERS, "Give thousands of fish, under a heading such as catch_thousands."),
    **dict.fromkeys(WEIGHTS, "End its heading with _kg or _g, whichever it holds."),
    **dict.fromkeys(TOTALS, "Give tonnes, as in catch_t. Numbers of fish need a column age."),
}


def _keys(stems: str, endings: str, units: dict[str, Fraction]) -> dict[str, Fraction]:
    return {
        stem + ending + unit: scale
        for stem in stems.split("|")
        for ending in endings.split("|")
        for unit, scale in units.items()
    }


def _numbers(stems: str) -> dict[str, Fraction]:
    return _keys(stems, "|n|no|num|number|numbers|innumbers|atage", _THOUSANDS)


def _weights(stems: str, customary: str = "") -> dict[str, Fraction]:
    """A heading with no unit has the scale 0, except those that FLR and ICES always give in kg."""
    stated = _keys(stems, "weight|weights|meanweight|wt|mass", _KG | {"": Fraction(0)})
    return stated | dict.fromkeys(customary.split(), _ONE)


_CATCH, _LANDED, _DISCARDED = "catch|catches|totalcatch", "landings|landed", "discards|discard"
_SCALES = {
    "catch_numbers": _numbers(f"{_CATCH}|canum"),
    "landed_numbers": _numbers(_LANDED),
    "discard_numbers": _numbers(f"{_DISCARDED}|discarded"),
    "catch_weights": _weights("catch", "catchwt weca"),
    "landed_weights": _weights(f"{_LANDED}|landing", "landingswt"),
    "discard_weights": _weights(f"{_DISCARDED}|discarded", "discardswt"),
    "stock_weights": _weights("stock", "stockwt west"),
    "weights": _weights(""),
    "catch": _keys(_CATCH, "", _TONNES),
    "landings": _keys(_LANDED, "", _TONNES),
    "discards": _keys(_DISCARDED, "", _TONNES),
}
_KEYS = {role: " ".join(keys) for role, keys in _SCALES.items()} | {
    "landed_share": "landedshare landedfraction landfrac",
    "natural_mortality": "naturalmortality m natmor",
    "maturity": "maturity mat mature propmature proportionmature matprop",
    "f_before_spawning": "fbeforespawning harvestspwn fprop propf",
    "m_before_spawning": "mbeforespawning mspwn mprop propm",
}
_BOTH = SHARED | {
    "fleet": ("the fleet", "fleet fleetname series survey surveyname"),
    "effort": ("the effort", "effort fishingeffort"),
}
_COLUMNS = {role: (f"the {WORDS[role]}", keys) for role, keys in _KEYS.items()}
_AT_AGE = [role for role in _COLUMNS if role not in TOTALS]
BY_AGE = ListingLayout(
    "table by age", _BOTH | {role: _COLUMNS[role] for role in _AT_AGE}, [[["age"], _AT_AGE]]
)
BY_YEAR = ListingLayout(
    "table by year",
    _BOTH | {role: _COLUMNS[role] for role in TOTALS},
    [[["year"], [*TOTALS, "effort"]]],
)


class _AnyLayout(Layout):
    """Each sheet is read by the layout that suits it."""

    @cached_property
    def names(self) -> dict[str, str]:
        return INDICES.names | BY_YEAR.names | BY_AGE.names

    def lack(self, sheet: Sheet) -> InputError | None:
        layout = _layout(sheet)
        if not layout.lack(sheet):
            return None
        return InputError(
            f"the columns {listed(filter(None, sheet.header), limit=8)} make no known table.",
            "Give a row for each year and age, with columns such as year, age, catch_numbers and "
            "catch_weight_kg; or year with catch_t or effort; or fleet, year, age and index.",
            sheet.file,
            sheet.header_line,
        )

    def part(self, sheet: Sheet, origin: str, findings: list[Finding]) -> Part:
        layout = _layout(sheet)
        part = layout.part(sheet, origin, findings)
        if layout is INDICES:
            return part
        columns = dict(part.columns)
        for role in (role for role in part.columns if role in _SCALES):
            heading = columns[role].heading
            if not (scale := _SCALES[role].get(name_key(heading))):
                problem = f'the unit of the column "{heading}" is not clear.'
                raise InputError(problem, _UNIT_REMEDY[role], sheet.file, sheet.header_line)
            columns[role] = replace(columns[role], scale=scale)
        return replace(part, columns=columns)


def is_tuning(part: Part) -> bool:
    return bool(part.columns.keys() - BY_AGE.columns.keys() - BY_YEAR.columns.keys())


def _layout(sheet: Sheet) -> Layout:
    """A table of indices must say that it is one, for a wide table could hold anything."""
    found = BY_AGE.places(sheet).keys()
    own = BY_AGE if "age" in found else BY_YEAR
    if INDICES.lack(sheet):
        return own
    headed = any(split_unit(heading)[0] in ("index", "cpue") for heading in sheet.header)
    wide = any(" " in name for name in INDICES.places(sheet))
    if own.lack(sheet):
        return INDICES if "fleet" in found or headed else own
    return INDICES if "fleet" in found and (headed or wide) else own


TABLES = _AnyLayout("table of catch data", {}, [])
