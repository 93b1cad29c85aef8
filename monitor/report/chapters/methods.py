"""The methods in brief, and what each indicator means."""

from monitor.data.catalogue import CATALOGUE
from monitor.report.chapters import Content
from monitor.stock.result import Result


def content(result: Result) -> Content:
    present = {chart.indicator.name for chart in result.diagnosis.all_charts if chart.has_values}
    return {
        "entries": [entry for name, entry in CATALOGUE.items() if name in present],
        "has_foreign": bool(present - set(CATALOGUE)),
    }
