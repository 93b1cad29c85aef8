"""The plain tables."""

import hashlib

import numpy as np
import pytest
from pytest import approx

from monitor.data.errors import InputError
from monitor.readers import plain_tables

HAULS = "haul_id,year,lon,lat,duration_min\nA,2001,-0.5,54.2,30\n"
CATCHES = "haul_id,species,count\n"
LENGTHS = "haul_id,species,length_cm,count\n"
FISH = "haul_id,species,length_cm,age,mature,sex\n"


def test_what_a_haul_gets_without_being_told(plain):
    survey = plain(hauls=HAULS.replace("min", "min,date").replace("30", "30,2001-02-03"),
                   catches=CATCHES + "A,cod,2")  # fmt: skip
    haul = survey.hauls.iloc[0]
    assert (haul["rectangle"], haul["validity"]) == ("37E9", "valid")
    assert np.isnan(haul["quarter"])
    source = survey.sources[1]
    assert (source.path, source.rows) == ("catches.csv", {"catches": 1})
    assert source.sha256 == hashlib.sha256(f"{CATCHES}A,cod,2".encode()).hexdigest()


def test_lengths_supply_the_catches_that_are_not_listed(plain):
    lengths = LENGTHS + "A,cod,30,2.5\nA,cod,31,4\nB,cod,30,1\n"
    assert plain(catches=None, lengths=lengths).catches["count"].tolist() == [6.5, 1]
    catches = plain(catches="haul_id,species,weight_kg\nA,cod,2", lengths=lengths).catches
    assert catches["count"].tolist() == [6.5, 1]
    assert catches["weight_kg"].tolist() == approx([2, np.nan], nan_ok=True)


def test_lengths_that_were_not_raised_are_doubted(plain, finding):
    survey = plain(lengths=LENGTHS + "A,cod,30,4\nB,cod,30,3\n")
    assert finding(survey, "total_disagrees").years == (2001,)


def test_own_names_and_units(read):
    survey = read(
        {
            "a.csv": "TOW,YR,X,Y,HRS,KM,STRATUM\n007,2001,-170,57,0.5,2.5,10\n",
            "b.csv": "TOW,SP,G\n007,21720,1500\n",
            "c.csv": "TOW,SP,MM,G,gonad_g,SEX,STAGE\n007,21720,550,1500,20,2,3\n",
            "d.csv": "AREA_ID,area_km2\n10,7000\n",
        },
        columns={
            "haul_id": "TOW", "year": "YR", "lon": "X", "lat": "Y", "duration_h": "HRS",
            "distance_km": "KM", "stratum": ["STRATUM", "AREA_ID"], "species": "SP",
            "weight_g": "G", "length_mm": "MM", "mature": "STAGE",
        },
        sex_codes={"male": 1, "female": 2},
        maturity_stages={"immature": 1, "mature": [2, 3]},
    )  # fmt: skip
    haul = survey.hauls[["haul_id", "duration_min", "distance_m", "stratum", "rectangle"]]
    assert haul.iloc[0].tolist() == ["007", 30, 2500, "10", ""]
    fish = survey.specimens[["year", "length_cm", "weight_kg", "gonad_kg", "sex", "mature"]]
    assert fish.iloc[0].tolist() == [2001, 55, 1.5, 0.02, "F", 1]
    assert survey.catches["weight_kg"].item() == 1.5
    assert survey.strata.iloc[0].tolist() == ["10", 7000]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"hauls": HAULS + "B,2002,1,55,0"}, 'line 3: haul duration is "0", but must be above'),
        (
            {"hauls": HAULS + "A,2002,1,55,30"},
            'line 3: the haul is "A", which is also in .* line 2',
        ),
        ({"hauls": HAULS + "B,2002,1,95,30"}, 'line 3: the latitude is "95"'),
        ({"hauls": HAULS + "B,2002,190,55,30"}, 'line 3: the longitude is "190"'),
        ({"hauls": HAULS + "B,02,1,55,30"}, 'line 3: the year is "02"'),
        ({"hauls": HAULS + ",2002,1,55,30"}, "line 3: the haul is missing"),
        (
            {"catches": CATCHES + "A,cod,-3"},
            'line 2: the number of fish is "-3", which is negative',
        ),
        ({"catches": CATCHES + "A,cod,1\nC,cod,1"}, 'line 3: the haul is "C", which is not in'),
        ({"catches": CATCHES + "A,,1"}, "line 2: the species is missing"),
        ({"catches": CATCHES + "A,cod,1\nA,cod,1"}, "line 3: .* same haul and catch as in"),
        ({"lengths": LENGTHS + "A,cod,,3"}, "line 2: the length is missing"),
        ({"lengths": LENGTHS + "A,cod,30,"}, "line 2: the number of fish is missing"),
        ({"fish": FISH + "A,cod,30,2,3,F"}, 'line 2: maturity is "3"'),
        ({"fish": FISH + "A,cod,30,2.5,1,F"}, 'line 2: the age is "2.5"'),
        ({"fish": FISH + "C,cod,30,2,1,F"}, 'line 2: the haul is "C"'),
        ({"areas": "stratum,area_km2\nN,5\nN,6"}, 'line 3: the stratum is "N"'),
        ({"areas": "stratum,area_km2\nN,0"}, "line 2: the area of the stratum"),
        ({"more": CATCHES + "A,cod,13"}, "more.csv, line 2: .* other figures"),
        ({"more": HAULS.replace("2001", "2003")}, "more.csv, line 2: .* also in hauls.csv"),
        ({"hauls": None}, "no table of hauls"),
        ({"catches": None}, "no table of catches or of lengths"),
    ],
)
def test_faults_in_rows(plain, tables, message):
    with pytest.raises(InputError, match=message):
        plain(**tables)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("haul_id,year,lon,duration_min", "hauls, but it has no column lat"),
        ("haul_id,yaer,lon,lat,duration_min", 'no column year or date.\nIs "yaer" meant'),
        ("haul_id,year,longitude,latitude,duration", 'no column lon.\nIs "longitude" meant'),
        ("haul_id,year,lon,lat", "no column duration_min, swept_area_km2"),
        ("haul_id,species", "catches, but it has no column count or weight_kg"),
        ("haul_id,count", "catches, but it has no column species"),
        ("haul,species,count", 'no column haul_id.\nIs "haul" meant'),
        ("haul_id,species,lenght_cm,count", 'lengths, but it has no column length_cm.\nIs "lenght'),
        ("haul_id,species,length,count", "no column length_cm.\n.*use length_mm"),
        ("haul_id,species,length_cm,sex,number", 'no column count.\nIs "number" meant'),
        ("haul_id,species,length_cm", "lengths, but it has no column count"),
        ("haul_id,species,age", "specimens, but it has no column length_cm"),
        ("stratum,area", 'strata, but it has no column area_km2.\nIs "area" meant'),
    ],
)
def test_a_table_with_a_column_wanting_is_never_skipped(plain, header, message):
    row = ",".join("1" for _ in header.split(","))
    with pytest.raises(InputError, match=f"other.csv, line 1: .*{message}"):
        plain(other=f"{header}\n{row}\n")


def test_a_misspelt_optional_column_is_pointed_out(plain, finding):
    survey = plain(catches="haul_id,species,count,weigth_kg\nA,cod,1,2\n")
    assert '"weigth_kg"' in finding(survey, "column_not_read").message


def test_strata_that_differ_in_letter_case_are_pointed_out(plain, finding):
    hauls = "haul_id,year,lon,lat,duration_min,stratum\nA,2001,1,55,30,Deep\nB,2002,1,55,30,deep"
    assert "Deep and deep" in finding(plain(hauls=hauls), "names_alike").message


def test_overlapping_tables_count_once(plain):
    rows = ["A,cod,30,5\n", "A,cod,31,7\n", "B,cod,30,3\n"]
    survey = plain(
        h=HAULS,
        c="haul_id,species,count,weight_kg\nA,cod,12,3.5\n",
        l1=LENGTHS + "".join(rows[:2]),
        l2=LENGTHS + "".join(reversed(rows)),
        f1=FISH + "A,cod,30,2,1,F\n" * 2,
        f2=FISH + "A,cod,30,2,1,F\n" * 2 + "B,cod,30,2,1,F\n",
    )
    assert survey.catches["count"].tolist() == [12, 3]
    assert (len(survey.hauls), survey.lengths["count"].sum(), len(survey.specimens)) == (2, 15, 3)


def test_rows_of_one_catch_are_added_whatever_their_spelling(plain, finding):
    survey = plain(catches=CATCHES + "A,Cod.,1\nA,cod,2\nB,cod,4\n")
    assert survey.catches[["species", "count"]].to_numpy().tolist() == [["cod", 3], ["cod", 4]]
    assert finding(survey, "catch_added_up").count == finding(survey, "species_respelt").count == 1


@pytest.mark.parametrize(
    ("tables", "settings", "recorded", "code"),
    [
        ({}, {}, True, "no_catch_as_zero"),
        ({}, {"no_catch_rows": "missing"}, False, "no_catch_records"),
        ({"fish": FISH + "B,cod,30,2,1,F"}, {}, False, "no_catch_records"),
        ({"more": CATCHES + "A,dab,1"}, {}, False, "no_catch_records"),
        ({"more": CATCHES + "A,dab,1"}, {"no_catch_rows": "zero"}, True, "no_catch_as_zero"),
    ],
)
def test_a_year_without_catch_rows(plain, finding, tables, settings, recorded, code):
    survey = plain(settings, catches=CATCHES + "A,cod,5", **tables)
    assert survey.hauls["catch_recorded"].tolist() == [True, recorded]
    assert finding(survey, code).years == (2002,)


def test_a_row_of_zero_records_a_year(plain):
    survey = plain(catches=CATCHES + "A,cod,5\nA,dab,1\nB,cod,0")
    assert survey.hauls["catch_recorded"].all()


def widths(plain, rows, **settings):
    text = "".join(f"{haul},{name},{cm:g},1\n" for haul, name, lengths in rows for cm in lengths)
    lengths = plain(settings, catches=None, lengths=LENGTHS + text).lengths
    return lengths.groupby(["species", "haul_id"])["class_cm"].unique().map(list).tolist()


def test_class_width_by_species_and_year(plain):
    rows = [
        ("A", "hake", range(20, 40)),
        ("B", "hake", np.arange(200, 400, 3) / 10),
        ("A", "ling", range(40, 100, 5)),
        ("B", "ling", [60]),
        ("A", "sprat", np.arange(16, 30) / 2),
        ("B", "sprat", [10, 12]),
        ("A", "tope", [100, 120, 140]),
        ("A", "tusk", [30.123, 41.377]),
    ]
    assert widths(plain, rows) == [[1], [0.1], [5], [5], [0.5], [0.5], [1], [0]]
    assert widths(plain, rows[2:4], length_class_cm=2.5) == [[2.5], [2.5]]


def test_one_stray_length_does_not_change_the_class(plain):
    assert widths(plain, [("A", "cod", [*range(10, 100), 33.3])]) == [[1]]


def test_midpoints_are_doubted(plain, finding):
    survey = plain(lengths=LENGTHS + "".join(f"A,cod,{cm}.5,1\n" for cm in range(10, 22)))
    assert set(survey.lengths["class_cm"]) == {1}
    assert finding(survey, "length_midpoints").count == 12


def test_specimens(plain, finding):
    survey = plain(fish=FISH + "A,cod,30,6+,TRUE,female\nB,cod,31,0,no,2\nB,cod,,1,,\n")
    fish = survey.specimens[["year", "rectangle", "age", "plus_group", "mature", "sex"]]
    assert fish.to_numpy().tolist() == [
        [2001, "37E9", 6, True, 1, "F"],
        [2002, "40F1", 0, False, 0, ""],
    ]
    assert finding(survey, "specimen_without_length").count == 1
    assert finding(survey, "sex_unknown").count == 1


def test_an_excluded_haul_takes_its_faults_and_records_with_it(plain, finding):
    survey = plain({"exclude_hauls": ["B"]}, hauls=HAULS + "B,soon,1,95,0")
    assert survey.catches["haul_id"].tolist() == ["A"]
    assert finding(survey, "hauls_excluded").count == 1
    with pytest.raises(InputError, match='No haul matches "C\\*"'):
        plain({"exclude_hauls": ["B", "C*"]})
    with pytest.raises(InputError, match="leaves out every haul"):
        plain({"exclude_hauls": "*"})


def test_tables_are_written_with_only_the_columns_that_hold_something(plain):
    tables = {"hauls": HAULS, "catches": CATCHES + "A,cod,2\n", "lengths": LENGTHS + "A,cod,30,2\n"}
    written = plain_tables(plain(**tables))
    assert written == {f"{name}.csv": text.encode() for name, text in tables.items()}


def test_written_tables_read_back_the_same(datras, read, assert_same):
    survey = datras(
        [{}, {"HaulNo": 2, "HaulVal": "I", "StdSpecRecCode": 3, "StatRec": "38E9"}, {"Year": 2002}],
        [{"SubFactor": 1.1, "LngtCode": 5}, {"HaulNo": 2, "SpecVal": 0}],
        [{"PlusGr": "+", "Maturity": 2}, {"HaulNo": -9, "CANoAtLngt": 3, "IndWgt": 333}],
    )
    again = read(plain_tables(survey))
    assert_same(again, survey)
    assert again.species_lists == survey.species_lists


def test_the_stock_file_names_whom_to_credit(plain):
    assert {source.credit for source in plain().sources} == {""}
    assert {source.credit for source in plain({"credit": "Our lab"}).sources} == {"Our lab"}
