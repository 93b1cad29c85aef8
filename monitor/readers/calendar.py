"""Dates that are given as a year, a month and a day."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.readers.log import Log


def calendar_dates(log: Log, month: Floats, day: Floats) -> "pd.Series[pd.Timestamp]":
    sound = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    digits = np.where(sound, log.years * 10_000 + month * 100 + day, 0).astype(np.int64)
    dates = pd.to_datetime(pd.Series(digits.astype(str)), format="%Y%m%d", errors="coerce")
    impossible = dates.isna().to_numpy() & ~np.isnan(month + day)
    message = "The date of {count} is not in the calendar, and was read as missing."
    log.add("impossible_date", "dropped", impossible, "haul", message)
    return dates
