"""The report as one self-contained HTML page, which is also what the PDF is printed from."""

from markupsafe import Markup

from monitor.report.chapters import (
    advice,
    aladym,
    alarm,
    assessed,
    cause,
    checks,
    combined,
    composition,
    cusum,
    data,
    expert,
    forecast,
    lights,
    methods,
    models,
    nonparametric,
    power,
    protocol,
    replay,
    series,
    smooths,
    space,
    summary,
    surveys,
    trends,
)
from monitor.report.templating import template
from monitor.stock.result import Result

FULL = (
    summary, expert, surveys, alarm, cause, replay, advice, checks, series, composition, space,
    models, assessed, aladym, forecast, smooths, nonparametric, power, combined, cusum, trends,
    lights, protocol, data, methods,
)  # fmt: skip
SHORT = (summary, expert, surveys, checks, lights, data)


def report_html(result: Result, *, short: bool = False) -> str:
    """Fill each chapter's template, and set them in the page."""
    chapters = {}
    for module in SHORT if short else FULL:
        if (content := module.content(result)) is not None:
            name = module.__name__.rpartition(".")[2]
            chapter = template(f"chapters/{name}.html")
            chapters[name] = Markup(chapter.render(content, result=result, short=short))
    return template("report.html").render(result=result, chapters=chapters, subject="stock status")
