"""The forecasts of a stock whose file has a [forecast] section."""

from monitor.report.chapters import Content
from monitor.stock.result import Result


def content(result: Result) -> Content:
    if (given := result.forecast_input) is None:
        return None
    from monitor.report.forecast import forecast_headline, forecast_sections
    from monitor.stock.forecast_methods import make_forecasts

    made = make_forecasts(given, fit=result.models.catch if result.models else None)
    return {
        "headline": forecast_headline(made),
        "doubts": [each.message for each in made.findings if each.action == "doubted"],
        "sections": forecast_sections(made),
        "choices": made.choices,
        "findings": [each for each in made.findings if each.action != "doubted"],
    }
