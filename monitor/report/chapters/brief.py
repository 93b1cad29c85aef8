"""Page 2 of the short report. Each part has so many lines, so that the page never runs over."""

from collections.abc import Sequence

from monitor.data.text import uncapital
from monitor.report.cells import override_lines
from monitor.report.changes import core_changes
from monitor.report.chapters import Content
from monitor.report.chapters.approaches import side_by_side
from monitor.report.chapters.expert import expert_texts
from monitor.report.chapters.summary import light_rows
from monitor.report.explanation import status_word
from monitor.report.fit import abridged, line_count, shortened
from monitor.report.wording import as_sentence, say
from monitor.stock.caveats import gravest_first
from monitor.stock.result import Result

LETTERS = 104
LINES = 37
"""For the lists and the table's rows together. With `LETTERS`, it follows the CSS."""
MOST_LINES = {"credits": 6, "series": 3, "expert": 8, "warnings": 10, "caveats": 10}
"""In the order in which the parts claim the page's lines."""
LINES_EACH = {"credits": 6, "series": 1, "expert": 5, "warnings": 4, "caveats": 3}


def content(result: Result) -> Content:
    diagnosis = result.diagnosis
    warnings = [warning.message for warning in gravest_first(diagnosis) if warning.grave]
    credits = dict.fromkeys(source.credit for source in result.provenance.sources)
    texts = {
        "credits": [as_sentence(credit) for credit in credits if credit],
        "series": [_series(part) for part in result.parts],
        "expert": _expert(result),
        "warnings": warnings,
        "caveats": [*_assumed(result), *(text for text in result.caveats if text not in warnings)],
    }
    shown = light_rows(diagnosis)
    changes = [each for each in core_changes(diagnosis) if each.chart in shown]
    kept, free = {}, LINES - len(changes)
    for part, most in MOST_LINES.items():
        room = min(most, free)
        each = LINES_EACH[part]
        if part in ("credits", "expert") and len(texts[part]) * each > room:
            each = _share(texts[part], room, each)
        kept[part] = within(texts[part], room, each)
        free -= sum(line_count(text, LETTERS) for text in kept[part])
    return kept | {
        "more": {part: len(texts[part]) - len(kept[part]) for part in texts},
        "side_by_side": side_by_side(diagnosis, changes),
    }


def within(texts: Sequence[str], lines: int, each: int) -> list[str]:
    """The first texts that fit in so many `lines`, cut to `each` lines apiece.

    >>> [text[-4:] for text in within(["cod " * 10, "hake " * 99, "ling " * 99], 4, 2)]
    [' cod', 'ake…']
    """
    kept = []
    for text in texts:
        cuts = (shortened(text, limit) for limit in range(each * LETTERS, 0, -LETTERS // 4))
        cut = next(cut for cut in cuts if line_count(cut, LETTERS) <= each)
        lines -= line_count(cut, LETTERS)
        if lines < 0:
            break
        kept.append(cut)
    return kept


def _share(texts: Sequence[str], lines: int, most: int) -> int:
    """The most lines apiece at which every text has a place."""
    fitting = (n for n in range(most, 1, -1) if len(within(texts, lines, n)) == len(texts))
    return next(fitting, 1)


def _series(part: Result) -> str:
    name, status = abridged(part.series, 70), status_word(part.status)
    return say("brief.series", name=name, status=status, year=part.year)


def _expert(result: Result) -> list[str]:
    texts = [f"{heading}: {text}" for heading, text in expert_texts(result).items()]
    return [*texts[:1], *(f"‡ {what} {why}" for what, why in override_lines(result)), *texts[1:]]


def _assumed(result: Result) -> list[str]:
    labels = [uncapital(choice.label) for choice in result.choices if choice.assumed]
    return [say("brief.assumed", names="; ".join(labels))] if labels else []
