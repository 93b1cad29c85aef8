"""The words of whoever wrote the stock file."""

import re

from monitor.report.chapters import Content
from monitor.stock.result import Result


def content(result: Result) -> Content:
    expert = result.expert
    reason, interpretation = (
        _paragraphs(expert.reference_reason),
        _paragraphs(expert.interpretation),
    )
    if not reason and not interpretation:
        return None
    return {"author": expert.author, "reason": reason, "interpretation": interpretation}


def _paragraphs(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"\n\s*\n", text) if part.strip()]
