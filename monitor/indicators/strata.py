"""Putting each haul in a stratum, and weighting the strata."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.data.errors import InputError, near_matches
from monitor.data.text import counted, listed
from monitor.geo.polygons import read_polygons
from monitor.geo.rectangles import rectangle_area_km2, rectangle_centres
from monitor.indicators.effort import EffortUnit
from monitor.indicators.record import Record
from monitor.indicators.settings import DesignSettings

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
    hauls: pd.DataFrame, table: pd.DataFrame, settings: DesignSettings, base: Path, record: Record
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
        names, areas, label = _polygons(hauls, kind, settings.strata_name, base)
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
    hauls: pd.DataFrame, file: str, name_column: str | None, base: Path
) -> tuple[pd.Series, pd.Series, str]:
    if not (base / file).exists() and not Path(file).suffix:
        near = near_matches(file, KINDS, 1)
        raise InputError(
            f'strata = "{file}" is neither a kind of strata nor a file.',
            f'Did you mean "{near[0]}"?' if near else f"Use {listed(KINDS)}, or a polygon file.",
        )
    polygons = read_polygons(base / file)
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
