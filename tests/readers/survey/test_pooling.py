"""Hauls and rows that must be kept apart, and those that must be taken together."""

import numpy as np
import pytest
from pytest import approx

from monitor import InputError
from monitor.readers import find_species
from monitor.stockfile.read import read_stock_file
from monitor.workflow.load import load
from tests.readers.samples import medits_files, table
from tests.support import finding as told
from tests.support import measured, value


def towed(heading, values, years=None, minutes=60):
    """A haul for each value. The first caught 10 fish, the second 20, and so on."""
    rows = list(enumerate(zip(values, years or [2005] * len(values), strict=True), 1))
    return {
        "hauls": f"haul_id,year,lon,lat,duration_min,{heading}\n"
        + "".join(f"h{n},{year},1.{n},56,{minutes},{each}\n" for n, (each, year) in rows),
        "catches": "haul_id,species,count\n" + "".join(f"h{n},dab,{10 * n}\n" for n, _ in rows),
    }


def density(survey):
    return value(measured(survey, "dab"), "density", year=2005)


@pytest.mark.parametrize(
    ("wanted", "kept"),
    [("north", [1, 4]), (["South", 3], [2, 3]), (">= 2.5", [3]), ("*th", [1, 2, 4]), ("", [5])],
)
def test_where_chooses_by_any_column(plain, wanted, kept):
    tables = towed("Fishing Ground", ["North", "South", "03", "NORTH", ""])
    survey = plain({"where": {"fishing_ground": wanted}}, **tables)
    assert survey.catches["count"].tolist() == [10 * n for n in kept]


@pytest.mark.parametrize(
    ("where", "words"),
    [({"Zone": "c"}, "The hauls have a and b"), ({"Zome": "a"}, "does not have"),
     ({"Zone": "a", "lon": 1.2}, "leaves no haul")],
)  # fmt: skip
def test_a_slip_in_where_is_an_error(plain, where, words):
    with pytest.raises(InputError, match=words):
        plain({"where": where}, **towed("Zone", "ab"))


def test_where_in_the_exchange_formats(read, datras):
    both = [{}, {"HaulNo": 2, "DoorSpread": 95}]
    survey = datras(both, [{}, {"HaulNo": 2, "HLNoAtLngt": 7}], where={"doorspread": ">90"})
    assert survey.catches["count"].tolist() == [7]
    files = medits_files([{}, {"HAUL_NUMBER": 2, "DAY": 25}], [{}, {"HAUL_NUMBER": 2}])
    assert read(files, where={"DAY": 25}).catches["haul_id"].tolist() == ["2010:18:ITA:PEC:2"]
    files = {"clean.csv": table("FishGlob", {}, {"haul_id": "b", "verbatim_name": "COD"})}
    assert read(files, where={"verbatim_name": "cod"}).hauls["haul_id"].tolist() == ["b"]


def test_where_takes_whole_hauls(read):
    flat = "haul_id,year,lon,lat,duration_min,species,count,sex\nA,2005,1,56,30,dab,3,F\n"
    with pytest.raises(InputError, match="chooses whole hauls"):
        read({"all.csv": flat + "A,2005,1,56,30,dab,4,M\n"}, where={"sex": "F"})


@pytest.mark.parametrize(("other", "validity"), [("", "valid"), ("yes", "invalid")])
def test_a_mark_on_one_species_does_not_fail_its_haul(read, other, validity):
    flat = "haul_id,year,lon,lat,duration_min,species,count,exclude\nA,2005,1,56,30,dab,3,yes\n"
    survey = read({"all.csv": f"{flat}A,2005,1,56,30,cod,4,{other}\n"})
    assert survey.hauls["validity"].tolist() == [validity]


def test_each_series_has_its_own_where(tmp_path):
    for name, text in towed("Leg", "aabb").items():
        (tmp_path / f"{name}.csv").write_text(text)
    (tmp_path / "s.toml").write_text(
        'species = "dab"\n[spatial]\nenabled = false\n[survey]\nfiles = "*.csv"\nwhere.Leg = "a"\n'
        '[[series]]\nname = "B"\nsurvey.where.Leg = "b"\n'
    )
    found = load(read_stock_file(tmp_path / "s.toml", None), fewest_reference_years=1)
    assert [value(each, "density", year=2005) for each in found.values()] == [15, 35]


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Saison", "PAA"),
        ("Period", ["Winter 2005", "Autumn 2005", "fall"]),
        ("Qtr", "133"),
        ("Period", ["Q1", "Q3", "2005Q3"]),
        ("cruise", ["SPR", "AUT", "AUT05"]),
        ("campaign", ["Spring survey", "Autumn survey", "Autumn survey leg 2"]),
        ("survey_name", ["IBTS-Q1", "BTS-Q3", "BTS-Q3"]),
    ],
)
def test_seasons_are_kept_apart(plain, heading, values):
    result = measured(plain(**towed(heading, values)), "dab")
    assert value(result, "density", year=2005) == 25
    assert told(result, "seasons_apart").grave
    assert heading in told(result, "seasons_apart").message
    assert density(plain({"where": {heading: "*"}}, **towed(heading, values))) == 20


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Tow status", ["OK", "good", "Aborted"]),
        ("Successful", "YYN"),
        ("haul_failed", "001"),
        ("use", [True, True, False]),
        ("Include in index", "110"),
        ("exclude", ["", "", "yes"]),
        ("gear_damage", ["no", "no", "yes"]),
        ("PERFORMANCE", [0, 1.12, -5.1]),
        ("validity", ["true", "true", "false"]),
    ],
)
def test_failed_tows_are_left_out(plain, heading, values):
    assert density(plain(**towed(heading, values))) == 15


@pytest.mark.parametrize(
    ("heading", "values"),
    [("Performance", "113"), ("Crew said", ["ok", "ok", "torn"]), ("SRVY", ["EBS", "EBS", "NBS"]),
     ("survey_name", ["IBTS-Q1", "IBTS-Q1", "BITS-Q1"]),
     ("Month", [3, 3, 10]), ("exclude", ["", "", "x"]), ("Net damage", ["none", "none", "wing"])],
)  # fmt: skip
def test_what_is_not_clear_is_asked(plain, heading, values):
    with pytest.raises(InputError, match=rf'(?s)"{heading}" tells apart.*\[survey.where\]'):
        plain(**towed(heading, values))
    assert density(plain({"where": {heading: values[0]}}, **towed(heading, values))) == 15


@pytest.mark.parametrize(
    ("heading", "values"),
    [("survey_id", [7, 7, 8, 8]), ("Season", ["2005/06"] * 2 + ["2006/07"] * 2),
     ("Weather", ["good", "bad", "poor", "good"]), ("Month", [5, 7, 6, 7]),
     ("Quadrant", ["Q1", "Q2"] * 2), ("Place", ["Spring Bay", "Fall River", "Oban", "Winterton"]),
     ("gear_used", ["GOV", "BAK"] * 2), ("gear_damage", ["no"] * 4), ("Qtr", "3333"),
     ("survey_name", ["Spring Scotia"] * 2 + ["Spring Tridens"] * 2)],
)  # fmt: skip
def test_columns_that_part_nothing_are_passed_over(plain, heading, values):
    survey = plain(**towed(heading, values, [2005, 2005, 2006, 2006]))
    assert len(measured(survey, "dab").prepared.hauls) == 4


@pytest.mark.parametrize(
    ("dates", "years"),
    [
        (["2003-12-28", "2004-01-06", "2004-12-20", "2006-01-09"], [2004, 2004, 2005, 2006]),
        (["2003-11-20", "2004-12-22", "2005-01-03", "2005-12-01"], [2003, 2004, 2004, 2005]),
        (["2003-01-20", "2003-10-20", "2004-02-25", "2004-12-02"], [2003, 2003, 2004, 2004]),
        (["2003-12-10", "2005-01-08", "2005-12-12", "2007-01-20"], [2003, 2004, 2005, 2006]),
        (["2003-01-10", "2003-12-18", "2005-01-12", "2006-01-20"], [2003, 2004, 2005, 2006]),
        (["2003-12-11", "2004-01-25", "2004-12-11", "2005-01-25"], [2004, 2004, 2005, 2005]),
    ],
)
def test_a_cruise_across_new_year_is_one(plain, read, dates, years):
    stated = [int(day[:4]) for day in dates]
    assert plain(**towed("date", dates, stated)).hauls["year"].tolist() == years
    days = (dict(zip(("year", "month", "day"), day.split("-"), strict=True)) for day in dates)
    rows = [day | {"haul_id": n, "survey_unit": "X"} for n, day in enumerate(days)]
    assert read({"clean.csv": table("FishGlob", *rows)}).hauls["year"].tolist() == years


def test_new_year_splits_no_cruise_by_its_months_or_quarters(plain):
    years = [2003, 2004, 2004, 2005]
    survey = plain(**towed("Month", [12, 1, 12, 1], years))
    assert survey.hauls["year"].tolist() == [2004, 2004, 2005, 2005]
    days = ["2003-12-20,4", "2004-01-05,1", "2004-12-18,4", "2005-01-07,1"]
    hauls = plain(**towed("date,quarter", days, years)).hauls
    assert hauls[["year", "quarter"]].to_numpy().tolist() == [[2004, 1]] * 2 + [[2005, 1]] * 2


def test_medits_lengths_of_the_whole_codend_go_before_those_of_its_parts(read):
    survey = read(medits_files(tc=[{}, {"PART_OF_THE_CODEND": "A", "LENGTH_CLASS": 130}]))
    assert survey.lengths["length_cm"].tolist() == [12]


@pytest.mark.parametrize(
    ("rows", "count", "weight"),
    [
        (["M,,4,1", "F,,5,2", "All,,9,3"], 9, 3),
        (["M,,4,1", "F,,5,2", "Total,,12,3.5"], 12, 3.5),
        ([",small,4,1", ",TOTAL,4,1"], 4, 1),
        ([",small,4,1", ",large,4,1"], 8, 2),
        (["M,S,1,1", "M,L,2,4", "M,all,3,5", "F,all,6,7", "both,all,9,12"], 9, 12),
        (["M,all,3,5", "F,all,6,7", "all,S,2,1", "all,L,7,11"], 9, 12),
        (["M,,4,1", "F,,5,2", "U,,9,3"], 18, 6),
    ],
)
def test_totals_are_not_added_to_their_parts(plain, rows, count, weight):
    text = "haul_id,species,sex,size category,count,weight_kg\n"
    catches = plain(catches=text + "".join(f"A,dab,{row}\n" for row in rows)).catches
    assert catches[["count", "weight_kg"]].to_numpy().tolist() == [[count, weight]]


def test_totals_under_a_code_are_known_by_their_sums(plain):
    rows = "".join(
        f"A,s{n},{code},{count}\n"
        for n in range(5)
        for code, count in ((1, 8 + n), (2, 3), (9, 11 + n))
    )
    survey = plain(catches="haul_id,species,kind,count\n" + rows + "A,Total,9,65\n")
    assert survey.catches["count"].tolist() == [11, 12, 13, 14, 15]


def test_totals_at_length_give_way_to_the_sexes(plain):
    rows = "A,dab,20,M,2\nA,dab,20,F,3\nA,dab,20,Total,5\nA,dab,21,Total,4\n"
    survey = plain(catches=None, lengths="haul_id,species,length_cm,sex,count\n" + rows)
    assert survey.lengths["sex"].tolist() == ["M", "F", ""]
    assert survey.catches["count"].tolist() == [9]


def test_a_total_below_its_parts_is_an_error(plain):
    with pytest.raises(InputError, match="less than the sum"):
        plain(catches="haul_id,species,sex,count\nA,dab,M,14\nA,dab,all,3\n")


@pytest.mark.parametrize(
    ("rows", "kg"),
    [
        (["0,20,3,2.5", "0,22,4,2.5"], 2.5),
        (["1,20,3,2.5", "1,22,4,2.5", "2,20,1,4", "2,25,2,4"], 6.5),
        (["1,20,3,2.5", "2,22,4,2.5"], 2.5),
        (["0,20,1,0.1", "0,30,1,0.3"], 0.4),
    ],
)
def test_weights_beside_lengths(plain, rows, kg):
    text = "haul_id,species,CATCHSEX,length_cm,count,W\n" + "".join(f"A,dab,{r}\n" for r in rows)
    survey = plain({"columns": {"weight_kg": "W"}}, catches=None, lengths=text)
    assert survey.catches["weight_kg"].tolist() == approx([kg])


def test_weights_beside_lengths_that_may_be_of_anything_are_an_error(plain):
    text = "haul_id,species,length_cm,count,W\nA,dab,20,3,0.1\nA,dab,30,2,0.3\n"
    with pytest.raises(InputError, match='"W" differs among the lengths'):
        plain({"columns": {"weight_kg": "W"}}, catches=None, lengths=text)


@pytest.mark.parametrize(
    "names",
    [
        ("Limanda limanda", "Limanda limanda (Linnaeus, 1758)"),
        ("dab", "LIMANDA LIMANDA L."),
        ("Sebastes alutus", "Sebastes alutus (Gilbert, 1890)"),
        ("Raja brachyura Lafont, 1871", "raja brachyura"),
        ("Raja brachyura", "RAJA BRACHYURA LAFONT 1871"),
        ("haddock", "Haddock (Melanogrammus aeglefinus)"),
        ("walleye pollock", "Gadus chalcogrammus Pallas 1814"),
    ],
)
def test_two_names_of_one_species(plain, names):
    survey = plain(
        catches=f'haul_id,species,count\nA,"{names[0]}",3\nB,"{names[1]}",4\n',
        names="species,scientific_name,common_name\n21740,Gadus chalcogrammus,walleye pollock\n",
    )
    assert np.array_equal(survey.catches["species"], [find_species(survey, n).code for n in names])
    assert survey.catches["species"].nunique() == 1


@pytest.mark.parametrize(
    ("right", "slip"),
    [("Gadus morhua", "Gadus morhau"), ("Gadus morhua", "GADUS MORRHAU"), ("haddock", "hadock"),
     ("Sebastes alutus", "Sebastes allutus")],
)  # fmt: skip
def test_a_misspelt_name_is_joined_to_the_right_one(plain, right, slip):
    tables = towed("depth_m", [50] * 3)
    tables["catches"] = f"haul_id,species,count\nh1,{right},10\nh2,{slip},20\nh3,{right},60\n"
    survey = plain(**tables)
    result = measured(survey, right)
    assert value(result, "density", year=2005) == 30
    assert find_species(survey, slip).code == right
    slipped = told(result, "species_slip")
    assert (slipped.count, slipped.where) == (1, "catches.csv, line 3")


@pytest.mark.parametrize(
    ("one", "other", "haul"),
    [("Gadus morhua", "Gadus morhau", "A"), ("pollack", "pollock", "B"), ("turbot", "burbot", "B"),
     ("northern rock sole", "southern rock sole", "B"), ("GADUMER", "GADUMOR", "B"),
     ("Pagurus sp.", "Pagrus sp.", "B"), ("Sepiidae", "Sepiolidae", "B"),
     ("Molva macrophthalma", "Molva microphthalma", "B")],
)  # fmt: skip
def test_a_name_that_may_be_of_another_species_is_no_slip(plain, one, other, haul):
    survey = plain(catches=f"haul_id,species,count\nA,{one},3\n{haul},{other},4\n")
    assert survey.catches["species"].tolist() == [one, other]


def test_names_that_only_look_alike(plain):
    names = ["cod", "cod (juvenile)", "Raja sp. A", "Raja sp. B", "Raja", "Raja clavata"]
    names += ["Atlantic herring born 2003", "Atlantic herring (born 2004)", "Atlantic herring"]
    survey = plain(catches="haul_id,species,count\n" + "".join(f"A,{n},1\n" for n in names))
    assert survey.catches["species"].tolist() == names
