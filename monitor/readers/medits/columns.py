"""The columns of the MEDITS tables, under the names that the format and its extracts use."""

from monitor.readers.layout import Layout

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
