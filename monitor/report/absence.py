"""Why an item of the case-study template has nothing to show."""

from monitor.report.reading import as_clause
from monitor.report.wording import as_sentence, say
from monitor.stock.result import Result


def why_absent(section: str, result: Result) -> str:
    """A clause to follow "because", or nothing for a section that may simply be left out."""
    without_hauls = "" if result.survey else "no_hauls"
    reasons = {
        "checks": "no_hauls",
        "maps": without_hauls or "no_positions",
        "space": without_hauls or "no_positions",
        "series": "no_series",
        "models": without_hauls or "no_models",
        "assessed": "no_models_beside" if result.assessment else "no_assessment",
        "trends": "no_trend",
        "cusum": "no_baseline",
        "smooths": "no_smooth",
        "nonparametric": "no_trend",
        "power": "no_scatter",
        "replay": "no_later_year",
        "advice": "no_index",
    }
    return say(f"absent.because.{reasons[section]}") if section in reasons else ""


def unavailable(reason: str) -> str:
    """A reason as the template words it.

    >>> unavailable("No fish were aged.")
    'Not available, because no fish were aged.'
    """
    return as_sentence(say("absent.sentence", reason=as_clause(reason)))
