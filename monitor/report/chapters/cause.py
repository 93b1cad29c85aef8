"""How the trends compare with those that each likely cause predicts."""

from monitor.data.catalogue import CATALOGUE
from monitor.diagnosis.cause import EFFECTS, INDICATORS
from monitor.report.chapters import Content
from monitor.report.sentences import likely_cause
from monitor.stock.result import Result


def content(result: Result) -> Content:
    cause = result.diagnosis.cause
    return {
        "cause": likely_cause(result),
        "cause_columns": [CATALOGUE[name].label for name in INDICATORS],
        "observed": [cause.signs.get(name) for name in INDICATORS],
        "expected": {candidate.name: EFFECTS[candidate.name] for candidate in cause.nearest},
    }
