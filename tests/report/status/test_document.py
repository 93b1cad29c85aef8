"""The report's outline, its two-page form, and the chapters that sum up the others."""

import io
import re
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from monitor.data.findings import SurveyWarning
from monitor.data.survey import Source, Species
from monitor.report import sentences
from monitor.report.cells import Change, change_in, cusum_cause, signal_year
from monitor.report.status import analyses, conclusions, verdict
from monitor.report.status.document import report_html
from monitor.report.writers.pdf import print_pdf
from monitor.stockfile.settings import ExpertSettings
from monitor.workflow.load import SurveySummary
from monitor.workflow.status import doubts

CHAPTERS = [
    "1 Data", "2 Looking for changes", "3 Interpretation", "4 Comparison of the approaches",
    "5 What has been learned", "6 Summary sheet",
    "7 Comparison with models and the traditional assessment", "8 Advice",
]  # fmt: skip


def page_texts(html):
    pages = PdfReader(io.BytesIO(print_pdf(html))).pages
    return [" ".join(page.extract_text().split()) for page in pages]


def warning(message, years=(2016,), indicators=("density",), code="gear", grave=True):
    return SurveyWarning(code, message, "Look.", years, frozenset(indicators), grave)


def warned(result, *warnings):
    return replace(result, diagnosis=replace(result.diagnosis, warnings=warnings))


@pytest.fixture(scope="module")
def fished(history, make_result):
    """From 2011 on, the changes that the manual's table expects of more fishing."""
    fall = np.linspace(0.8, 0.4, 6)
    changes = dict.fromkeys(["density", "biomass_density", "mean_length", "length_p75"], fall)
    return make_result(history(total_mortality=1 / fall, **changes))


@pytest.fixture(scope="module")
def html(fished):
    return report_html(fished)


@pytest.mark.parametrize("years", [1, 16])
def test_every_chapter_is_there_whatever_the_data(history, make_result, years):
    one = {"density": history(years)["density"]}
    html = report_html(make_result(one, reference=range(2001, 2001 + min(years, 8))))
    headings = re.findall(r'<h2 class="numbered"[^>]*>(.*?)</h2>', html)
    assert headings[:8] == CHAPTERS
    assert [text[:11] for text in headings[8:10]] == ["Appendix A.", "Appendix B."]
    for name in ("checks", "maps", "space", "models", "assessed"):
        section = html.partition(f'<section id="{name}">')[2].partition("</section>")[0]
        assert "Not available, because " in section
    assert "&lt;h" not in html


def test_captions_are_numbered_in_order_and_links_lead_somewhere(html):
    for word in ("Figure", "Table"):
        numbers = list(map(int, re.findall(rf"<b>{word} (\d+)\.</b>", html)))
        assert numbers == list(range(1, html.count(f"<b>{word}") + 1))
        assert len(numbers) > 5
    body = html.partition('<section id="contents">')[2]
    assert body.count("<table") == body.count("<b>Table")
    assert set(re.findall(r'href="#([^"]+)"', html)) <= set(re.findall(r' id="([^"]+)"', html))
    assert '<a href="#series">section 2.1</a>' in html


def test_the_contents_give_each_heading_its_page(pango, html):
    pages = page_texts(html)
    for entry in map(unescape, re.findall(r'class="entry[^>]*><a [^>]*>(.*?)</a>', html)):
        page = int(re.search(re.escape(entry) + r"[ .]*(\d+)", pages[1])[1])
        assert pages[page - 1].count(entry) == (2 if page == 2 else 1)


@pytest.mark.parametrize("filler", ["", "many long words ", "W", "n"])
@pytest.mark.parametrize("font", ["Liberation Sans", "DejaVu Sans"])
def test_the_short_report_is_two_pages(pango, history, make_result, filler, font):
    long = (filler * 900)[:3000]
    texts = dict.fromkeys(["author", "reference_reason", "objectives", "responses"], long)
    result = make_result(
        history() | {f"{n} {long[:99]}": history()["density"] for n in range(5)},
        assumed=True,
        caveats=(f"Few hauls. {long}",) * 9,
        expert=ExpertSettings(interpretation=f"It looks calm. {long}", **texts),
        survey=SurveySummary(Species("1"), "A survey", pd.DataFrame()),
    )
    sources = tuple(Source("a", "b", "c", {}, f"Institute {n}. {long}") for n in range(3))
    result = replace(result, provenance=replace(result.provenance, sources=sources))
    old = [warning(f"An old change. {long}", (2003,)) for _ in range(20)]
    result = warned(result, *old, warning(f"The gear changed. {long}"))
    result = replace(result, parts=(replace(result, series=long),) * 5, series=long)
    pages = page_texts(report_html(result, short=True).replace("Liberation Sans", font))
    assert len(pages) == 2
    for words in ("The gear changed.", "It looks calm.", "Institute 2.", "given: reference years"):
        assert words in pages[1]
    assert re.search(r"The full report has \d+ more", pages[1])


@pytest.mark.parametrize(
    ("signs", "agreement"),
    [
        ((-1, 0, -1), "both"), ((1, -1, -1), "both"), ((0, None, 0), "neither"),
        ((0, 0, 1), "cusum"), ((0, 1, 0), "trend"), ((1, 0, -1), "opposed"),
        ((None, None, 1), "untested"), ((1, 1, None), "untested"),
    ],
)  # fmt: skip
def test_agreement_of_the_whole_trend_the_recent_one_and_the_signal(signs, agreement):
    assert Change(None, *signs).agreement == agreement


def test_more_fishing_is_dated_named_and_answered(fished):
    diagnosis = fished.diagnosis
    change = change_in(diagnosis.series("density"), signal_year(diagnosis))
    assert (change.signal, change.since) == (-1, 2011)
    assert [cause.name for cause in cusum_cause(diagnosis).nearest] == ["more fishing"]
    assert (
        "Neither finds a change in recruitment." in analyses.approaches_section(fished)["sentences"]
    )
    assert "a rise in total mortality Z" in next(conclusions.supported_changes(fished))
    assert verdict.measures_section(fished)["measures"] == {
        "more fishing": "reduce fishing mortality."
    }
    rows = {name: change for name, _, change in conclusions.sheet_section(fished)["biological"]}
    assert "low since 2011" in rows["Density"]
    assert rows["Recruitment"] == "No change found."
    assert rows["Length at maturity"].startswith("Not available, because")


def test_a_red_light_is_not_passed_over_when_the_stock_is_stable(history, make_result):
    result = make_result(history(density=[0.5, 0.5, 1, 1, 1, 1, 1]))
    assert result.status == "stable"
    assert "The light is red for density" in sentences.evidence(result)


def test_a_warning_that_touches_no_core_value_is_no_caveat(history, make_result):
    result = warned(
        make_result(history(total_mortality=[np.nan] * 4)),
        warning("Collocation.", indicators=["local_collocation_years"]),
        warning("Mortality.", indicators=["total_mortality"]),
        warning("Carried over.", code="carried_over"),
        warning("Gear."),
    )
    assert doubts(result.diagnosis, ()) == ("Gear.", "Carried over.")


def test_a_median_claims_no_more_than_its_values(history, make_result):
    assert analyses.nonparametric_section(make_result(history(1), reference=[2001])) is None
    rare = make_result({"density": [0.0, 0, 0, 4]}, reference=range(2001, 2004))
    ((_, cells),) = analyses.nonparametric_section(rare)["estimates"]
    assert cells[:2] == ["0 fish per hour", "too few years"]
