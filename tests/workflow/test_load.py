"""A status from the few indicators that it needs, against a whole run that shares no work."""

import gc
import json
import random
import tomllib
import weakref
from dataclasses import replace

import pandas as pd
import pytest

from monitor.data.errors import InputError
from monitor.readers import read_survey
from monitor.report.headline import headline
from monitor.simulation import Scenario, simulate_survey
from monitor.stockfile.read import read_stock_file
from monitor.workflow.load import Surveys, all_hauls, load, reading_key
from monitor.workflow.status import judge_status, judge_stock
from tests.support import ROOT

SIMULATED = {"species": "SIM", "survey": {"files": "unused"}, "indicators": {"replicates": 100}}
SMALL = Scenario(years=12, hauls=40)


def holding(survey, stock=None):
    stock = stock or read_stock_file(SIMULATED, None, {})
    return Surveys({reading_key(stock.settings.survey): survey})


def survey_in(surveys):
    return next(iter(surveys.read.values()))


def judge_fully(stock, read):
    measured = load(stock, surveys=Surveys(dict(read.read)))
    return judge_stock(stock, measured, None)


def as_screened(result):
    """All that screening reads, with each number written to its last bit."""
    diagnosis, rows = result.diagnosis, result.indicators
    alarm, amount = diagnosis.evidence.alarm, diagnosis.evidence.abundance_index
    core = rows["indicator"].isin([series.indicator.name for series in diagnosis.core])
    found = {
        "statuses": result.yearly,
        "status": (result.status, result.year, result.series, result.name, headline(result)),
        "reference": (result.reference_years, result.reference_assumed),
        "caveats": result.caveats,
        "findings": result.findings,
        "warnings": [replace(w, indicators=sorted(w.indicators)) for w in result.survey_warnings],
        "survey": (result.survey.species, result.survey.description),
        "sampling": result.survey.sampling,
        "sources": result.provenance.sources,
        "yearly": diagnosis.yearly,
        "cause": diagnosis.cause,
        "amount": amount and amount.indicator,
        "alarm": alarm and (alarm.design, alarm.found.z.tolist(), alarm.found.parts.tolist()),
        "core": [(series.indicator, series.unit, series.baseline) for series in diagnosis.core],
        "lights": pd.concat([series.table for series in diagnosis.core]),
        "rows": rows[core & (rows["group"] == "all")].reset_index(drop=True),
    }
    written = {
        key: repr(value.to_dict("split") if isinstance(value, pd.DataFrame) else value)
        for key, value in found.items()
    }
    return written | {"parts": [as_screened(part) for part in result.parts]}


def assert_alike(stock, read):
    screened = judge_status(stock, read)
    assert as_screened(screened) == as_screened(judge_fully(stock, read))
    return screened


def shipped(name, shared, **changes):
    given = tomllib.loads((ROOT / "stock_configs" / f"{name}.toml").read_text(encoding="utf-8"))
    given.pop("assessment", None)
    return read_stock_file(given | changes, shared / "data", {})


def reader(stock):
    survey = read_survey(stock.settings.survey, stock.base)
    return holding(survey, stock)


def evhoe_stock(shared, species, **changes):
    given = {"species": species, "survey": {"files": "datras-evhoe", "years": "2003-2020"}}
    given["survey"] |= changes.pop("survey", {})
    return read_stock_file(SIMULATED | given | changes, shared / "data", {})


@pytest.fixture(scope="module")
def evhoe(shared):
    return reader(evhoe_stock(shared, "any"))


@pytest.fixture(scope="module")
def simulated():
    survey = simulate_survey(SMALL, seed=1).survey
    return holding(survey)


def test_evhoe_species_are_as_in_a_run_in_any_order(shared, evhoe):
    """Against datras-evhoe: an aged species, common and scarce ones, an area and a first year."""
    stocks = [evhoe_stock(shared, code) for code in ("127160", "127126", "127379", "293018")]
    stocks.append(evhoe_stock(shared, "127126", first_year=2005))
    stocks.append(evhoe_stock(shared, "127126", survey={"lat": [43, 48]}))
    expected = [as_screened(judge_fully(stock, evhoe)) for stock in stocks]
    order = 2 * list(range(len(stocks)))
    random.Random(1).shuffle(order)
    for at in order:
        assert as_screened(judge_status(stocks[at], evhoe)) == expected[at]


def test_a_break_gives_the_same_parts(shared, evhoe):
    """Against datras-evhoe."""
    stock = shipped(
        "celtic_sea_megrim", shared, breaks=[2010], indicators={"recruit_age": 1, "replicates": 100}
    )
    assert len(assert_alike(stock, holding(survey_in(evhoe), stock)).parts) == 2


@pytest.mark.parametrize("name", ["bering_sea_pollock", "south_adriatic_hake"])
def test_surveys_with_a_table_of_strata(shared, name):
    """Against noaa-ebs-shelf and medits-gsa18."""
    stock = shipped(name, shared, first_year=2010, indicators={"replicates": 100})
    assert_alike(stock, reader(stock))


def test_two_series_and_both_sexes(simulated):
    changes = {
        "indicators": {"replicates": 100, "by_sex": True},
        "series": [{"name": "Unstratified", "survey": {"strata": "none"}}],
    }
    assert len(assert_alike(read_stock_file(SIMULATED | changes, None, {}), simulated).parts) == 2


def overridden(simulated, **override):
    year = int(survey_in(simulated).hauls["year"].max())
    overrides = [{"years": year, "light": "red", "reason": "seen at sea"} | override]
    return read_stock_file(SIMULATED | {"expert": {"overrides": overrides}}, None, {})


@pytest.mark.parametrize(
    ("name", "group"), [("mean_length", "all"), ("inertia", "all"), ("density", "age_2")]
)
def test_an_experts_light_is_kept(simulated, name, group):
    result = assert_alike(overridden(simulated, indicator=name, group=group), simulated)
    assert result.diagnosis.series(name, group).table["override"].iloc[-1] == "seen at sea"


def test_a_misspelt_override_is_refused(simulated):
    with pytest.raises(InputError, match='Did you mean "inertia"'):
        judge_status(overridden(simulated, indicator="inertai"), simulated)


def test_doubt_passes_to_a_collocation_that_is_not_computed(simulated):
    """Short tows touch the local collocation alone, and without ages there is no mortality."""
    survey = survey_in(simulated)
    hauls, year = survey.hauls, survey.hauls["year"].max() - 3
    minutes = hauls["duration_min"].mask(hauls["year"] == year, hauls["duration_min"] / 2)
    survey = replace(
        survey, hauls=hauls.assign(duration_min=minutes), specimens=survey.specimens[:0]
    )
    result = assert_alike(read_stock_file(SIMULATED, None, {}), holding(survey))
    (carried,) = [warning for warning in result.survey_warnings if warning.code == "carried_over"]
    assert carried.message.startswith("Collocation") and year + 1 in carried.years
    assert not result.indicators["indicator"].str.contains("collocation").any()


@pytest.mark.parametrize("key", ["area", "boundary"])
def test_a_polygon_file_that_changes_is_read_again(simulated, tmp_path, key):
    stock = read_stock_file(
        SIMULATED | {"survey": {"files": "unused", key: "a.geojson"}}, tmp_path, {}
    )
    lon, lat = (survey_in(simulated).hauls[axis] for axis in ("lon", "lat"))
    west, east, south, found = lon.min() - 0.1, lon.max() + 0.1, lat.min() - 0.1, []
    for north in (lat.max(), lat.median()):
        ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
        (tmp_path / "a.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
        found.append(as_screened(assert_alike(stock, holding(survey_in(simulated))))["rows"])
    assert found[0] != found[1]


def test_stocks_share_a_prepared_survey_only_on_the_same_ground(simulated):
    def prepared(**changes):
        stock = read_stock_file(SIMULATED | changes, None, {})
        return simulated.prepared(stock, stock.settings, None)

    assert prepared() is prepared(name="Another")
    assert prepared() is not prepared(survey={"files": "unused", "strata": "none"})


def test_the_hauls_of_two_series_come_in_one_frame(simulated):
    survey = survey_in(simulated)
    middle = int(survey.hauls["year"].median())
    stock = read_stock_file(SIMULATED | {"breaks": [middle]}, None, {})
    hauls = all_hauls(load(stock, wanted=frozenset({"density"}), surveys=simulated))
    assert sorted(hauls["haul_id"]) == sorted(survey.hauls["haul_id"])
    assert (hauls["series"].str.endswith(f"from {middle}") == (hauls["year"] >= middle)).all()
    assert hauls["count"].sum() == pytest.approx(survey.catches["count"].sum())


def test_nothing_outlives_its_survey():
    survey = simulate_survey(SMALL, seed=2).survey
    result = judge_status(read_stock_file(SIMULATED, None, {}), holding(survey))
    tables = (survey.hauls, survey.catches, survey.lengths, survey.specimens)
    kept = [weakref.ref(each) for each in (survey, *tables)]
    del survey, tables
    gc.collect()
    assert [each() for each in kept] == [None] * len(kept)
    assert result.status
