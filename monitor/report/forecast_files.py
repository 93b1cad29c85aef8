"""Every file of `monitor forecast`, in memory."""

from monitor.data.findings import Finding
from monitor.report.forecast import forecast_headline, forecast_sections
from monitor.report.render import Rendered
from monitor.report.sections import Paper, render_paper
from monitor.runtime.progress import Progress, silent
from monitor.stock.forecast import ForecastResult

FORMAT_VERSION = 1


def render_forecast(result: ForecastResult, progress: Progress = silent) -> Rendered:
    progress("Drawing the figures")
    made = result.made
    of_survey = [
        Finding(w.code, "doubted", w.message, 1, years=w.years) for w in result.survey_warnings
    ]
    paper = Paper(
        result.name, "forecast", "", forecast_headline(made), forecast_sections(made),
        result.choices, (*result.findings, *of_survey), result.provenance, result.simulated,
    )  # fmt: skip
    tables = {
        "forecast": result.summary,
        "scores": result.scores,
        "track_record": result.track_record,
        "coefficients": result.coefficients,
    }
    record = {
        "format_version": FORMAT_VERSION,
        "stock": result.name,
        "simulated": result.simulated,
        "quoted": {name: family.lead for name, family in made.families.items()},
        "refused": result.refused,
    }
    return render_paper(paper, tables, record, progress)
