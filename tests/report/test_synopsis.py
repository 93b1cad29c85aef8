import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import monitor
from monitor.data.findings import SurveyWarning
from monitor.report.plots.maps import length_comparison
from monitor.report.synopsis import synopsis_html
from monitor.report.writers.pdf import print_pdf

LONG = "Many words, SOME of them Wide, make a long sentence. " * 12


def hauls_and_lengths(years):
    """Twenty hauls a year, each with 100 fish of 30 cm; from 2013 half have 10 of 20 cm instead."""
    hauls, lengths = [], []
    for year in years:
        for at in range(20):
            key = f"{year}-{at}"
            hauls.append((key, year, -9 + at % 5 / 2, 49 + at // 5 / 3, 60))
            if year < 2013:
                lengths.append((key, "cod", 30, 100 + (at + year) % 3 * (-1) ** year))
            elif at < 10:
                lengths.append((key, "cod", 20, 10))
    return {
        "hauls": pd.DataFrame(hauls, columns=["haul_id", "year", "lon", "lat", "duration_min"]),
        "lengths": pd.DataFrame(lengths, columns=["haul_id", "species", "length_cm", "count"]),
    }


@pytest.fixture(scope="module")
def collapsed():
    stock = {"species": "cod", "reference_years": "2001-2008"}
    return monitor.run(stock, tables=hauls_and_lengths(range(2001, 2017)))


def printed(html):
    pages = PdfReader(io.BytesIO(print_pdf(html))).pages
    return [" ".join(page.extract_text().split()) for page in pages]


def spare_room(html):
    """By its class, the mm that each block of fixed height leaves below its last child."""
    from weasyprint import HTML

    room = []
    for page in HTML(string=html).render().pages:
        for box in page._page_box.descendants():
            name = box.element.get("class") if box.element is not None else ""
            if name in ("sheet", "words", "lengths", "maps", "effort", "warnings"):
                last = box.children[-1]
                end = last.border_box_y() + last.border_height()
                room.append((name, (box.content_box_y() + box.height - end) * 25.4 / 96))
    assert len(room) == 7
    return room


def test_a_collapse_is_shown_on_two_pages(pango, collapsed):
    first, second = printed(synopsis_html(collapsed, "Test cod", ["A note of ours."]))
    assert re.search("Alarm Test cod is in alarm in 2016.* A note of ours. Since when", first)
    assert "2001–2008 · fish in 160 of 160 hauls" in second
    assert "2014–2016 · fish in 30 of 60 hauls" in second
    assert "With fish 20 20 20 20 20 20 20 10 10 10 10" in second


def test_a_withheld_status_is_shown_nowhere(collapsed):
    html = synopsis_html(collapsed, "Test cod", ["It was renamed."], withheld=True)
    assert (
        "Test cod is given no status. Taken at face value, its figures would give “alarm”" in html
    )
    assert not re.search('class="[^"]*alarm', html)


def test_long_words_and_many_warnings_are_cut_to_fit(pango, collapsed):
    warnings = tuple(
        SurveyWarning("gear", f"Warning {at}. {LONG}", "", (2016,), frozenset(), grave=at == 29)
        for at in range(30)
    )
    diagnosis = replace(collapsed.diagnosis, warnings=warnings)
    parts = tuple(replace(collapsed, series=f"{LONG}{at}", diagnosis=diagnosis) for at in range(4))
    result = replace(parts[0], parts=parts, caveats=(LONG,), simulated=True)
    html = synopsis_html(result, LONG, [LONG] * 3)
    assert [name for name, room in spare_room(html) if room < -0.1] == []
    first, second = printed(html)
    assert all("Simulated data" in page for page in (first, second))
    assert "Large enough to matter. Warning 29." in second
    shown = second.count("Warning ") + second.count("Caveat.")
    assert f"gives {31 - shown} more." in second


def test_one_year_with_no_hauls_keeps_every_panel_and_names_stay_text(pango, make_result):
    name = "=1+1 <script>alert(1)</script> ../x </style>"
    html = synopsis_html(make_result({"density": [3.0]}, reference=[2001]), name, [name])
    assert "<script" not in html
    first, second = printed(html)
    assert first.count(name) == 4
    assert (first.count("Not available."), second.count("Not available.")) == (4, 5)
    assert "The data give no numbers at length." in second


def test_lengths_are_means_of_the_years_that_have_them():
    numbers = pd.DataFrame(
        [[1, 9, 0], [np.nan] * 3, [1, 0, 8], [5, 1, 1]], range(2001, 2005), [10.0, 11.0, 14.0]
    )
    alt = length_comparison(numbers, "fish", [2001, 2002, 2003], [2004]).alt
    assert "in 2001, 2003 and in 2004. They peak in the classes from 11 and 10 cm" in alt
    empty = length_comparison(numbers, "fish", [2002], [2004])
    assert (empty.image, empty.alt) == ("", "No reference year has lengths.")
