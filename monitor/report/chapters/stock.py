"""The stock, its survey, and the caveats in full."""

from monitor.report.chapters import Content
from monitor.report.explanation import reference_reason
from monitor.stock.result import Result


def content(result: Result) -> Content:
    return {"reference": reference_reason(result)}
