"""The table of trends, and how they compare with those that each likely cause predicts."""

from monitor.data.catalogue import CATALOGUE
from monitor.diagnosis.cause import EFFECTS, INDICATORS
from monitor.report.cells import trend_cells
from monitor.report.chapters import Content
from monitor.report.reading import is_detail, label
from monitor.report.sentences import likely_cause
from monitor.stock.result import Result


def content(result: Result) -> Content:
    diagnosis, cause = result.diagnosis, result.diagnosis.cause
    charts = sorted(diagnosis.charts, key=lambda chart: not chart.indicator.core)
    rows = [
        (
            label(chart),
            chart.indicator.core,
            trend_cells(chart, "all"),
            trend_cells(chart, "recent"),
        )
        for chart in charts
        if chart.has_values
        and not (chart.indicator.topic in ("space", "survey") and is_detail(chart))
    ]
    tests = [cells for row in rows for cells in row[2:] if cells.p]
    return {
        "rows": rows,
        "recent": diagnosis.yearly.index[-diagnosis.settings.recent_years :].tolist(),
        "alpha": diagnosis.settings.alpha,
        "tests": len(tests),
        "significant": sum(test.reading.shade != "plain" for test in tests),
        "cause": likely_cause(result),
        "cause_columns": [CATALOGUE[name].label for name in INDICATORS],
        "observed": [cause.signs.get(name) for name in INDICATORS],
        "expected": {candidate.name: EFFECTS[candidate.name] for candidate in cause.nearest},
    }
