"""The effort of each haul: hours fished, or km² swept."""

from typing import Literal

import numpy as np
import pandas as pd

from monitor.data.errors import InputError
from monitor.indicators.record import Record
from monitor.indicators.settings import DesignSettings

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
