import json
from pathlib import Path

import numpy as np
import pytest

from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.report.status.files import status_record
from monitor.report.writers.json import json_bytes
from monitor.workflow.result import Provenance


def test_the_file_is_strict_json_with_every_promised_field(history, make_result):
    finding = Finding(
        "bad", "dropped", "2 hauls.", np.int64(2), "a.csv", (np.int64(2003),), frozenset("ba")
    )
    settings = {"depth": (np.nan, np.float64(200)), "files": [Path("a.csv")], "by_sex": True}
    provenance = Provenance("1.2", 7, settings, (Source("a.csv", "plain", "ff", {}),))
    series = history(
        density=[0.2] * 3, biomass_density=[0.2] * 3, mean_length=[0.5] * 3, total_mortality=[2] * 3
    )
    result = make_result(series, assumed=True, findings=(finding,), provenance=provenance)

    status = json.loads(json_bytes(status_record(result)), parse_constant=pytest.fail)

    assert "is in alarm in 2016" in status.pop("verdict")
    assert status.pop("alarm_level") > 1
    assert list(status.pop("false_alarm_rates")) == ["0.0", "0.3", "0.6"]
    size = status.pop("size")
    assert (size["indicator"], size["years"]) == ("biomass_density", [2016])
    assert size["lower"] < size["ratio"] < size["upper"]
    assert size["lower"] < 0.2 < size["upper"]
    assert 0.5 < status.pop("p_fall") < 1
    assert 0.5 < status.pop("p_low") < 1
    by_year = ["unknown"] * 8 + ["stable"] * 5 + ["watch", "alarm", "alarm"]
    assert status.pop("status_by_year") == {str(y): s for y, s in enumerate(by_year, 2001)}
    assert status == {
        "format_version": 1,
        "stock": "Test cod",
        "year": 2016,
        "status": "alarm",
        "computed_status": "alarm",
        "basis": "low",
        "covers_adults": True,
        "lead_series": None,
        "likely_causes": ["more fishing"],
        "series": [],
        "advice": None,
        "alarm_years": [2015, 2016],
        "reference_years": list(range(2001, 2009)),
        "reference_years_assumed": True,
        "simulated": False,
        "caveats": [],
        "years_not_judged": {},
        "survey_warnings": [],
        "findings": [
            {
                "code": "bad",
                "action": "dropped",
                "message": "2 hauls.",
                "count": 2,
                "where": "a.csv",
                "years": [2003],
                "species": ["a", "b"],
                "grave": False,
            }
        ],
        "provenance": {
            "version": "1.2",
            "settings": {"depth": [None, 200], "files": ["a.csv"], "by_sex": True},
            "seed": 7,
            "as_of": None,
            "inputs": [{"path": "a.csv", "sha256": "ff"}],
        },
    }
