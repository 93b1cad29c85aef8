"""Counts, lists and years as they are written in a sentence."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import groupby


def counted(count: float, noun: str, plural: str = "") -> str:
    """A count with its noun.

    >>> counted(1, "haul"), counted(1200, "haul"), counted(2, "stratum", "strata")
    ('1 haul', '1,200 hauls', '2 strata')
    """
    whole = round(count)
    return f"{whole:,} {noun if whole == 1 else plural or noun + 's'}"


def listed(words: Iterable[str], last: str = "and", limit: int | None = None) -> str:
    """Words joined as in prose, cut short after `limit`.

    >>> listed("abc"), listed("abcd", limit=2)
    ('a, b and c', 'a, b and 2 more')
    """
    items = list(words)
    if limit is not None and len(items) > limit + 1:
        items = [*items[:limit], f"{len(items) - limit} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def year_ranges(years: Iterable[int]) -> str:
    """Years with each consecutive run shortened to its ends.

    >>> year_ranges([1985, 1986, 1987, 1990])
    '1985–1987, 1990'
    """
    ordered = enumerate(sorted({int(year) for year in years}))
    runs = [[year for _, year in run] for _, run in groupby(ordered, lambda at: at[1] - at[0])]
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def plain(number: float, digits: int = 3) -> str:
    """A number to so many significant digits, never with an exponent.

    >>> plain(0.000012345), plain(12345.0)
    ('0.0000123', '12,300')
    """
    return f"{Decimal(f'{number:.{digits}g}'):,f}"
