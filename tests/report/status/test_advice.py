import re
from types import SimpleNamespace

import pandas as pd

from monitor.diagnosis.advice import AdviceSettings
from monitor.report.status import verdict as chapter
from monitor.report.templating import template
from monitor.workflow.advice import advise


def text_of(folder, index, label="Biomass", **keys):
    result = SimpleNamespace(advice=advise(AdviceSettings(**keys), folder, index, label, None))
    html = template("chapters/advice.html").render(chapter.advice_section(result))
    return " ".join(re.sub("<[^>]+>", " ", html).split())


def test_the_factors_of_the_published_example_in_ices_category3(shared):
    folder = shared / "reference/ices-category3"
    index = pd.read_csv(folder / "plaice-index.csv", index_col="year")["index"]
    keys = {"catch_files": "plaice-catch.csv", "length_files": "plaice-catch-lengths.csv"}
    keys |= {"linf_cm": 58.5, "target_length_cm": 34.425, "discard_rate": 0.27}
    text = text_of(folder, index, growth_k=0.11, **keys)
    for words in (
        "at most 1,219 tonnes", "previous advice 1,742 t", "index 0.74", "target 0.93",
        "Trigger 0.39", "clause 1,134 t", "landings 890 t", "Change −30%",
        "above 0.3 0.08 × 0.04 ×", "above 1 – – –",
    ):  # fmt: skip
        assert words in text
    tuned = {"rule": "chr", "harvest_years": "2003-2021", "discard_survival": 0.5}
    assert "Dead part of A" in text_of(folder, index, start_from="catch", **keys | tuned)


def test_a_survey_alone_shows_no_tonnes_and_keeps_its_label_as_text(tmp_path):
    text = text_of(tmp_path, pd.Series([1, 4, 4, 4, 4, 4], range(2001, 2007)), "<b>{x}")
    assert "a cut of 30%" in text
    assert "&lt;b&gt;{x}" in text
    assert not re.search(r"\d (t|tonnes)\b", text)


def test_no_advice_shows_its_reason_and_no_table(tmp_path):
    text = text_of(tmp_path, pd.Series([1, 4], [2001, 2002]))
    assert text.endswith("the index covers 2 years, and the rule needs five.")
    assert chapter.advice_section(SimpleNamespace(advice=None)) is None
