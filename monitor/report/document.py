"""The report as one self-contained HTML page, which is also what the PDF is printed from."""

from collections.abc import Callable, Sequence
from itertools import chain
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

_OF_MODELS = (models, assessed, forecast, aladym, protocol, forecast_tables)


def report_html(
    result: Result, *, short: bool = False, await_models: Callable[[], None] = lambda: None
) -> str:
    """Page 1, and then either one more page or the contents, chapters and appendices.

    `await_models` is called once all that does not need the models is written.
    """
    first = (summary, brief) if short else (summary,)
    rest = () if short else (*chain.from_iterable(each for _, each in CHAPTERS), *APPENDICES)
    written = _sections([each for each in (*first, *rest) if each not in _OF_MODELS], result)
    await_models()
    written |= _sections([each for each in rest if each in _OF_MODELS], result)

    def among(modules: Sequence[ModuleType]) -> dict[str, str]:
        return {name: written[name] for name in map(_name, modules) if name in written}

    outline = Outline()
    if not short:
        for number, (key, modules) in enumerate(CHAPTERS, 1):
            outline.add_chapter(number, say(f"chapter.{key}") if key else "", among(modules))
        outline.add_appendices(among(APPENDICES))
    front = {name: Markup(html) for name, html in among(first).items()}
    page = template("report.html")
    return page.render(result=result, front=front, outline=outline, subject="stock status")


def _name(module: ModuleType) -> str:
    return module.__name__.rpartition(".")[2]


def _sections(modules: Sequence[ModuleType], result: Result) -> dict[str, str]:
    """Each one's template filled in. An item of the template with no content says why."""
    sections = {}
    found: dict[Callable[[Result], Content], Content] = {}  # two sections may share a function
    for module in modules:
        name = _name(module)
        if module.content not in found:
            found[module.content] = module.content(result)
        if (content := found[module.content]) is not None:
            sections[name] = template(f"chapters/{name}.html").render(content, result=result)
        elif reason := why_absent(name, result):
            sections[name] = template("chapters/absent.html").render(name=name, reason=reason)
    return sections
