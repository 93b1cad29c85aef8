"""The effort of each haul, its stratum, and the weights of the strata."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from monitor.data.errors import InputError, near_matches
from monitor.data.text import counted, listed
from monitor.geo.polygons import PolygonFiles
from monitor.geo.projection import rectangle_area_km2, rectangle_centres
from monitor.indicators.hauls import Record
from monitor.indicators.settings import DesignSettings

# The effort of each haul: hours fished, or km² swept.

EffortUnit = Literal["hour", "km2"]
FEWEST_FOR_DEPTH_FIT = 10


def add_effort(
    hauls: pd.DataFrame, settings: DesignSettings, record: Record
) -> tuple[pd.DataFrame, EffortUnit]:
    """The hauls with an `effort` column, less those whose effort cannot be known, and its unit."""
    unit, reason = settings.effort, ""
    if unit is None:
        stated, timed = hauls["swept_area_km2"].notna(), hauls["duration_min"].notna()
        if stated.mean() >= 0.9 or timed.mean() < 0.5:
            unit, reason = "km2", "the hauls give their swept areas"
        else:
            unit, reason = "hour", "the hauls give their durations"
    label = {"hour": "hours fished", "km2": "km² swept"}[unit]
    record.chose("survey.effort", "Effort", label, reason, unit)
    effort = hauls["duration_min"] / 60 if unit == "hour" else _swept(hauls, settings, record)
    if effort.isna().all():
        if hauls[["duration_min", "distance_m", "swept_area_km2"]].isna().all(axis=None):
            raise InputError(
                "no haul has a duration, a distance or a swept area.",
                "Add duration_min or swept_area_km2 to the hauls.",
            )
        raise InputError(
            "no haul has a duration."
            if unit == "hour"
            else f"no haul has a swept area, or a distance and a {settings.spread} spread.",
            'Set effort = "km2" under [survey], or add durations to the hauls.'
            if unit == "hour"
            else 'Set effort = "hour" under [survey], or give the width of the net as spread_m.'
            if hauls["distance_m"].notna().any()
            else 'Set effort = "hour" under [survey], or add distance_m to the hauls.',
        )
    # A haul counted as empty has a density of zero whatever its effort.
    effort = effort.mask(hauls["lifeless"] & effort.isna(), effort.median())
    what = "duration" if unit == "hour" else "swept area"
    hauls = hauls.assign(effort=effort)
    whole_year = effort.isna().groupby(hauls["year"]).transform("all")
    message = f"Whole years are missing, as no haul of theirs has a usable {what}: {{}}."
    record.found("year_without_effort", "dropped", hauls[whole_year], message, grave=True)
    return record.keep(hauls, effort.notna(), "no_effort", f"for want of a {what}"), unit


def _swept(hauls: pd.DataFrame, settings: DesignSettings, record: Record) -> pd.Series:
    """The stated area, else distance times spread, each filled from like hauls where missing."""
    stated, minutes = hauls["swept_area_km2"], hauls["duration_min"]
    distance = hauls["distance_m"].fillna(
        _from_like_hauls(hauls, hauls["distance_m"] / minutes) * minutes
    )
    measured = hauls[f"{settings.spread}_spread_m"]
    if settings.spread_m is None:
        spread = measured.fillna(_from_like_hauls(hauls, measured, by_depth=True))
        source = (
            "hauls with the same gear, of the same vessel and the nearest year where possible, "
            "allowing for depth"
        )
    else:
        spread, source = (
            measured.fillna(settings.spread_m),
            f"the stock file ({settings.spread_m:g} m)",
        )
    computed = distance * spread / 1e6
    used = stated.isna() & computed.notna()
    if used.any():
        record.chose("survey.spread", "Swept width", f"{settings.spread} spread")
    record.found(
        "spread_filled", "filled", hauls[used & measured.isna()],
        f"The {settings.spread} spread is missing in {{}}. It was taken from {source}.",
    )  # fmt: skip
    record.found(
        "distance_filled", "filled", hauls[used & hauls["distance_m"].isna()],
        "The distance is missing in {}. It was taken from the duration and like hauls' speed.",
    )  # fmt: skip
    area = stated.fillna(computed)
    by_time = _from_like_hauls(hauls, stated / minutes) * minutes
    record.found(
        "swept_area_filled", "filled", hauls[area.isna() & by_time.notna()],
        "The swept area is missing in {}. It was taken from the duration and like hauls.",
    )  # fmt: skip
    return area.fillna(by_time)


def _from_like_hauls(hauls: pd.DataFrame, values: pd.Series, by_depth: bool = False) -> pd.Series:
    """For each haul with no value, the typical one of its gear; never another gear's.

    Donors are of the same vessel if it has any, and of the latest year up to the haul's own, so
    that new years change no earlier estimate. Only hauls before the first value look ahead.
    """
    filled = pd.Series(np.nan, hauls.index)
    known = hauls[["gear", "vessel", "year", "depth_m"]].assign(value=values).dropna(subset="value")
    if known.empty:
        return filled
    for _, gaps in hauls[values.isna()].groupby(["gear", "vessel", "year"]):
        gear, vessel, year = gaps[["gear", "vessel", "year"]].iloc[0]
        donors = known[known["gear"] == gear]
        if donors.empty:
            continue
        donors = donors[donors["year"] <= max(year, donors["year"].min())]
        if (donors["vessel"] == vessel).any():
            donors = donors[donors["vessel"] == vessel]
        donors = donors[donors["year"] == donors["year"].max()]
        filled[gaps.index] = donors["value"].median()
        sounded = donors[donors["depth_m"] > 0]
        if by_depth and sounded["depth_m"].nunique() >= FEWEST_FOR_DEPTH_FIT:
            line = np.polyfit(np.log(sounded["depth_m"]), sounded["value"], 1)
            depth = (
                gaps["depth_m"].dropna().clip(sounded["depth_m"].min(), sounded["depth_m"].max())
            )
            fitted = np.polyval(line, np.log(depth))
            filled[depth.index] = fitted.clip(sounded["value"].min(), sounded["value"].max())
    return filled


# Putting each haul in a stratum, and weighting the strata.

KINDS = ("none", "rectangle", "table", "depth")


@dataclass(frozen=True, eq=False)
class Strata:
    """The kind of strata, and the area in km² of each that was ever sampled (NaN if unknown)."""

    kind: str
    areas: pd.Series


@dataclass(frozen=True, eq=False)
class Weighting:
    """The weight of each stratum, those that a whole survey samples, and its area (or NaN)."""

    weights: Mapping[str, float]
    expected: frozenset[str]
    area_km2: float

    def total(self, strata: Iterable[str]) -> float:
        return math.fsum(self.weights[name] for name in strata)


def add_strata(
    hauls: pd.DataFrame,
    table: pd.DataFrame,
    settings: DesignSettings,
    files: PolygonFiles,
    record: Record,
) -> tuple[pd.DataFrame, Strata]:
    """The hauls with their `stratum`, less those that lie in none, and the strata."""
    kind, reason = settings.strata or "depth", ""
    if settings.strata is None and not settings.depth_bands:
        kind = "none" if table.empty else "table"
        reason = f"the files hold {'no' if table.empty else 'a'} table of strata"
    if settings.area_km2 and kind != "none":
        raise InputError(
            "survey.area_km2 is for a survey with no strata; strata have their own areas.",
            'Remove it, or set strata = "none".',
        )
    if kind == "none":
        names = pd.Series("all", hauls.index)
        areas, label = pd.Series({"all": settings.area_km2 or np.nan}), "none"
    elif kind == "rectangle":
        names = hauls["rectangle"]
        present = names.unique()
        areas = pd.Series(rectangle_area_km2(rectangle_centres(present)[1]), present).dropna()
        label = "ICES rectangles"
    elif kind == "table":
        if table.empty:
            raise InputError(
                'strata = "table", but no file is a table of strata.',
                "Add a file with the columns stratum and area_km2 to survey.files.",
            )
        names, areas = hauls["stratum"], table.set_index("stratum")["area_km2"]
        label = "the table of strata"
    elif kind == "depth":
        names, areas = _depth_bands(hauls["depth_m"], settings)
        label = f"depth bands {listed(areas.index)}"
    else:
        names, areas, label = _polygons(hauls, kind, settings.strata_name, files)
    if settings.exclude_strata:
        known = [] if kind == "none" else [*areas.index, *names.unique()]
        left_out = _named_strata(settings.exclude_strata, known)
        kept = ~names.isin(left_out)
        hauls = record.keep(hauls, kept, "not_selected_stratum", "as in an excluded stratum")
        names, areas = names[kept], areas.drop(left_out, errors="ignore")
        record.chose("survey.exclude_strata", "Strata left out", listed(left_out))
    inside = names.isin(areas.index)
    if not inside.any():
        raise InputError(
            f"no haul lies in any stratum of {label}.",
            'Check that the strata belong to this survey, or set strata = "none".',
        )
    strangers = listed(f'"{name}"' for name in sorted(set(names[~inside]) - {""})[:6])
    why = "as in none of the strata" + (f" (they name {strangers})" if strangers else "")
    hauls = record.keep(hauls.assign(stratum=names), inside, "no_stratum", why)
    sampled = areas.index.isin(names)
    if kind != "none":
        label += f"; {counted(sampled.sum(), 'stratum', 'strata')} sampled"
    if not sampled.all():
        label += f"; never sampled, and left out: {listed(areas.index[~sampled], limit=6)}"
    record.chose("survey.strata", "Strata", label, reason)
    return hauls, Strata(kind, areas[sampled])


def weigh_strata(
    strata: Strata,
    hauls: pd.DataFrame,
    unit: EffortUnit,
    reference_years: Sequence[int],
    record: Record,
) -> Weighting:
    """Strata count by their area, with two exceptions that are put on record."""
    areas, everywhere = strata.areas, frozenset(strata.areas.index)
    if strata.kind == "none":
        return Weighting({"all": 1.0}, everywhere, float(areas.iloc[0]))
    reference = hauls.loc[hauls["year"].isin(reference_years), ["year", "stratum"]]
    if strata.kind == "rectangle":
        years = reference.groupby("stratum")["year"].nunique()
        usual = years.index[years >= years.max() / 2]
        how = "equal, as in ICES indices" if unit == "hour" else "by area, land included"
        record.chose("survey.strata", "Weights of the rectangles", how)
        weights = pd.Series(1.0, areas.index) if unit == "hour" else areas
        return Weighting(
            dict(zip(areas.index, weights, strict=True)),
            frozenset(usual),
            float(areas[usual].sum()),
        )
    if areas.isna().any():
        record.chose(
            "survey.depth_band_areas_km2", "Weights of the depth bands",
            "their shares of the reference years' hauls", "the bands' areas are not given",
        )  # fmt: skip
        counts = reference["stratum"].value_counts().reindex(areas.index, fill_value=1)
        return Weighting(dict(counts), everywhere, np.nan)
    return Weighting(dict(zip(areas.index, areas, strict=True)), everywhere, float(areas.sum()))


def _named_strata(wanted: Sequence[str], known: Iterable[str]) -> list[str]:
    """The strata that the stock file means, whichever case or dash it writes."""

    def folded(name: str) -> str:
        return name.casefold().replace("–", "-")

    names = {folded(name): name for name in known if name}
    for name in wanted:
        if folded(name) not in names:
            raise InputError(
                f'survey.exclude_strata names "{name}", which is no stratum.',
                f"The strata are {listed(names.values(), limit=15)}."
                if names
                else "The survey has no strata. Set survey.strata, or remove the setting.",
            )
    return [names[folded(name)] for name in wanted]


def _depth_bands(depth: pd.Series, settings: DesignSettings) -> tuple[pd.Series, pd.Series]:
    """Each band includes its deep limit, and the first also its shallow one."""
    labels = [f"{low:g}–{high:g} m" for low, high in pairwise(settings.depth_bands)]
    bands = pd.cut(depth, list(settings.depth_bands), labels=labels, include_lowest=True)
    areas = settings.depth_band_areas_km2 or [np.nan] * len(labels)
    return bands.astype("str").fillna(""), pd.Series(areas, labels, dtype=float)


def _polygons(
    hauls: pd.DataFrame, file: str, name_column: str | None, files: PolygonFiles
) -> tuple[pd.Series, pd.Series, str]:
    if not (files.base / file).exists() and not Path(file).suffix:
        near = near_matches(file, KINDS, 1)
        raise InputError(
            f'strata = "{file}" is neither a kind of strata nor a file.',
            f'Did you mean "{near[0]}"?' if near else f"Use {listed(KINDS)}, or a polygon file.",
        )
    polygons = files.read(file)
    labels = polygons.names(name_column)
    stated = polygons.attributes.rename(columns=str.casefold).get("area_km2")
    given = None if stated is None else pd.to_numeric(stated, errors="coerce").to_numpy(float)
    areas = pd.Series(polygons.areas_km2(), labels).groupby(level=0, sort=False).sum()
    source = "computed from the outlines"
    if given is not None and (given > 0).all():
        # A stratum in several parts may state its whole area on each of them.
        parts = pd.DataFrame({"name": labels, "area": given}).groupby("name", sort=False)["area"]
        repeated = (parts.nunique() == 1) & (
            (parts.max() - areas).abs() < (parts.sum() - areas).abs()
        )
        areas, source = parts.sum().mask(repeated, parts.max()), "as the file states them"
    names = np.array([*labels, ""])[polygons.locate(hauls["lon"], hauls["lat"])]
    return pd.Series(names, hauls.index, "str"), areas, f"{Path(file).name} (areas {source})"
