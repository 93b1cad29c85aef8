"""Changes of naming and recording that are known from real surveys."""

from dataclasses import replace

import pytest

from monitor.readers import read_survey
from monitor.screening.recording import find_presence, recording_doubts
from monitor.stockfile.read import read_stock_file
from tests.support import ROOT


def survey_of(name, shared):
    stock = read_stock_file(ROOT / f"stock_configs/screening/{name}.toml", shared / "data")
    return read_survey(stock.settings.survey, stock.base)


def doubts_in(survey):
    return recording_doubts(find_presence(survey, survey.hauls.query("validity == 'valid'")))


@pytest.fixture(scope="module")
def bering_sea(shared):
    return survey_of("bering_sea", shared)


@pytest.mark.parametrize("named", [True, False])
def test_the_skates_and_rock_soles_of_the_bering_sea(bering_sea, named):
    """In data/noaa-ebs-shelf, both were identified to species from 1996."""
    doubts = doubts_in(
        bering_sea if named else replace(bering_sea, species_names={}, common_names={})
    )
    for old, new in (("400", "471"), ("10260", "10261")):
        assert (doubts[old][0].years[0], doubts[new][0].years[-1]) == (1996, 1995)
        assert doubts[old][0].sure and f'"{new}"' in doubts[old][0].suggestion
    # Pollock and cod are always recorded; the eelpout and Arctic cod leave with the cold water.
    assert not any(doubts[code] for code in ("21740", "21720", "24184", "21725"))


def test_the_octopus_that_evhoe_first_records_in_2015(shared):
    """Checked against data/datras-evhoe. The snake pipefish really did boom and vanish."""
    doubts = doubts_in(survey_of("evhoe", shared))
    assert doubts["140600"][0].suggestion.endswith("first_year = 2015")
    assert not any(doubts[code] for code in ("126436", "126484", "127379"))
