"""Writing TOML in which text from the data stays text."""

import re
import textwrap
from collections.abc import Mapping, Sequence

WIDTH = 100
_NOTE_COLUMN = 30


def printable(text: str) -> str:
    """Text on one line, with nothing that could end a comment or steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def value(given: object) -> str:
    r"""A value as TOML.

    >>> print(value({"join": ('a"b', "c\\d")}), value(17.0), value([2, 6]))
    { join = ["a\"b", "c\\d"] } 17 [2, 6]
    """
    if isinstance(given, str):
        escaped = re.sub(r'["\\]', r"\\\g<0>", given)
        return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in escaped) + '"'
    if isinstance(given, Mapping):
        return "{ " + ", ".join(f"{key} = {value(each)}" for key, each in given.items()) + " }"
    if isinstance(given, Sequence):
        return f"[{', '.join(map(value, given))}]"
    return str(given).removesuffix(".0")


def comment(text: str) -> list[str]:
    lines = textwrap.wrap(printable(text), WIDTH - 2, break_on_hyphens=False)
    return [f"# {line}" for line in lines]


def setting(key: str, given: object, note: str = "") -> list[str]:
    """The lines of one setting, with its note beside it if there is room, and else above it."""
    line = f"{key} = {value(given)}"
    if len(line) > WIDTH and isinstance(given, list | tuple):
        return [*comment(note), f"{key} = [", *(f"    {value(each)}," for each in given), "]"]
    beside = f"{line:<{_NOTE_COLUMN}}  # {printable(note)}" if note else line
    return [beside] if len(beside) <= WIDTH else [*comment(note), line]
