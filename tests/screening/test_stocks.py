"""Which stocks a file stands for, and how they are ranked. The truths are simulated."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import monitor
from monitor.cli.screen import show_summary
from monitor.runtime.progress import silent
from monitor.screening import run
from monitor.screening.plan import run_one
from tests.screening.surveys import STEADY, STOCK, YEARS, by_species, screened, step, write_survey
from tests.support import series

SEA = {
    "steady": STEADY,
    "halved": step(2014, 1, 0.5),
    "collapsed": step(2014, 1, 0.1),
    "scarce": step(2014, 0.01, 0.0005),
    "stray": STEADY / 2000,
}


@pytest.fixture(scope="module")
def sea(tmp_path_factory):
    path = write_survey(tmp_path_factory.mktemp("sea"), SEA)
    return path, screened(path)


def test_deep_declines_of_well_measured_species_come_first(sea):
    stocks = sea[1].overview.stocks
    assert [(stock.species, stock.listing) for stock in stocks] == [
        ("collapsed", "ranked"), ("halved", "ranked"), ("steady", "ranked"),
        ("scarce", "poorly_sampled"), ("stray", "too_rare"),
    ]  # fmt: skip
    assert [stock.status for stock in stocks[:3]] == ["alarm", "alarm", "stable"]
    assert [stock.ratio for stock in stocks[:3]] == approx([0.1, 0.5, 1], rel=0.2)
    assert (stocks[-1].status, "hauls a year" in stocks[-1].reason) == ("unknown", True)


def test_the_terminal_does_not_round_a_small_remainder_to_nothing(sea, capsys):
    overview = sea[1].overview
    last_few = overview.stocks[0].model_copy(update={"ratio": 0.002})
    show_summary(replace(sea[1], overview=overview.model_copy(update={"stocks": [last_few]})))
    assert "at 0.2% of its reference level" in capsys.readouterr().out


def test_a_stock_has_the_result_that_run_gives_it(sea):
    path, summary = sea
    stock = {"species": "halved", "reference_years": "2001-2010", "survey": {"files": "data"}}
    result = monitor.run(stock | {"spatial": {"enabled": False}}, data_dir=path.parent)
    assert by_species(summary)["halved"].statuses == result.yearly["status"].to_dict()
    table = pd.read_csv(path.parent / "out/indicators.csv").query("id == 'sea/halved'")
    assert series(table, "density")["value"].tolist() == approx(
        series(result, "density")["value"].tolist()
    )
    chosen = run_one(path, "Halved", None, None, silent)[0]
    pd.testing.assert_frame_equal(chosen.indicators, result.indicators)


def test_run_asks_which_stock_is_meant(sea):
    with pytest.raises(monitor.InputError, match=r"(?s)several stocks.*--stock"):
        monitor.run(sea[0])
    with pytest.raises(monitor.InputError, match='such as "halved"'):
        run_one(sea[0], "halfed", None, None, silent)


@pytest.mark.long
def test_about_as_many_alarms_as_chance_is_said_to_give(tmp_path):
    """The chance is for series that drift a little, so independent ones may not exceed it much."""
    summary = screened(write_survey(tmp_path, {f"fish {n}": STEADY for n in range(30)}))
    low, high = summary.overview.expected_alarms()
    assert 0.005 * 30 < low < high < 0.1 * 30
    assert sum(stock.status == "alarm" for stock in summary.overview.stocks) <= 3


def test_sections_that_name_one_species_add_up(tmp_path):
    stock = STOCK + '[screening.species.halved]\nreference_years = "2003-2008"\n'
    stock += '[screening.species."h*"]\nreference_years = "2014-2018"\nfirst_year = 2003\n'
    found = by_species(screened(write_survey(tmp_path, {"halved": SEA["halved"]}, stock)))["halved"]
    assert (min(found.series), max(found.reference_years)) == (2003, 2008)


def test_a_list_with_overrides_and_a_species_that_is_not_there(tmp_path):
    stock = STOCK.replace('"all"', '["steady", "h*", "wolf"]')
    stock += '[screening.species.halved]\nname = "Half"\nreference_years = "2014-2018"\n'
    stocks = by_species(screened(write_survey(tmp_path, SEA, stock)))
    assert stocks.keys() == {"steady", "halved", "wolf"}
    assert (stocks["halved"].stock, stocks["halved"].reference_years[0]) == ("Half, sea", 2014)
    assert stocks["halved"].ratio == approx(1, rel=0.2)
    assert (stocks["wolf"].listing, "not in the data" in stocks["wolf"].reason) == ("failed", True)


def test_a_species_by_area(tmp_path):
    stock = STOCK + (
        '[screening]\nexclude = "s*"\n[screening.areas.South]\nlat = [50, 55.5]\n'
        '[screening.areas.North]\narea = "north.geojson"\n'
        '[screening.species.cod]\nareas = ["North", "South"]\n'
    )
    path = write_survey(tmp_path, {"cod": STEADY, "dab": STEADY, "sole": STEADY}, stock)
    ring = [[0, 55.5], [5, 55.5], [5, 60], [0, 60], [0, 55.5]]
    (tmp_path / "north.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    catches = pd.read_csv(tmp_path / "data/catches.csv")
    year, station = catches["haul_id"].str.split("-", expand=True).astype(int).T.to_numpy()
    catches.loc[(year > 2013) & (station >= 20), "weight_kg"] /= 5
    catches.to_csv(tmp_path / "data/catches.csv", index=False)
    ratios = {stock.id: stock.ratio for stock in screened(path).overview.stocks}
    assert ratios == approx({"sea/cod/North": 0.2, "sea/cod/South": 1, "sea/dab": 0.6}, rel=0.25)


def test_a_survey_that_several_files_share_is_read_once(tmp_path, monkeypatch):
    write_survey(tmp_path, SEA, STOCK.replace('"all"', '"steady"'))
    (tmp_path / "more").mkdir()
    (tmp_path / "more/sea.toml").write_text(
        STOCK.replace("all", "halved").replace("data", "../data")
    )
    (tmp_path / "more/broken.toml").write_text("species = ")
    reads, read = [], run.read_survey
    monkeypatch.setattr(run, "read_survey", lambda *given: reads.append(1) or read(*given))
    stocks = screened(tmp_path / "sea.toml", tmp_path / "more").overview.stocks
    assert [(stock.id, stock.status) for stock in stocks] == [
        ("more/sea", "alarm"), (f"{tmp_path.name}/sea", "stable"), ("broken", "unknown"),
    ]  # fmt: skip
    assert (len(reads), "line 1" in stocks[-1].reason) == (1, True)


RECORDS = {
    "Raja sp.": step(2012, 1, 0),
    "Raja clavata": step(2012, 0.002, 1),
    "Eledone cirrhosa": step(2008, 0, 0.3),
    "Cancer pagurus": np.where(np.isin(YEARS, [2019, 2020]), 0, 0.5),
    "Maja squinado": np.where(np.isin(YEARS, [2003, 2004, 2005, 2006]), 0, 1),
    "Gadus morhua": np.clip(0.35 ** (YEARS - 2011.0), 0, 1),
    "Zeus faber": np.clip(0.4 ** (2016.0 - YEARS), 0, 1),
}


def test_changes_of_recording_are_told_from_real_ones_and_their_remedies_work(tmp_path):
    path = write_survey(tmp_path, RECORDS)
    stocks = by_species(screened(path))
    doubted = {name for name, stock in stocks.items() if stock.listing == "recording"}
    assert doubted == set(RECORDS) - {"Gadus morhua", "Zeus faber", "Cancer pagurus"}
    assert (stocks["Gadus morhua"].listing, stocks["Gadus morhua"].status) == ("ranked", "alarm")
    skate = stocks["Raja sp."]
    assert (skate.status, skate.computed_status, "2012" in skate.reason) == (
        "unknown",
        "alarm",
        True,
    )
    crab = stocks["Cancer pagurus"]  # gone at once, and with no heir
    assert (crab.listing, "this is a collapse" in crab.caveats[0]) == ("ranked", True)

    mended = ("Raja sp.", "Eledone cirrhosa", "Maja squinado")
    remedies = "\n".join(stocks[name].suggestion for name in mended)
    path.write_text(STOCK.replace('reference_years = "2001-2010"', "") + remedies)
    stocks = by_species(screened(path))
    assert "Raja clavata" not in stocks
    assert min(stocks["Eledone cirrhosa"].series) == 2008
    for name in ("Raja sp. and the like", *mended[1:]):
        assert (stocks[name].listing, stocks[name].ratio) == ("ranked", approx(1, rel=0.25))


def test_a_group_and_a_first_year_in_a_single_stock(tmp_path):
    write_survey(tmp_path, RECORDS)
    stock = {"species": "skates", "first_year": 2003, "groups": {"Skates": "raja *"}}
    stock |= {"survey": {"files": "data"}, "spatial": {"enabled": False}}
    density = series(monitor.run(stock, data_dir=tmp_path), "density")["value"]
    catches = pd.read_csv(tmp_path / "data/catches.csv").query("species.str.startswith('Raja')")
    expected = catches.groupby(catches["haul_id"].str[:4].astype(int))["count"].sum() / 40
    assert density.to_dict() == approx(expected.loc[2003:].to_dict())
    with pytest.raises(monitor.InputError, match='in both "Skates" and "Rays"'):
        monitor.run(stock | {"groups": {"Skates": "raja *", "Rays": "Raja sp."}}, data_dir=tmp_path)


def test_the_ranking_goes_by_the_chance_of_a_low_stock_and_leaves_pelagic_fish_apart(tmp_path):
    sea = {
        "ling": step(2014, 1, 0.45), "tusk": step(2014, 1, 0.15), "herring": step(2014, 1, 0.05),
        "dab": STEADY, "brill": step(2014, 1, 3.5),
    }  # fmt: skip
    overview = screened(write_survey(tmp_path, sea)).overview
    assert [stock.species for stock in overview.listed("ranked")] == [
        "tusk",
        "ling",
        "dab",
        "brill",
    ]
    assert [stock.species for stock in overview.listed("poorly_sampled")] == ["herring"]


def test_stocks_with_no_year_after_the_reference_get_no_rank(tmp_path):
    path = write_survey(tmp_path, {"dab": STEADY, "ling": STEADY}, STOCK.replace("2010", "2020"))
    assert screened(path).overview.listed("ranked") == []
