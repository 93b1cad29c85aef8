"""The DATRAS fields that are read, under their old and new names."""

from typing import NamedTuple

from monitor.readers.tables.sheets import name_key


class Field(NamedTuple):
    """`position` counts from 1 in a submission file, and is 0 for a field of downloads only."""

    position: int
    meaning: str
    other_names: str = ""
    needed: bool = False


_SHARED = {
    "RecordType": Field(1, "the record type", "RecordHeader"),
    "Survey": Field(0, "the survey"),
    "Quarter": Field(2, "the quarter", needed=True),
    "Country": Field(3, "the country"),
    "Ship": Field(4, "the ship", "Platform", True),
    "Gear": Field(5, "the gear", needed=True),
    "StNo": Field(9, "the station", "StationName", True),
    "HaulNo": Field(10, "the haul number", "HaulNumber", True),
    "Year": Field(11, "the year", needed=True),
}
_SPECIES = {
    "SpecCodeType": Field(12, "the kind of species code", "SpeciesCodeType"),
    "SpecCode": Field(13, "the species code", "SpeciesCode", True),
    "Valid_Aphia": Field(0, "the AphiaID", "ValidAphiaID AphiaID aphia"),
    "ScientificName_WoRMS": Field(0, "the scientific name", "ScientificName"),
}
FIELDS = {
    "HH": _SHARED
    | {
        "GearEx": Field(7, "the gear exception", "GearExp GearExceptions"),
        "Month": Field(12, "the month"),
        "Day": Field(13, "the day"),
        "TimeShot": Field(14, "the time of shooting", "StartTime"),
        "DepthStratum": Field(15, "the stratum", "Stratum"),
        "HaulDur": Field(16, "haul duration", "HaulDuration", True),
        "DayNight": Field(17, "day or night"),
        "ShootLat": Field(18, "the latitude of shooting", "ShootLatitude", True),
        "ShootLong": Field(19, "the longitude of shooting", "ShootLongitude", True),
        "HaulLat": Field(20, "the latitude of hauling", "HaulLatitude"),
        "HaulLong": Field(21, "the longitude of hauling", "HaulLongitude"),
        "StatRec": Field(22, "the rectangle", "StatisticalRectangle"),
        "Depth": Field(23, "the depth", "BottomDepth"),
        "HaulVal": Field(24, "haul validity", "HaulValidity", True),
        "StdSpecRecCode": Field(26, "the standard species code", "StandardSpeciesCode"),
        "BySpecRecCode": Field(27, "the bycatch code", "BycSpecRecCode BycatchSpeciesCode"),
        "DataType": Field(28, "the data type", needed=True),
        "Distance": Field(32, "the distance towed"),
        "DoorSpread": Field(38, "door spread"),
        "WingSpread": Field(39, "wing spread"),
        "GroundSpeed": Field(44, "ground speed", "SpeedGround"),
    },
    "HL": _SHARED
    | _SPECIES
    | {
        "SpecVal": Field(14, "species validity", "SpeciesValidity", True),
        "Sex": Field(15, "the sex", "SpeciesSex", True),
        "TotalNo": Field(16, "the total number", "TotalNumber", True),
        "CatIdentifier": Field(17, "the category", "SpeciesCategory", True),
        "SubFactor": Field(19, "the sub-sampling factor", "SubsamplingFactor", True),
        "CatCatchWgt": Field(21, "the catch weight", "SpeciesCategoryWeight"),
        "LngtCode": Field(22, "the length code", "LengthCode", True),
        "LngtClass": Field(23, "the length", "LngtClas LengthClass", True),
        "HLNoAtLngt": Field(24, "the number at length", "NumberAtLength", True),
        "DevStage": Field(25, "the development stage", "DevelopmentStage"),
        "LenMeasType": Field(26, "the kind of length", "LengthType"),
    },
    "CA": _SHARED
    | _SPECIES
    | {
        "AreaType": Field(14, "the kind of area"),
        "AreaCode": Field(15, "the area"),
        "LngtCode": Field(16, "the length code", "LengthCode", True),
        "LngtClass": Field(17, "the length", "LngtClas LengthClass", True),
        "Sex": Field(18, "the sex", "IndividualSex"),
        "Maturity": Field(19, "the maturity stage", "IndividualMaturity"),
        "PlusGr": Field(20, "the plus group", "AgePlusGroup"),
        "Age": Field(21, "the age", "AgeRings IndividualAge", True),
        "CANoAtLngt": Field(22, "the number of fish", "NoAtALK NoAtLngt NumberAtLength", True),
        "IndWgt": Field(23, "the weight of the fish", "IndividualWeight"),
    },
}
NAMES = {
    record: {
        name_key(spelling): name
        for name, field in fields.items()
        for spelling in (name, *field.other_names.split())
    }
    for record, fields in FIELDS.items()
}
"""For each record type, our name of the field that a name key stands for."""

KNOWN = frozenset(key for names in NAMES.values() for key in names)
CREDIT = "ICES Database of Trawl Surveys (DATRAS), ICES, Copenhagen"
