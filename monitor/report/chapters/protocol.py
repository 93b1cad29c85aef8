"""The nine-step protocol as a checklist."""

from monitor.report.chapters import Content
from monitor.stock.protocol import checklist
from monitor.stock.result import Result

SHADES = {"pass": "green", "warning": "amber", "fail": "red", "decision": "grey"}


def content(result: Result) -> Content:
    return {"steps": [(step, SHADES[step.outcome]) for step in checklist(result)]}
