"""The plain tables of hauls and of strata, and the values that all plain tables share."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.findings import Finding
from monitor.data.settings import EARLIEST_YEAR, LATEST_YEAR, LONGEST_CM
from monitor.geo.projection import rectangle_names
from monitor.readers.survey import marks
from monitor.readers.survey.calendar import past_years, refuse_future, whole_cruises
from monitor.readers.survey.columns import MEANINGS
from monitor.readers.survey.datras.fields import species_list
from monitor.readers.survey.datras.hauls import mend_rectangle
from monitor.readers.survey.marks import LENGTH_CM, Measure, unmarked, unmarked_degrees
from monitor.readers.survey.plain.pooling import months, refuse_pooling, seasons, validities
from monitor.readers.survey.records import YES_OR_NO, Log, first_listings
from monitor.readers.survey.settings import SexCodes
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.sheets import name_key
from monitor.readers.tables.table import Part, Table, read_dates

# Matching a name in one table to the same name in another, and tables of species' names.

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


# The values that plain tables share.

_TOTAL = re.compile(
    r"(?:sub|grand)?tot(?:al[es]?|aal|alt)?(?:catch)?|sum|somme|gesamt|tous|todos|mf|fm|overall"
    r"|(?:all|both|combined|pooled)(?:sexes|sizes|categories|fish|species)?|sexescombined"
)

_SEXES = {"F": "F", "FEMALE": "F", "M": "M", "MALE": "M"} | dict.fromkeys(
    ["", "-", "?", "U", "I", "N", "UNKNOWN", "UNSEXED", "UNDETERMINED", "INDETERMINATE"], ""
)
_MANY_GIANTS = 5
_LEAVE_EMPTY = (
    "Correct the value, empty it if it is unknown, or leave the haul out with survey.exclude_hauls."
)


def amount(log: Log, name: str, measure: Measure) -> Floats:
    """A column that cannot be negative, less its marks for "missing"."""
    return not_negative(log.table, name, unmarked(log, name, log.table.numbers(name), measure))


def not_negative(table: Table, name: str, values: Floats) -> Floats:
    table.refuse(values < 0, name, "which is negative", _LEAVE_EMPTY)
    return values


def effort(log: Log, name: str, measure: Measure, towed: Bools) -> Floats:
    """A measure of the tow, which may be zero only where that failed or was never made."""
    values = unmarked(log, name, log.table.numbers(name), measure)
    log.table.refuse(towed & (values <= 0), name, "but must be above zero", _LEAVE_EMPTY)
    return np.where(values > 0, values, np.nan)


def fish_lengths(log: Log) -> Floats:
    """Lengths. A few that no fish has are set aside; many are in another unit."""
    given = log.table.numbers("length_cm")
    giant = given > LONGEST_CM
    if len(np.unique(given[giant])) >= _MANY_GIANTS and giant.mean() > 0.01:
        remedy = 'If lengths are in millimetres, map length_mm = "YOUR COLUMN" in [survey.columns].'
        log.table.refuse(giant, "length_cm", "which no fish reaches", remedy)
    return not_negative(log.table, "length_cm", unmarked(log, "length_cm", given, LENGTH_CM))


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
    given = log.table.text("sex").map(lambda text: "" if is_total(text) else text.upper())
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


def is_total(text: str) -> bool:
    return text[:1].isalpha() and bool(_TOTAL.fullmatch(name_key(text)))


# Positions in decimal degrees, or in degrees and minutes.

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_WRITTEN = re.compile(
    rf"([-+−NSEW]?) ?{_NUMBER}(?:[°º: ]+{_NUMBER}(?:['’′: ]+{_NUMBER})?)?[°º'’′\"″” ]*([NSEW]?)"  # noqa: RUF001
)
_PACKED_MARK = re.compile(r"-?9{2,}(?:[.,]9*0*)?")  # no minutes are 99
_DEGREES = "Give decimal degrees, with west and south negative"


def read_position(log: Log, name: str) -> Floats:
    """The column "lon" or "lat", in which a cell may also read like 54°12.5'N."""
    table = log.table
    limit, sides = (180, "EW") if name == "lon" else (90, "NS")
    degrees = table.text(name).floats(lambda text: spelt_degrees(text, sides))
    lettered = table.text(name).test(lambda text: set(text.upper()) & set(sides))
    degrees = np.where(lettered, degrees, table.scaled(name, degrees.copy()))
    plain = np.isnan(degrees)
    degrees[plain] = table.keep(plain).numbers(name)
    degrees = unmarked_degrees(log, name, degrees, limit)
    if (packed := table.has(f"{name}_ddmm") & ~table.has(name)).any():
        degrees[packed] = packed_degrees(table.keep(packed), f"{name}_ddmm", limit)
    remedy = f"{_DEGREES}{': 190 is -170' if name == 'lon' else ''}."
    remedy += f" If 5412.5 means 54° 12.5', map the column as {name}_ddmm."
    table.refuse(np.abs(degrees) > limit, name, f"not between -{limit} and {limit}", remedy)
    return degrees


def packed_degrees(table: Table, name: str, limit: int) -> Floats:
    """Decimal degrees from degrees and minutes run together, as 3830.00 for 38.5."""
    given = table.numbers(name)
    given[table.text(name).test(_PACKED_MARK.fullmatch)] = np.nan
    whole, minutes = np.divmod(np.abs(given), 100)
    remedy = "Write degrees and minutes together, as 3830.50 for 38° 30.5'."
    table.refuse(minutes >= 60, name, "whose minutes are 60 or more", remedy)
    table.refuse(whole + minutes / 60 > limit, name, f"which is over {limit} degrees", remedy)
    return np.asarray(np.sign(given) * (whole + minutes / 60))


def spelt_degrees(text: str, sides: str) -> float:
    """The degrees in a text with marks or a letter for the side; NaN for any other text.

    >>> spelt_degrees("2°15'W", "EW"), spelt_degrees("-0 30", "EW"), spelt_degrees("54 N", "EW")
    (-2.25, -0.5, nan)
    """
    match = _WRITTEN.fullmatch(text.upper())
    if not match or not re.search("[°º: NSEW]", match[0]) or (match[1] and match[5]):
        return math.nan
    side = match[1] or match[5]
    parts = [float(each.replace(",", ".")) for each in match.groups()[1:4] if each]
    if side not in ("", "+", "-", "−", *sides) or any(part >= 60 for part in parts[1:]):
        return math.nan
    if not all(part.is_integer() for part in parts[:-1]):
        return math.nan
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if side in ("-", "−", "S", "W") else degrees


# The plain tables of hauls and of strata.

_TEXTS = ("survey", "stratum", "country", "vessel", "gear")
_EFFORTS = ("duration_min", "swept_area_km2", "distance_m")
_MEASURES = {
    "duration_min": marks.DURATION_MIN,
    "swept_area_km2": marks.SWEPT_AREA_KM2,
    "distance_m": marks.DISTANCE_M,
    "wing_spread_m": marks.WING_SPREAD_M,
    "door_spread_m": marks.DOOR_SPREAD_M,
}


def read_hauls(table: Table, findings: list[Finding]) -> tuple[pd.DataFrame, Table]:
    """The hauls, each once, and the rows of the table that they come from."""
    dates = read_dates(table, "date")
    log = Log(findings, table, _years(table, dates))
    lon, lat = read_position(log, "lon"), read_position(log, "lat")
    apart = np.abs(dates.astype("datetime64[Y]").astype(np.int64) + 1970 - log.years) > 1
    table.refuse(apart & ~np.isnat(dates), "date", "which is far from the year of the haul")
    season, validity = seasons(table), validities(log)
    refuse_pooling(log, season)
    towed = ~validity.isin({"invalid", "no_oxygen"})
    lists = table.text("species_list")
    unknown = lists.test(lambda name: name and species_list(name) is None)
    table.refuse(unknown, "species_list", 'not two DATRAS codes as in "standard 3 bycatch 0"')
    stated = table.text("rectangle").map(lambda name: mend_rectangle(name.upper()) or name)
    hauls = pd.DataFrame(
        {
            "haul_id": identifiers(table, "haul_id").series(),
            "year": log.years,
            "quarter": quarters(table),
            "season": season.series(),
            "date": dates,
            "lon": lon,
            "lat": lat,
            "rectangle": stated.replace(
                stated.blank, Labels.of(rectangle_names(lon, lat))
            ).series(),
            "depth_m": amount(log, "depth_m", marks.DEPTH_M),
            "influence_area_nm2": amount(log, "influence_area_nm2", marks.CATCH_SIZE),
            "validity": validity.series(),
            "species_list": lists.series(),
            **{name: table.text(name).series() for name in _TEXTS},
            **{name: effort(log, name, each, towed) for name, each in _MEASURES.items()},
        }
    )
    once = first_listings(table, table.text("haul_id"), "haul_id", hauls)
    message = "The files overlap in {count}. Each haul was counted once."
    log.add("haul_repeated", "dropped", ~once, "haul", message)
    message = "The position of {count} is missing."
    log.add("no_position", "doubted", once & np.isnan(lon + lat), "haul", message)
    effortless = hauls[list(_EFFORTS)].isna().all(axis=1).to_numpy()
    message = "No duration, distance or swept area is given for {count}."
    log.add("no_effort", "doubted", once & towed & effortless, "haul", message)
    for name in ("stratum", "vessel", "gear"):
        _log_spellings(log, name)
    hauls = hauls[once].reset_index(drop=True)
    return whole_cruises(log.keep(once), hauls, months(table.keep(once))), table.keep(once)


def read_strata(table: Table) -> pd.DataFrame:
    area = table.numbers("area_km2")
    table.refuse(~(area > 0), "area_km2", "but must be above zero")
    strata = pd.DataFrame({"stratum": identifiers(table, "stratum").series(), "area_km2": area})
    return strata[first_listings(table, table.text("stratum"), "stratum", strata)]


def respell_strata(log: Log, strata: Table) -> Labels:
    """Each haul's stratum as the table of strata spells it."""
    given = log.table.text("stratum")
    spelt = given.map(respell := speller(strata.text("stratum").stated()))
    message = (
        "The stratum of {count} was matched to the table of strata in another spelling: {values}."
    )
    changed = given.test(lambda name: respell(name) != name)
    log.add("stratum_respelt", "noted", changed, "haul", message, given)
    return spelt


def _years(table: Table, dates: NDArray[np.datetime64]) -> Ints:
    """The stated year or, in a table without that column, the year of the date."""
    stated = table.has("year")
    years = dates.astype("datetime64[Y]").astype(np.int64) + 1970
    unknown = ~stated & ~((years >= EARLIEST_YEAR) & (years <= LATEST_YEAR))
    table.refuse(unknown, "date", "which gives no year", "Give the date, or a column of years.")
    years[stated] = past_years(table.keep(stated), "year")
    refuse_future(table, "date", years)
    return years


def _log_spellings(log: Log, name: str) -> None:
    given = log.table.text(name)
    spellings = Counter(each.casefold() for each in given.present())
    log.add(
        "names_alike",
        "doubted",
        given.test(lambda each: spellings[each.casefold()] > 1),
        "haul",
        f"The {name} of {{count}} is written as {{values}}. Names that differ only in letter case "
        "were kept apart.",
        given,
    )
