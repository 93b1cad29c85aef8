"""What is computed again, what is said to have changed, and what the store survives."""

import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from monitor import InputError
from monitor.screening import run, workers
from tests.screening.surveys import STEADY, STOCK, by_species, screened, step, told, write_survey
from tests.support import ROOT

SEA = {"cod": step(2014, 1, 0.2), "dab": STEADY, "sole": STEADY}


def kinds(summary):
    return [(change.kind, change.id) for change in summary.overview.changes]


def test_nothing_is_computed_or_read_twice(tmp_path, monkeypatch):
    path = write_survey(tmp_path, SEA)
    first = screened(path)
    assert (first.computed, kinds(first)) == (3, [("new_alarm", "sea/cod")])
    page = (tmp_path / "out/index.html").read_bytes()
    write_survey(tmp_path, SEA, "# a comment\n" + STOCK)
    with monkeypatch.context() as patch:
        patch.setattr(run, "read_survey", None)
        again = screened(path)
    assert (again.computed, again.unchanged, told(tmp_path / "out")["new_alarms"]) == (0, True, [])
    (tmp_path / "out/screening.csv").unlink()
    assert (tmp_path / "out/index.html").read_bytes() == page
    assert screened(path).computed == 0
    assert (tmp_path / "out/screening.csv").exists()


def test_only_what_a_change_touches_is_computed_again(tmp_path, monkeypatch):
    path = write_survey(tmp_path, SEA)
    screened(path)
    path.write_text(STOCK + '[screening.species.dab]\nreference_years = "2001-2008"')
    assert screened(path).computed == 1
    monkeypatch.setattr(run, "code_digest", lambda: "a later version")
    summary = screened(path)
    assert (summary.computed, kinds(summary)) == (3, [])


def test_a_house_style_is_said_to_go_unused_and_changes_no_result(tmp_path):
    path = write_survey(tmp_path, {"dab": STEADY})
    assert not screened(path).warnings
    path.write_text(STOCK + '[report]\ninstitute = "Ours"')
    summary = screened(path)
    assert (summary.computed, "[report] section of sea" in summary.warnings[0]) == (0, True)


def test_new_and_cleared_alarms_and_revised_figures(tmp_path):
    path = write_survey(tmp_path, SEA)
    screened(path)
    write_survey(tmp_path, {"cod": STEADY, "dab": step(2017, 1, 0.2), "ling": STEADY})
    summary = screened(path)
    assert kinds(summary) == [
        ("new_alarm", "sea/dab"), ("cleared_alarm", "sea/cod"), ("revised", "sea/dab"),
        ("revised", "sea/cod"), ("added", "sea/ling"), ("removed", "sea/sole"),
    ]  # fmt: skip
    assert [each["id"] for each in told(tmp_path / "out")["new_alarms"]] == ["sea/dab"]
    log = pd.read_csv(tmp_path / "out/changes.csv")
    assert log["run"].tolist() == [2] * 6 + [1]


def test_a_stock_that_goes_while_its_file_is_broken_is_told_and_so_is_its_return(tmp_path):
    path = write_survey(tmp_path, {name: SEA[name] for name in ("cod", "dab")})
    screened(path)
    said = []
    for text in (f"{STOCK}oops", f'{STOCK}[screening]\nexclude = "cod"', STOCK):
        path.write_text(text)
        said += kinds(screened(path))
    assert said == [("failed", "sea"), ("removed", "sea/cod"), ("new_alarm", "sea/cod")]


def test_a_revision_names_its_year_and_a_new_year_is_none(tmp_path):
    path = write_survey(tmp_path, SEA, STOCK.replace("[spatial]", 'years = "2001-2019"\n[spatial]'))
    screened(path)
    path.write_text(STOCK)
    assert kinds(screened(path)) == []
    catches = pd.read_csv(tmp_path / "data/catches.csv")
    rows = (catches["species"] == "dab") & catches["haul_id"].str.startswith("2005")
    kilograms = catches["weight_kg"][rows].sum() / 40
    catches.loc[rows, "weight_kg"] *= 1.1
    catches.to_csv(tmp_path / "data/catches.csv", index=False)
    (change,) = screened(path).overview.changes
    assert change.detail == (
        "Figures of 2005 are altered, after a change in the data. The most is biomass density in "
        f"2005, from {kilograms:.4g} to {1.1 * kilograms:.4g}."
    )


def test_a_crash_stops_no_other_stock_clears_no_alarm_and_is_tried_again(tmp_path, monkeypatch):
    path = write_survey(tmp_path, SEA)
    screened(path)
    write_survey(tmp_path, SEA | {"ling": STEADY})
    judge = workers.judge_status
    with monkeypatch.context() as patch:
        patch.setattr(
            workers,
            "judge_status",
            lambda s, read: 1 / 0 if s.settings.species == "cod" else judge(s, read),
        )
        summary = screened(path)
    assert (kinds(summary), summary.crashed) == (
        [("added", "sea/ling"), ("failed", "sea/cod")],
        True,
    )
    assert "ZeroDivisionError" in told(tmp_path / "out")["failed"][0]["detail"]
    summary = screened(path)
    assert (summary.computed, kinds(summary), by_species(summary)["cod"].status) == (1, [], "alarm")


def test_a_survey_that_goes_missing_removes_no_stock(tmp_path):
    path = write_survey(tmp_path, SEA)
    screened(path)
    (tmp_path / "data").rename(tmp_path / "away")
    assert kinds(screened(path)) == [("failed", "sea")]
    (tmp_path / "away").rename(tmp_path / "data")
    assert kinds(screened(path)) == []


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("PRAGMA user_version = 2", "a later version"),
        ("PRAGMA application_id = 0", "no screening"),
        (None, "damaged"),
    ],
)
def test_a_store_that_is_not_ours_to_write_is_left_alone(tmp_path, script, message):
    path = write_survey(tmp_path, {"dab": STEADY})
    screened(path)
    store = tmp_path / "out/history.sqlite"
    if script:
        with closing(sqlite3.connect(store)) as connection:
            connection.execute(script)
    else:
        store.write_bytes(b"not a database" * 20)
    content = store.read_bytes()
    with pytest.raises(InputError, match=message):
        screened(path)
    assert store.read_bytes() == content


@pytest.mark.parametrize(
    "harm",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:4096] + bytes(len(content) - 4096),
        lambda content: content.replace(b'"listing":', b'"listing"?'),
        "DROP TABLE runs",
        "DELETE FROM runs",
    ],
    ids=["empty", "cut short", "zeroed", "garbled record", "lost table", "lost runs"],
)
def test_a_damaged_history_is_refused_by_name_and_never_begun_anew(tmp_path, harm):
    store = tmp_path / "out/history.sqlite"
    store.parent.mkdir()
    with closing(sqlite3.connect(store)) as connection:
        connection.executescript((ROOT / "tests/screening/history-1.sql").read_text("utf-8"))
        connection.executescript("" if callable(harm) else harm)
    if callable(harm):
        store.write_bytes(harm(store.read_bytes()))
    with pytest.raises(InputError, match=r"history\.sqlite: the history is (empty|damaged)"):
        screened(write_survey(tmp_path, {"dab": STEADY}))
    assert not (tmp_path / "out/summary.json").exists()


def test_a_history_of_format_1_opens(tmp_path):
    """history-1.sql is the dump of a first screening of SEA. Never renew it."""
    (tmp_path / "out").mkdir()
    with closing(sqlite3.connect(tmp_path / "out/history.sqlite")) as connection:
        connection.executescript((ROOT / "tests/screening/history-1.sql").read_text("utf-8"))
    summary = screened(write_survey(tmp_path, SEA | {"cod": STEADY}))
    assert {("method", ""), ("revised", "sea/cod")} <= set(kinds(summary))
    assert pd.read_csv(tmp_path / "out/changes.csv")["kind"].iloc[-1] == "new_alarm"


def test_a_change_of_method_is_told_once_and_hides_no_alarm_that_came_since(tmp_path):
    sea = {"cod": step(2010, 1, 0.2), "dab": step(2016, 1, 0.05), "sole": STEADY}
    path = write_survey(tmp_path, sea, STOCK.replace("[survey]", '[survey]\nyears = "2001-2015"'))
    screened(path)
    with closing(sqlite3.connect(tmp_path / "out/history.sqlite")) as connection, connection:
        connection.execute(
            "UPDATE results SET record = json_set(record, '$.method', 1, '$.status', 'stable')"
        )
    summary = screened(write_survey(tmp_path, sea))
    assert kinds(summary) == [("method", ""), ("new_alarm", "sea/dab")]
    assert "Already in alarm then: Cod" in told(tmp_path / "out")["method_changed"][0]["detail"]
    assert kinds(screened(write_survey(tmp_path, sea | {"ling": STEADY}))) == [
        ("added", "sea/ling")
    ]
