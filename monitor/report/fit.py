"""How much room text takes, estimated on the safe side, so that page 1 can be made to fit."""

import unicodedata
from itertools import accumulate
from math import ceil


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
