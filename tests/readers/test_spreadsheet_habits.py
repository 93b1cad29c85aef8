"""Tables laid out, filtered and resaved as people do: the clean result, or a word on the cause."""

import io

import openpyxl
import pandas as pd
import pytest

from monitor import InputError
from monitor.data import limits
from monitor.readers import ReadSettings, find_species, read_survey
from tests.readers.conftest import PLAIN
from tests.readers.samples import NUMBER, medits_files, table

FLAT = "haul_id,year,lon,lat,duration_min,species,count\n"
COUNT = "TOTAL_NUMBER_IN_THE_HAUL"


def codes(survey):
    return {each.code for each in survey.findings}


@pytest.mark.parametrize("separator", ["\t", "|", ";"])
def test_a_point_that_may_group_thousands(plain, separator):
    strata = "stratum,area_km2\nN,1.194\nS,{}\n".replace(",", separator)
    with pytest.raises(InputError, match="decimals or thousands"):
        plain(strata=strata.format(510))
    assert plain(strata=strata.format(0.5)).strata["area_km2"].tolist() == [1.194, 0.5]


def test_a_header_on_each_page(plain):
    header = "haul_id,species,length_cm,count\n"
    pages = [header + "A,cod,30,5\n", header + "A,cod,31,4\n", header + "A,cod,32,3\nB,cod,20,3\n"]
    assert plain(lengths="".join(pages)).lengths["count"].tolist() == [5, 4, 3, 3]
    assert plain(lengths=pages[0] * 2).lengths["count"].tolist() == [5]


def test_a_header_on_each_page_of_exchange_data(read, exchange):
    second = exchange(None, [{"LngtClass": 31, "HLNoAtLngt": 4}], None)
    assert read({"all.csv": exchange(ca=None) + second}).catches["count"].tolist() == [14]


def test_of_two_medits_extracts_the_first_wins(read):
    again = {"TB2.csv": table("TB", {COUNT: 18}), "TC2.csv": table("TC", {NUMBER: 18})}
    survey = read(medits_files(tc=()) | again)
    assert survey.catches["count"].tolist() == survey.lengths["count"].tolist() == [17]
    assert "records_conflict" in codes(survey)


def test_of_two_fishglob_releases_the_first_wins(read):
    files = {"a.csv": table("FishGlob"), "b.csv": table("FishGlob", {"verbatim_name": "COD"})}
    assert read(files).catches["count"].tolist() == [10]


def test_fishglob_cut_down_to_one_species(read):
    assert "no_empty_hauls" in codes(read({"a.csv": table("FishGlob")}))
    whole = table("FishGlob", *({"accepted_name": f"Fish {n}", "aphia_id": n} for n in range(9)))
    assert "no_empty_hauls" not in codes(read({"a.csv": whole}))


def test_a_haul_that_has_lost_its_catch(read, finding):
    hauls, species = [{}, {"HAUL_NUMBER": 2}], [{"SPECIES": letter * 3} for letter in "ABCDEFGH"]
    lost = finding(read(medits_files(hauls, species)), "haul_without_catch")
    assert lost.where == "TA.csv, line 3"
    assert "haul_without_catch" not in codes(read(medits_files(hauls, species[:2])))


def test_a_flat_table_may_describe_a_haul_once(read):
    survey = read({"all.csv": FLAT + "A,,,,,dab,1\nA,2001,1.5,56,30,cod,4\nA,,1.50,,,ling,2\n"})
    assert survey.hauls[["year", "lon", "duration_min"]].to_numpy().tolist() == [[2001, 1.5, 30]]
    assert survey.catches["count"].tolist() == [1, 4, 2]


def test_flat_tables_of_catches_and_lengths_share_their_hauls(read):
    lengths = FLAT.replace("\n", ",length_cm,stratum\n") + "A,2001,1.5,56,30,cod,4,30,N\n"
    survey = read({"c.csv": FLAT + "A,2001,1.5,56,30,cod,4\n", "l.csv": lengths})
    assert survey.hauls["stratum"].tolist() == ["N"]
    assert "haul_repeated" not in codes(survey)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        (FLAT.replace("lon", "Longitude"), 'Is "Longitude" meant'),
        (FLAT.replace("duration_min", "depth_m"), "no column duration_min"),
        (FLAT.replace("count", "length_cm"), "count = { value = 1 }"),
    ],
)
def test_what_a_flat_table_lacks(read, header, message):
    with pytest.raises(InputError, match=message):
        read({"all.csv": header + "A,2001,1.5,56,30,cod,4\n"})


def test_a_row_for_each_fish(read, plain):
    one = {"columns": {"count": {"value": 1}}}
    rows = "A,2001,1.5,56,30,cod,30\n" * 3 + "B,2001,1.6,56,30,,\n"
    survey = read({"all.csv": FLAT.replace("count", "length_cm") + rows}, **one)
    assert (len(survey.hauls), survey.catches["count"].tolist()) == (2, [3])
    assert "length_repeated" not in codes(survey)
    weighed = "haul_id,species,weight_kg\nA,cod,1\n"
    survey = plain(one, catches=weighed, lengths="haul_id,species,length_cm\n" + "A,cod,30\n" * 3)
    assert survey.catches["count"].tolist() == [3]


def test_an_empty_cell_that_may_mean_zero(plain, finding):
    catches = "haul_id,species,count\nA,cod,\nB,cod,\n"
    survey = plain(catches=catches, lengths="haul_id,species,length_cm,count\nA,cod,30,2\n")
    assert finding(survey, "catch_blank").where == "catches.csv, line 3"


def test_columns_that_would_change_the_figures_are_not_passed_over_silently(plain):
    hauls = "haul_id,year,lon,lat,duration_min,stratum,area_km2,valid\nA,2001,1,56,30,N,900,0\n"
    tables = {"hauls": hauls, "catches": "haul_id,species,count,Raising factor\nA,cod,3,4\n"}
    assert {"areas_not_read", "failed_tows", "factor_not_read"} <= codes(plain(**tables))
    assert "areas_not_read" not in codes(plain(**tables, strata="stratum,area_km2\nN,900\n"))


def test_a_factor_applies_to_degrees_and_minutes_without_a_side(plain):
    hauls = "haul_id,year,West,lat,duration_min\nA,2001,9°30',56,30\nB,2001,9°15'W,56,30\n"
    survey = plain({"columns": {"lon": {"column": "West", "factor": -1}}}, hauls=hauls)
    assert survey.hauls["lon"].tolist() == [-9.5, -9.25]


def test_a_species_in_two_columns(plain):
    catches = "haul_id,Genus,Epithet,count\nA,Gadus,morhua,3\n"
    survey = plain({"columns": {"species": {"join": ["Genus", "Epithet"]}}}, catches=catches)
    assert find_species(survey, "cod").code == "Gadus morhua"


def test_strata_cut_from_depths_in_a_data_frame(tmp_path):
    frames = {name: pd.read_csv(io.StringIO(text)) for name, text in PLAIN.items()}
    frames["hauls.csv"]["stratum"] = pd.cut([20, 80], [10, 50, 100])
    survey = read_survey(ReadSettings(files=list(frames)), tmp_path, tables=frames)
    assert survey.hauls["stratum"].tolist() == ["(10, 50]", "(50, 100]"]


def test_a_coloured_row_does_not_widen_a_workbook(read, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_CELLS", 20_000)
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for line in (FLAT + "A,2001,1.5,56,30,cod,4\n").splitlines():
        book.active.append(line.split(","))
    book.active["XFD1"].fill = openpyxl.styles.PatternFill("solid", fgColor="FFFF00")
    book.save(saved)
    assert read({"all.xlsx": saved.getvalue()}).catches["count"].tolist() == [4]


@pytest.mark.parametrize("separator", [",", " "])
def test_the_year_is_also_part_of_the_name_of_a_haul(plain, separator):
    hauls = "Year,Station,lon,lat,duration_min\n2001,1,1,56,30\n2002,1,1,56,30\n"
    survey = plain(
        {"columns": {"haul_id": {"join": ["Year", "Station"]}}},
        hauls=hauls.replace(",", separator),
        catches="Year,Station,species,count\n2002,1,cod,3\n",
    )
    assert survey.hauls["year"].tolist() == [2001, 2002]
    assert survey.catches["haul_id"].tolist() == ["2002:1"]
