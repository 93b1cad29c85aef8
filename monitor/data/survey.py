"""The one form in which every reader hands over a survey.

Units are fixed by the column names, and identifiers are text. Missing text is "" and a missing
number is NaN. A species with no row in `catches` was not caught in that haul, provided that the
haul's catch was recorded and its species list covers the species.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
import pandas as pd

from monitor.data.findings import Finding

Validity = Literal[
    "valid", "standard", "partly_valid", "additional", "no_oxygen", "calibration", "midwater",
    "invalid",
]  # fmt: skip

REQUIRED = object()
Schema = Mapping[str, tuple[str, object]]
"""The type of each column, and its value when the source does not have it."""

_TEXT = ("str", "")
_NUMBER = ("float64", np.nan)
_KEY = ("str", REQUIRED)

HAULS: Schema = {
    "haul_id": _KEY,
    "survey": _TEXT,
    "year": ("int64", REQUIRED),
    "quarter": _NUMBER,  # of the cruise, which the date need not match
    "season": _TEXT,  # the entry of [survey.where] that would choose it
    "date": ("datetime64[s]", pd.NaT),
    "lon": _NUMBER,
    "lat": _NUMBER,
    "rectangle": _TEXT,
    "stratum": _TEXT,
    "depth_m": _NUMBER,
    "country": _TEXT,
    "vessel": _TEXT,
    "gear": _TEXT,
    "duration_min": _NUMBER,
    "swept_area_km2": _NUMBER,  # only where the source states it
    "distance_m": _NUMBER,
    "wing_spread_m": _NUMBER,  # the width of the beam, for a beam trawl
    "door_spread_m": _NUMBER,
    "influence_area_nm2": _NUMBER,  # only where the source states it
    "validity": ("str", "valid"),
    "catch_recorded": ("bool", True),  # false where the catch records of a cruise are absent
    "species_list": _TEXT,  # a key of Survey.species_lists; "" when every species was recorded
}
CATCHES: Schema = {
    "haul_id": _KEY,
    "species": _KEY,
    "count": _NUMBER,  # in the whole haul, measured or not
    "weight_kg": _NUMBER,  # NaN unless the whole catch of the species was weighed
    "valid": ("bool", True),  # false where the source disowns the record
}
LENGTHS: Schema = {
    "haul_id": _KEY,
    "species": _KEY,
    "sex": _TEXT,  # "F", "M" or ""
    "length_cm": ("float64", REQUIRED),  # lower edge of the class
    "class_cm": ("float64", REQUIRED),  # width of the class; 0 for exact lengths
    "count": ("float64", REQUIRED),  # raised to the whole haul
}
SPECIMENS: Schema = {
    "haul_id": _TEXT,  # "" for a fish that belongs to no known haul
    "species": _KEY,
    "survey": _TEXT,
    "year": ("int64", REQUIRED),
    "quarter": _NUMBER,
    "vessel": _TEXT,
    "gear": _TEXT,
    "rectangle": _TEXT,
    "area": _TEXT,  # a sampling area other than a rectangle
    "sex": _TEXT,
    "length_cm": ("float64", REQUIRED),
    "class_cm": ("float64", REQUIRED),
    "age": _NUMBER,
    "plus_group": ("bool", False),  # the fish is of that age or older
    "mature": _NUMBER,  # 1, 0 or NaN
    "stage_undecided": ("bool", False),  # staged, but nothing says whether that stage is mature
    "weight_kg": _NUMBER,  # of one fish
    "gonad_kg": _NUMBER,
    "count": ("float64", 1.0),  # fish that the row stands for
}
STRATA: Schema = {"stratum": _KEY, "area_km2": ("float64", REQUIRED)}


@dataclass(frozen=True)
class SpeciesList:
    """The species that some hauls recorded: `only` those (if given), and never those `without`."""

    description: str
    only: frozenset[str] | None = None
    without: frozenset[str] = frozenset()

    def covers(self, species: str) -> bool:
        return species not in self.without and (self.only is None or species in self.only)


@dataclass(frozen=True)
class Source:
    """A file that was read: its format in words, and the data rows found for each table."""

    path: str
    format: str
    sha256: str
    rows: Mapping[str, int]
    credit: str = ""


def each_once(sources: Iterable[Source]) -> tuple[Source, ...]:
    return tuple({(source.path, source.sha256): source for source in sources}.values())


@dataclass(frozen=True)
class Species:
    """A species: its code in the data, and its names where known."""

    code: str
    scientific_name: str = ""
    common_name: str = ""


@dataclass(frozen=True, eq=False)
class Survey:
    """Hauls and what they caught. Build one with `make_survey`.

    `catches` has one row per haul and species, also for each pair that `lengths` holds.
    `species_names` and `common_names` map codes to the scientific and other names in the files.
    `read_as` maps further spellings of a species in the files to its code.
    """

    hauls: pd.DataFrame
    catches: pd.DataFrame
    lengths: pd.DataFrame
    specimens: pd.DataFrame
    strata: pd.DataFrame
    species_lists: Mapping[str, SpeciesList] = field(default_factory=dict)
    species_names: Mapping[str, str] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    sources: tuple[Source, ...] = ()
    common_names: Mapping[str, str] = field(default_factory=dict)
    read_as: Mapping[str, str] = field(default_factory=dict)


def make_survey(
    hauls: pd.DataFrame,
    catches: pd.DataFrame | None = None,
    lengths: pd.DataFrame | None = None,
    specimens: pd.DataFrame | None = None,
    strata: pd.DataFrame | None = None,
    *,
    species_lists: Mapping[str, SpeciesList] | None = None,
    species_names: Mapping[str, str] | None = None,
    findings: Iterable[Finding] = (),
    sources: Iterable[Source] = (),
) -> Survey:
    """A survey with every column present and typed. Without `catches`, they are summed lengths.

    Readers report faults in the files first, with their lines; a ValueError from here is a bug.
    """
    lengths = conform(lengths, LENGTHS)
    if catches is None:
        catches = lengths.groupby(["haul_id", "species"], as_index=False)[["count"]].sum()
    survey = Survey(
        conform(hauls, HAULS),
        conform(catches, CATCHES),
        lengths,
        conform(specimens, SPECIMENS),
        conform(strata, STRATA),
        species_lists or {},
        species_names or {},
        tuple(findings),
        tuple(sources),
    )
    _check(survey)
    return survey


def conform(frame: pd.DataFrame | None, schema: Schema) -> pd.DataFrame:
    """The schema's columns of `frame`, in order and typed, with absent ones at their default."""
    if frame is None:
        frame = pd.DataFrame(columns=list(schema))
    frame = frame.reset_index(drop=True)
    columns = {}
    for name, (dtype, default) in schema.items():
        if name in frame:
            column = frame[name].fillna(default is True) if dtype == "bool" else frame[name]
            column = column.astype(pd.api.types.pandas_dtype(dtype))
            columns[name] = column.fillna("") if dtype == "str" else column
        elif default is REQUIRED:
            raise ValueError(f"the column {name} is required")
        else:
            columns[name] = pd.Series([default], dtype=dtype).repeat(len(frame))
            columns[name].index = frame.index
    return pd.DataFrame(columns)


def _check(survey: Survey) -> None:
    hauls, catches, lengths = survey.hauls, survey.catches, survey.lengths
    sizes = ["duration_min", "swept_area_km2", "distance_m", "wing_spread_m", "door_spread_m"]
    faults = {
        "a haul is listed twice": hauls["haul_id"].duplicated().any(),
        "a measure of effort is not positive": (hauls[sizes] <= 0).any(axis=None),
        "a validity is unknown": not hauls["validity"].isin(get_args(Validity)).all(),
        "a species list is unknown": bool(
            set(hauls["species_list"].unique()) - {"", *survey.species_lists}
        ),
        "a catch has no haul": not catches["haul_id"].isin(hauls["haul_id"]).all(),
        "a catch is listed twice": catches.duplicated(["haul_id", "species"]).any(),
        "a catch is negative": (catches[["count", "weight_kg"]] < 0).any(axis=None),
        "a length record is negative or incomplete": not (
            lengths[["length_cm", "class_cm", "count"]] >= 0
        ).all(axis=None),
        "a stratum is listed twice": survey.strata["stratum"].duplicated().any(),
    }
    for fault, found in faults.items():
        if found:
            raise ValueError(f"not a valid survey: {fault}")
