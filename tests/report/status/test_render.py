import io
import math
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from monitor.data.findings import Finding
from monitor.data.survey import Species
from monitor.diagnosis.diagnose import diagnose
from monitor.diagnosis.settings import AnalysisSettings
from monitor.report.document import render
from monitor.report.status.document import report_html
from monitor.report.status.files import status_report
from monitor.report.writers.pdf import print_pdf
from monitor.stockfile.settings import ExpertSettings
from monitor.workflow.load import SurveySummary

LAST_LINE_OF_PAGE_1 = "Numbers are cumulative departures"


def page_texts(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def words(html):
    """What a reader sees or hears."""
    body = re.sub(r'<img [^>]*alt="([^"]*)">', r"\1", html.partition("<body>")[2])
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", body)).split())


def survey(description="A made-up survey."):
    sampling = pd.DataFrame(
        {"hauls": 40, "median_minutes": [30, np.nan], "gears": "GOV", "vessels": ""},
        index=pd.Index([2001, 2003], name="year"),
    )
    return SurveySummary(Species("126436", "Gadus morhua"), description, sampling)


@pytest.fixture(scope="module")
def result(history, make_result):
    series = history(density=[0.5, 0.4, 0], biomass_density=[0.5, 0.4, 0])
    series["total_mortality"][:] = np.nan
    for group in ("age_1", "age_2", "length_12.5", "length_13"):
        series["density", group] = series["recruitment"]
    return make_result(
        series,
        assumed=True,
        notes={"total_mortality": "no fish were aged"},
        simulated=True,
        survey=survey(),
        caveats=("The gear changed in 2012.", "Few hauls."),
        expert=ExpertSettings(
            author="The coordinator",
            reference_reason="A calm decade.",
            interpretation="It looks bad.",
        ),
        findings=(
            Finding("invalid", "dropped", "3 invalid hauls were left out.", 3, "a.csv, line 2"),
            Finding("factor", "corrected", "Catches were doubled.", 9, years=(2004, 2005)),
        ),
    )


@pytest.fixture(scope="module")
def files(result, pango):
    return render(status_report(result)).files


@pytest.fixture(scope="module")
def pages(files):
    """Each page's text, and the sizes of its type."""

    def read(page):
        sizes = []

        def note_size(text, matrix, text_matrix, font, size):
            if text.strip():
                sizes.append(size * math.hypot(*matrix[:2]) * math.hypot(*text_matrix[:2]))

        return " ".join(page.extract_text(visitor_text=note_size).split()), sizes

    return [read(page) for page in PdfReader(io.BytesIO(files["report.pdf"])).pages]


def test_the_same_result_gives_the_same_bytes(result, files):
    assert set(files) == {
        "report.pdf", "report.html", "indicators.csv", "trends.csv", "traffic_lights.csv",
        "traffic_lights.xlsx", "status.json", "tests.csv", "tables.xlsx", "statuses.csv",
    }  # fmt: skip
    again = render(status_report(result)).files
    assert [name for name in files if files[name] != again[name]] == []


def test_page_1_stands_alone(pages):
    first, _ = pages[0]
    for expected in (
        "is in alarm in 2016", "Since when", "not caught at all in 2016", "four alarms in five",
        "(assumed, because", "The gear changed in 2012.", "Not available. No fish were aged.",
        LAST_LINE_OF_PAGE_1,
    ):  # fmt: skip
        assert expected in first


def test_every_page_is_numbered_and_marked_as_simulated(pages):
    for number, (text, _) in enumerate(pages, 1):
        assert "Simulated data: this is not a real stock" in text
        assert f"Page {number} of {len(pages)}" in text


def test_the_pdf_is_tagged_a4_with_vector_figures_and_type_of_8_points(files, pages):
    reader = PdfReader(io.BytesIO(files["report.pdf"]))
    for page in reader.pages:
        assert (round(page.mediabox.width), round(page.mediabox.height)) == (595, 842)
        assert not page.images
    assert min(size for _, sizes in pages for size in sizes) >= 7.99
    assert b"pdfuaid" in reader.root_object["/Metadata"].get_data()


def test_the_data_section_holds_everything_that_was_done_to_the_data(files):
    text = words(files["report.html"].decode())
    for expected in (
        "Catches were doubled. Years: 2004–2005.", "3 invalid hauls were left out. First at a.csv",
        "Assumed. The earliest comparable years", "No hauls were used in 2002, 2004–2016",
        "No fish were aged. Total mortality Z", "ab" * 32, "Made up for a test.", "Few hauls.",
        "Written by The coordinator", "A calm decade.", "Numbers at length", "FISBOAT",
    ):  # fmt: skip
        assert expected in text


def test_the_html_needs_no_other_file(files):
    html = files["report.html"].decode()
    assert set(re.findall(r'(?:src|href)="(#|\w*)', html)) == {"data", "#"}
    assert "url(" not in html


@pytest.mark.parametrize("years", [1, 3, 50])
def test_any_length_of_series_reads_without_code_or_exponents(history, make_result, years):
    series = history(years) | {"abundance": np.full(years, 6.1e11), "gsi": np.full(years, 2e-7)}
    series["recruitment"][:] = 0
    series["density", "female_age_3"] = series["density", "length_30"] = series["density"]
    result = make_result(series, reference=range(2001, 2001 + min(years, 8)))
    text = words(report_html(result)).replace("traffic_lights", "")
    assert not re.findall(r"\b(?:nan|NaN|inf|None(?! is| can| of))\b|\de[+-]\d|\w+_\w+", text)


def test_a_plus_group_is_named_as_one(history, make_result):
    values = history()["density"]
    table = make_result({("density", f"age_{age}"): values for age in (1, 2)}).indicators
    table.loc[table["group"] == "age_2", "note"] = "this age and older"
    diagnosis = diagnose(table, range(2001, 2009), AnalysisSettings())
    text = words(report_html(make_result(history(), indicators=table, diagnosis=diagnosis)))
    assert set(re.findall(r"Age \d\+?", text)) == {"Age 1", "Age 2+"}


def test_users_text_stays_text(history, make_result):
    text = '</style><b>"$x^$" {name} {{ 7 * 7 }}'
    expert = ExpertSettings(author=text, reference_reason=text, interpretation=text)
    result = make_result({text: history()["density"]}, name=text, caveats=(text,), expert=expert)
    html = report_html(result)
    assert html.count("</style>") == 1
    assert '<b>"' not in html
    assert f"{text} is stable" in words(html)


def test_ready_made_series_fill_page_1_in_their_order(history, make_result):
    result = make_result({f"index {n}": history()["density"] for n in range(12)})
    first = report_html(result, short=True).partition("</section>")[0]
    assert re.findall(r'alt="(index \d+)', first) == [f"index {n}" for n in range(4)]
    assert "9 of 12 indicators" in first


@pytest.mark.parametrize("filler", ["many long words ", "W", "MMMMMMMMMMMMMMMMMMMMMMMMM ", "n"])
@pytest.mark.parametrize("font", ["Liberation Sans", "DejaVu Sans"])
def test_page_1_fits_whatever_the_length_of_names_and_notes(
    pango, history, make_result, filler, font
):
    long = filler * 2000
    fall, rise = np.linspace(1, 0.3, 30), np.linspace(1, 3, 30)
    series = history(30, density=fall * (np.arange(30) % 7 != 1), mean_length=fall, length_p25=rise)
    series["total_mortality"][:] = np.nan
    series["biomass_density"] = series["density"]
    for index, factors in enumerate([[0.5], [2], [1.09, 0.93], [0.5, np.nan], [0.3, 1.1]] * 3):
        series[f"{index} {long[:200]}"] = history(30, density=factors)["density"]
    result = make_result(
        series,
        reference=[2001, 2002, 2004, 2005, 2007, 2008],
        assumed=True,
        notes={"total_mortality": long},
        name=long,
        caveats=(long, long),
        survey=survey(long),
        simulated=True,
    )
    html = report_html(result, short=True).partition("</section>")[0]
    pages = page_texts(print_pdf(html.replace("Liberation Sans", font)))
    assert len(pages) == 1
    assert LAST_LINE_OF_PAGE_1 in pages[0]
