"""Commands that meet in one folder."""

import shutil

import pytest

from tests.commands import invoke
from tests.formats.writing import SAMPLES
from tests.screening.surveys import STEADY, STOCK, write_survey


@pytest.fixture
def folder(tmp_path):
    write_survey(tmp_path, {"dab": STEADY}, STOCK.replace("all", "dab"))
    return tmp_path


def files(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("run --short", "tests.csv"),
        ("indicators", "indicators.csv"),
        ("check", "problems.csv"),
        ("screen --pdf none", "changes.csv"),
    ],
)
def test_no_command_replaces_the_hauls(folder, line, name):
    (folder / "data/hauls.csv").rename(folder / "data" / name)
    before = files(folder / "data")
    done = invoke(*line.split(), "sea.toml", "--out", "data/../data", cwd=folder)
    assert (done.returncode, f"{name}: a result would replace" in done.stderr) == (2, True)
    assert files(folder / "data") == before


@pytest.mark.parametrize("line", ["screen --pdf none", "indicators", "demo"])
def test_a_stored_report_is_safe_from_other_commands(folder, line):
    before = files(shutil.copytree(SAMPLES / "run", folder / "out"))
    done = invoke(*line.split(), *["sea.toml"] * (line != "demo"), "--out", "out", cwd=folder)
    assert (done.returncode, "of monitor run" in done.stderr) == (2, True)
    assert files(folder / "out") == before


def test_indicators_and_run_share_their_default_folder(folder):
    for line in ("indicators", "run --short", "indicators"):
        assert invoke(*line.split(), "sea.toml", cwd=folder).returncode == 0
    assert not (folder / "reports/sea/earlier").exists()


def test_a_table_refuses_a_folder_that_was_left_half_written(tmp_path):
    scratch = shutil.copytree(SAMPLES / "run", tmp_path / "cod") / ".writing-x"
    scratch.mkdir()
    for name in ("old0", "new3"):
        (scratch / name).touch()
    done = invoke("table", "cod", cwd=tmp_path)
    assert (done.returncode, "was stopped" in done.stderr) == (2, True)
