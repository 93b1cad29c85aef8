"""The words of whoever wrote the stock file."""

import re

from monitor.report.cells import override_lines
from monitor.report.chapters import Content
from monitor.stock.result import Result


def content(result: Result) -> Content:
    expert = result.expert
    texts = {
        "Objectives": expert.objectives,
        "Why these reference years": expert.reference_reason,
        "Interpretation": expert.interpretation,
        "Agreed responses": expert.responses,
    }
    sections = {heading: _paragraphs(text) for heading, text in texts.items() if text.strip()}
    overrides = override_lines(result)
    if not sections and not overrides:
        return None
    return {"author": expert.author, "sections": sections, "overrides": overrides}


def _paragraphs(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"\n\s*\n", text) if part.strip()]
