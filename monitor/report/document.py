"""The report as one self-contained HTML page, which is also what the PDF is printed from."""

from functools import cache

import jinja2
from markupsafe import Markup

from monitor.data.text import capital, counted, year_ranges
from monitor.report import palette, rounding
from monitor.report.chapters import (
    advice,
    alarm,
    cause,
    checks,
    combined,
    composition,
    cusum,
    data,
    expert,
    lights,
    methods,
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
from monitor.report.fit import abridged, shortened
from monitor.report.wording import as_sentence, say
from monitor.runtime.bundled import bundled
from monitor.stock.result import Result

FULL = (
    summary, expert, surveys, alarm, cause, replay, advice, checks, series, composition, space,
    smooths, nonparametric, power, combined, cusum, trends, lights, protocol, data, methods,
)  # fmt: skip
SHORT = (summary, expert, surveys, checks, lights, data)


def report_html(result: Result, *, short: bool = False) -> str:
    """Fill each chapter's template, and set them in the page."""
    environment = _environment()
    chapters = {}
    for module in SHORT if short else FULL:
        if (content := module.content(result)) is not None:
            name = module.__name__.rpartition(".")[2]
            template = environment.get_template(f"chapters/{name}.html")
            chapters[name] = Markup(template.render(content, result=result, short=short))
    return environment.get_template("report.html").render(result=result, chapters=chapters)


def _css_string(text: str) -> Markup:
    """Text as a CSS string that can end neither itself nor the style element."""
    escaped = (c if c.isalnum() or c == " " else f"\\{ord(c):x} " for c in text)
    return Markup(f'"{"".join(escaped)}"')


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(say=say, palette=palette)
    environment.filters.update(
        as_sentence=as_sentence,
        capital=capital,
        counted=counted,
        css_string=_css_string,
        fixed=rounding.fixed,
        p_value=rounding.p_value,
        percent=rounding.percent,
        rounded=rounding.rounded,
        abridged=abridged,
        shortened=shortened,
        year_ranges=year_ranges,
    )
    return environment
