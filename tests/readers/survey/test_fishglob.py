"""FishGlob tables. The traps and their values are those of shared/formats.md, section 5."""

import numpy as np
import pytest
from pytest import approx

from monitor import InputError
from monitor.readers import find_species
from tests.readers.samples import table
from tests.support import measured, value

DAB = {"verbatim_name": "DAB", "accepted_name": "Limanda limanda", "aphia_id": 127139}
RATES = dict.fromkeys(("num_cpue", "num_cpua", "wgt_cpue", "wgt_cpua"), "NA")


@pytest.fixture
def fishglob(read):
    return lambda *rows, **settings: read({"clean.csv": table("FishGlob", *rows)}, **settings)


@pytest.mark.parametrize(
    "given",
    [
        {"num": 0.4},
        {"num": "NA"},
        {"num": 0.4, "area_swept": "NA"},
        {"num": "NA", "wgt": "NA", "haul_dur": "NA", "area_swept": "NA"},
    ],
)
def test_f1_zeros_come_from_the_other_taxa_of_the_survey_unit(fishglob, given):
    cod = given | RATES | {"num_cpua": 8}
    summer = {"haul_id": "c", "survey_unit": "NS-IBTS-3"}
    survey = fishglob(cod, cod | DAB | {"haul_id": "b"}, cod | DAB | summer)
    assert value(measured(survey, "cod", name="NS-IBTS-1"), "density") == approx(4)
    with pytest.raises(InputError, match="more than one survey: NS-IBTS-1 and NS-IBTS-3"):
        measured(survey, "cod")


def test_f2_the_duration_is_in_hours(fishglob, finding):
    assert value(measured(fishglob(), "cod", effort="hour"), "density") == 20
    survey = fishglob({"haul_dur": 30, "num_cpue": 0.333})
    assert finding(survey, "duration_unit").action == "doubted"
    assert value(measured(survey, "cod", effort="hour"), "density") == 20


def test_f3_infinite_and_negative_values_are_missing_and_counted(fishglob, finding):
    survey = fishglob({"area_swept": 0, "num_cpua": "Inf", "wgt_cpua": "Inf"})
    assert np.isnan(survey.hauls["swept_area_km2"].item())
    assert finding(survey, "no_swept_area").count == 1
    assert [each.count for each in survey.findings if each.code == "value_impossible"] == [1, 1]
    survey = fishglob({"num": -9, "num_cpue": -18, "num_cpua": -180})
    assert np.isnan(survey.catches["count"].item())
    assert finding(survey, "catch_not_counted").count == 1


@pytest.mark.parametrize("density", [0, "NA"])
def test_f4_a_missing_density_is_derived(fishglob, finding, density):
    row = {"survey": "NEUS", "survey_unit": "NEUS-Fall", "area_swept": 0.04, "num_cpua": 250}
    survey = fishglob(row | {"wgt": 12, "wgt_cpua": density})
    assert value(measured(survey, "cod"), "biomass_density") == approx(300)
    assert "derived" in finding(survey, "density_derived").message
    with pytest.raises(InputError, match="no haul has a duration"):
        measured(survey, "cod", effort="hour")


def test_f5_other_names_are_added_and_identical_rows_are_not(fishglob, finding):
    survey = fishglob({}, {"verbatim_name": "GADUS CALLARIAS"}, {})
    assert survey.catches[["count", "weight_kg"]].to_numpy().tolist() == [[20, 8]]
    assert finding(survey, "records_repeated").where == "clean.csv, line 4"


def test_f6_weights_of_datras_surveys_are_said_to_come_from_lengths(fishglob, finding):
    assert "from lengths" in finding(fishglob(), "weights_from_lengths").message
    other = fishglob({"survey": "EBS", "survey_unit": "EBS"})
    assert "weights_from_lengths" not in {each.code for each in other.findings}


def test_the_published_density_goes_before_the_number(fishglob, finding):
    survey = fishglob({"num_cpua": 300})
    assert value(measured(survey, "cod"), "density") == approx(300)
    assert finding(survey, "density_disagrees").count == 1


def test_a_unit_that_spans_two_quarters_stays_whole(fishglob):
    summer = {"survey": "EBS", "survey_unit": "EBS"}
    survey = fishglob(summer | {"quarter": 2}, summer | {"quarter": 3, "haul_id": "b"})
    assert len(measured(survey, "cod").prepared.hauls) == 2


def test_the_early_names_of_the_rates(read):
    text = table("FishGlob", {"num": "NA", "wgt": "NA"})
    early = text.replace("_cpue", "_h").replace("_cpua", "_cpue")
    assert read({"early.csv": early}).catches["count"].item() == approx(10)


def test_two_hauls_under_one_name_are_refused(fishglob):
    with pytest.raises(InputError, match=r"line 3: the latitude .*same haul in clean.csv, line 2"):
        fishglob({"haul_id": "1.2E+17"}, DAB | {"haul_id": "1.2E+17", "latitude": 57})


def test_names_flags_and_longitudes(fishglob, finding):
    pollock = {"accepted_name": "Gadus chalcogrammus", "aphia_id": 300735, "longitude": 190}
    survey = fishglob(pollock | {"flag_taxa": "TRUE"})
    assert find_species(survey, "gadus chalcogrammus").code == "300735"
    assert survey.hauls["lon"].item() == -170
    assert finding(survey, "taxon_flagged").species == {"300735"}


def test_r_data_files_get_advice(read):
    with pytest.raises(InputError, match=r"write\.csv"):
        read({"NS-IBTS_clean.RData": b"RDX3\nX\n\0\0\0\3"})
