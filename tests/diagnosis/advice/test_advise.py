import json

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from monitor.data.errors import InputError
from monitor.diagnosis.advice import AdviceSettings
from monitor.diagnosis.advice.rules import length_indicators
from monitor.workflow.advice import advise

STEADY = [1, 4, 4, 4, 4, 4]  # 2001-2006
CATCHES = "year,advice,landings,discards\n2004,,80,10\n2005,,90,10\n2006,200,110,\n2007,300,,\n"
LENGTHS = "year,length_mm,numbers\n" + "".join(
    f"{year},{length},{count}\n"
    for year in (2005, 2006)
    for length, count in ((100, 1), (200, 10), (300, 10))
)
RFB = {"growth_k": 0.25, "linf_cm": 60, "length_files": "l.csv"}


@pytest.fixture
def run(tmp_path):
    def running(values=STEADY, as_of=None, catches=CATCHES, lengths=LENGTHS, **keys):
        (tmp_path / "c.csv").write_text(catches)
        (tmp_path / "l.csv").write_text(lengths)
        index = pd.Series(values, range(2001, 2001 + len(values)), dtype=float)
        advice = advise(AdviceSettings(**keys), tmp_path, index, "Biomass", as_of)
        json.dumps(advice.as_dict(), allow_nan=False)
        return advice

    return running


@pytest.mark.parametrize(
    ("values", "change", "words"),
    [
        (STEADY, -0.3, "a cut of 30%"),
        ([1, 1, 1, 2, 2], 0.0, "no change"),
        ([1, 1, 1, 9, 9], 0.2, "a rise of 20%"),
        ([4, 4, 4, 3, 1], 0.5 / 1.4 * 0.5 - 1, "a cut of 82%"),
        ([0, 4, 4, 4, 3, 1], 0.5 / 1.4 * 0.5 - 1, "a cut of 82%"),
    ],
)
def test_a_survey_alone_gives_a_percentage_and_no_tonnage(run, values, change, words):
    advice = run(values)
    assert (advice.rule, advice.catch_t, advice.change) == ("rb", None, pytest.approx(change))
    assert words in advice.headline
    assert all(factor.unit != "t" for factor in advice.factors)


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ([], "no usable biomass index"),
        ([1, 2, 3, 4], "covers 4 years"),
        ([1, 2, np.nan, 4, 5, 6], "no usable value for 2003, and the rule needs 2002–2006"),
        ([1, 2, 3, 4, 5, np.nan], "no usable value for 2006"),
        ([1, 2, 3, 0, 5, 6], "zero in 2004"),
    ],
)
def test_no_advice_comes_with_its_reason(run, values, reason):
    advice = run(values, previous_advice_t=100)
    assert (advice.change, advice.catch_t, advice.factors) == (None, None, ())
    assert reason in advice.headline


def test_an_allowed_gap_is_averaged_over_and_named(run):
    advice = run([1, 2, np.nan, 4, 5, 7], allow_gaps=True)
    assert advice.values["r"] == 6 / 3
    assert sum("lacks 2003" in note for note in advice.notes) == 1
    assert "2006" in run([1, 2, 3, 4, 5, np.nan], allow_gaps=True).reason


def test_a_fixed_trigger_does_not_follow_the_stock_down(run):
    falling = [10, 10, 8, 4, 2, 1]
    assert run(falling).values["b"] == pytest.approx(1 / 1.4)
    assert run(falling, fixed_in=2002).values["b"] == pytest.approx(1 / 14)


def test_the_rule_starts_from_advice_or_from_three_catches(run):
    assert run(catch_files="c.csv").catch_t == pytest.approx(0.7 * 300)
    caught = run(catch_files="c.csv", start_from="catch")
    assert caught.catch_t == pytest.approx(0.7 * 100)
    assert "70 tonnes a year, a cut of 30% from the recent mean catch" in caught.headline
    assert [(each.code, each.years) for each in caught.findings] == [("landings_as_catch", (2006,))]
    in_kilos = run(catch_files="c.csv", catches="Year;Advice (kg)\n2006;5000\n")
    assert in_kilos.catch_t == pytest.approx(3.5)
    for text in ("year,advice\n1999,50\n", "year,advice\n2006,0\n"):
        assert run(catch_files="c.csv", catches=text).catch_t is None


def test_growth_picks_the_rule_and_stale_lengths_fall_back(run):
    advice = run(**RFB)
    assert (advice.rule, advice.change) == ("rfb", pytest.approx(25 / 30 * 0.9 - 1))
    stale = run([*STEADY, 4, 4], **RFB)
    assert stale.rule == "rb"
    assert "no catch lengths above Lc for 2007–2008" in stale.notes[0]
    assert run([*STEADY, 4, 4], rule="rfb", **RFB).change is None
    fast = run(catch_files="c.csv", **RFB | {"growth_k": 0.4})
    assert fast.rule == "rb"
    assert "never reached its target" in fast.notes[0]


def test_the_clause_of_chr_works_on_dead_catch(run):
    keys = {"rule": "chr", "target_harvest_rate": 100, "discard_rate": 0.4, "discard_survival": 0.5}
    assert run(**keys).catch_t == pytest.approx(4 * 100 * 0.5 / 0.8)
    assert run(previous_advice_t=100, **keys).catch_t == pytest.approx(120)


@pytest.mark.parametrize("as_of", [2000, 2004, 2005, 2006])
@pytest.mark.parametrize("rule", [{}, {"rule": "chr", "harvest_years": "2004-2007"}])
def test_a_replay_is_what_the_files_of_that_year_gave(run, as_of, rule):
    def cut(text):
        header, *lines = text.splitlines(keepends=True)
        return header + "".join(line for line in lines if int(line[:4]) <= as_of) + "1990,,\n"

    keys = RFB | rule | {"catch_files": "c.csv", "fixed_in": 2007}
    replay = run([*STEADY, 0.1], as_of, previous_advice_t=9, index_trigger=99, **keys).as_dict()
    catches = cut(CATCHES).replace("1990,,", "1990,,,")
    then = run(STEADY[: as_of - 2000], None, catches, cut(LENGTHS), **keys).as_dict()
    for name in ("headline", "factors", "length_indicators"):
        assert replay[name] == then[name]
    assert "advice.previous_advice_t and advice.index_trigger" in replay["notes"][0]


def test_length_indicators_by_hand():
    numbers = pd.DataFrame([[10, 15, 50, 22, 3]], [2001], [10.0, 20, 30, 44, 50])
    found = length_indicators(numbers, linf=60, lmat=25).loc[2001]
    mean = (50 * 30 + 22 * 44 + 3 * 50) / 75
    assert found.to_dict() == pytest.approx(
        {
            "lc": 30, "l25": 20, "l95": 44, "lmax5": 47.6, "lmean": mean, "pmega": 0.25,
            "lc_over_lmat": 1.2, "l25_over_lmat": 0.8, "lmax5_over_linf": 47.6 / 60,
            "lmean_over_lopt": mean / 40, "lmean_over_lfm": mean / 37.5,
        }
    )  # fmt: skip


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (RFB | {"linf_cm": 600}, "longest fish of the catch is 30 cm"),
        (RFB | {"lengths": LENGTHS.replace("_mm", "")}, "length_cm or length_mm"),
        (RFB | {"lengths": "year,species,length_cm,n\n2001,a,1,1\n2001,b,1,1\n"}, "several stocks"),
        ({"catch_files": "c.csv", "catches": CATCHES + "2006,1,,\n"}, "line 6: the advice"),
        ({"catch_files": "c.csv", "catches": "year,catch (lb)\n2006,1\n"}, "unit"),
        ({"catch_files": "none.csv"}, "advice.catch_files"),
    ],
)
def test_unclear_files_are_refused(run, keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rule": "rfb", "growth_k": 0.1}, "needs length_files"),
        (RFB | {"rule": "rfb", "growth_k": 0.4}, "growth_k under 0.32"),
        ({"rule": "chr"}, "needs target_harvest_rate"),
        ({"discard_survival": 0.5}, 'needs rule = "chr"'),
        ({"multiplier": 1}, "name the rule"),
        ({"linf_cm": 50, "lc_cm": 260}, "less than linf_cm"),
    ],
)
def test_settings_that_do_not_fit_together(keys, message):
    with pytest.raises(ValidationError, match=message):
        AdviceSettings(**keys)
