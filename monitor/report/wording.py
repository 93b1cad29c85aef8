"""The generated sentences' words, which live in templates/wording, and tidying of text."""

import tomllib
from functools import cache
from typing import Any

from monitor.data.text import capital
from monitor.runtime.bundled import bundled


def say(key: str, **values: object) -> str:
    """The wording under a dotted key, with its gaps filled.

    >>> say("status.alarm")
    'Alarm'
    """
    entry: Any = _wording()
    for part in key.split("."):
        entry = entry[part]
    return str(entry).format(**values)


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
def _wording() -> dict[str, Any]:
    """The files are read as one, so a table that two of them define is an error."""
    files = sorted((bundled("templates") / "wording").glob("*.toml"))
    return tomllib.loads("\n".join(file.read_text(encoding="utf-8") for file in files))
