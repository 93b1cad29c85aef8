"""What a release stored opens today, and today's files hold all that its files held.

The folder `1` has format 1, from simulated data. Never renew it: a new format gets a new folder.
Of the tables that nothing reads back, only the first rows are kept. `drafted.toml` is by
`monitor init`. The sample of a screening's history is `tests/screening/history-1.sql`.
"""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import monitor
from monitor.screening.stock_table import stock_table
from monitor.stockfile.read import open_stock
from monitor.stockfile.scenario import open_scenario
from tests.commands import invoke
from tests.formats.writing import COMMANDS, SAMPLES, write_inputs, write_results
from tests.screening.surveys import STEADY, STOCK, step, write_survey
from tests.support import ROOT


def stored_files(folder):
    return {path.name: path for path in folder.glob("[!.]*") if path.suffix in (".csv", ".json")}


def record(path):
    return json.loads(path.read_text("utf-8"))


def keys(value, above=""):
    """Every key at every depth. The items of a list share theirs."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{above}[]")}
    if isinstance(value, dict):
        return {
            k for n, item in value.items() for k in (f"{above}.{n}", *keys(item, f"{above}.{n}"))
        }
    return set()


def names(path):
    return keys(record(path)) if path.suffix == ".json" else set(pd.read_csv(path, nrows=0))


def results(folder):
    return {
        f"{out}/{n}": path for out in COMMANDS for n, path in stored_files(folder / out).items()
    }


def test_results_keep_every_key_and_column_and_repeat_byte_for_byte(tmp_path):
    """The second time is in a new process, whose sets have another order."""
    write_inputs(tmp_path / "one")
    shutil.copytree(tmp_path / "one", tmp_path / "other")
    write_results(tmp_path / "one")
    first = results(tmp_path / "one")
    for out in COMMANDS:
        for name, sample in stored_files(SAMPLES / out).items():
            assert names(sample) - names(first[f"{out}/{name}"]) == set(), sample

    line = [sys.executable, "-m", "tests.formats.writing", tmp_path / "other"]
    environment = os.environ | {"PYTHONHASHSEED": "random"}
    done = subprocess.run(line, cwd=ROOT, env=environment, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
    second = results(tmp_path / "other")
    assert first.keys() == second.keys()
    assert [name for name in first if first[name].read_bytes() != second[name].read_bytes()] == []


def test_screen_table_and_check_keep_every_key_and_column(tmp_path):
    write_survey(tmp_path, {"cod": step(2014, 1, 0.2), "dab": STEADY})
    (tmp_path / "cod.toml").write_text(STOCK.replace("all", "cod"))
    for name, *words in (
        ["screen", "sea.toml", "--pdf", "none"], ["table", SAMPLES / "run"], ["check", "cod.toml"],
    ):  # fmt: skip
        assert invoke(name, *words, "--out", name, cwd=tmp_path).returncode == 0
        samples = stored_files(SAMPLES / name)
        assert samples
        for file, sample in samples.items():
            assert names(sample) - names(tmp_path / name / file) == set(), sample


@pytest.mark.parametrize(
    ("name", "ages"), [("stock.toml", (2, 4)), ("drafted.toml", (4, 9))], ids=["by hand", "init"]
)
def test_a_stock_file_opens(name, ages):
    settings = open_stock(SAMPLES / name, None).settings
    assert (settings.survey.effort, settings.indicators.mortality_ages) == ("km2", ages)


def test_a_scenario_file_opens():
    settings = open_scenario(SAMPLES / "scenario.toml", []).settings
    assert (settings.iterations, list(settings.rules)) == (30, ["constant", "ratio"])


def test_monitor_table_reads_a_stored_run():
    (stock,) = stock_table([SAMPLES / "run"]).stocks
    status = record(SAMPLES / "run/status.json")
    assert {str(year): s for year, s in stock.record.statuses.items()} == status["status_by_year"]
    assert stock.record.ratio == status["size"]["ratio"]
    lights = pd.read_csv(SAMPLES / "run/traffic_lights.csv").query("core and year == 2011")
    assert len(lights)
    expected = lights.set_index(["indicator", "group"])["light"].to_dict()
    assert {key: cell.shade for key, cell in stock.lights.items()} == expected


def test_monitor_analyse_reads_every_stored_indicator():
    path, key = SAMPLES / "run/indicators.csv", ["indicator", "group", "year"]
    stored = pd.read_csv(path).dropna(subset="value").set_index(key)[["value", "se"]]
    read = monitor.analyse(path, "2000-2007").indicators.set_index(key)
    np.testing.assert_allclose(read.loc[stored.index, ["value", "se"]], stored, rtol=1e-12)
