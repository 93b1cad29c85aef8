"""The table of trends, and how they compare with those that each likely cause predicts."""

from monitor.data.catalogue import CATALOGUE
from monitor.diagnosis.cause import EFFECTS, INDICATORS
from monitor.report.cells import trend_cells
from monitor.report.chapters import Content
from monitor.report.reading import label
from monitor.report.sentences import likely_cause
from monitor.stock.result import Result


def content(result: Result) -> Content:
    diagnosis, cause = result.diagnosis, result.diagnosis.cause
    charts = sorted(diagnosis.charts, key=lambda chart: not chart.indicator.core)
    tests = [t for chart in charts for t in chart.trends.values() if t.p_value >= 0]
    return {
        "rows": [
            (label(c), c.indicator.core, trend_cells(c, "all"), trend_cells(c, "recent"))
            for c in charts
            if c.has_values
        ],
        "recent": diagnosis.yearly.index[-diagnosis.settings.recent_years :].tolist(),
        "alpha": diagnosis.settings.alpha,
        "tests": len(tests),
        "significant": sum(bool(test.sign) for test in tests),
        "cause": likely_cause(result),
        "cause_columns": [CATALOGUE[name].label for name in INDICATORS],
        "observed": [cause.signs.get(name) for name in INDICATORS],
        "expected": {candidate.name: EFFECTS[candidate.name] for candidate in cause.nearest},
    }
