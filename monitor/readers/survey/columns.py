"""The columns of the plain tables."""

from fractions import Fraction

from monitor.data.survey import CATCHES, HAULS, LENGTHS, SPECIMENS, STRATA

MEANINGS = {
    "haul_id": "the haul",
    "survey": "the survey",
    "year": "the year",
    "quarter": "the quarter",
    "date": "the date",
    "lon": "the longitude",
    "lat": "the latitude",
    "lon_ddmm": "the longitude",
    "lat_ddmm": "the latitude",
    "rectangle": "the rectangle",
    "stratum": "the stratum",
    "depth_m": "the depth",
    "country": "the country",
    "vessel": "the vessel",
    "gear": "the gear",
    "duration_min": "haul duration",
    "swept_area_km2": "the swept area",
    "distance_m": "the distance towed",
    "wing_spread_m": "wing spread",
    "door_spread_m": "door spread",
    "influence_area_nm2": "the area of influence",
    "validity": "haul validity",
    "catch_recorded": "the mark of a recorded catch",
    "species_list": "the list of recorded species",
    "species": "the species",
    "scientific_name": "the scientific name",
    "common_name": "the common name",
    "count": "the number of fish",
    "weight_kg": "the weight",
    "valid": "the mark of a valid catch",
    "sex": "the sex",
    "length_cm": "the length",
    "class_cm": "the width of the length class",
    "area": "the sampling area",
    "age": "the age",
    "plus_group": "the mark of a plus group",
    "mature": "maturity",
    "stage_undecided": "the mark of a stage that is neither mature nor immature",
    "gonad_kg": "the gonad weight",
    "area_km2": "the area of the stratum",
}
_FOOT, _MILE = Fraction("0.3048"), Fraction("1.852")
OTHER_UNITS = {
    "length_mm": ("length_cm", Fraction(1, 10)),
    "length_m": ("length_cm", Fraction(100)),
    "class_mm": ("class_cm", Fraction(1, 10)),
    "weight_g": ("weight_kg", Fraction(1, 1000)),
    "weight_t": ("weight_kg", Fraction(1000)),
    "weight_lb": ("weight_kg", Fraction("0.45359237")),
    "gonad_g": ("gonad_kg", Fraction(1, 1000)),
    "duration_h": ("duration_min", Fraction(60)),
    "duration_s": ("duration_min", Fraction(1, 60)),
    "distance_km": ("distance_m", Fraction(1000)),
    "distance_nm": ("distance_m", _MILE * 1000),
    "depth_ft": ("depth_m", _FOOT),
    "depth_fathoms": ("depth_m", _FOOT * 6),
    "wing_spread_dm": ("wing_spread_m", Fraction(1, 10)),
    "wing_spread_ft": ("wing_spread_m", _FOOT),
    "swept_area_m2": ("swept_area_km2", Fraction(1, 10**6)),
    "swept_area_ha": ("swept_area_km2", Fraction(1, 100)),
    "swept_area_nm2": ("swept_area_km2", _MILE**2),
    "area_ha": ("area_km2", Fraction(1, 100)),
    "area_nm2": ("area_km2", _MILE**2),
}
"""Columns that stand for one of ours, with the factor to our unit."""

TEXTS = frozenset(
    {"haul_id", "survey", "date", "rectangle", "stratum", "country", "vessel", "gear", "species"}
    | {"validity", "species_list", "scientific_name", "common_name", "sex", "area"}
)
"""Columns that hold no quantity."""
AMOUNTS = frozenset({"count", "weight_kg", "length_cm"})
SPECIES_NAMES = ["scientific_name", "common_name"]
NAMES = (*MEANINGS, *OTHER_UNITS)
NEEDED = {
    "hauls": (
        ("haul_id",),
        ("year", "date"),
        ("lon", "lon_ddmm"),
        ("lat", "lat_ddmm"),
        ("duration_min", "swept_area_km2", "distance_m"),
    ),
    "catches": (("haul_id",), ("species",), ("count", "weight_kg")),
    "lengths": (("haul_id",), ("species",), ("length_cm",), ("count",)),
    "specimens": (
        ("haul_id",),
        ("species",),
        ("length_cm",),
        ("age", "mature", "sex", "weight_kg", "gonad_kg"),
    ),
    "strata": (("stratum",), ("area_km2",)),
    "names": (("species",), ("scientific_name", "common_name")),
}
"""Each table needs at least one column from each of its groups."""
READ = {
    "hauls": [*(name for name in HAULS if name != "season"), "lon_ddmm", "lat_ddmm"],
    "catches": [*CATCHES, "sex", *SPECIES_NAMES],
    "lengths": [*LENGTHS, "weight_kg", *SPECIES_NAMES],
    "specimens": [*SPECIMENS, *SPECIES_NAMES],
    "strata": [*STRATA],
    "names": ["species", *SPECIES_NAMES],
}
"""The columns that each table is read for."""
