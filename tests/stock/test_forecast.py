"""From a stock file to its forecasts and their report."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import monitor
from monitor.cli import app
from monitor.report.chapters import forecast as chapter
from monitor.report.forecast import forecast_sections
from monitor.report.render import Rendered
from monitor.report.templating import template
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


def test_data_that_allow_nothing_say_what_each_method_needs(tmp_path):
    with pytest.raises(monitor.InputError, match=r"(?s)no forecast.*status-quo: it needs yearly"):
        from_table(tmp_path, None, columns={"effort": 1.0})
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
        ("biomass-dynamic", "biomass", biomass),
    ):
        result = from_table(
            tmp_path, method, columns=columns, collie_sissenwine={"natural_mortality": 0.4}
        )
        assert values(result)[method, name] == pytest.approx(truth[-1])
        assert len(result.track_record) >= 8
        np.testing.assert_allclose(
            *result.track_record[["forecast", "outcome"]].to_numpy().T, rtol=0.01
        )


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


def test_the_status_report_has_a_chapter_only_if_asked(tmp_path):
    stock, data = surveyed(tmp_path)
    result = monitor.run(stock, **data)
    html = template("chapters/forecast.html").render(chapter.content(result), result=result)
    assert "<h3>Status quo catch</h3>" in html
    assert "For risk: it needs catches at age" in html
    del stock["forecast"]
    assert chapter.content(monitor.run(stock, **data)) is None


def test_the_command_writes_the_example(tmp_path, monkeypatch):
    monkeypatch.setattr("monitor.report.sections.with_pdf", lambda files, *_: Rendered(files))
    done = CliRunner().invoke(app, ["forecast", str(EXAMPLE), "--out", str(tmp_path)])
    assert done.exit_code == 0, done.exception
    assert "risk: it needs catches at age" in done.output
    rows = pd.read_csv(tmp_path / "forecast.csv")
    assert list(rows) == ["method", "year", "quantity", "value", "lower", "upper", "note"]
    record = json.loads((tmp_path / "forecast.json").read_text())
    assert record["quoted"]["depletion"] == "depletion-m"
    assert all((tmp_path / name).is_file() for name in record["files"])
    # The simulation that made the example began this season with 5,070,000, and left 3,030,000.
    fitted = rows[rows["method"] == "depletion-m"].iloc[:2]
    assert ((fitted["lower"] < [5.07e6, 3.03e6]) & (fitted["upper"] > [5.07e6, 3.03e6])).all()
