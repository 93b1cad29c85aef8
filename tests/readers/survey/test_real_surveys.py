"""Real surveys. Expected figures are those of shared/data/README.md, or of the file named."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from monitor.readers import ReadSettings, find_species, plain_tables, read_survey

ROWS = {
    "datras-raw/NS-IBTS_2009_Q1_format2010.zip": (402, 42_122, 17_012),
    "datras-raw/NS-IBTS_1991_format2018.zip": (1355, 139_404, 49_176),
    "datras-raw/BITS_1997_format2018.zip": (502, 29_950, 12_691),
    "datras-raw/NS-IBTS_2015_format2018.zip": (766, 101_666, 57_211),
    "datras-raw/IE-IGFS_2018_format2019.zip": (153, 32_449, 14_055),
    "datras-swc-ibts/*.csv.gz": (2881, 420_233, 143_928),
    "datras-scowcgfs/*.csv.gz": (1411, 241_530, 101_150),
    "datras-evhoe/*.csv.gz": (3451, 534_694, 65_576),
    "datras-sns/*.csv.gz": (1345, 89_960, 38_149),
    "datras-ns-ibts-q1/*.csv.gz": (17_889, 1_227_775, 587_527),
}
ORPHANS = {"swc-ibts": 43_722, "scowcgfs": 108, "evhoe": 16_695, "ns-ibts-q1": 149_751}
NOAA_COLUMNS = {
    "haul_id": "HAULJOIN",
    "species": "SPECIES_CODE",
    "lon": "LONGITUDE_DD_START",
    "lat": "LATITUDE_DD_START",
    "duration_h": "DURATION_HR",
    "distance_km": "DISTANCE_FISHED_KM",
    "wing_spread_m": "NET_WIDTH_M",
    "stratum": ["STRATUM", "AREA_ID"],
}


@pytest.fixture(scope="module")
def real(shared):
    surveys = {}

    def real(*files, **settings):
        if files not in surveys:
            surveys[files] = read_survey(ReadSettings(files=files, **settings), shared / "data")
        return surveys[files]

    return real


def cod_per_hour(survey):
    hauls = survey.hauls.query("validity == 'valid' and quarter == 1 and catch_recorded")
    cod = survey.catches[survey.catches["species"] == find_species(survey, "Gadus morhua").code]
    hauls = hauls.merge(cod, how="left", on="haul_id")
    return hauls.assign(per_hour=hauls["count"].fillna(0) * 60 / hauls["duration_min"])


@pytest.mark.parametrize("files", ROWS)
def test_row_counts(real, files):
    survey = real(files)
    rows = [sum(each.rows.get(kind, 0) for each in survey.sources) for kind in ("HH", "HL", "CA")]
    assert tuple(rows) == ROWS[files]
    assert len(survey.hauls) == ROWS[files][0]
    assert not {"length_without_haul", "column_not_read"} & {each.code for each in survey.findings}


@pytest.mark.parametrize("name", ORPHANS)
def test_fish_without_a_haul(real, name):
    assert (real(f"datras-{name}/*.csv.gz").specimens["haul_id"] == "").sum() == ORPHANS[name]


def test_west_of_scotland_cod(real):
    means = cod_per_hour(real("datras-swc-ibts/*.csv.gz")).groupby("year")["per_hour"].mean()
    assert means[[1985, 1987, 2009]].tolist() == approx([5.492, 11.020, 0.727], abs=5e-4)


def test_north_sea_years_without_lengths_are_missing(real):
    hauls = real("datras-ns-ibts-q1/*.csv.gz").hauls
    assert hauls["catch_recorded"].equals(~hauls["year"].between(1989, 2000))


def test_north_sea_cod_by_rectangle(real, shared):
    """Checked against data/datras-ns-ibts-q1/ices_cpue_at_age_by_rectangle.csv.gz."""
    path = shared / "data/datras-ns-ibts-q1/ices_cpue_at_age_by_rectangle.csv.gz"
    ices = pd.read_csv(path, dtype={"SubArea": str}).query("AphiaID == 126436")
    theirs = ices.set_index(["Year", "SubArea"]).filter(like="Age_").sum(axis=1)
    hauls = cod_per_hour(real("datras-ns-ibts-q1/*.csv.gz"))
    ours = hauls.groupby(["year", "rectangle"])["per_hour"].mean().reindex(theirs.index).dropna()
    assert len(ours) == 544
    assert np.isclose(ours, theirs[ours.index], rtol=0.01).mean() >= 0.95


def test_two_downloads_of_one_cruise_in_different_layouts(real):
    """The 2009 cruise is in both, with a ship renamed and dates, times and positions revised."""
    series = real("datras-ns-ibts-q1/*.csv.gz")
    both = real("datras-ns-ibts-q1/H*.csv.gz", "datras-raw/NS-IBTS_2009_Q1_format2010.zip")
    numbers = both.hauls.query("year == 2009")["haul_id"].str.replace("GOS", "58G2").str.split(":")
    assert not (numbers.str[4] + " " + numbers.str[7]).duplicated().any()
    alone = cod_per_hour(series).set_index("haul_id")["per_hour"]
    joined = cod_per_hour(both).set_index("haul_id")["per_hour"][alone.index]
    assert joined[alone > 0].tolist() == approx(alone[alone > 0].tolist())


def test_a_download_survives_as_plain_tables(real, read, assert_same):
    survey = real("datras-raw/BITS_1997_format2018.zip")
    assert_same(read(plain_tables(survey)), survey)


def test_bering_sea_by_mapping_alone(real, shared):
    """Checked against data/noaa-ebs-shelf/published_biomass_by_subarea.csv."""
    survey = real("noaa-ebs-shelf/*", columns=NOAA_COLUMNS)
    assert {kind: rows for each in survey.sources for kind, rows in each.rows.items()} == {
        "hauls": 15_917, "catches": 215_487, "specimens": 244_511, "strata": 12, "names": 238,
    }  # fmt: skip
    cod = survey.catches.query("species == '21720'")
    hauls = survey.hauls.query("year == 2019").merge(cod, how="left", on="haul_id")
    density = hauls["weight_kg"].fillna(0) / (hauls["distance_m"] * hauls["wing_spread_m"] / 1e6)
    areas = survey.strata.set_index("stratum")["area_km2"]
    tonnes = density.groupby(hauls["stratum"]).mean() * areas / 1000
    published = pd.read_csv(shared / "data/noaa-ebs-shelf/published_biomass_by_subarea.csv")
    expected = published.query("species_code == 21720 and year == 2019 and area_id == 3")
    assert tonnes[["31", "32"]].sum() == approx(expected["biomass_mt"].item(), rel=1e-6)
