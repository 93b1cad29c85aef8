"""From a stock file to its forecasts and their report."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import monitor
from monitor.cli import app
from monitor.report.forecast import forecast_headline, forecast_sections
from monitor.report.status import models as chapter
from monitor.report.status.models import chapter_tables
from monitor.report.templating import template
from monitor.report.writers.lowestoft import INDEX_FILE, lowestoft_files
from monitor.workflow.models import with_models
from tests.simulated.fishery import Fishery, simulate_fishery
from tests.support import ROOT, hauls

EXAMPLE = ROOT / "stock_configs/forecast/short_lived.toml"
YEARS = np.arange(2000, 2016)
RECRUITS = 100 * np.exp(np.random.default_rng(1).normal(0, 0.6, 17))


def pooled():
    """The recruits that are surveyed in one year are caught from the next."""
    catch = [100.0]
    for young in RECRUITS[:-1]:
        catch.append(0.6 * catch[-1] + 0.4 * young)
    return np.array(catch)


def from_table(folder, method, count=16, as_of=None, columns=None, **settings):
    columns = columns or {"catch": pooled()[:-1], "recruit_index": 3 * RECRUITS[:-1]}
    pd.DataFrame({"year": YEARS, **columns})[:count].to_csv(folder / "years.csv", index=False)
    stock = {"forecast": {"files": "years.csv", **settings}}
    return monitor.forecast(stock, method, data_dir=folder, as_of=as_of)


def values(result):
    return result.summary.set_index(["method", "quantity"])["value"].sort_index()


def test_the_true_model_ranks_first_and_forecasts_the_catch(tmp_path):
    result = from_table(tmp_path, "status-quo", status_quo={"f_ratio": 1.2})
    first = result.summary.iloc[0]
    assert first["method"] in ("shot-b", "drop")
    assert (first["year"], first["value"]) == (2016, pytest.approx(pooled()[-1]))
    assert values(result)["shot-b", "catch_at_f_ratio"].item() == pytest.approx(1.2 * pooled()[-1])
    assert "biomass index" in result.refused["shot-c"]


def test_a_past_forecast_is_the_one_that_was_made_at_the_time(tmp_path):
    past = from_table(tmp_path, "status-quo").track_record.query("year == 2013").set_index("method")
    then = from_table(tmp_path, "status-quo", as_of=2012).summary.query("year == 2013")
    assert len(past) >= 6
    np.testing.assert_allclose(
        past[["forecast", "lower"]], then.set_index("method").loc[past.index, ["value", "lower"]]
    )


def test_a_short_series_is_too_short_to_tell(tmp_path):
    result = from_table(tmp_path, "status-quo", count=8)
    assert result.summary["lower"].isna().all()
    assert result.scores["rank"].isna().all()
    assert "too early to tell" in forecast_sections(result.made)[0].sentences[1]
    assert "too few past forecasts" in forecast_headline(result.made)


def doubts(result):
    return " ".join(each.message for each in result.findings if each.action == "doubted")


CATCH, INDEX = pooled()[:-1], RECRUITS[:-1]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"catch": CATCH, "recruit_index": RECRUITS[1:]}, "far better 2 years after the survey"),
        ({"catch": np.where(YEARS < 2013, CATCH, np.nan), "effort": 1}, "only 2013, though others"),
        ({"catch": CATCH * (YEARS < 2015)}, "nothing was caught in 2015"),
        ({"catch": CATCH, "effort": 1 + 2 * (YEARS == 2015)}, "2015 was 267% of its mean"),
        ({"catch": CATCH * 1000 ** (YEARS > 2009)}, "over 100-fold in 2010"),
        ({"landings": CATCH}, "leaves out discards"),
        ({"landings": CATCH, "discards": np.where(YEARS > 2009, 9, np.nan)}, "of 2000–2009 are"),
    ],
)
def test_series_that_would_mislead_are_doubted(tmp_path, columns, words):
    assert words in doubts(from_table(tmp_path, "mean-catch", columns=columns))


def test_sound_series_raise_no_doubt_and_their_fan_says_what_it_holds(tmp_path):
    result = from_table(tmp_path, "last-catch")
    assert not doubts(result)
    assert "95% interval" in forecast_sections(result.made)[0].panels[0].alt
    with pytest.raises(monitor.InputError, match="first_year is after the last catch"):
        from_table(tmp_path, None, first_year=2016)


def test_the_typical_error_of_a_falling_catch_is_a_ratio(tmp_path):
    result = from_table(tmp_path, "last-catch", columns={"catch": 1e4 / 1.5 ** np.arange(16)})
    assert "typical error was a factor of 1.50" in forecast_sections(result.made)[0].sentences[1]


def test_an_index_under_the_wrong_year_class_is_doubted(tmp_path):
    table = {"year_class": YEARS, "recruits": INDEX, "right": INDEX, "early": RECRUITS[1:]}
    pd.DataFrame(table).to_csv(tmp_path / "classes.csv", index=False)
    found = doubts(from_table(tmp_path, "median", recruitment={"files": "classes.csv"}))
    assert found.startswith("early matches the recruits far better 1 year later")
    assert "right" not in found


@pytest.mark.parametrize(("first", "doubted"), [(10, True), (1, False)])
def test_a_season_that_runs_over_new_year_is_doubted(tmp_path, first, doubted):
    months = np.r_[first:13, 1:6]
    table = {"year": 2000 + (months == 1).cumsum(), "month": months, "effort": 1}
    catch = 0.9 ** np.arange(len(months))
    pd.DataFrame(table).assign(catch=catch).to_csv(tmp_path / "season.csv", index=False)
    result = from_table(tmp_path, "leslie", depletion={"files": "season.csv"})
    assert ("seems to run on" in doubts(result)) == doubted


def test_data_that_allow_nothing_say_what_each_method_needs(tmp_path):
    with pytest.raises(monitor.InputError, match=r"(?s)no forecast.*status-quo: it needs yearly"):
        from_table(tmp_path, None, columns={"effort": 1.0})
    with pytest.raises(monitor.InputError, match="landngs"):
        from_table(tmp_path, None, columns={"effort": 1.0, "landngs": 5.0})
    with pytest.raises(monitor.InputError, match='unit of the column "catch_lb"'):
        from_table(tmp_path, None, columns={"effort": 1.0, "catch_lb": 5.0})
    with pytest.raises(monitor.InputError, match="Give rct3"):
        from_table(tmp_path, "rct")


def test_a_table_serves_both_small_models(tmp_path):
    adults, biomass, shares = [80.0], [900.0], 0.25 + 0.2 * np.sin(YEARS / 2)
    for young, share in zip(RECRUITS, shares, strict=False):
        adults.append((adults[-1] + young) * (np.exp(-0.4) - share * np.exp(-0.2)))
        biomass.append(biomass[-1] * (1 + 0.6 * (1 - biomass[-1] / 1000) - share))
    columns = {
        "catch_numbers": shares * (adults[:-1] + RECRUITS[:-1]),
        "recruit_index": 3 * RECRUITS[:-1],
        "adult_index": 3 * np.array(adults[:-1]),
        "catch": shares * biomass[:-1],
        "cpue": biomass[:-1],
    }
    for method, name, truth in (
        ("collie-sissenwine", "adults", adults),
        ("schaefer", "biomass", biomass),
    ):
        result = from_table(
            tmp_path, method, columns=columns, collie_sissenwine={"natural_mortality": 0.4}
        )
        assert values(result)[method, name] == pytest.approx(truth[-1])
        assert len(result.track_record) >= 8
        np.testing.assert_allclose(
            *result.track_record[["forecast", "outcome"]].to_numpy().T, rtol=0.01
        )


def test_the_recruit_driven_model_and_the_tuning_take_the_recruits_of_the_right_year(tmp_path):
    biomass, shares = [300.0], 0.25 + 0.2 * np.sin(YEARS / 2)
    for young, share in zip(INDEX, shares, strict=True):
        biomass.append((0.9 - share) * biomass[-1] + young)
    columns = {"catch": shares * biomass[:-1], "cpue": biomass[:-1], "recruit_index": 3 * INDEX}
    first = from_table(tmp_path, "biomass-dynamic", columns=columns).summary.iloc[0]
    assert first[:4].tolist() == ["recruit-driven", 2016, "biomass", pytest.approx(biomass[-1])]

    # Fish live for one year, so a TAC of half the recruits leaves the other half to spawn.
    there = np.append(np.nan, INDEX[:-1])
    columns = {"catch": 0.9 * there, "spawners": 0.1 * there, "recruit_index": INDEX}
    rule = {"per_spawner": 0, "per_recruit": 0.5, "largest_fall": 1, "opening_share": 0.01}
    result = from_table(tmp_path, "two-stage", columns=columns, two_stage=rule | {"limit_t": 50})
    found = result.coefficients.set_index("name")["value"]
    assert found["risk"] == pytest.approx((INDEX[:-1] < 100).mean(), abs=0.05)
    assert "of simulated years below the limit" in doubts(result)
    assert "below 50.0 t in" in forecast_sections(result.made)[0].sentences[0]


def test_the_tacs_take_each_survey_from_its_year(tmp_path):
    spawners = np.append(500, 200 + 5 * RECRUITS[:15])
    settings = {
        "columns": {"spawners": spawners, "recruit_index": RECRUITS[:16]},
        "two_stage": {"per_spawner": 0.1, "per_recruit": 2},
        "escapement": {"escapement_t": 100, "natural_mortality": 0, "survey_to_spawning": 0.5},
    }
    found = values(from_table(tmp_path, "two-stage", **settings))["two-stage"]
    assert found["revised_tac"] == pytest.approx(0.1 * spawners[-1] + 2 * RECRUITS[15])
    assert found["opening_tac"] == pytest.approx(
        0.7 * (0.1 * spawners[-1] + 2 * RECRUITS[:15].mean())
    )
    settings["columns"]["spawners"][0] = np.nan
    found = values(from_table(tmp_path, "escapement", **settings))["escapement"]
    assert found["revised_tac"] == pytest.approx(spawners[-1] - 100)
    assert found["opening_tac"] == pytest.approx(0.7 * (100 + 5 * RECRUITS[15]))


def surveyed(folder, **forecast):
    """Each haul holds the year's recruits, at 10 cm, and 50 larger fish."""
    stations = hauls(6, YEARS).assign(lon=np.tile(np.arange(6.0), 16))
    young = stations[["haul_id"]].assign(length_cm=10, count=np.repeat(RECRUITS[:16], 6))
    lengths = pd.concat([young, young.assign(length_cm=40, count=50)]).assign(species="X")
    pd.DataFrame({"year": YEARS, "catch": pooled()[:-1]}).to_csv(folder / "catch.csv", index=False)
    stock = {
        "species": "X",
        "survey": {"strata": "none", "effort": "hour"},
        "spatial": {"enabled": False},
        "indicators": {"recruit_below_cm": 20, "replicates": 50},
        "models": {"in_report": []},
        "advice": {"catch_files": "catch.csv"},
        "forecast": forecast,
    }
    return stock, {"tables": {"hauls": stations, "lengths": lengths}, "data_dir": folder}


@pytest.mark.parametrize("estimator", ["mean", "pennington", "station-year"])
def test_the_hauls_give_the_recruit_index(estimator, tmp_path):
    stock, data = surveyed(tmp_path, recruit_index=estimator)
    result = monitor.forecast(stock, "shot-b", **data)
    assert result.summary["value"][0] == pytest.approx(pooled()[-1])


def test_the_status_report_has_a_chapter_only_if_asked(tmp_path, monkeypatch):
    stock, data = surveyed(tmp_path)
    result = monitor.run(stock, **data)
    assert chapter.forecast_section(result) is None  # the report makes no forecast of its own
    result = with_models(result)
    html = template("chapters/forecast.html").render(
        chapter.forecast_section(result), result=result
    )
    monkeypatch.delattr("monitor.report.forecast.family_panels")  # nothing is drawn again
    assert "status_quo" in chapter_tables(result)
    assert "<h3>Status quo catch</h3>" in html
    assert "For risk: it needs catches at age" in html
    del stock["forecast"]
    assert chapter.forecast_section(with_models(monitor.run(stock, **data))) is None


def test_with_no_index_the_year_class_is_the_first_that_is_not_assessed(tmp_path):
    stock, data = surveyed(tmp_path)
    years = np.arange(2005, 2021)
    table = {"year": years, "recruitment": INDEX, "ssb": 5 * INDEX[::-1], "f": 0.3}
    pd.DataFrame(table).to_csv(tmp_path / "official.csv", index=False)
    stock["assessment"] = {"files": "official.csv", "recruit_age": 1}
    found = monitor.forecast(stock, "median", **data).summary.iloc[0]
    assert (found["year"], found["value"]) == (2020, pytest.approx(np.median(INDEX[:-3])))


def test_the_command_forecasts_from_catches_at_age(tmp_path, monkeypatch):
    """The data have no error and F is steady, so the forecasts should meet what came next."""
    monkeypatch.setattr("monitor.report.document.print_pdf", lambda html: b"")
    data, truth = simulate_fishery(Fishery(years=13, fishing_swing=0))
    last = int(truth.catch.years[-2])
    for name, content in lowestoft_files(data.until(last), "Test").items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "stock.toml").write_text(f"""
        [catch]
        files = "{INDEX_FILE}"
        method = "laurec-shepherd"
        fleets = ["spring", "autumn"]
        mean_ages = [3, 6]
        replicates = 100
        [forecast.risk]
        limit = 50_000
        years = 3
        replicates = 100
        second_fleet_share = [1, 1, 0, 0, 0, 0, 0, 0, 0]
        rule = [{{ f = 0.2 }}, {{ fleet = 2, catch = 500 }}]
    """)
    arguments = ["forecast", str(tmp_path / "stock.toml"), "--out", str(out := tmp_path / "out")]
    done = CliRunner().invoke(app, arguments)
    assert done.exit_code == 0, done.output
    assert f"At status quo F the catch in {last + 2}" in " ".join(done.output.split())
    found = pd.read_csv(out / "forecast.csv").set_index(["method", "quantity", "year"])["value"]
    for method in ("anova", "risk"):
        assert found[method, "catch", last + 1] == pytest.approx(truth.catch.tonnes[-1], rel=0.05)
    young = found["index-calibration", "year_class", last - 1]
    assert young == pytest.approx(truth.numbers[0, -3, 0], rel=0.02)
    assert found["risk", "second_fleet_catch", last + 2] == pytest.approx(500, rel=1e-3)
    assert {"risk_options.csv", "risk_profiles.csv"} <= {each.name for each in out.iterdir()}


def test_the_command_writes_the_example(tmp_path, monkeypatch):
    monkeypatch.setattr("monitor.report.document.print_pdf", lambda html: b"")
    done = CliRunner().invoke(app, ["forecast", str(EXAMPLE), "--out", str(tmp_path)])
    assert done.exit_code == 0, done.exception
    assert "risk: it needs catches at age" in done.output
    page = (tmp_path / "forecast.html").read_text("utf-8")
    assert "Take care" in page
    assert np.diff(list(map(int, re.findall(r"<h(\d)", page)))).max() == 1  # as PDF/UA demands
    rows = pd.read_csv(tmp_path / "forecast.csv")
    assert list(rows) == ["method", "year", "quantity", "value", "lower", "upper", "note"]
    record = json.loads((tmp_path / "forecast.json").read_text())
    assert record["quoted"]["depletion"] == "depletion-m"
    assert all((tmp_path / name).is_file() for name in record["files"])
    # The simulation that made the example began this season with 5,070,000, and left 3,030,000.
    fitted = rows[rows["method"] == "depletion-m"].iloc[:2]
    assert ((fitted["lower"] < [5.07e6, 3.03e6]) & (fitted["upper"] > [5.07e6, 3.03e6])).all()
