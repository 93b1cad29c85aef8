"""The direction of advice that the status and the likely cause support."""

from monitor.diagnosis.cause import SURVEY
from monitor.diagnosis.cause_table import MEASURES
from monitor.diagnosis.hindsight import breaches
from monitor.report.chapters import Content
from monitor.report.explanation import status_word
from monitor.report.wording import say, together
from monitor.stock.result import Result


def content(result: Result) -> Content:
    first = result.causes
    measures = {each.name: MEASURES[each.name] for each in first if each.name in MEASURES}
    poor = bool(result.assessment and breaches(result.assessment, result.reference_years))
    fault = "survey" if first and first[0].name == SURVEY else "no_cause"
    return {
        "headline": together(
            say("measures.status", status=status_word(result.status), year=result.year),
            say(f"measures.{result.status}"),
        ),
        "measures": {name: _measure(*pair, poor) for name, pair in measures.items()},
        "fault": "" if measures else say(f"measures.fault.{fault}"),
        "poor": poor,
    }


def _measure(impacted: str, satisfactory: str, poor: bool) -> str:
    if poor or impacted == satisfactory:
        return f"{impacted}."
    return say("measures.either", impacted=impacted, satisfactory=satisfactory)
