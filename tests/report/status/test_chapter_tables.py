import io
import json

import pandas as pd

import monitor
from monitor.readers import plain_tables
from monitor.report.document import render
from monitor.report.status.files import status_report
from monitor.runtime.files import write_files
from monitor.simulation import DEMO, simulate_survey
from monitor.workflow.models import with_models

STOCK = {
    "species": "SIM",
    "survey": {"files": ["data/*.csv"]},
    "indicators": {"mortality_ages": [2, 6], "replicates": 50},
    "spatial": {"enabled": False},
    "models": {"in_report": []},
    "biology": {"natural_mortality": 0.25},
    "advice": {"catch_files": "catch.csv"},
    "forecast": {},
    "aladym": {"selection_cm": [30, 6], "runs": 20, "years": 2},
}


def test_a_run_writes_the_tables_of_its_forecasts_and_of_aladym(tmp_path, monkeypatch):
    monkeypatch.setattr("monitor.report.document.print_pdf", lambda html: b"")
    monkeypatch.setattr("monitor.report.status.files.report_html", lambda *_, **__: "")
    monkeypatch.setattr("monitor.report.status.files.workbook_bytes", lambda result: b"")
    write_files(tmp_path / "data", plain_tables(simulate_survey(DEMO, 2).survey))
    catches = pd.DataFrame({"year": range(2000, 2025), "catch": [900, 1000, 1200, 1100, 950] * 5})
    catches.to_csv(tmp_path / "catch.csv", index=False)
    files = render(status_report(with_models(monitor.run(STOCK, data_dir=tmp_path)))).files
    listed = json.loads(files["status.json"])["chapter_files"]
    assert {"forecast.csv", "status_quo.csv", "aladym_years.csv"} <= set(listed) <= set(files)
    assert set(pd.read_csv(io.BytesIO(files["forecast.csv"]))["year"]) >= {2025}
