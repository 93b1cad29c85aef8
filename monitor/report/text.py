"""The words of a report: generated sentences, rounded numbers, and the room that they take."""

import math
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import accumulate
from math import ceil
from typing import Any

from monitor.data.text import capital
from monitor.report.style import house_style
from monitor.runtime.bundled import bundled

# How much room text takes, estimated on the safe side, so that page 1 can be made to fit.


def width(text: str) -> float:
    """The text's width in average letters.

    >>> width("cod"), width("COD")
    (3.0, 4.5)
    """
    return float(sum(map(_letter_width, text)))


def shortened(text: str, limit: int) -> str:
    """Text on one line and no wider than `limit` letters, cut between words where possible.

    >>> shortened("West of Scotland cod", 20)
    'West of Scotland…'
    """
    line = " ".join(text.split())
    if width(line) <= limit:
        return line
    kept = sum(total <= limit - 1 for total in accumulate(map(_letter_width, line)))
    head = line[: kept + 1].rpartition(" ")[0]
    return (head if len(head) > kept * 0.6 else line[:kept]).rstrip(",;:.") + "…"


def abridged(name: str, limit: int) -> str:
    """As `shortened`, but keeping the end, in which the names of a stock's series differ.

    >>> abridged("Scottish West Coast groundfish survey, quarter 1, from 2005", 40)
    'Scottish West… quarter 1, from 2005'
    """
    words = name.split()
    if width(" ".join(words)) <= limit:
        return " ".join(words)
    ends = (" ".join(words[at:]) for at in range(1, len(words) + 1))
    end = next(text for text in ends if width(text) <= limit * 0.55)
    start = " ".join(words).removesuffix(end)
    return f"{shortened(start, int(limit - width(end)) - 1)} {end}".strip()


def line_count(text: str, letters: float) -> int:
    """The lines that a paragraph fills in a column so many letters wide.

    >>> line_count("cod and hake", 12), line_count("cod and hake", 8), line_count("a" * 25, 10)
    (1, 2, 3)
    """
    lines, used = 0, letters
    for word in map(width, text.split()):
        if used + 1 + word <= letters:
            used += 1 + word
        else:
            needed = max(1, ceil(word / letters))
            lines, used = lines + needed, word - (needed - 1) * letters
    return lines


def _letter_width(letter: str) -> float:
    if letter in "MWm@%—…" or unicodedata.east_asian_width(letter) in ("W", "F"):
        return 2.2
    if letter in "ijlft.,:;()":
        return 0.7
    if letter.isupper() or letter == "w" or ord(letter) > 0x2FF:
        return 1.5
    return 1.25 if letter.isdigit() else 1.0


# Numbers as a reader sees them: rounded, with a true minus sign, and never with an exponent.

MISSING = "–"


def rounded(value: float, digits: int = 3) -> str:
    """A number to so many significant digits.

    >>> [rounded(value) for value in (612.3, 123456.0, 0.000123456, -2.5, 0.0, 9.999, math.nan)]
    ['612', '123,000', '0.000123', '−2.50', '0', '10.0', '–']
    """
    if not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    mantissa_and_exponent = f"{value:.{digits - 1}e}"
    exponent = int(mantissa_and_exponent.partition("e")[2])
    return fixed(float(mantissa_and_exponent), max(digits - 1 - exponent, 0))


def fixed(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    """A number to so many decimals.

    >>> fixed(1234.56, 1), fixed(-0.004, 2), fixed(2.0, 1, signed=True)
    ('1,234.6', '0.00', '+2.0')
    """
    if not math.isfinite(value):
        return MISSING
    return f"{value:{'+' if signed else ''}z,.{decimals}f}".replace("-", "−")


def percent(share: float) -> str:
    """A share as a percentage. One that is small but not zero never reads as 0%.

    >>> [percent(share) for share in (0.123, 0.0456, 0.00002, 0.0, 12.34, math.nan)]
    ['12%', '4.6%', 'under 0.1%', '0%', '1,234%', '–']
    """
    if not math.isfinite(share):
        return MISSING
    if 0 < share < 0.001:
        return "under 0.1%"
    return fixed(100 * share, 1 if 0 < share < 0.0995 else 0) + "%"


def p_value(value: float) -> str:
    """A p-value, with three decimals where they could decide a test.

    >>> p_value(0.00001), p_value(0.0512), p_value(0.4)
    ('<0.001', '0.051', '0.40')
    """
    return "<0.001" if value < 0.001 else fixed(value, 3 if value < 0.1 else 2)


def chance_words(chance: float) -> str:
    """No more exactly, and no more surely, than it is known.

    >>> [chance_words(chance) for chance in (0.001, 0.657, 0.999)]
    ['under 1%', '66%', 'over 99%']
    """
    if math.isnan(chance):
        return MISSING
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


# The generated sentences' words, which live in templates/wording, and tidying of text.


def say(key: str, **values: object) -> str:
    """The wording under a dotted key, with its gaps filled.

    >>> say("status.alarm")
    'Alarm'
    """
    own = house_style().wording
    return (own[key] if key in own else default_wording()[key]).format(**values)


def together(*sentences: str) -> str:
    """A paragraph of those sentences that are not empty."""
    return " ".join(filter(None, sentences))


def as_sentence(text: str) -> str:
    """A phrase with a capital and a full stop.

    >>> as_sentence("no ages"), as_sentence("Why?"), as_sentence("")
    ('No ages.', 'Why?', '')
    """
    text = capital(text.strip())
    return text if not text or text.endswith((".", "?", "!", "…")) else f"{text}."


@cache
def default_wording() -> dict[str, str]:
    """The files are read as one, so a table that two of them define is an error."""
    files = sorted((bundled("templates") / "wording").glob("*.toml"))
    tables = tomllib.loads("\n".join(file.read_text(encoding="utf-8") for file in files))
    return {key: str(sentence) for key, sentence in flattened(tables)}


def flattened(table: Mapping[str, Any], start: str = "") -> Iterator[tuple[str, Any]]:
    """Each value with its dotted key."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{start}{key}.")
        else:
            yield start + key, value
