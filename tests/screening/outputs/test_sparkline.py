from xml.etree import ElementTree

import pytest

from monitor.screening.outputs.pages import sparkline


def paths(stock):
    return [path.get("d") for path in ElementTree.fromstring(sparkline(stock)).iter("path")]


def test_the_line_starts_from_zero_breaks_at_a_gap_and_marks_the_reference(make_stock):
    """Five years share x from 9 to 391, and 0 to 82 runs up from y = 91 to 9."""
    series = {2001: 82.0, 2002: 42.0, 2004: 10.0, 2005: 0.0}
    band, level, _, line, last = paths(make_stock("A", series=series, reference_years=(2001, 2002)))
    assert (band, level) == ("M9 0H162V91H9z", "M0 29H400")
    assert (line, last) == ("M47 9L124 49M276 81L353 91", "M353 91h1")


@pytest.mark.parametrize("value, dot", [(0.0, "M200 91h1"), (5.0, "M200 9h1")])
def test_a_single_year_is_a_dot(make_stock, value, dot):
    assert paths(make_stock("A", series={2020: value}))[-1] == dot
