"""The faults that data/README.md describes in the real surveys, found unprompted."""

import pytest

from monitor.indicators.checks import check_survey
from monitor.readers import ReadSettings, read_survey
from tests.support import measured


def warnings_of(shared, folder, species, **keys):
    survey = read_survey(ReadSettings(files=[f"{folder}/*"]), shared / "data")
    found = measured(survey, species, indicators={"replicates": 50}, **keys)
    table, years = found.computed.table, found.reference_years
    warnings = check_survey(found.prepared, found.computed.catch, table, years)
    return {warning.code: warning for warning in reversed(warnings)}


def test_shorter_tows_and_one_large_haul_in_datras_swc_ibts(shared):
    found = warnings_of(shared, "datras-swc-ibts", 126436, quarter=1, reference_years="1985-1994")
    tows, haul = found["changed_tow_length"], found["dominant_haul"]
    assert (tows.years, tows.grave) == (tuple(range(1998, 2011)), True)
    assert {"occurrence", "positive_area"} <= tows.indicators
    assert "density" not in tows.indicators
    assert haul.years == (2008,)
    assert "83%" in haul.message


@pytest.mark.parametrize("species", ["Merluccius merluccius", "Merlangius merlangus"])
def test_a_southern_year_and_halved_catches_in_datras_evhoe(shared, species):
    found = warnings_of(shared, "datras-evhoe", species)
    assert found["missed_ground"].years == (2017,)
    assert (found["year_effect"].years, found["year_effect"].grave) == ((2018,), True)
    assert "no lower" in found["year_effect"].message


def test_larger_plaice_leave_the_coast_in_datras_sns(shared):
    edge = warnings_of(shared, "datras-sns", "Pleuronectes platessa")["moved_to_edge"]
    assert "western" in edge.message
    assert edge.years[-1] == 2021


def test_a_handful_of_fish_cost_no_year_in_datras_swc_ibts(shared):
    found = warnings_of(shared, "datras-swc-ibts", 127138, quarter=1, reference_years="1985-1994")
    assert "missed_ground" not in found
