"""The readers' settings, and the corrections among them."""

import pytest
from pydantic import ValidationError

from monitor.data.errors import InputError
from monitor.readers import ReadSettings


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"files": []}, "name the files"),
        ({"columns": {"haulid": "TOW"}}, 'did you mean "haul_id"'),
        ({"columns": {"lon": "X", "lat": "x"}}, "two meanings"),
        ({"corrections": [{"years": 2001, "reason": "Why not"}]}, "needs a data_type"),
        ({"corrections": [{"factor": 2, "reason": " "}]}, "needs a reason"),
        ({"corrections": [{"factor": 0, "reason": "Torn net"}]}, "greater than 0"),
        ({"maturity_stages": {"mature": [2], "immature": ["2"]}}, "two meanings"),
    ],
)
def test_settings_that_make_no_sense(settings, message):
    with pytest.raises(ValidationError, match=message):
        ReadSettings(**{"files": "*.csv"} | settings)


CRUISES = [{}, {"Year": 2002}, {"Year": 2002, "Ship": "THA"}]


def corrected(datras, *corrections):
    rows = [cruise | {"CatCatchWgt": 1000} for cruise in CRUISES]
    reasoned = [each | {"reason": "Paired tows"} for each in corrections]
    return datras(CRUISES, rows, corrections=reasoned)


def test_a_data_type_is_corrected_before_raising(datras, finding):
    survey = corrected(datras, {"years": 2002, "vessel": "sco3", "data_type": "c"})
    assert survey.catches["count"].tolist() == [10, 5, 10]
    said = finding(survey, "correction")
    assert (said.action, said.count, said.years) == ("corrected", 1, (2002,))
    assert said.message == (
        "In 1 haul (2002; vessel sco3), the catch records were read as numbers per hour (data type "
        "C). The stock file gives this reason: Paired tows."
    )


def test_factors_multiply(datras):
    survey = corrected(
        datras,
        {"years": "2002", "factor": 2},
        {"vessel": "THA", "quarter": 1, "weight_factor": 100},
    )
    assert survey.catches["count"].tolist() == survey.lengths["count"].tolist() == [10, 20, 20]
    assert survey.catches["weight_kg"].tolist() == [1, 2, 200]


def test_a_correction_must_match_a_haul(datras):
    with pytest.raises(InputError, match=r"Correction 1 .* matches no haul.\n.*SCO3 and THA"):
        corrected(datras, {"years": 2001, "vessel": "THA", "factor": 2})


def test_plain_tables_take_factors_but_no_data_type(plain):
    survey = plain({"corrections": {"years": 2001, "factor": 0.5, "reason": "Wider net"}})
    assert survey.catches["count"].tolist() == [6, 3]
    with pytest.raises(InputError, match="only DATRAS hauls"):
        plain({"corrections": {"data_type": "C", "reason": "Per hour"}})
