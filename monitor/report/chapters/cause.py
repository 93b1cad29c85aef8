"""The trends, the CUSUM and the sizes of the changes, each against the table of causes."""

from monitor.data.catalogue import CATALOGUE
from monitor.diagnosis.cause_table import EFFECTS, INDICATORS
from monitor.report.changes import cusum_cause, signal_year
from monitor.report.chapters import Content
from monitor.report.explanation import likely_cause, manual_rule, signal_cause, trend_cause
from monitor.stock.result import Result


def content(result: Result) -> Content:
    diagnosis = result.diagnosis
    found, by_cusum = diagnosis.cause, cusum_cause(diagnosis)
    ranked = {each.name: each for each in found.ranked}
    return {
        "cause": likely_cause(result),
        "by_trends": trend_cause(result),
        "by_cusum": signal_cause(by_cusum, signal_year(diagnosis)),
        "by_lights": manual_rule(result),
        "observed": {"trends": diagnosis.trend_cause.signs, "cusum": by_cusum.signs},
        "found": found,
        "causes": ranked | {name: None for name in EFFECTS if name not in ranked},
        "columns": {name: CATALOGUE[name].label for name in INDICATORS},
        "effects": {name: dict(zip(INDICATORS, row, strict=True)) for name, row in EFFECTS.items()},
    }
