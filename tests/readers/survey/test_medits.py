"""MEDITS tables. The traps and their values are those of shared/formats.md, section 3."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from monitor import InputError
from monitor.readers import ReadSettings, find_species, read_survey
from monitor.readers.species import BY_MEDITS
from tests.readers.samples import NUMBER, STRATA, medits_files
from tests.support import measured, series, value

FRACTION, SAMPLE = "WEIGHT_OF_THE_FRACTION", "WEIGHT_OF_THE_SAMPLE_MEASURED"
COUNT = "TOTAL_NUMBER_IN_THE_HAUL"


@pytest.fixture
def medits(read):
    def medits(ta=(), tb=(), tc=None, strata=STRATA, **settings):
        return read(medits_files(ta, tb, tc, strata), **settings)

    return medits


def both_ends(**values):
    return {f"{end}_{name}": v for end in ("SHOOTING", "HAULING") for name, v in values.items()}


@pytest.mark.parametrize(
    ("quadrant", "expected"),
    [(7, (-2.25, 38.5)), (1, (2.25, 38.5)), (3, (2.25, -38.5)), (5, (-2.25, -38.5))],
)
def test_m1_degrees_and_minutes_with_a_quadrant(medits, quadrant, expected):
    haul = medits([both_ends(LATITUDE="3830.00", LONGITUDE="215.00", QUADRANT=quadrant)]).hauls
    assert (haul["lon"].item(), haul["lat"].item()) == approx(expected)


def test_m1_each_end_has_its_own_quadrant(medits):
    crossing = {"SHOOTING_QUADRANT": 7, "SHOOTING_LONGITUDE": 0.6, "HAULING_LONGITUDE": 1.8}
    assert medits([crossing]).hauls["lon"].item() == approx((-0.01 + 0.03) / 2)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"HAULING_LATITUDE": 3860.0}, r"TA.csv, line 2: .*60 or more \(column HAULING_LATITUDE"),
        ({"SHOOTING_LATITUDE": 41.5}, "looks like decimal degrees"),
        ({"SHOOTING_QUADRANT": 2}, "not 1, 3, 5 or 7"),
        ({"SHOOTING_LONGITUDE": -215}, "the quadrant gives the sign"),
        ({"VALIDITY": "X"}, "not V or I"),
    ],
)
def test_m1_impossible_values_are_errors(medits, row, message):
    with pytest.raises(InputError, match=message):
        medits([row])


def test_a_wrong_quadrant_at_one_end_does_not_move_the_haul_halfway(medits, finding):
    survey = medits([{"HAULING_QUADRANT": 7}])
    assert survey.hauls["lon"].item() == 17
    assert finding(survey, "tow_ends_apart").count == 1


def test_m2_the_wing_opening_is_in_decimetres(medits, finding):
    survey = medits([{}, {"HAUL_NUMBER": 2, "WING_OPENING": 18}])
    assert survey.hauls["swept_area_km2"].tolist() == approx([0.0504, np.nan], nan_ok=True)
    flag = finding(survey, "wing_opening_unit")
    assert (flag.where, "metres" in flag.message) == ("TA.csv, line 3", True)


@pytest.mark.parametrize(("code", "width"), [(1, 1.0), (0, 0.5), ("m", 0.1), ("M", 0.1)])
def test_m3_lengths_are_always_millimetres(medits, code, width):
    survey = medits(tc=[{"LENGTH_CLASSES_CODE": code}])
    assert survey.lengths[["length_cm", "class_cm"]].to_numpy().tolist() == [[12, width]]
    assert not survey.findings


def test_m3_centimetres_are_seen_from_the_weight(medits, finding):
    survey = medits(tc=[{"LENGTH_CLASSES_CODE": 1, "LENGTH_CLASS": 10}])
    assert finding(survey, "length_unit").species == {"MERLMER"}


def test_m4_each_row_is_raised_by_its_own_fraction(medits, finding):
    rows = [{NUMBER: 5, FRACTION: 300, SAMPLE: 100}, {NUMBER: 2, FRACTION: 40, SAMPLE: 40}]
    survey = medits(tc=rows)
    assert (survey.lengths["count"].sum(), survey.findings) == (17, ())
    assert survey.specimens["count"].sum() == 7
    assert finding(medits(tb=[{COUNT: 7}], tc=rows), "total_disagrees").where == "TB.csv, line 2"


@pytest.mark.parametrize(
    ("sample", "message"), [(0, "above zero"), (201, "more than the fraction")]
)
def test_m4_an_impossible_sample_is_an_error(medits, sample, message):
    with pytest.raises(InputError, match=f"TC.csv, line 2: .*{message}"):
        medits(tc=[{SAMPLE: sample}])


def test_m5_zeros_unmeasured_catches_and_invalid_hauls(medits):
    invalid = {"HAUL_NUMBER": 4}
    survey = medits(
        [{}, {"HAUL_NUMBER": 2}, {"HAUL_NUMBER": 3}, invalid | {"VALIDITY": "I", "DISTANCE": "x"}],
        [{}, {"HAUL_NUMBER": 2, COUNT: 13}, invalid | {COUNT: 1000}],
        [{}, invalid | {SAMPLE: 0}],
    )
    assert (len(survey.catches), len(survey.lengths)) == (2, 1)
    for validity in (["valid"], ["valid", "invalid"]):
        result = measured(survey, "MERLMER", validity=validity, effort="km2", strata="none")
        assert value(result, "density", year=2010) == approx((17 + 13 + 0) / 3 / 0.0504)
        assert value(result, "mean_length", year=2010) == approx(12.25)


def test_m6_a_band_includes_its_deep_limit(medits, finding):
    deeper = {"HAUL_NUMBER": 2, "SHOOTING_DEPTH": 96, "HAULING_DEPTH": 106}
    survey = medits([{"SHOOTING_DEPTH": 96, "HAULING_DEPTH": 104}, deeper])
    assert survey.hauls["stratum"].tolist() == ["GSA 18 ITA 50-100 m", "GSA 18 ITA 100-200 m"]
    assert finding(survey, "stratum_clash").where == "TA.csv, line 3"


def test_m7_the_strata_of_a_band_are_added_up(medits):
    survey = medits([both_ends(DEPTH=30) | {"NUMBER_OF_THE_STRATUM": 90001}])
    areas = survey.strata.set_index("stratum")["area_km2"]
    assert (areas[survey.hauls["stratum"].item()], areas.sum()) == (500, 2100)
    assert not survey.findings


def test_m7_a_stratum_without_area_is_reported(medits, finding):
    survey = medits(strata=STRATA.replace("700", "0"))
    assert "50-100 m" in finding(survey, "stratum_without_area").message


def test_depth_bands_come_from_the_table_where_it_has_them(medits):
    strata = "GSA,COUNTRY,STRATUM,CODE,SURF,MIN_DEPTH,MAX_DEPTH\n18,ITA,90002,2,700,80,95\n"
    assert medits(strata=strata).hauls["stratum"].item() == "GSA 18 ITA 80-95 m"
    with pytest.raises(InputError, match="depths of that band are unknown"):
        medits([{"AREA": 29}], [{"AREA": 29}], strata=STRATA.replace("18,", "29,"))
    with pytest.raises(InputError, match="no row for GSA 18"):
        medits(strata=STRATA.replace("18,", "17,"))


def test_without_strata_the_lack_is_reported(medits, finding):
    assert finding(medits(strata=None), "no_strata_table").action == "doubted"


@pytest.mark.parametrize(
    ("category", "sex", "year", "stage", "mature"),
    [
        ("Ao", "I", 2010, "0 ND", 0), ("Ao", "F", 2010, "2 A", 0), ("Ao", "F", 2010, "2 B", 1),
        ("Ao", "M", 2010, "4 A", 1), ("Ao", "F", 2005, "2 NA", 0), ("C", "F", 2005, "3 NA", 1),
        ("B", "F", 2005, "2 NA", 1), ("Ae", "F", 2010, "2 ND", 0), ("Ae", "M", 2005, "3 NA", 1),
        ("Ao", "N", 2010, "ND ND", None), ("Ao", "N", 2010, "0 ND", None),
        ("Ao", "F", 2010, "2 ND", np.nan),
    ],
)  # fmt: skip
def test_maturity(medits, category, sex, year, stage, mature):
    fish = dict(zip(("MATURITY", "MATSUB"), stage.split(), strict=True))
    when = {"YEAR": year}
    survey = medits([when], [when], [when | fish | {"FAUNISTIC_CATEGORY": category, "SEX": sex}])
    expected = [] if mature is None else [mature]
    assert survey.specimens["mature"].tolist() == approx(expected, nan_ok=True)


def test_repeats_orphans_and_parts_of_the_codend(medits, finding):
    rows = [{}, {}, {"PART_OF_THE_CODEND": "A", COUNT: 5}, {"HAUL_NUMBER": 9}]
    survey = medits([{}, {}], rows)
    assert (len(survey.hauls), survey.catches["count"].tolist()) == (1, [17])
    for code in ("haul_repeated", "records_repeated", "codend_parts", "catch_without_haul"):
        assert finding(survey, code).count == 1
    with pytest.raises(InputError, match=r"line 3: .*also in TA.csv, line 2"):
        medits([{}, {"DISTANCE": 3000}])


@pytest.mark.parametrize("gsa", ["18.0", "1.8E+01", "GSA 18", "018", "１８"])  # noqa: RUF001
def test_keys_as_a_spreadsheet_writes_them(medits, gsa):
    assert medits(tb=[{"AREA": gsa}]).catches["count"].item() == 17


def test_a_catch_without_its_key_is_an_error(medits):
    with pytest.raises(InputError, match=r"TB.csv, line 3: the vessel is missing"):
        medits(tb=[{}, {"VESSEL": "NA"}])


def test_a_haul_number_used_on_two_days_is_two_hauls(medits):
    survey = medits([{}, {"DAY": 25}], [{"DAY": 25}])
    assert survey.catches["haul_id"].item() == survey.hauls["haul_id"][1]


def test_a_year_without_catches_is_missing(medits):
    assert medits([{}, {"YEAR": 2011}]).hauls["catch_recorded"].tolist() == [True, False]


def test_the_headings_of_a_database_extract(medits, read, assert_same):
    files = medits_files(tc=[{}])
    short = {NUMBER: "NBLON", FRACTION: "PFRAC", SAMPLE: "PECHAN", COUNT: "NBTOT", ";": ","}
    for long, name in short.items():
        files = {file: text.replace(long, name) for file, text in files.items()}
    lowered = {file: text.lower() for file, text in files.items()}
    assert_same(read(lowered), medits(tc=[{}]))


def test_a_missing_column_or_table_is_named(read):
    files = medits_files()
    with pytest.raises(InputError, match=r"(?s)TA.csv, line 1: .*no column DISTANCE.*DISTNCE"):
        read(files | {"TA.csv": files["TA.csv"].replace("DISTANCE", "DISTNCE")})
    with pytest.raises(InputError, match=r"no MEDITS table of catches \(TB\)"):
        read({"TA.csv": files["TA.csv"]})


@pytest.mark.parametrize("name", ["MERLMER", "merl mer", "hake", "Merluccius merluccius", "126484"])
def test_a_species_by_its_letters_or_its_name(medits, name):
    assert find_species(medits(), name).code == "MERLMER"


@pytest.fixture(scope="module")
def adriatic(shared):
    files = ["medits-gsa18", "medits-reference"]
    return read_survey(ReadSettings(files=files), shared / "data")


def published(shared, name):
    return pd.read_csv(shared / "data/medits-gsa18" / name, sep=";")


def test_hauls_match_the_publishers_conversion(adriatic, shared):
    """Checked against data/medits-gsa18/rsufi_hauls.csv, to half its last digit."""
    ours = adriatic.hauls.assign(Haul=adriatic.hauls["haul_id"].str.split(":").str[-1].astype(int))
    both = published(shared, "rsufi_hauls.csv").merge(
        ours, left_on=["Year", "Haul"], right_on=["year", "Haul"], validate="1:1"
    )
    assert len(both) == len(ours) == 1618
    assert both["swept_area_km2"].to_numpy() == approx(both["SweptSurface"], abs=0.0005001)
    assert both["lat"].to_numpy() == approx(both["Lat"], abs=0.00000501)
    assert both["lon"].to_numpy() == approx(both["Long"], abs=0.00000501)
    bands = dict(enumerate(["10-50", "50-100", "100-200", "200-500", "500-800"], start=1))
    assert both["stratum"].tolist() == [f"GSA 18 ITA {bands[n]} m" for n in both["Stratum"]]


def test_hake_matches_a_calculation_from_the_publishers_tables(adriatic, shared):
    """Checked against rsufi_hauls.csv and rsufi_catches.csv.gz, whose areas have two digits."""
    hake = published(shared, "rsufi_catches.csv.gz").query("Species == 'MERLMER'")
    hauls = published(shared, "rsufi_hauls.csv").merge(hake, how="left", on=["Year", "Haul"])
    density = hauls["Number"].fillna(0) / hauls["SweptSurface"]
    italy = pd.Series({1: 2582, 2: 3104, 3: 5778, 4: 1771, 5: 2038})
    expected = density.groupby([hauls["Year"], hauls["Stratum"]]).mean().unstack() @ italy
    ours = series(measured(adriatic, "hake"), "abundance")["value"]
    assert ours.to_numpy() == approx(expected.to_numpy(), rel=0.006)


def test_the_built_in_codes_agree_with_the_reference(adriatic, shared):
    """Checked against data/medits-reference/species_list.csv."""
    names = pd.read_csv(shared / "data/medits-reference/species_list.csv", index_col="MeditsCode")
    for code, known in BY_MEDITS.items():
        theirs = names.loc[code, "ScientificName"].split()[1][:5]
        assert any(f" {theirs}" in name for name in (known.scientific_name, *known.other_names)), (
            code
        )
    assert find_species(adriatic, "Alloteuthis media").code == "ALLOMED"
