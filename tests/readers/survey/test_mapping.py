"""Plain tables under other names, in other units and in other arrangements."""

import pytest
from pytest import approx

from monitor import InputError
from monitor.readers import find_species
from tests.support import measured, value

CATCHES = "haul_id,species,count\nA,cod,12\n"


def haul(**columns):
    columns = {"haul_id": "A", "year": 2001, "lon": 1, "lat": 56, "duration_min": 30} | columns
    columns = {name: cell for name, cell in columns.items() if cell is not None}
    return "\n".join(",".join(map(str, row)) for row in (columns, columns.values())) + "\n"


@pytest.mark.parametrize(
    ("name", "given", "ours", "expected"),
    [
        ("distance_nm", 2, "distance_m", 3704), ("distance_km", 2.5, "distance_m", 2500),
        ("depth_fathoms", 100, "depth_m", 182.88), ("wing_spread_ft", 50, "wing_spread_m", 15.24),
        ("swept_area_ha", 4.5, "swept_area_km2", 0.045), ("duration_h", 0.25, "duration_min", 15),
        ("swept_area_nm2", 1, "swept_area_km2", 3.429904),
    ],
)  # fmt: skip
def test_units(plain, name, given, ours, expected):
    survey = plain({"columns": {name: "Mine"}}, hauls=haul(Mine=given), catches=CATCHES)
    assert survey.hauls[ours].item() == approx(expected)


def test_swept_area_from_distance_and_a_fixed_width(plain):
    columns = {"distance_km": "Tow", "wing_spread_m": {"value": 12.5}}
    survey = plain({"columns": columns}, hauls=haul(Tow=2, duration_min=None), catches=CATCHES)
    assert value(measured(survey, "cod"), "density") == approx(12 / (2 * 0.0125))


def test_joins_factors_and_one_species(plain):
    columns = {
        "haul_id": {"join": ["Jahr", "Station"]},
        "date": {"join": ["Jahr", "Monat", "Tag"]},
        "lon": {"column": "West", "factor": -1},
        "species": {"value": "cod"},
        "weight_g": "Gewicht",
    }
    survey = plain(
        {"columns": columns},
        hauls="Jahr,Monat,Tag,Station,West,lat,duration_min\n2001,2,3,1,4,58,30\n2002,2,3,1,4,58,30",
        catches="Jahr,Station,Gewicht\n2002,1,1500\n",
    )
    assert survey.hauls[["year", "lon"]].to_numpy().tolist() == [[2001, -4], [2002, -4]]
    assert survey.catches.iloc[0][["haul_id", "species", "weight_kg"]].tolist() == [
        "2002:1",
        "cod",
        1.5,
    ]


@pytest.mark.parametrize(
    ("lon", "lat", "columns"),
    [
        ("2°15'W", "54°12.6'N", {}),
        ("W 2 15 00", "54.21N", {}),
        (-215, 5412.6, {"lon_ddmm": "lon", "lat_ddmm": "lat"}),
    ],
)
def test_degrees_and_minutes(plain, lon, lat, columns):
    hauls = plain({"columns": columns}, hauls=haul(lon=lon, lat=lat), catches=CATCHES).hauls
    assert (hauls["lon"].item(), hauls["lat"].item()) == approx((-2.25, 54.21))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"depth_m": "Tiefe"}, 'no table that is read for the depth has "Tiefe"'),
        ({"gear": "Net"}, 'catches.csv has "Net", but is not read for the gear'),
        ({"stratum": {"join": ["Net", "lat"]}}, 'the stratum has "Net" and "lat"'),
        ({"duration_min": {"value": 60}}, "lacks the column"),
    ],
)
def test_a_mapping_with_no_effect_is_an_error(plain, columns, words):
    with pytest.raises(InputError, match=f"has no effect: .*{words}"):
        plain({"columns": columns}, catches="haul_id,species,count,Net\nA,cod,3,GOV\n")


def test_one_table_of_hauls_and_catches(read, finding):
    header = "haul_id,year,lon,lat,duration_min,species,count\n"
    rows = "A,2001,1,56,30,cod,4\nA,2001,1,56,30,dab,1\nB,2001,2,56,30,dab,7\n"
    survey = read({"all.csv": header + rows + "C,2001,3,56,30,,\n"})
    assert (value(measured(survey, "cod"), "density"), survey.findings) == (approx(8 / 3), ())
    assert finding(read({"all.csv": header + rows}), "no_empty_hauls").count == 2
    with pytest.raises(InputError, match=r'line 5: .*"60" here but "30" in all.csv, line 4'):
        read({"all.csv": header + rows + "B,2001,2,56,60,cod,1\n"})


def test_names_that_a_spreadsheet_has_reformatted(plain, finding):
    survey = plain(
        hauls=haul(haul_id="007", stratum="1"),
        catches='haul_id,species,count\n7,"126,436",12\n',
        strata="stratum,area_km2\n01,500\n",
    )
    assert survey.catches.iloc[0][["haul_id", "species"]].tolist() == ["007", "126436"]
    assert survey.hauls["stratum"].item() == "01"
    assert finding(survey, "haul_respelt").count == finding(survey, "stratum_respelt").count == 1
    with pytest.raises(InputError, match=r"(?s)1.26E\+05.*dropped digits"):
        plain(catches="haul_id,species,count\nA,1.26E+05,12\n")
    with pytest.raises(InputError, match=r"(?s)01-May.*turned it into a date"):
        plain(catches="haul_id,species,weight_kg\nA,cod,01-May\n")


def test_a_table_of_species_names(plain):
    survey = plain(
        catches="haul_id,species,count\nA,21740,12\n",
        names="species,scientific_name,common_name\n21740,Gadus chalcogrammus,walleye pollock\n",
    )
    for name in ("Walleye pollock", "Gadus chalcogrammus"):
        assert find_species(survey, name).common_name == "walleye pollock"


def test_strata_and_countries_can_be_left_out(plain):
    header = "haul_id,year,lon,lat,swept_area_km2,stratum,country\n"
    survey = plain(
        hauls=header + "A,2001,1,56,1,north,NO\nB,2001,1,55,1,south,DK\n",
        strata="stratum,area_km2\nnorth,100\nsouth,300\n",
    )
    assert value(measured(survey, "cod"), "abundance") == 12 * 100 + 3 * 300
    assert value(measured(survey, "cod", exclude_strata="North"), "abundance") == 3 * 300
    assert value(measured(survey, "cod", country="no"), "abundance") == 12 * 100
    with pytest.raises(InputError, match=r'(?s)"east", which is no stratum.*north and south'):
        measured(survey, "cod", exclude_strata="east")
