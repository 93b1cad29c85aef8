"""`monitor assess` as users run it."""

import json

import pandas as pd
import pytest
from pypdf import PdfReader

from tests.commands import invoke
from tests.simulated.six_sets import simulate_set

STOCK = """name = "<b>Cod</b> & co"
indices.files = "summary.csv"
indices.timing = 0
biology = { weight_kg = { 1 = 0.1, 2 = 0.5, 3 = 1 }, maturity = { 1 = 0, 2 = 1 } }
models.retrospective = 2
"""


@pytest.fixture
def folder(tmp_path):
    table = simulate_set("1", 0)[0].indices[0].at_age.iloc[:14, :5]
    table.stack().rename("index").to_frame().assign(survey="=Q1<i>").to_csv(
        tmp_path / "summary.csv", index_label=["year", "age"]
    )
    (tmp_path / "cod.toml").write_text(STOCK)
    return tmp_path


def test_it_writes_the_tables_and_the_report_and_sets_earlier_files_aside(folder, pango):
    done = invoke("assess", "cod.toml", "--method", "SURBA", cwd=folder, pdf=True)
    assert done.returncode == 0, done.stderr
    out = folder / "reports/cod/surba"
    summary = pd.read_csv(out / "summary.csv")
    assert list(summary) == ["year", "quantity", "value", "lower", "upper", "note"]
    assert set(summary["quantity"]) == {"biomass", "ssb", "recruitment", "z"}
    record = json.loads((out / "assessment.json").read_text("utf-8"))
    assert (record["format_version"], record["relative"]) == (1, ["biomass", "ssb", "recruitment"])
    text = " ".join(page.extract_text() for page in PdfReader(out / "assessment.pdf").pages)
    for words in ("<b>Cod</b> & co", "=Q1<i>", "no independent confirmation", "Residuals", "Mohn"):
        assert words in " ".join(text.split())
    assert "'=Q1<i>" in (out / "residuals.csv").read_text()

    (out / "mine.csv").write_text("kept")
    again = invoke("assess", "cod.toml", "--method", "ycc", "--out", out, cwd=folder)
    assert "sensitivity.csv" in again.stdout
    assert {path.name for path in (out / "earlier").iterdir()} == {"sensitivity.csv", "draws.csv"}
    assert not (out / "sensitivity.csv").exists()
    assert (out / "mine.csv").exists()

    before = (out / "summary.csv").read_bytes()
    failed = invoke("assess", "cod.toml", "--method", "lensur", "--out", out, cwd=folder)
    assert failed.returncode != 0
    assert "from an earlier run" in failed.stderr
    assert "Traceback" not in failed.stderr
    assert (out / "summary.csv").read_bytes() == before


def test_it_never_writes_over_its_input(folder):
    before = (folder / "summary.csv").read_bytes()
    done = invoke("assess", "cod.toml", "--method", "surba", "--out", ".", cwd=folder)
    assert "would replace this input" in done.stderr
    assert (folder / "summary.csv").read_bytes() == before
