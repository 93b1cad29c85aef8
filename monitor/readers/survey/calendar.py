"""The dates of hauls, and the year that a cruise counts for."""

from datetime import date

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
from monitor.readers.survey.records import Log
from monitor.readers.tables.table import Table

_LONGEST_PAUSE_DAYS = 31
_BETWEEN_SEASONS_DAYS = 45
_LONGEST_SEASON_DAYS = 183
_ONE_CRUISE_DAYS = 91


def calendar_dates(log: Log, month: Floats, day: Floats) -> "pd.Series[pd.Timestamp]":
    sound = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    digits = np.where(sound, log.years * 10_000 + month * 100 + day, 0).astype(np.int64)
    dates = pd.to_datetime(pd.Series(digits.astype(str)), format="%Y%m%d", errors="coerce")
    impossible = dates.isna().to_numpy() & ~np.isnan(month + day)
    message = "The date of {count} is not in the calendar, and was read as missing."
    log.add("impossible_date", "dropped", impossible, "haul", message)
    return dates


def past_years(table: Table, name: str) -> Ints:
    """The stated years of hauls."""
    years = table.years(name)
    refuse_future(table, name, years)
    return years


def refuse_future(table: Table, name: str, years: Ints) -> None:
    today = date.today()
    # A cruise that sails in December may count for the coming year.
    table.refuse(years > today.year + (today.month == 12), name, "which is in the future")


def whole_cruises(log: Log, hauls: pd.DataFrame, months: Floats | None = None) -> pd.DataFrame:
    """The hauls, with a cruise that runs across New Year counted for one of its two years.

    Years that the files already set apart from the dates are left as they are. `months` serve
    where there is no date.
    """
    dated = hauls.reset_index(drop=True)
    if months is not None:
        halfway = calendar_dates(Log([], log.table, log.years), months, np.full(len(months), 15.0))
        dated["date"] = dated["date"].fillna(halfway)
    dated = dated.dropna(subset="date")
    seen = set(dated["date"].dt.month.unique())
    if not (seen & {1, 2} and seen & {11, 12}):
        return hauls
    moved = np.zeros(len(hauls), dtype=np.int64)
    quarters = hauls["quarter"].to_numpy().copy()
    for _, own in dated.groupby([name for name in ("survey", "season") if name in dated]):
        if (own["date"].dt.year != own["year"]).any():
            continue
        if (own["quarter"] == own["date"].dt.quarter).all():
            # These quarters are the calendar's, and only a short run across them is one cruise.
            shifts = moved[own.index] = _shifts(own["date"], _ONE_CRUISE_DAYS)
            quarters[own.index] = np.select([shifts > 0, shifts < 0], [1, 4], own["quarter"])
        else:
            for _, cruise in own.groupby("quarter", dropna=False):
                moved[cruise.index] = _shifts(cruise["date"], _LONGEST_SEASON_DAYS)
    years = hauls["year"].to_numpy() + moved
    for step, side, other in ((1, "before", "following"), (-1, "after", "preceding")):
        message = (
            f"Cruises run across New Year. So that none is split, those {side} it, {{count}}, "
            f"count for the {other} year."
        )
        Log(log.findings, log.table, years).add(
            "cruise_across_new_year", "filled", moved == step, "haul", message
        )
    return hauls.assign(year=years, quarter=quarters)


def _shifts(dates: "pd.Series[pd.Timestamp]", longest_days: int) -> Ints:
    """What to add to each calendar year, so that every winter of one survey has one.

    Hauls that all fall within three months around New Year are one cruise a winter, however it
    pauses or slips. A season of up to `longest_days` is one only if it works through New Year.
    """
    none = np.zeros(len(dates), dtype=np.int64)
    ordered = dates.sort_values()
    crossing = (ordered.dt.year.diff() > 0) & (ordered.diff().dt.days <= _LONGEST_PAUSE_DAYS)
    day = dates.dt.day_of_year.to_numpy()
    days = np.unique(day)
    gaps = np.flatnonzero(np.diff(days) >= _BETWEEN_SEASONS_DAYS)
    if not len(gaps):
        return none
    ends, starts = days[gaps[0]], days[gaps[-1] + 1]
    if ends + 365 - starts > (longest_days if crossing.any() else _ONE_CRUISE_DAYS):
        return none
    before, after = day >= starts, day <= ends
    # The first winter decides which year names them all, so that a new one renames none.
    winter = dates.dt.year.to_numpy() + before
    first = (before | after) & (winter == winter[before | after].min())
    middle = np.median(np.where(before, day - 365, day)[first])
    by_january = (after & first).any() and middle > -31
    return np.asarray(none + before if by_january else none - after)
