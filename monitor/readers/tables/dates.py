"""Dates as people write them, without guessing between day and month."""

import re
from contextlib import suppress
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from monitor.readers.tables.table import Table

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_TIME = re.compile(r"(?:t|,?\s+)\d{1,2}:\d\d.*$")
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)
_REMEDY = "Write dates as year-month-day, such as 2020-04-03."


def read_dates(table: Table, name: str) -> NDArray[np.datetime64]:
    """A column of dates. In each file, the dates that are clear settle the order of the others."""
    dates = np.full(len(table), np.datetime64("NaT", "s"), dtype="datetime64[s]")
    for part in np.unique(table.part):
        rows = table.part == part
        dates[rows] = _dates_of_one_file(table.keep(rows), name)
    return dates


def _dates_of_one_file(table: Table, name: str) -> NDArray[np.datetime64]:
    texts = table.text(name)
    readings = {text: _readings(text) for text in texts.present() if text}
    unreadable = {text for text, pair in readings.items() if not any(pair)}
    table.refuse(texts.isin(unreadable), name, "not a date", _REMEDY)
    orders = [order for order in (0, 1) if all(pair[order] for pair in readings.values())]
    if len(orders) != 1:
        unclear = {text for text, pair in readings.items() if pair[0] != pair[1]}
        problem = "and the file does not settle whether the day or the month comes first"
        table.refuse(texts.isin(unclear), name, problem, _REMEDY)
    days = [readings[text][orders[0]] if text in readings else None for text in texts.names]
    return np.array(days, dtype="datetime64[s]")[texts.codes]


def _readings(text: str) -> tuple[date | None, date | None]:
    """The date if the day comes before the month, and if it comes after."""
    text = _TIME.sub("", text.casefold())
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text):
        day = _SPREADSHEET_DAY_ZERO + timedelta(days=int(text[:5]))
        return day, day
    numbers = re.findall(r"\d+", text)
    if re.fullmatch(r"\d{8}", text):
        numbers = [text[:4], text[4:6], text[6:]]
    words = re.findall(r"[a-z]{3,}", text)
    months = [str(_MONTHS.index(word[:3]) + 1) for word in words if word[:3] in _MONTHS]
    if len(months) == 1 and len(numbers) == 2:
        year, day_number = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return (_date(year, months[0], day_number),) * 2
    if len(numbers) != 3 or words:
        return None, None
    if len(numbers[0]) == 4:
        return (_date(*numbers),) * 2
    first, second, year = numbers
    day_first = _date(year, second, first)
    # Nobody who writes dots puts the month first.
    return day_first, day_first if "." in text else _date(year, first, second)


def _date(year: str, month: str, day: str) -> date | None:
    century = {2: 1900 if year >= "50" else 2000, 4: 0}.get(len(year))
    with suppress(ValueError, OverflowError):
        return None if century is None else date(century + int(year), int(month), int(day))
    return None
