"""The commands as users run them."""

import json
import re
import shutil

import pandas as pd
import pytest
from pypdf import PdfReader
from scipy import stats

import monitor
from monitor.runtime.results import owners
from tests.commands import command, invoke
from tests.support import series

OUTPUTS = {
    "report.pdf", "report.html", "indicators.csv", "trends.csv", "traffic_lights.csv",
    "traffic_lights.xlsx", "status.json", "tests.csv", "maps.gpkg", "models.csv", "tables.xlsx",
    "statuses.csv",
}  # fmt: skip


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    done = command("demo", cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder / "reports" / "demo", done


def test_the_demo_writes_everything_and_ends_with_the_verdict(demo, pango):
    folder, done = demo
    assert {path.name for path in folder.glob("[!.]*")} == OUTPUTS | {"demo.toml", "demo-data"}
    *_, verdict, path = done.stdout.splitlines()
    assert "alarm" in verdict
    assert path.endswith("report.pdf")
    assert "Computing the indicators" in done.stderr


def test_the_demo_s_files_are_also_known_without_their_ledger(demo, tmp_path):
    copy = shutil.copytree(demo[0], tmp_path / "copy", ignore=shutil.ignore_patterns(".*"))
    recorded, known = ({n: o.command for n, o in owners(f).items()} for f in (demo[0], copy))
    assert known == recorded


def test_every_page_of_the_demo_says_that_it_is_simulated(demo, pango):
    pages = PdfReader(demo[0] / "report.pdf").pages
    assert len(pages) > 3
    assert all("simulated" in page.extract_text().casefold() for page in pages)


def test_the_demo_raises_the_alarm_soon_after_fishing_rises_in_2012(demo):
    status = json.loads((demo[0] / "status.json").read_text(encoding="utf-8"))
    assert set(range(2016, 2025)) <= set(status["alarm_years"]) <= set(range(2013, 2025))


def test_the_demos_own_files_give_its_result_from_python(demo):
    before = set(demo[0].rglob("*"))
    result = monitor.run(demo[0] / "demo.toml")
    written = pd.read_csv(demo[0] / "indicators.csv")
    assert ",".join(written) == "indicator,group,year,value,se,lower,upper,unit,hauls,note"
    pd.testing.assert_frame_equal(result.indicators[["value", "se"]], written[["value", "se"]])
    assert set(demo[0].rglob("*")) == before


def test_analyse_gives_a_full_report_of_cod_ibts_q1_csv(shared, tmp_path):
    file = shared / "reference/fisboat-indicators/cod_ibts_q1.csv"
    done = invoke("analyse", file, "--reference", "1985-1994", "--out", ".", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert {path.name for path in tmp_path.glob("[!.]*")} == OUTPUTS - {"maps.gpkg", "models.csv"}
    text = re.sub(
        "<[^>]+>", " ", (tmp_path / "report.html").read_text("utf-8").partition("<body")[2]
    )
    for heading in (
        "Recent change",
        "Tests that assume less",
        "(PCA)",
        "(MAF)",
        "The trend in each series",
    ):
        assert heading in text
    assert "nan" not in text.casefold().split()
    trends = pd.read_csv(tmp_path / "trends.csv").set_index(["indicator", "method", "window"])
    ages = pd.read_csv(file)
    expected = stats.theilslopes(ages["age1"], ages["year"]).slope
    assert trends.loc[("age1", "theil_sen", "all"), "slope"] == pytest.approx(expected)


def test_indicators_needs_only_one_year_and_two_settings(tmp_path):
    hauls = "haul_id,year,lon,lat,duration_min\na,2020,1,56,30\nb,2020,2,56,30\n"
    (tmp_path / "hauls.csv").write_text(hauls)
    (tmp_path / "catches.csv").write_text("haul_id,species,count\na,cod,6\n")
    (tmp_path / "s.toml").write_text('species = "cod"\n[survey]\nfiles = ["*.csv"]\n')
    assert invoke("indicators", "s.toml", "--out", "out", cwd=tmp_path).returncode == 0
    assert [path.name for path in (tmp_path / "out").glob("[!.]*")] == ["indicators.csv"]
    assert series(pd.read_csv(tmp_path / "out/indicators.csv"), "density").loc[2020, "value"] == 6


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("demo-data/hauls.csv", None, "", ["hauls.csv", "empty"]),
        ("demo.toml", '"SIM"', '"SIN"', ["SIN", "SIM"]),
        ("demo-data/lengths.csv", "length_cm", "size", ["lengths.csv", "length_cm"]),
        ("demo.toml", "effort =", "efort =", ["demo.toml, line", '"effort"']),
        ("demo.toml", "2000-2011", "1970-1980", ["1970–1980", "2000–2024"]),
    ],
    ids=["empty file", "wrong species", "missing column", "mistyped key", "reference years"],
)
def test_a_fault_gets_one_message_and_leaves_the_earlier_report(
    demo, tmp_path, file, old, new, words
):
    folder = shutil.copytree(demo[0], tmp_path / "copy")
    text = (folder / file).read_text(encoding="utf-8")
    (folder / file).write_text(text.replace(old, new) if old else new, encoding="utf-8")
    done = invoke("run", "demo.toml", "--out", ".", cwd=folder)
    message = [line for line in done.stderr.splitlines() if not line.endswith("...")]
    assert (done.returncode, len(message), done.stdout) == (2, 2, "")
    assert all(word in "\n".join(message) for word in words), message
    earlier = [path for path in demo[0].iterdir() if path.name in OUTPUTS]
    assert len(earlier) >= 6
    assert all((folder / path.name).read_bytes() == path.read_bytes() for path in earlier)
