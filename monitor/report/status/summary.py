"""Page 1, which stands alone, and page 2 of the short report. Both are bounded so that they fit."""

import re
from collections.abc import Iterable, Sequence
from math import ceil

from monitor.data.catalogue import CATALOGUE
from monitor.data.text import uncapital
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.series import IndicatorSeries
from monitor.report import sentences
from monitor.report.cells import (
    core_changes,
    light_cells,
    light_legend,
    override_lines,
    status_cells,
)
from monitor.report.headline import badge, headline
from monitor.report.plots.canvas import HALF, Panel, Size
from monitor.report.plots.series import series_panel
from monitor.report.reading import label, why_no_lights
from monitor.report.sentences import status_word
from monitor.report.status import Content
from monitor.report.status.analyses import side_by_side
from monitor.report.style import house_style
from monitor.report.text import abridged, as_sentence, line_count, say, shortened, together, width
from monitor.workflow.result import Result
from monitor.workflow.status import gravest_first

# Page 1, which stands alone. Everything on it is of bounded length, so that it fits.

PLACES = (
    ("stock_index", "biomass_density", "biomass", "density"),
    ("recruitment",),
    ("mean_length",),
    ("total_mortality",),
)
LATEST_YEARS = 10
MOST_ROWS = 9
LONGEST_CAVEAT, DOUBT_LETTERS, MOST_DOUBTS = 380, 640, 5
ROOM_MM = 186
TALLEST_PLOT_MM = 46


def summary_section(result: Result) -> Content:
    diagnosis = result.diagnosis
    years = diagnosis.yearly.index[-LATEST_YEARS:].tolist()
    shown = light_rows(diagnosis)
    verdict = headline(result)
    facts = sentences.facts(result) | {"caveat": _caveat(result)}
    return {
        "verdict": verdict,
        "badge": badge(result),
        "facts": facts,
        "panels": _panels(diagnosis, _panel_size(verdict, facts.values(), len(shown))),
        "years": years,
        "rows": [
            (label(series), light_cells(series), why_no_lights(series, years)) for series in shown
        ],
        "left_out": len(diagnosis.core) - len(shown),
        "statuses": status_cells(result),
        "legend": light_legend(result),
    }


def _panel_size(verdict: str, facts: Iterable[str], rows: int) -> Size:
    """The plots take the height that the words and the table leave. The figures follow the CSS."""
    words = 4.7 * line_count(verdict, 66) + sum(3.65 * line_count(fact, 98) for fact in facts)
    height = (ROOM_MM - house_style().room_taken - words - 4.5 * rows) / 2
    return HALF._replace(height=min(int(height), TALLEST_PLOT_MM))


def _caveat(result: Result) -> str:
    """Every doubt about the status, the short ones whole; or else the first of the caveats."""
    if not result.caveats:
        return say("caveat.none")
    texts = (result.doubts or result.caveats[:1])[:MOST_DOUBTS]
    room, limits = DOUBT_LETTERS, {}
    for done, text in enumerate(sorted(texts, key=width)):
        limits[text] = min(ceil(width(text)), room // (len(texts) - done), LONGEST_CAVEAT)
        room -= limits[text]
    shown = [shortened(text, limits[text]) for text in texts]
    return together(*shown, say("caveat.more") if shown != list(result.caveats) else "")


def light_rows(diagnosis: Diagnosis) -> list[IndicatorSeries]:
    """The core series in their order; when there are too many, the harmful ones are kept."""
    ranked = sorted(diagnosis.core, key=lambda series: series.table["light"].iloc[-1] != "red")
    return [series for series in diagnosis.core if series in ranked[:MOST_ROWS]]


def _panels(diagnosis: Diagnosis, size: Size) -> list[Panel]:
    """The four usual series in their places or, for a table without them, its first series."""
    placed = []
    for names in PLACES:
        indicators = [series for series in map(diagnosis.series, names) if series]
        placed.append(max(indicators, key=lambda c: (c.has_lights, c.has_values), default=None))
    spare = [
        series for series in diagnosis.indicators if series.has_values and series not in placed
    ]
    if not any(placed):
        return [series_panel(series, diagnosis.reference_years, size) for series in spare[:4]]
    panels = []
    for (name, *_), series in zip(PLACES, placed, strict=True):
        foreign = [other for other in spare if other.indicator.name not in CATALOGUE]
        if series is None and foreign:
            spare.remove(series := foreign[0])
        panels.append(
            series_panel(series, diagnosis.reference_years, size)
            if series
            else Panel(CATALOGUE[name].label, "", size, say("empty.not_given"))
        )
    return panels


# The words of whoever wrote the stock file.


def expert_section(result: Result) -> Content:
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


# Page 2 of the short report. Each part has so many lines, so that the page never runs over.

LETTERS = 104
LINES = 37
"""For the lists and the table's rows together. With `LETTERS`, it follows the CSS."""
MOST_LINES = {"credits": 6, "series": 3, "expert": 8, "warnings": 10, "caveats": 10}
"""In the order in which the parts claim the page's lines."""
LINES_EACH = {"credits": 6, "series": 1, "expert": 5, "warnings": 4, "caveats": 3}


def brief_section(result: Result) -> Content:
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
    changes = [each for each in core_changes(diagnosis) if each.series in shown]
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
