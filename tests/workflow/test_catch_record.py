"""What a model's record says of its input is true of that model, and leaves nothing out."""

import numpy as np
import pandas as pd
import pytest

import monitor
from tests.support import choice, finding

YEARS, AGES = np.arange(2000, 2012), np.arange(1, 7)


@pytest.fixture
def assess(tmp_path):
    """A steady stock with F 0.4 and M 0.2. Its egg survey's catchability doubles."""
    rows = pd.MultiIndex.from_product([YEARS, AGES], names=["year", "age"]).to_frame(index=False)
    numbers = 1000 * np.exp(-0.6 * rows["age"])
    noise = np.random.default_rng(1).lognormal(0, 0.05, (2, len(rows)))
    catch = rows.assign(catch=0.3 * numbers * noise[0], catch_weight_kg=rows["age"], m=0.2)
    fleet = rows.assign(survey="S", index=(numbers * noise[1]).mask(rows.index == 20, 0))
    eggs = pd.DataFrame({"survey": "Eggs", "year": YEARS, "ssb": 2 ** ((YEARS - 2000) / 11)})

    def run(method, change=lambda table: table, as_of=None, keys=None, **sections):
        tables = {"catch": change(catch.assign(maturity=1.0)), "fleet": fleet, "eggs": eggs}
        for name, table in tables.items():
            table.to_csv(tmp_path / f"{name}.csv", index=False)
        own = {"files": "*.csv", "replicates": 100, "retrospective": 0, **(keys or {})}
        stock = {"catch": own, "models": {"retrospective": 0}, **sections}
        return monitor.assess(stock, method, data_dir=tmp_path, as_of=as_of)

    return run


def test_a_survey_model_on_tuning_fleets_fills_no_zero_unasked_and_lists_what_it_assumes(assess):
    found = assess("ycc", keys={"zero_share": 0.5, "ages": [1, 5]})
    assert finding(found, "zeros_left_out").count == 1
    assert "age 5–6" in finding(found, "weights_extended").message
    assert {"Time of S", "Stock weights"} <= {each.label for each in found.choices if each.assumed}


def test_biology_carried_over_the_catches_is_listed_and_the_keys_of_models_are_not(
    assess, tmp_path
):
    (tmp_path / "m.tsv").write_text("year\tage\tm\n2010\t1\t0.2\n2011\t1\t0.3\n")
    models = {"zero_share": 0.5, "years": "2008-2011"}
    found = assess("vpa", biology={"files": "m.tsv"}, models=models)
    assert finding(found, "biology_carried").years == tuple(range(2000, 2010))
    assert not {"zeros_replaced", "years_unused"} & {each.code for each in found.findings}


def test_as_of_takes_no_notice_of_later_catches(assess):
    found = assess("vpa", lambda table: table.drop(index=62), as_of=2008)
    assert choice(found, "catch.years").value == "2000–2008"


def test_an_index_without_ages_can_drift_and_an_assumed_f_is_among_the_causes(assess):
    found = assess("vpa")
    assert found.tables["drift"].set_index("survey")["factor"]["Eggs"] == pytest.approx(2, rel=0.2)
    assert "F assumed for the last year is too high" in finding(found, "drift").message


def test_a_year_of_zeros_is_doubted_and_maturity_of_zero_gives_no_ssb(assess):
    def blanked(table):
        return table.assign(catch=table["catch"].mask(table["year"] == 2005, 0), maturity=0)

    found = assess("xsa", blanked)
    assert finding(found, "no_catch").years == (2005,)
    assert "ssb" not in set(found.summary["quantity"])


@pytest.mark.parametrize("timing", [{"S": 0.1}, 0.1])
def test_a_timing_that_would_go_unused_is_refused(assess, timing):
    with pytest.raises(monitor.InputError, match=r"indices\.timing"):
        assess("vpa", indices={"timing": timing})


def test_the_usual_method_and_the_remedies_suit_the_fleets_and_years_asked_for(assess):
    assert assess(None, keys={"fleets": "Eggs"}).method == "adapt"
    with pytest.raises(monitor.InputError, match="Use adapt or ica"):
        assess("xsa", keys={"fleets": "Eggs"})
    with pytest.raises(monitor.InputError, match="no index has a value by 1999"):
        assess("ycc", lambda table: table.assign(year=table["year"] - 1), as_of=1999)


def test_no_plateau_is_doubted_and_a_test_that_was_not_made_has_no_verdict(assess):
    found = assess("xsa", as_of=2006, keys={"xsa": {"q_plateau_age": 9}})
    assert finding(found, "no_plateau").action == "doubted"
    assert found.tables["stock_recruit_tests"]["significant"].isna().all()
