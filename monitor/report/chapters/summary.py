"""Page 1, which stands alone. Everything on it is of bounded length, so that it fits."""

from collections.abc import Iterable
from math import ceil

from monitor.data.catalogue import CATALOGUE
from monitor.diagnosis.chart import Chart
from monitor.diagnosis.diagnose import Diagnosis
from monitor.report import sentences
from monitor.report.cells import light_cells, light_legend, status_cells
from monitor.report.chapters import Content
from monitor.report.fit import line_count, shortened, width
from monitor.report.headline import badge, headline
from monitor.report.plots.canvas import HALF, Panel, Size
from monitor.report.plots.series import series_panel
from monitor.report.reading import label, why_no_lights
from monitor.report.style import house_style
from monitor.report.wording import say, together
from monitor.stock.result import Result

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


def content(result: Result) -> Content:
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
            (label(chart), light_cells(chart), why_no_lights(chart, years)) for chart in shown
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


def light_rows(diagnosis: Diagnosis) -> list[Chart]:
    """The core series in their order; when there are too many, the harmful ones are kept."""
    ranked = sorted(diagnosis.core, key=lambda chart: chart.table["light"].iloc[-1] != "red")
    return [chart for chart in diagnosis.core if chart in ranked[:MOST_ROWS]]


def _panels(diagnosis: Diagnosis, size: Size) -> list[Panel]:
    """The four usual series in their places or, for a table without them, its first series."""
    placed = []
    for names in PLACES:
        charts = [chart for chart in map(diagnosis.chart, names) if chart]
        placed.append(max(charts, key=lambda c: (c.has_lights, c.has_values), default=None))
    spare = [chart for chart in diagnosis.charts if chart.has_values and chart not in placed]
    if not any(placed):
        return [series_panel(chart, diagnosis.reference_years, size) for chart in spare[:4]]
    panels = []
    for (name, *_), chart in zip(PLACES, placed, strict=True):
        foreign = [other for other in spare if other.indicator.name not in CATALOGUE]
        if chart is None and foreign:
            spare.remove(chart := foreign[0])
        panels.append(
            series_panel(chart, diagnosis.reference_years, size)
            if chart
            else Panel(CATALOGUE[name].label, "", size, say("empty.not_given"))
        )
    return panels
