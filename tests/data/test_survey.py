import numpy as np
import pandas as pd
import pytest

from monitor.data.survey import CATCHES, HAULS, LENGTHS, SPECIMENS, STRATA, SpeciesList, make_survey


@pytest.fixture
def tables():
    keys = {"haul_id": ["01", "02"], "species": "cod"}
    return {
        "hauls": pd.DataFrame({"haul_id": ["01", "02"], "year": 2000, "duration_min": 30}),
        "catches": pd.DataFrame({**keys, "count": [3, 0]}),
        "lengths": pd.DataFrame({**keys, "length_cm": 40, "class_cm": 1, "count": [3, 0]}),
        "strata": pd.DataFrame({"stratum": ["A", "B"], "area_km2": 100}),
    }


@pytest.mark.parametrize("given", [["hauls"], ["hauls", "catches", "lengths", "strata"]])
def test_every_table_has_every_column_typed(tables, given):
    survey = make_survey(**{name: tables[name] for name in given})
    schemas = {
        "hauls": HAULS,
        "catches": CATCHES,
        "lengths": LENGTHS,
        "specimens": SPECIMENS,
        "strata": STRATA,
    }
    for name, schema in schemas.items():
        found = [(column, str(dtype)) for column, dtype in getattr(survey, name).dtypes.items()]
        assert found == [(column, dtype) for column, (dtype, _) in schema.items()]


def test_what_the_source_lacks_is_missing_not_zero(tables):
    tables["hauls"]["vessel"] = ["Scotia", None]
    survey = make_survey(**tables)
    assert survey.hauls["vessel"].tolist() == ["Scotia", ""]
    assert survey.hauls["gear"].tolist() == ["", ""]
    assert survey.hauls[["lon", "date", "swept_area_km2"]].isna().all(axis=None)
    assert survey.hauls["validity"].tolist() == ["valid", "valid"]
    assert survey.catches["weight_kg"].isna().all()
    assert survey.catches["count"].tolist() == [3, 0]


def test_identifiers_are_text(tables):
    survey = make_survey(tables["hauls"], tables["catches"].assign(species=126436))
    assert survey.hauls["haul_id"].tolist() == ["01", "02"]
    assert survey.catches["species"].tolist() == ["126436", "126436"]


def test_catches_are_summed_from_lengths(tables):
    lengths = pd.DataFrame(
        [("01", "cod", 40, 2.5), ("01", "ling", 40, 1), ("01", "cod", 41, 4), ("02", "cod", 9, 7)],
        columns=["haul_id", "species", "length_cm", "count"],
    )
    catches = make_survey(tables["hauls"], lengths=lengths.assign(class_cm=1)).catches
    counts = catches.set_index(["haul_id", "species"])["count"].to_dict()
    assert counts == {("01", "cod"): 6.5, ("01", "ling"): 1, ("02", "cod"): 7}


def test_given_frames_are_not_touched_whatever_their_index(tables):
    hauls = tables["hauls"].set_axis([7, 7]).assign(remark="calm")
    before = hauls.copy()
    survey = make_survey(hauls)
    survey.hauls.loc[0, "year"] = 1999
    assert hauls.equals(before)
    assert survey.hauls.index.tolist() == [0, 1]
    assert "remark" not in survey.hauls


def test_a_required_column_is_named(tables):
    with pytest.raises(ValueError, match="column year is required"):
        make_survey(tables["hauls"].drop(columns="year"))


@pytest.mark.parametrize(
    ("table", "column", "values", "fault"),
    [
        ("hauls", "haul_id", "01", "a haul is listed twice"),
        ("hauls", "duration_min", [30, 0], "effort is not positive"),
        ("hauls", "swept_area_km2", [np.nan, -9], "effort is not positive"),
        ("hauls", "validity", ["valid", "V"], "validity is unknown"),
        ("hauls", "species_list", ["", "roundfish"], "species list is unknown"),
        ("catches", "haul_id", ["01", "2"], "a catch has no haul"),
        ("catches", "haul_id", "01", "a catch is listed twice"),
        ("catches", "count", [3, -9], "a catch is negative"),
        ("catches", "weight_kg", [np.nan, -9], "a catch is negative"),
        ("lengths", "length_cm", [40, -9], "negative or incomplete"),
        ("lengths", "count", [3, np.nan], "negative or incomplete"),
        ("strata", "stratum", "A", "a stratum is listed twice"),
    ],
)
def test_faults_are_refused(tables, table, column, values, fault):
    tables[table][column] = values
    with pytest.raises(ValueError, match=fault):
        make_survey(**tables)


@pytest.mark.parametrize(
    ("limits", "covered"),
    [
        ({}, ["cod", "ling"]),
        ({"only": frozenset()}, []),
        ({"only": frozenset({"cod"})}, ["cod"]),
        ({"without": frozenset({"cod"})}, ["ling"]),
        ({"only": frozenset({"cod", "ling"}), "without": frozenset({"ling"})}, ["cod"]),
    ],
)
def test_species_lists(tables, limits, covered):
    hauls = tables["hauls"].assign(species_list=["", "some"])
    survey = make_survey(hauls, species_lists={"some": SpeciesList("some species", **limits)})
    assert list(filter(survey.species_lists["some"].covers, ["cod", "ling"])) == covered
