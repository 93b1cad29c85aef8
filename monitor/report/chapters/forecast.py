"""The forecasts of a stock whose file has a [forecast] section."""

from monitor.report.chapter_tables import forecasts_of
from monitor.report.chapters import Content
from monitor.stock.result import Result


def content(result: Result) -> Content:
    if (made := forecasts_of(result)) is None:
        return None
    from monitor.report.forecast import forecast_headline, forecast_sections

    return {
        "headline": forecast_headline(made),
        "doubts": [each.message for each in made.findings if each.action == "doubted"],
        "sections": forecast_sections(made),
        "choices": made.choices,
        "findings": [each for each in made.findings if each.action != "doubted"],
    }
