import io
import json
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from pypdf import PdfReader
from typer.testing import CliRunner

from monitor.cli import app
from monitor.data.errors import InputError
from monitor.diagnosis.overrides import Override
from monitor.report.status.files import status_record
from monitor.report.style import PAPERS, HouseStyle, styled
from monitor.report.writers.csv import csv_bytes
from monitor.report.writers.json import json_bytes
from monitor.screening.stock_table import StockTable, render_table, stock_table
from monitor.stockfile.settings import ExpertSettings

FALL = [0.5, 0.4, 0.3]


def store(folder, result):
    folder.mkdir()
    (folder / "status.json").write_bytes(json_bytes(status_record(result)))
    (folder / "traffic_lights.csv").write_bytes(csv_bytes(result.traffic_lights))
    return folder


@pytest.fixture(scope="module")
def falling(history, make_result):
    return make_result(history(density=FALL, biomass_density=FALL), name="=Cod <b>")


@pytest.fixture(scope="module")
def steady(history, make_result):
    return make_result(history(14), name="Hake")


def test_the_command_sets_the_stocks_side_by_side(tmp_path, falling, steady, monkeypatch):
    monkeypatch.setattr("monitor.report.document.print_pdf", lambda html: b"%PDF")
    expert = ExpertSettings(overrides=[Override(years=2014, status="watch", reason="Doubts.")])
    folders = store(tmp_path / "a", falling), store(tmp_path / "b", replace(steady, expert=expert))
    line = ["table", *map(str, folders), "--out", str(out := tmp_path / "out")]
    done = CliRunner().invoke(app, [*line, "--word"])
    assert done.exit_code == 0, done.exception
    rows = pd.read_csv(out / "table.csv", keep_default_na=False)
    names = ["stock", "year", "status", "status_overridden", "light_density", "status_2016"]
    assert rows[names].to_numpy().tolist() == [
        ["'=Cod <b>", 2016, "alarm", False, "red", "alarm"],
        ["Hake", 2014, "watch", True, "green", ""],
    ]  # fmt: skip
    assert rows["ratio"].tolist() == pytest.approx(
        [each.now["ratio"] for each in (falling, steady)]
    )
    assert set(rows["status_2001"]) == {"reference"}
    sheet = openpyxl.load_workbook(out / "table.xlsx").active
    assert [sheet[at].value for at in ("A5", "F4", "F5", "D6")] == [
        "=Cod <b>",
        "Density",
        "▼",
        "Watch‡",
    ]
    assert "=Cod &lt;b&gt;" in (out / "table.html").read_text("utf-8")

    CliRunner().invoke(app, [*line, str(out)])
    assert [path.name for path in out.rglob("*.docx")] == ["table.docx"]
    assert (out / "earlier/table.docx").is_file()


def test_the_lights_are_those_of_the_series_that_decided(tmp_path, falling, history, make_result):
    lead = replace(falling, series="spring")
    others = [replace(make_result(history()), series=name) for name in ("winter", "autumn")]
    folder = store(tmp_path / "a", replace(lead, parts=(others[0], lead, others[1])))
    assert stock_table([folder]).stocks[0].light(("density", "all")).shade == "red"


def test_thirty_stocks_fit_on_one_landscape_page(pango, tmp_path, falling):
    (stock,) = stock_table([store(tmp_path / "a", falling)]).stocks
    stocks = [replace(stock, name=f"{'West of Scotland cod ' * 9}{n}") for n in range(30)]
    with styled(HouseStyle(PAPERS["A4"], institute="Ours")):
        files = render_table(StockTable("Stocks", stocks)).files
    (page,) = PdfReader(io.BytesIO(files["table.pdf"])).pages
    assert (round(page.mediabox.width), round(page.mediabox.height)) == (842, 595)


@pytest.mark.parametrize(("change", "said"), [
    ({"format_version": 2}, "Upgrade"), ({"format_version": None}, "no format_version"),
    ({"status": "fine"}, "status is missing or not"), ({"status": "stable"}, "disagree"),
])  # fmt: skip
def test_a_status_file_that_is_not_understood_is_refused(tmp_path, falling, change, said):
    path = store(tmp_path / "a", falling) / "status.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change))
    with pytest.raises(InputError, match=said):
        stock_table([path.parent])


def test_files_of_two_runs_and_a_folder_of_folders_are_refused(tmp_path, falling, steady):
    (store(tmp_path / "a", falling) / "status.json").write_bytes(json_bytes(status_record(steady)))
    with pytest.raises(InputError, match=r"line \d+: this is not from the same run"):
        stock_table([tmp_path / "a"])
    with pytest.raises(InputError, match="such as"):
        stock_table([tmp_path])
