"""The words of whoever wrote the stock file."""

import re

from monitor.report.cells import override_lines
from monitor.report.chapters import Content
from monitor.stock.result import Result


def content(result: Result) -> Content:
    sections = {heading: _paragraphs(text) for heading, text in expert_texts(result).items()}
    overrides = override_lines(result)
    if not sections and not overrides:
        return None
    return {"author": result.expert.author, "sections": sections, "overrides": overrides}


def expert_texts(result: Result) -> dict[str, str]:
    """Those that were given, by their headings."""
    expert = result.expert
    texts = {
        "Interpretation": expert.interpretation,
        "Why these reference years": expert.reference_reason,
        "Objectives": expert.objectives,
        "Agreed responses": expert.responses,
    }
    return {heading: text for heading, text in texts.items() if text.strip()}


def _paragraphs(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"\n\s*\n", text) if part.strip()]
