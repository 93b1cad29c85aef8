"""The candidate causes, with the indicators that agree and conflict, and the manual's measures."""

from monitor.data.catalogue import CATALOGUE
from monitor.diagnosis.cause_table import EFFECTS, INDICATORS, MEASURES
from monitor.report.chapters import Content
from monitor.report.explanation import likely_cause, trend_cause
from monitor.stock.result import Result


def content(result: Result) -> Content:
    cause = result.diagnosis.cause
    return {
        "cause": likely_cause(result),
        "by_trends": trend_cause(result),
        "found": cause,
        "columns": {name: CATALOGUE[name].label for name in INDICATORS},
        "effects": {name: dict(zip(INDICATORS, row, strict=True)) for name, row in EFFECTS.items()},
        "measures": {
            each.name: MEASURES[each.name] for each in cause.first if each.name in MEASURES
        },
    }
