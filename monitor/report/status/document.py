"""The report as one self-contained HTML page, which is also what the PDF is printed from."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain

from markupsafe import Markup

from monitor.report.outline import Outline
from monitor.report.status import (
    Content,
    analyses,
    conclusions,
    indicators,
    models,
    summary,
    survey,
    verdict,
)
from monitor.report.templating import template
from monitor.report.text import say
from monitor.workflow.result import Result

SECTIONS: Mapping[str, Callable[[Result], Content]] = {
    "summary": summary.summary_section,
    "expert": summary.expert_section,
    "brief": summary.brief_section,
    "stock": survey.stock_section,
    "checks": survey.checks_section,
    "data": survey.data_section,
    "methods": survey.methods_section,
    "protocol": survey.protocol_section,
    "surveys": survey.surveys_section,
    "hauls": indicators.hauls_section,
    "maps": indicators.maps_section,
    "composition": indicators.composition_section,
    "series": indicators.series_section,
    "space": indicators.space_section,
    "values": indicators.values_section,
    "trends": analyses.trends_section,
    "smooths": analyses.smooths_section,
    "cusum": analyses.cusum_section,
    "baselines": analyses.baselines_section,
    "lights": analyses.lights_section,
    "nonparametric": analyses.nonparametric_section,
    "power": analyses.power_section,
    "combined": analyses.combined_section,
    "factors": analyses.factors_section,
    "approaches": analyses.approaches_section,
    "alarm": verdict.alarm_section,
    "cause": verdict.cause_section,
    "replay": verdict.replay_section,
    "measures": verdict.measures_section,
    "advice": verdict.advice_section,
    "models": models.models_section,
    "assessed": models.assessed_section,
    "forecast": models.forecast_section,
    "forecast_tables": models.forecast_section,
    "aladym": models.aladym_section,
    "sheet": conclusions.sheet_section,
    "learned": conclusions.learned_section,
}
"""What gives the values for each template in templates/chapters."""
CHAPTERS: Sequence[tuple[str, Sequence[str]]] = (
    ("data", ("stock", "checks", "maps", "values", "combined")),
    ("changes", ("series", "space", "factors", "trends", "cusum", "lights")),
    ("interpretation", ("alarm", "surveys", "cause", "expert")),
    ("", ("approaches",)),
    ("", ("learned",)),
    ("", ("sheet",)),
    ("models", ("models", "assessed", "replay")),
    ("advice", ("measures", "advice", "forecast", "aladym")),
)
"""The FISBOAT case-study template. A chapter of several sections has a title under [chapter]."""
APPENDICES = (
    "composition",
    "hauls",
    "smooths",
    "nonparametric",
    "power",
    "baselines",
    "protocol",
    "forecast_tables",
    "data",
    "methods",
)


def report_html(result: Result, *, short: bool = False) -> str:
    """Page 1, and then either one more page or the contents, chapters and appendices."""
    first = ("summary", "brief") if short else ("summary",)
    rest = () if short else (*chain.from_iterable(each for _, each in CHAPTERS), *APPENDICES)
    written = _sections((*first, *rest), result)

    def among(names: Sequence[str]) -> dict[str, str]:
        return {name: written[name] for name in names if name in written}

    outline = Outline()
    if not short:
        for number, (key, names) in enumerate(CHAPTERS, 1):
            outline.add_chapter(number, say(f"chapter.{key}") if key else "", among(names))
        outline.add_appendices(among(APPENDICES))
    front = {name: Markup(html) for name, html in among(first).items()}
    page = template("report.html")
    return page.render(result=result, front=front, outline=outline, subject="stock status")


def _sections(names: Sequence[str], result: Result) -> dict[str, str]:
    """Each one's template filled in. An item of the template with no content says why."""
    sections = {}
    found = {
        section: section(result) for section in dict.fromkeys(SECTIONS[name] for name in names)
    }
    for name in names:
        if (content := found[SECTIONS[name]]) is not None:
            sections[name] = template(f"chapters/{name}.html").render(content, result=result)
        elif reason := conclusions.why_absent(name, result):
            sections[name] = template("chapters/absent.html").render(name=name, reason=reason)
    return sections
