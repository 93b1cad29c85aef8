"""Years and sizes of change, short enough for a caveat on the first page."""

from collections.abc import Iterable

from monitor.data.text import year_ranges

ANSWER_BY_CORRECTION = "A factor for these years in survey.corrections, even 1, settles the doubt."


def when(years: Iterable[int]) -> str:
    """The years, or their number and span if they are scattered.

    >>> when([1998, 1999, 2004]), when(range(1990, 2010, 2))
    ('1998–1999, 2004', '10 years between 1990 and 2008')
    """
    years = sorted(years)
    ranges = year_ranges(years)
    if len(ranges) <= 40:
        return ranges
    return f"{len(years)} years between {years[0]} and {years[-1]}"


def span(values: Iterable[float], unit: str = "") -> str:
    """The range of some values, in whole numbers.

    >>> span([29.6, 30.2]), span([12, 40], "%")
    ('30', '12–40%')
    """
    whole = sorted(round(value) for value in values)
    return f"{whole[0]}{unit}" if whole[0] == whole[-1] else f"{whole[0]}–{whole[-1]}{unit}"


def percent(shares: Iterable[float]) -> str:
    return span((100 * share for share in shares), "%")


def short(name: str, limit: int = 40) -> str:
    """A name from the data, cut to fit in a sentence."""
    return name if len(name) <= limit else f"{name[: limit - 1]}…"


def years_of(years: Iterable[int]) -> tuple[int, ...]:
    return tuple(sorted(int(year) for year in years))
