"""The sentences on where the models agree, and on who warned first."""

import numpy as np
import pandas as pd
import pytest

from monitor.data.assessment import Assessment
from monitor.models.comparison import Line, correlation, lines
from monitor.report.status.models import agreement, who_first
from tests.models.survey.support import observations, stock, survey

YEARS = list(range(2001, 2013))


def line(name, end, kind="model", years=YEARS):
    """From 1 in the first three years to `end` in the last three."""
    values = np.interp(YEARS, [2003, 2010], [1, end])
    return Line(kind, name, {"biomass": pd.Series(values, YEARS).loc[years]})


def said(*lines):
    return agreement(lines, YEARS[:3], YEARS[-3:])


def test_models_that_agree_are_named_with_their_range():
    text = said(line("brem", 0.3), line("ycc", 0.5), line("cod", 2, "official"))
    assert "agree on the stock’s size in 2010–2012 against 2001–2003" in text
    assert "BREM and YCC put it lower (0.30 to 0.50 times)" in text
    assert "closely (correlation 1.00)" in text
    assert "official assessment puts it higher (2.0 times)" in text


def test_models_that_differ_are_not_said_to_agree():
    text = said(line("brem", 0.3), line("ycc", 1.1), line("tsa", 3), line("raw", 9, "index"))
    assert "The models disagree" in text
    assert "YCC puts it about the same (1.1 times); TSA puts it higher (3.0 times)" in text
    assert "do not all follow one course" in text
    assert "9.0" not in text


def test_a_model_that_lacks_the_early_years_has_no_say():
    text = said(line("brem", 0.3), line("tsa", 3, years=YEARS[5:]))
    assert text.startswith("One model")
    assert "The years of TSA do not cover both periods" in text


@pytest.mark.parametrize(
    ("ours", "theirs", "words"),
    [
        (". W A A", ". . . L", "first low in 2004; the survey warned earlier, in 2002"),
        (". . . A", ". L . L", "first low in 2002; the survey warned later, in 2004"),
        ("? ? A A", ". L L L", "already low in 2002, when the survey could not judge"),
        (". . . .", ". . L ?", "but the survey raised no alert"),
        (". . . A", ". . . ?", "and the survey raised no alert"),
    ],
)
def test_who_warned_first(ours, theirs, words):
    names = {".": "quiet", "?": "unknown", "W": "watch", "A": "alarm", "L": "low"}
    table = pd.DataFrame({"ours": ours.split(), "XSA": theirs.split()}, YEARS[:4]).map(names.get)
    (sentence,) = who_first(table, ["XSA"])
    assert words in sentence


def test_recruits_are_dated_to_one_age():
    data = observations(survey("a", stock(np.full((12, 5), 0.5))))
    table = pd.DataFrame({"ssb": 1.0, "f": 1.0, "recruitment": data.indices[0].at_age[1]})
    table["recruitment"] = table["recruitment"].shift(-1)
    index, official = lines([], data, Assessment("", table, recruit_age=0))
    assert correlation(index.values["recruitment"], official.values["recruitment"]) > 0.9999
    assert "recruitment" not in lines([], data, Assessment("", table))[1].values
