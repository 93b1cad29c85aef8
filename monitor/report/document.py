"""The report as one self-contained HTML page, which is also what the PDF is printed from."""

from collections.abc import Callable, Sequence
from types import ModuleType

from markupsafe import Markup

from monitor.report.absence import why_absent
from monitor.report.chapters import (
    Content,
    advice,
    aladym,
    alarm,
    approaches,
    assessed,
    baselines,
    brief,
    cause,
    checks,
    combined,
    composition,
    cusum,
    data,
    expert,
    factors,
    forecast,
    forecast_tables,
    hauls,
    learned,
    lights,
    maps,
    measures,
    methods,
    models,
    nonparametric,
    power,
    protocol,
    replay,
    series,
    sheet,
    smooths,
    space,
    stock,
    summary,
    surveys,
    trends,
    values,
)
from monitor.report.outline import Outline
from monitor.report.templating import template
from monitor.report.wording import say
from monitor.stock.result import Result

CHAPTERS: Sequence[tuple[str, Sequence[ModuleType]]] = (
    ("data", (stock, checks, maps, values, combined)),
    ("changes", (series, space, factors, trends, cusum, lights)),
    ("interpretation", (alarm, surveys, cause, expert)),
    ("", (approaches,)),
    ("", (learned,)),
    ("", (sheet,)),
    ("models", (models, assessed, replay)),
    ("advice", (measures, advice, forecast, aladym)),
)
"""The FISBOAT case-study template. A chapter of several sections has a title under [chapter]."""
APPENDICES = (
    composition, hauls, smooths, nonparametric, power, baselines, protocol, forecast_tables, data,
    methods,
)  # fmt: skip

_Found = dict[Callable[[Result], Content], Content]
"""What each function gave, since two sections may share one."""


def report_html(result: Result, *, short: bool = False) -> str:
    """Page 1, and then either one more page or the contents, chapters and appendices."""
    found: _Found = {}
    first = _sections((summary, brief) if short else (summary,), result, found)
    front = {name: Markup(html) for name, html in first.items()}
    outline = Outline()
    if not short:
        for number, (key, modules) in enumerate(CHAPTERS, 1):
            title = say(f"chapter.{key}") if key else ""
            outline.add_chapter(number, title, _sections(modules, result, found))
        outline.add_appendices(_sections(APPENDICES, result, found))
    page = template("report.html")
    return page.render(result=result, front=front, outline=outline, subject="stock status")


def _sections(modules: Sequence[ModuleType], result: Result, found: _Found) -> dict[str, str]:
    """Each one's template filled in. An item of the template with no content says why."""
    sections = {}
    for module in modules:
        name = module.__name__.rpartition(".")[2]
        if module.content not in found:
            found[module.content] = module.content(result)
        if (content := found[module.content]) is not None:
            sections[name] = template(f"chapters/{name}.html").render(content, result=result)
        elif reason := why_absent(name, result):
            sections[name] = template("chapters/absent.html").render(name=name, reason=reason)
    return sections
