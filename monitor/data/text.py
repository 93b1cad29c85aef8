"""Counts, lists and years as they are written in a sentence."""

from collections.abc import Iterable
from decimal import Decimal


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
    return ", ".join(f"{a}–{b}" if b > a else str(a) for a, b in year_runs(years))


def year_runs(years: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last year of each unbroken run.

    >>> year_runs([1990, 1991, 1995])
    [(1990, 1991), (1995, 1995)]
    """
    given = {int(year) for year in years}
    firsts = sorted(year for year in given if year - 1 not in given)
    return list(zip(firsts, sorted(year for year in given if year + 1 not in given), strict=True))


def capital(text: str) -> str:
    """The text with its first letter raised and, unlike `str.capitalize`, the others kept."""
    return text[:1].upper() + text[1:]


def uncapital(text: str) -> str:
    """A heading as it reads inside a sentence."""
    return text[:1].lower() + text[1:]


def plain(number: float, digits: int = 3) -> str:
    """A number to so many significant digits, never with an exponent.

    >>> plain(0.000012345), plain(12345.0)
    ('0.0000123', '12,300')
    """
    return f"{Decimal(f'{number:.{digits}g}'):,f}"


def age_span(first: int, last: int) -> str:
    """
    >>> age_span(2, 2), age_span(2, 5)
    ('age 2', 'ages 2–5')
    """
    return f"age {first}" if first == last else f"ages {first}–{last}"
