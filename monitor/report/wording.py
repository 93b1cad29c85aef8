"""The generated sentences' words, which live in templates/wording, and tidying of text."""

import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from monitor.data.text import capital
from monitor.report.style import house_style
from monitor.runtime.bundled import bundled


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
