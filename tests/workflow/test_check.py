"""`monitor check` finds each planted fault on its line, in one pass, and no other."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from monitor.runtime.progress import silent
from monitor.workflow.check.explain import explain_density
from monitor.workflow.check.run import check_stock
from tests.commands import invoke
from tests.readers.samples import NUMBER, medits_files

STOCK = 'species = "cod"\n[survey]\nfiles = "*.csv"\n[spatial]\nenabled = false\n'


@pytest.fixture
def tables():
    """Six years of ten hauls in two strata. Cod weigh 0.01 g times their length cubed."""
    number = np.arange(60)
    hauls = pd.DataFrame(
        {
            "haul_id": [f"H{n}" for n in number],
            "year": 2001 + number // 10,
            "lon": 1.5 + 0.1 * (number % 10),
            "lat": 54.5 + 0.06 * (number % 10),
            "stratum": np.where(number % 10 < 4, "north", "south"),
            "duration_min": 30,
            "distance_m": 3600,
        }
    )
    fish = hauls[["haul_id"]].assign(
        species="cod", length_cm=20 + number % 31, count=1 + number % 7
    )
    kilograms = 1e-5 * (fish["length_cm"] + 0.5) ** 3
    return {
        "hauls": hauls,
        "catches": fish.drop(columns="length_cm").assign(weight_kg=kilograms * fish["count"]),
        "lengths": fish,
        "fish": fish.drop(columns="count").assign(age=2, weight_kg=kilograms),
        "strata": pd.DataFrame({"stratum": ["north", "south"], "area_km2": [100, 300]}),
    }


def write(folder, tables, faults=(), stock=STOCK):
    tables = {name: frame.astype(object) for name, frame in tables.items()}
    for name, line, column, value, *_ in faults:
        tables[name].loc[line - 2, column] = value
    for name, frame in tables.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    (folder / "cod.toml").write_text(stock)
    return folder / "cod.toml"


def found(path, **options):
    checked = check_stock(path, None, options.get("all_species", False), silent)
    return [
        (case.file, case.line, problem.code)
        for problem in checked.problems
        if problem.level != "note"
        for case in problem.cases or [None]
    ]


FAULTS = [
    ("hauls", 3, "year", "20O1", "unusable"),
    ("hauls", 3, "lat", 154, "unusable"),
    ("hauls", 5, "duration_min", 0, "unusable"),
    ("hauls", 9, "duration_min", "half", "unusable"),
    ("hauls", 12, "lon", -1.5, "on_land"),
    ("hauls", 14, "lat", -54.6, "position_astray"),
    ("hauls", 16, "distance_m", 3.6, "unit_slip"),
    ("hauls", 18, "duration_min", 0.5, "unit_slip"),
    ("catches", 20, "haul_id", "nowhere", "unusable"),
    ("catches", 22, "count", -3, "unusable"),
    ("catches", 24, "weight_kg", 1500, "weight_disagrees"),
    ("lengths", 26, "length_cm", 440, "length_impossible"),
    ("lengths", 28, "count", "x", "unusable"),
    ("fish", 30, "weight_kg", 900, "fish_weight_disagrees"),
    ("fish", 32, "age", 2.5, "unusable"),
]


def test_sound_files_have_no_problem(tmp_path, tables):
    assert found(write(tmp_path, tables)) == []


def test_every_fault_is_found_in_one_pass(tmp_path, tables):
    for name in ("hauls", "catches"):
        tables[name] = pd.concat([tables[name], tables[name][40:41]], ignore_index=True)
    path = write(tmp_path, tables, FAULTS)
    with (tmp_path / "fish.csv").open("a") as file:
        file.write("H1,cod,30,2,0,25\n")
    expected = [(f"{name}.csv", line, code) for name, line, _, _, code in FAULTS]
    expected += [(f"{name}.csv", 62, "unusable") for name in ("hauls", "catches", "fish")]
    assert sorted(found(path)) == sorted(expected)


def test_the_command_gives_places_remedies_and_a_status(tmp_path, tables):
    write(tmp_path, tables, FAULTS)
    done = invoke("check", "cod.toml", "--out", "out", cwd=tmp_path)
    assert done.returncode == 2
    assert "hauls.csv, line 12: haul H10" in done.stdout
    assert "check the sign of the longitude" in done.stdout
    assert "8 errors and 7 doubts." in done.stdout
    rows = pd.read_csv(tmp_path / "out/problems.csv").query("level != 'note'")
    assert len(rows) == len(FAULTS)
    assert rows[["file", "line", "remedy"]].notna().all(axis=None)


def test_doubts_fail_the_command_only_if_strict(tmp_path, tables):
    write(tmp_path, tables, FAULTS[4:5])
    flags = ([], ["--strict"])
    assert [invoke("check", "cod.toml", *f, cwd=tmp_path).returncode for f in flags] == [0, 2]


def test_a_year_in_another_unit_and_a_haul_under_two_names(tmp_path, tables):
    tables["lengths"]["length_cm"] /= np.where(tables["hauls"]["year"] == 2003, 10, 1)
    tables["lengths"].loc[0, "count"] = tables["catches"].loc[0, "count"] = 15
    tables["catches"].loc[0, "weight_kg"] *= 15
    for name in ("hauls", "catches"):
        again = tables[name][:1].assign(haul_id="again")
        tables[name] = pd.concat([tables[name], again], ignore_index=True)
    problems = set(found(write(tmp_path, tables)))
    assert {
        ("hauls.csv", 22, "length_unit_slip"),
        ("hauls.csv", 62, "haul_entered_twice"),
    } <= problems


def test_other_species_are_doubted_on_request(tmp_path, tables):
    tables["catches"].loc[60] = ["H1", "sprat", 1, 40.0]
    path = write(tmp_path, tables)
    assert found(path) == []
    assert found(path, all_species=True) == [("catches.csv", 62, "unit_slip")]


def test_all_faults_of_the_stock_file(tmp_path, tables):
    path = write(
        tmp_path, tables, stock=STOCK.replace("[spatial]", "quater = 1\ndepth_m = 5\n[spatial]")
    )
    assert sorted(line for _, line, _ in found(path)) == [4, 5]


def test_a_setting_that_only_a_run_would_refuse(tmp_path, tables):
    path = write(tmp_path, tables, stock='reference_years = "1970-1980"\n' + STOCK)
    assert found(path) == [("cod.toml", None, "unusable")]


def test_faults_in_medits_tables(tmp_path):
    hauls = [{"HAUL_NUMBER": 1, "SHOOTING_LATITUDE": 4175}, {"HAUL_NUMBER": 2, "VALIDITY": "?"}]
    lengths = [{NUMBER: "many"}, {"WEIGHT_OF_THE_SAMPLE_MEASURED": 0, "SEX": "W"}]
    for name, text in medits_files(hauls, [{}, {"HAUL_NUMBER": 3}], lengths).items():
        (tmp_path / name).write_text(text)
    problems = found(write(tmp_path, {}, stock=STOCK.replace("cod", "hake")))
    assert sorted(each[:2] for each in problems if each[2] != "total_disagrees") == [
        ("TA.csv", 2), ("TA.csv", 3), ("TB.csv", 3), ("TC.csv", 2), ("TC.csv", 3), ("TC.csv", 3),
    ]  # fmt: skip


def test_the_explanation_leads_from_the_rows_to_the_figure(tmp_path, tables):
    checked = check_stock(write(tmp_path, tables), None, False, silent)
    ((measured, traced),) = checked.series.values()
    _, catches, _, hauls, strata, figure = explain_density(measured, traced, 2002)
    assert catches.table["line"].tolist() == hauls.table["line"].tolist() == list(range(12, 22))
    assert hauls.table["density"].tolist() == [8, 10, 12, 14, 2, 4, 6, 8, 10, 12]
    assert strata.table["share × mean"].tolist() == [0.25 * 11, 0.75 * 7]
    assert figure.table["value"].item() == approx(8)


def test_the_command_explains_a_year_or_names_those_it_can(tmp_path, tables):
    write(tmp_path, tables)
    assert "adds up to 8." in invoke("check", "cod.toml", "--explain", "2002", cwd=tmp_path).stdout
    done = invoke("check", "cod.toml", "--explain", "1999", cwd=tmp_path)
    assert (done.returncode, "2001–2006" in done.stderr) == (2, True)


def test_a_mistyped_year_name_and_number(tmp_path, tables):
    tables = {"hauls": tables["hauls"], "catches": tables["catches"].drop(columns="weight_kg")}
    tables["catches"]["species"] = "Gadus morhua"
    faults = [
        ("hauls", 7, "year", 2020, "stub_year"),
        ("catches", 9, "species", "Cadus morhua", "species_misspelt"),
        ("catches", 11, "count", 98765, "catch_huge"),
    ]
    expected = [(f"{name}.csv", line, code) for name, line, _, _, code in faults]
    assert sorted(found(write(tmp_path, tables, faults))) == sorted(expected)


def test_a_catch_of_young_fish_is_no_unit_slip(tmp_path, tables):
    tables = {name: tables[name] for name in ("hauls", "catches")}
    faults = [("catches", 2, "weight_kg", 0.002), ("catches", 9, "weight_kg", 0.0002)]
    assert found(write(tmp_path, tables, faults)) == [("catches.csv", 9, "unit_slip")]


def test_files_in_which_no_haul_has_a_position(tmp_path):
    flat = "haul_id,year,lon,lat,duration_min,species,count\nA,2001,1,,30,cod,40\nB,2001,2\n"
    (tmp_path / "all.csv").write_text(flat)
    problems = check_stock(write(tmp_path, {}), None, False, silent).problems
    assert {"unusable", "no_position"} <= {problem.code for problem in problems}


def test_an_unreadable_area_raises_no_doubt_about_its_hauls(tmp_path):
    strata = "GSA,COUNTRY,STRATUM,CODE,SURF\n18,ITA,90001,1,0\n18,ITA,90002,2,7OO\n"
    for name, text in medits_files(strata=strata).items():
        (tmp_path / name).write_text(text)
    path = write(tmp_path, {}, stock=STOCK.replace("cod", "hake"))
    assert found(path) == [("strata.csv", 3, "unusable")]


def test_the_explanation_of_a_year_without_a_figure(tmp_path, tables):
    tables = {name: tables[name] for name in ("hauls", "catches")}
    tables["hauls"]["validity"] = np.where(tables["hauls"]["year"] == 2002, "invalid", "valid")
    uncounted = [
        ("catches", line, name, "") for line in range(2, 12) for name in ("count", "weight_kg")
    ]
    checked = check_stock(write(tmp_path, tables, uncounted), None, False, silent)
    ((measured, traced),) = checked.series.values()
    assert "no density" in list(explain_density(measured, traced, 2001))[-1].words[0]
    (selection,) = explain_density(measured, traced, 2002)
    assert selection.table["line"].tolist() == list(range(12, 22))
