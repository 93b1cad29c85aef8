"""Whose files a command may replace, and what a kill or a second run leaves."""

import json
import shutil
import threading
from pathlib import Path

import pytest

from monitor.data.errors import InputError
from monitor.runtime.files import is_half_written
from monitor.runtime.results import LEDGER, owners, results_folder, write_results
from tests.formats.writing import SAMPLES


def run_of(word, *more):
    return dict.fromkeys(["report.pdf", "status.json", "trends.csv", *more], word.encode())


def shown(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    named = {path.relative_to(folder).as_posix(): path for path in paths}
    return {name: path.read_bytes() for name, path in named.items() if name[0] != "."}


@pytest.mark.parametrize("way", ["spelling", "link", "linked folder", "hard link"])
def test_an_earlier_result_that_is_now_an_input_is_spared(tmp_path, way):
    out, read = tmp_path / "out", tmp_path / "coast.gpkg"
    write_results(out, "run", first := run_of("one", "maps.gpkg"), [])
    if way == "spelling":
        read = out / ".." / "out" / "maps.gpkg"
    elif way == "linked folder":
        read.symlink_to(out)
        read /= "maps.gpkg"
    else:
        (read.symlink_to if way == "link" else read.hardlink_to)(out / "maps.gpkg")
    with pytest.raises(InputError, match=r"maps\.gpkg: a result would replace this input"):
        write_results(out, "run", run_of("two", "maps.gpkg"), [read])
    assert shown(out) == first
    write_results(out, "run", run_of("two"), [read])
    assert read.read_bytes() == b"one"


def test_the_files_of_others_are_refused_and_their_neighbours_welcome(tmp_path):
    (tmp_path / "forecast.csv").write_bytes(b"mine")
    write_results(tmp_path, "run", run_of("one"), [])
    write_results(tmp_path, "check", {"problems.csv": b"none"}, [])
    before = shown(tmp_path)
    with pytest.raises(InputError, match="result of monitor run"):
        write_results(tmp_path, "assess", {"summary.csv": b"", "trends.csv": b""}, [])
    with pytest.raises(InputError, match="monitor did not write"):
        write_results(tmp_path, "run", run_of("two", "forecast.csv"), [])
    assert shown(tmp_path) == before
    assert write_results(tmp_path, "run", run_of("two"), []) == []
    assert shown(tmp_path) == before | run_of("two")


def test_stale_and_edited_results_are_set_aside_and_never_replaced_there(tmp_path):
    write_results(tmp_path, "run", run_of("one", "report.docx", "figures/a.svg"), [])
    (tmp_path / "report.docx").write_bytes(b"Monday")
    write_results(tmp_path, "run", run_of("two", "report.docx"), [])
    (tmp_path / "report.docx").write_bytes(b"Tuesday")
    assert write_results(tmp_path, "run", run_of("three"), []) == ["report.docx"]
    assert shown(tmp_path) == run_of("three") | {
        "earlier/figures/a.svg": b"one",
        "earlier/report.docx": b"Monday",
        "earlier/report-2.docx": b"Tuesday",
    }


def test_a_kill_after_any_rename_mixes_no_runs_and_the_next_run_goes_on(tmp_path, monkeypatch):
    out, rename, moments = tmp_path / "out", Path.replace, []
    old, new = run_of("stable", "maps.gpkg"), run_of("alarm", "models.csv")
    write_results(out, "run", old, [])

    def replace(source, target):
        rename(source, target)
        moments.append(shutil.copytree(out, tmp_path / str(len(moments))))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        write_results(out, "run", new, [])
    assert len(moments) >= 8
    for left in moments:
        seen = {name: each for name, each in shown(left).items() if "/" not in name}
        assert len(set(seen.values())) <= 1
        assert seen in (old, new) or ("status.json" not in seen and is_half_written(left))
        write_results(left, "run", run_of("watch"), [])
        assert {n: each for n, each in shown(left).items() if "/" not in n} == run_of("watch")
        assert not list(left.glob(".writing-*"))


def test_a_second_writer_waits_for_the_first(tmp_path):
    second = threading.Thread(target=write_results, args=(tmp_path, "run", run_of("two"), []))
    with results_folder(tmp_path, "run", 1) as first:
        second.start()
        second.join(0.2)
        assert shown(tmp_path) == {}
        first.write(run_of("one", "maps.gpkg"), [])
    second.join()
    assert shown(tmp_path) == run_of("two") | {"earlier/maps.gpkg": b"one"}


@pytest.mark.parametrize(
    "command", ["run", "assess", "forecast", "simulate", "screen", "table", "check"]
)
def test_the_results_of_format_1_are_known_without_a_ledger(tmp_path, command):
    shutil.copytree(SAMPLES / command, tmp_path, dirs_exist_ok=True)
    before = shown(tmp_path)
    (tmp_path / "mine.csv").write_bytes(b"mine")
    assert {n: each.command for n, each in owners(tmp_path).items()} == dict.fromkeys(
        before, command
    )
    write_results(tmp_path, command, new := dict.fromkeys(before, b"new"), [])
    kept = {f"earlier/{name}": content for name, content in before.items()}
    assert shown(tmp_path) == new | kept | {"mine.csv": b"mine"}


def test_a_ledger_reaches_nothing_outside_its_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (mine := tmp_path / "mine.csv").write_bytes(b"mine")
    entries = {name: {"command": "run", "sha256": []} for name in ("../mine.csv", str(mine))}
    (tmp_path / "out" / LEDGER).write_text(json.dumps({"files": entries}))
    assert write_results(tmp_path / "out", "run", run_of("one"), []) == []
    assert mine.read_bytes() == b"mine"
