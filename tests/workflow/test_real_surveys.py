"""Whole real surveys against figures published, or worked out independently, for them."""

import json
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

import monitor
from monitor.data.findings import Finding
from monitor.geo.polygons import PolygonFiles
from monitor.indicators.settings import IndicatorSettings
from monitor.indicators.survey import prepare_survey
from monitor.readers import ReadSettings, read_survey
from monitor.report import sentences
from monitor.report.status.files import status_record
from monitor.report.writers.json import json_bytes
from monitor.stockfile.read import read_stock_file
from monitor.workflow.load import load, measure
from tests.support import ROOT, choice, finding, measured, quickly, series, value


@pytest.fixture(scope="module")
def west(shared):
    return monitor.run(ROOT / "stock_configs/west_of_scotland_cod.toml", data_dir=shared / "data")


@pytest.fixture(scope="module")
def north(shared):
    stock = read_stock_file(quickly("north_sea_cod"), shared / "data")
    (found,) = load(stock).values()
    return found


@pytest.mark.parametrize(
    ("year", "density", "length"),
    [(1985, 5.492, 58.728), (1987, 11.020, 44.647), (2009, 0.727, 45.9)],
)
def test_cod_in_datras_swc_ibts(west, year, density, length):
    found = [value(west, name, year=year) for name in ("density", "mean_length")]
    assert found == pytest.approx([density, length], abs=0.0005)


def test_ages_are_missing_in_two_years_of_datras_swc_ibts(west):
    found = series(west, "density", "age_3")
    assert dict(found["note"][found["value"].isna()]) == dict.fromkeys(
        [1985, 1995], "no fish was aged"
    )


def test_numbers_at_age_and_at_length_add_up_in_datras_swc_ibts(west):
    table, total = west.indicators.query("indicator == 'density'"), series(west, "density")["value"]
    for kind in ("age_", "length_"):
        sums = (
            table[table["group"].str.startswith(kind)]
            .groupby("year")["value"]
            .sum(min_count=1)
            .dropna()
        )
        assert len(sums) >= 24
        assert list(sums) == pytest.approx(list(total[sums.index]))


def test_every_value_in_datras_swc_ibts_has_an_interval_or_a_reason(west):
    table = west.indicators
    inside = (
        (table["lower"] <= table["value"]) & (table["value"] <= table["upper"]) & (table["se"] >= 0)
    )
    assert (inside | (table["upper"].isna() & (table["note"] != ""))).all()


def test_later_years_of_datras_swc_ibts_change_no_earlier_estimate(west, shared):
    path = ROOT / "stock_configs/west_of_scotland_cod.toml"
    earlier = monitor.run(path, data_dir=shared / "data", as_of=2004).indicators
    both = earlier.merge(west.indicators, on=["indicator", "group", "year"])
    assert (len(both), earlier["year"].max()) == (len(earlier), 2004)
    for column in ("value", "se"):
        np.testing.assert_allclose(both[f"{column}_x"], both[f"{column}_y"], rtol=1e-9)


def test_cod_in_datras_swc_ibts_beside_ices_stock_summaries(west):
    assert (west.year, west.status) == (2010, "alarm")
    assert "fishing was already above the limit" in sentences.facts(west)["reference"]
    assert west.diagnosis.cause.first[0].name == "more fishing"
    assert "column_not_read" not in [finding.code for finding in west.findings]
    # The trigger stays at the reference years' level, so the collapse lifts the stability clause.
    assert (west.advice.values["b"] < 0.2, west.advice.change < -0.8) == (True, True)


def test_years_without_lengths_in_datras_ns_ibts_q1_are_missing(north):
    density = series(north, "density")["value"]
    assert list(density.index[density.isna()]) == list(range(1989, 2001))
    assert (density.dropna() > 0).all()


def test_rectangle_means_match_ices_cpue_at_age_by_rectangle_csv(north, shared):
    ices = pd.read_csv(
        shared / "data/datras-ns-ibts-q1/ices_cpue_at_age_by_rectangle.csv.gz",
        dtype={"SubArea": str},
    ).query("AphiaID == 126436 and Year <= 2014")
    theirs = ices.set_index(["Year", "SubArea"]).filter(like="Age_").sum(axis=1)
    hauls = north.computed.catch.hauls
    ours = (hauls["count"] / hauls["effort"]).groupby([hauls["year"], hauls["stratum"]]).mean()
    assert np.isclose(ours.reindex(theirs.index), theirs, rtol=0.01, atol=0).mean() >= 0.95
    assert value(north, "density", year=2013) == pytest.approx(ours[2013].mean())


def test_faulty_weights_in_datras_ns_ibts_q1_show_no_false_recovery(north):
    biomass = series(north, "biomass_density")["value"]
    assert biomass.loc[2004:].mean() < biomass.loc[1977:1988].mean()
    assert series(north, "mean_weight")["value"].loc[1977:].dropna().between(0.3, 2).all()
    assert 2003 in finding(north, "weight_disagrees").years


def test_the_assumed_reference_skips_the_early_years_of_datras_ns_ibts_q1(north):
    hauls = north.computed.catch.hauls
    reference = hauls[hauls["year"].isin(north.reference_years)]
    assert choice(north, "reference_years").assumed
    assert reference.groupby("year").size().min() > 200
    assert (reference["gear"] == "GOV").mean() > 0.9


def test_keys_by_roundfish_area_match_ices_cpue_at_age_by_rectangle_csv(north, shared):
    """ICES tops up its keys from neighbouring areas, so agreement is close but not exact."""
    settings = north.settings
    by_area = IndicatorSettings(key_areas="areas/north_sea_roundfish_areas.geojson", replicates=50)
    survey = settings.survey.model_copy(update={"years": (2012, 2013, 2014)})
    settings = settings.model_copy(update={"indicators": by_area, "survey": survey})
    ours = measure(
        prepare_survey(north.prepared.survey, settings.survey, PolygonFiles(shared / "data")),
        settings,
    )
    ices = pd.read_csv(shared / "data/datras-ns-ibts-q1/ices_cpue_at_age_by_rectangle.csv.gz")
    theirs = (
        ices.query("AphiaID == 126436 and Year <= 2014").groupby("Year").mean(numeric_only=True)
    )
    for age in (1, 2, 3):
        found = series(ours, "density", f"age_{age}")["value"]
        assert list(found) == pytest.approx(list(theirs[f"Age_{age}"]), rel=0.1)


@pytest.fixture(scope="module")
def bering(shared):
    columns = {
        "haul_id": "HAULJOIN", "species": "SPECIES_CODE", "lon": "LONGITUDE_DD_START",
        "lat": "LATITUDE_DD_START", "distance_km": "DISTANCE_FISHED_KM",
        "wing_spread_m": "NET_WIDTH_M", "stratum": ["STRATUM", "AREA_ID"],
    }  # fmt: skip
    settings = ReadSettings(files=["hauls.csv.gz", "catch.csv.gz", "strata.csv"], columns=columns)
    return read_survey(settings, shared / "data/noaa-ebs-shelf")


def within(survey, strata, species, years):
    survey = replace(survey, strata=survey.strata[strata(survey.strata["stratum"].str[0])])
    return measured(survey, str(species), years=sorted(set(years)), indicators={"replicates": 50})


def test_biomass_and_variance_match_published_biomass_by_subarea_csv(bering, shared):
    published = pd.read_csv(shared / "data/noaa-ebs-shelf/published_biomass_by_subarea.csv")
    assert len(published) == 1092
    for (species, area), wanted in published.groupby(["species_code", "area_id"]):
        result = within(
            bering, lambda first, area=area: first == str(area), species, wanted["year"]
        )
        found = series(result, "biomass").loc[wanted["year"]]
        np.testing.assert_allclose(found["value"], wanted["biomass_mt"], rtol=1e-6, atol=1e-6)
        np.testing.assert_allclose(found["se"] ** 2, wanted["biomass_var"], rtol=1e-6, atol=1e-6)


def test_status_json_holds_no_rows_of_the_assessment_files(west):
    findings = json.loads(json_bytes(status_record(west)))["findings"]
    assert {key for each in findings for key in each} == {each.name for each in fields(Finding)}
