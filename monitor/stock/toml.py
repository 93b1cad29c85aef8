"""Parsing a user's TOML, whose depth would otherwise cost memory as its square."""

import re
import tomllib
from pathlib import Path
from typing import Any

from monitor.data.errors import InputError
from monitor.stock.faults import syntax_error

DEEPEST = 16
"""Parts of one key, and brackets within brackets."""
MOST_MARKS = 100_000
"""Lines, keys, dots and brackets in a file, all together."""

# No closing quote is required, so that an open string is passed over only once.
_TEXT = "|".join(
    [
        r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}',
        r"'''(?:[^']++|'(?!''))*+'{0,5}",
        r'"(?:[^"\\\n]++|\\.)*+"?',
        r"'[^'\n]*+'?",
        r"#[^\n]*+",
    ]
)
_TOKEN = re.compile(_TEXT + r"|(?P<mark>[][{}.,=\n])", re.DOTALL)


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    _check_depth(text, path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise syntax_error(error, text, path) from error
    except ValueError as error:
        raise InputError("a number has too many digits.", "Correct it.", path) from error


def _check_depth(text: str, path: Path) -> None:
    dots = brackets = marks = 0
    for token in _TOKEN.finditer(text):
        if not (mark := token["mark"]):
            continue
        dots = dots + 1 if mark == "." else 0
        brackets = max(brackets + (mark in "[{") - (mark in "]}"), 0)
        marks += mark in "\n=.[{"
        if dots >= DEEPEST:
            problem = f"a key has over {DEEPEST} parts"
        elif brackets > DEEPEST:
            problem = f"a value is too deeply nested, in over {DEEPEST} brackets"
        elif marks > MOST_MARKS:
            problem = f"the file has over {MOST_MARKS:,} lines, keys, dots and brackets"
        else:
            continue
        raise InputError(
            f"{problem}, which is past the limit of what is read.",
            "Check that this is the file you mean, that text is in quotes and brackets are closed.",
            path,
            text.count("\n", 0, token.start()) + 1,
        )
