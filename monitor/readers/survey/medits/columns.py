"""The columns of the MEDITS tables, the values that they share, and the strata."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import listed
from monitor.readers.columns import Layout
from monitor.readers.survey.marks import Measure, unmarked
from monitor.readers.survey.records import Log
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Table

# The columns of the MEDITS tables, under the names that the format and its extracts use.

CREDIT = "The MEDITS programme (International bottom trawl survey in the Mediterranean)"
KEY = ("YEAR", "AREA", "COUNTRY", "VESSEL", "HAUL_NUMBER")
STRATA, BANDS = "MEDITS strata", "MEDITS depth bands"
ENDS = ("SHOOTING", "HAULING")
NUMBER = "NUMBER_OF_INDIVIDUALS_IN_THE_LENGTH_CLASS_AND_MATURITY_STAGE"
_UNUSED = """
    typeoffile nameofsurvey shootingtime haulingtime verticalopening
    noofindividualoftheabovesexmeasured nbsex codendclosing
"""


def _layout(title: str, columns: dict[str, str], needs: str, signs: str) -> Layout:
    """`columns` gives each one's meaning, and after a bar its other headings."""
    spelt = {
        name: (meaning.strip(), f"{name} {others}".replace("_", "").lower())
        for name, words in columns.items()
        for meaning, _, others in [words.partition("|")]
    }
    groups = [group.split("|") for group in needs.split()]
    return Layout(title, spelt, [groups], _UNUSED.split(), fixed_units=True, signs=signs.split())


_HAUL = {
    "COUNTRY": "the country",
    "AREA": "the GSA | GSA",
    "VESSEL": "the vessel",
    "YEAR": "the year",
    "MONTH": "the month",
    "DAY": "the day",
    "HAUL_NUMBER": "the haul number",
}
_FISH = _HAUL | {
    "PART_OF_THE_CODEND": "the part of the codend | PARTIT",
    "GENUS": "the genus",
    "SPECIES": "the species",
    "FAUNISTIC_CATEGORY": "the faunistic category | CATFAU",
}
_TA = _HAUL | {
    **{
        f"{end}_{part}": f"the {end.lower()} {part.lower()}"
        for end in ENDS
        for part in ("QUADRANT", "LATITUDE", "LONGITUDE", "DEPTH")
    },
    "GEAR": "the gear",
    "HAUL_DURATION": "haul duration | HAULING_DURATION",
    "VALIDITY": "haul validity",
    "DISTANCE": "the distance towed",
    "WING_OPENING": "the wing opening",
    "NUMBER_OF_THE_STRATUM": "the stratum | NSTRATE",
    "RECORDED_SPECIES": "the code for recorded species",
}
_TB = _FISH | {
    "TOTAL_WEIGHT_IN_THE_HAUL": "the weight | TOTAL_WEIGHT_IN_HAUL PTOT",
    "TOTAL_NUMBER_IN_THE_HAUL": "the number of fish | TOTAL_NUMBER_IN_HAUL NBTOT",
    "NB_OF_FEMALES": "the number of females | NBF",
    "NB_OF_MALES": "the number of males | NBM",
    "NB_OF_UNDETERMINED": "the number of unsexed fish | NBI",
}
_TC = _FISH | {
    "LENGTH_CLASSES_CODE": "the length code | CODLON",
    "LENGTH_CLASS": "the length",
    "WEIGHT_OF_THE_FRACTION": "the weight of the fraction | PFRAC",
    "WEIGHT_OF_THE_SAMPLE_MEASURED": "the weight of the sample | PECHAN",
    "SEX": "the sex",
    "MATURITY": "the maturity stage",
    "MATSUB": "the maturity sub-stage",
    NUMBER: "the number measured | NBLON",
}
_BAND = {
    "GSA": "the GSA",
    "COUNTRY": "the country",
    "CODE": "the code of the depth band",
    "MIN_DEPTH": "the shallow limit",
    "MAX_DEPTH": "the deep limit",
}
_STRATA = _BAND | {"STRATUM": "the stratum", "SURF": "the area of the stratum"}
_KEY = " ".join(KEY)
_START = "SHOOTING_QUADRANT SHOOTING_LATITUDE SHOOTING_LONGITUDE"
_TOTALS = "TOTAL_NUMBER_IN_THE_HAUL TOTAL_WEIGHT_IN_THE_HAUL"
_SAMPLE = f"LENGTH_CLASSES_CODE WEIGHT_OF_THE_FRACTION WEIGHT_OF_THE_SAMPLE_MEASURED {NUMBER}"
LAYOUTS = {
    "TA": _layout(
        "MEDITS table of hauls (TA)",
        _TA,
        f"{_KEY} {_START} SHOOTING_DEPTH HAUL_DURATION VALIDITY DISTANCE WING_OPENING",
        "SHOOTING_QUADRANT HAULING_QUADRANT WING_OPENING NUMBER_OF_THE_STRATUM RECORDED_SPECIES",
    ),
    "TB": _layout(
        "MEDITS table of catches (TB)",
        _TB,
        f"{_KEY} GENUS SPECIES {_TOTALS}",
        f"{_TOTALS} NB_OF_FEMALES NB_OF_UNDETERMINED",
    ),
    "TC": _layout(
        "MEDITS table of lengths (TC)", _TC, f"{_KEY} GENUS SPECIES LENGTH_CLASS {_SAMPLE}", _SAMPLE
    ),
    STRATA: _layout("MEDITS table of strata", _STRATA, "GSA SURF CODE|MAX_DEPTH", "GSA SURF"),
    BANDS: _layout(
        "MEDITS table of depth bands", _BAND, "GSA CODE MIN_DEPTH MAX_DEPTH", "CODE MAX_DEPTH"
    ),
}


# The values that the MEDITS tables share.

_MISSING = (-1, -9, -99, -999, -9999)
_NUMBER = re.compile(r"\d{1,15}(?:[.,]\d+)?(?:[eE]\+\d\d?)?")


def code(table: Table, name: str) -> Labels:
    """A code in capitals, and a whole number without its leading zeros."""
    return table.text(name).map(_plain)


def _plain(text: str) -> str:
    if _NUMBER.fullmatch(text) and (number := float(text.replace(",", "."))).is_integer():
        return f"{number:.0f}"
    return text.upper().rstrip(".")


def area(table: Table, name: str = "AREA") -> Labels:
    return code(table, name).map(lambda text: text.removeprefix("GSA").lstrip(" _0"))


def amount(table: Table, name: str) -> Floats:
    """A quantity, for which extracts from databases write -1 where it is unknown."""
    values = table.numbers(name)
    values[np.isin(values, _MISSING)] = np.nan
    table.refuse(values < 0, name, "which is negative")
    return values


def positive(table: Table, name: str) -> Floats:
    values = amount(table, name)
    return np.where(values > 0, values, np.nan)


def measurement(log: Log, name: str, measure: Measure) -> Floats:
    return unmarked(log, name, positive(log.table, name), measure)


def joined(columns: Sequence[Labels], separator: str) -> Labels:
    rows = group(*columns)
    texts = [separator.join(column.at(row) for column in columns) for row in rows.first]
    return Labels.of(texts)[rows.of_row]


def haul_names(tables: Sequence[Table]) -> list[Labels]:
    """The haul of each row of TA and further tables, with the date where TA reuses a number."""
    names = [
        joined([area(table) if key == "AREA" else code(table, key) for key in KEY], ":")
        for table in tables
    ]
    dated = [
        joined([own, code(table, "MONTH"), code(table, "DAY")], ":")
        for table, own in zip(tables, names, strict=True)
    ]
    reused = set(names[0][group(dated[0]).leading & ~group(names[0]).leading].present())
    return [own.replace(own.isin(reused), full) for own, full in zip(names, dated, strict=True)]


def refuse_keyless(table: Table) -> None:
    for name in KEY:
        table.refuse(table.text(name).blank, name, "", "Fill it in, or remove the row.")
    table.refuse(~area(table).test(lambda gsa: gsa[:1].isdigit()), "AREA", "not its number")


def species_codes(table: Table) -> Labels:
    """The seven letters of the genus and the species."""
    for name in ("GENUS", "SPECIES"):
        table.refuse(table.text(name).blank, name, "", "Fill it in, or remove the row.")
    return joined([code(table, "GENUS"), code(table, "SPECIES")], "")


# The strata of MEDITS: a depth band in one country's part of a GSA.

_USUAL = {"1": (10, 50), "2": (50, 100), "3": (100, 200), "4": (200, 500), "5": (500, 800)}
_BLACK_SEA = "29"


class _Band(NamedTuple):
    gsa: str
    country: str
    shallow: float
    deep: float

    @property
    def name(self) -> str:
        return " ".join(f"GSA {self.gsa} {self.country} {self.shallow:g}-{self.deep:g} m".split())


def stated_strata(table: Table, name: str = "NUMBER_OF_THE_STRATUM") -> Labels:
    """The numbers of the strata, without the letter that some of them end in."""
    return code(table, name).map(lambda text: "" if text == "-1" else re.sub(r"\D+$", "", text))


def stratify(log: Log, depth: Floats, strata: Table, limits: Table) -> tuple[Labels, pd.DataFrame]:
    """The stratum of each haul, by its mean depth, and the areas of those in the hauls' GSAs."""
    gsa, country = area(log.table), code(log.table, "COUNTRY")
    strata = _of_areas(strata, gsa.present(), log.findings)
    odd = code(strata, "COUNTRY").test(lambda name: name and not re.fullmatch("[A-Z]{2,3}", name))
    strata.refuse(odd, "COUNTRY", "not a code such as ITA")
    bands = _bands(strata, limits)
    surface = amount(strata, "SURF")
    strata.refuse(np.isnan(surface), "SURF", "")
    areas = pd.Series(surface).groupby([band.name for band in bands], sort=False).sum()
    numbers = stated_strata(strata, "STRATUM").series()
    numbered = {(band.gsa, n): band for band, n in zip(bands, numbers, strict=True) if n}
    bands = sorted(set(bands))

    stated = stated_strata(log.table)
    names, clash, by_number = [], np.zeros(len(depth), np.bool_), np.zeros(len(depth), np.bool_)
    for row, metres in enumerate(depth.tolist()):
        given = numbered.get((gsa.at(row), stated.at(row)))
        # The country of a haul may be that of the vessel; the stratum's is that of the ground.
        places = {(gsa.at(row), given.country if given else country.at(row)), (gsa.at(row), "")}
        holding = (b for b in bands if b[:2] in places and b.shallow <= metres <= b.deep)
        found = next(holding, None)
        clash[row], by_number[row] = bool(found and given and found != given), not found and given
        names.append(band.name if (band := found or given) else "")
    log.add(
        "stratum_clash",
        "doubted",
        clash,
        "haul",
        "The mean depth of {count} is not in the band of the stated stratum ({values}). The depth "
        "decided the stratum.",
        stated,
    )
    message = "The depth of {count} is missing or in no band, so the stated stratum was used."
    log.add("stratum_as_stated", "noted", by_number, "haul", message)
    labels = Labels.of(names)
    message = "The table of strata gives no area to the stratum of {count}: {values}."
    arealess = labels.isin(set(areas.index[areas == 0]))
    log.add("stratum_without_area", "doubted", arealess, "haul", message, labels)
    return labels, areas[areas > 0].rename_axis("stratum").reset_index(name="area_km2")


def _of_areas(strata: Table, wanted: Collection[str], findings: list[Finding]) -> Table:
    """The rows for the hauls' GSAs, each stratum once."""
    gsa = area(strata, "GSA")
    if not gsa.isin(wanted).any():
        raise InputError(
            f"the table of strata has no row for GSA {listed(sorted(wanted), 'or')}.",
            f"It has GSA {listed(gsa.stated(), limit=8)}. Add the rows, or take the table out.",
            strata.parts[0].file,
        )
    strata = strata.keep(gsa.isin(wanted))
    names = ("GSA", "COUNTRY", "STRATUM", "CODE", "MAX_DEPTH")
    keys = [code(strata, name) for name in names]
    again = ~group(*keys, amount(strata, "SURF")).leading
    message = "The table of strata repeats {count}. Each area was counted once."
    Log(findings, strata, np.zeros(len(strata), np.int64)).add(
        "stratum_repeated", "dropped", again, "row", message
    )
    twice = ~again & ~group(*keys).leading & ~keys[2].blank
    strata.refuse(twice, "STRATUM", "which has another area in an earlier row", "Keep one of them.")
    return strata.keep(~again)


def _bands(strata: Table, limits: Table) -> list[_Band]:
    """Each row's band: by its own limits, else by the table of bands, else the usual one."""
    listed_limits = {(*band[:2], key): band[2:] for band, key in _rows(limits)}
    bands = []
    for band, key in _rows(strata):
        choices = (
            band[2:] if band.deep > 0 else None,
            listed_limits.get((*band[:2], key)),
            listed_limits.get((band.gsa, "", key)),
            _USUAL.get(key) if band.gsa != _BLACK_SEA else None,
        )
        bands.append(_Band(*band[:2], *next(filter(None, choices), (np.nan, np.nan))))
    strata.refuse(
        np.array([not band.shallow < band.deep for band in bands], np.bool_),
        "CODE",
        "and the depths of that band are unknown or out of order",
        "Give the limits of each stratum in the columns MIN_DEPTH and MAX_DEPTH.",
    )
    return bands


def _rows(table: Table) -> list[tuple[_Band, str]]:
    texts = (area(table, "GSA").series(), code(table, "COUNTRY").series())
    bands = map(_Band, *texts, amount(table, "MIN_DEPTH"), amount(table, "MAX_DEPTH"))
    return list(zip(bands, code(table, "CODE").series(), strict=True))
