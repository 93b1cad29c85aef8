"""Real processes: several workers, a cluster, kills, rivals and a full disk."""

import json
import os
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress

import pandas as pd
import psutil
import pytest
from pypdf import PdfReader

from monitor.runtime.results import sole_use
from tests.commands import command, invoke
from tests.screening.surveys import STEADY, STOCK, step, told, write_survey

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these tests send POSIX signals")
SEA = {f"fish {n}": step(2014, 1, 1 if n % 3 else 0.2) for n in range(12)}
BOUNDED = STOCK.replace("[spatial]\nenabled = false", 'boundary = "sea.geojson"')
SCREEN = ["screen", "sea.toml", "--pdf", "none"]
COMPARED = ("screening.csv", "indicators.csv", "traffic_lights.csv")


def outputs(out):
    return {name: (out / name).read_bytes() for name in COMPARED}


def start(stack, *arguments, cwd, **options):
    line = [sys.executable, "-m", *map(str, arguments)]
    log = stack.enter_context((cwd / f"{time.monotonic_ns()}.log").open("w"))
    process = stack.enter_context(
        subprocess.Popen(line, cwd=cwd, stdout=log, stderr=log, **options)
    )
    stack.callback(process.kill)
    return process


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def stored(out):
    uri = f"{(out / 'history.sqlite').as_uri()}?mode=ro"
    with suppress(sqlite3.OperationalError), closing(sqlite3.connect(uri, uri=True)) as history:
        return history.execute("SELECT count(*) FROM results").fetchone()[0]
    return 0


def workers_of(process):
    return [
        each
        for each in psutil.Process(process.pid).children()
        if "spawn_main" in str(each.cmdline())
    ]


@pytest.fixture(scope="module")
def sea(tmp_path_factory):
    """The folder of a survey, the outputs of a clean run in one process, and its time."""
    folder = tmp_path_factory.mktemp("sea")
    write_survey(folder, SEA, BOUNDED)
    ring = [[0.5, 53.8], [4, 53.8], [4, 57.2], [0.5, 57.2], [0.5, 53.8]]
    (folder / "sea.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    began = time.monotonic()
    done = command(*SCREEN, "--out", "clean", "--workers", "1", cwd=folder)
    assert done.returncode == 0, done.stderr
    assert "\x1b" not in done.stdout + done.stderr
    assert len(told(folder / "clean")["new_alarms"]) >= 4
    return folder, outputs(folder / "clean"), time.monotonic() - began


def test_two_processes_give_the_same_also_if_one_is_killed(sea, tmp_path):
    with ExitStack() as stack:
        run = start(stack, "monitor", *SCREEN, "--out", tmp_path, "--workers", 2, cwd=sea[0])
        assert until(lambda: stored(tmp_path)) < len(SEA)
        workers_of(run)[0].kill()
        assert run.wait() == 0
    assert outputs(tmp_path) == sea[1]


def test_a_cluster_with_no_shared_disk_gives_the_same_also_if_a_worker_is_killed(sea, tmp_path):
    """The workers start in an empty folder, where the stock file's relative paths lead nowhere."""
    from distributed import Client

    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", tmp_path / "scheduler.json"]
    with ExitStack() as stack:
        start(stack, "dask", "scheduler", "--port", 0, *local, cwd=tmp_path)
        workers = [
            start(
                stack, "dask", "worker", "--no-nanny", "--nthreads", threads, *local, cwd=tmp_path
            )
            for threads in (1, 2)
        ]
        client = stack.enter_context(
            Client(scheduler_file=str(tmp_path / "scheduler.json"), timeout=120)
        )
        client.wait_for_workers(2, timeout=120)
        out = tmp_path / "out"
        line = [*SCREEN, "--out", out, "--scheduler", client.scheduler.address]
        run = start(stack, "monitor", *line, cwd=sea[0])
        until(lambda: stored(out) and all(client.processing().values()))
        workers[0].kill()
        assert run.wait() == 0
    assert outputs(out) == sea[1]


def test_a_rerun_after_kills_at_random_moments_gives_the_clean_result(sea, tmp_path):
    folder, clean, seconds = sea
    moments = random.Random(1)
    for attempt in range(3):
        with ExitStack() as stack:
            line = [*SCREEN, "--out", tmp_path, "--workers", 1 + attempt % 2]
            run = start(stack, "monitor", *line, cwd=folder)
            if attempt == 1:
                until(lambda: stored(tmp_path))
            else:
                time.sleep(moments.uniform(0.2, 0.6) * seconds)
            orphans = workers_of(run) if run.poll() is None else []
            run.send_signal(signal.SIGKILL)
        until(lambda orphans=orphans: not any(map(is_alive, orphans)))
        for name in COMPARED:
            assert not (tmp_path / name).exists() or (tmp_path / name).read_bytes() == clean[name]
    assert invoke(*SCREEN, "--out", tmp_path, cwd=folder).returncode == 0
    assert outputs(tmp_path) == clean
    assert told(tmp_path)["computed"] < len(SEA)
    alarms = [
        pd.read_csv(out / "changes.csv")["id"].tolist() for out in (tmp_path, folder / "clean")
    ]
    assert alarms[0] == alarms[1]
    assert not list(tmp_path.glob(".writing-*"))


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


KILLED_WHILE_WRITING = """
import os, pathlib, signal, sys
from monitor.cli import main
rename, left = pathlib.Path.replace, [int(sys.argv.pop())]
def replace(path, target):
    rename(path, target)
    left[0] -= 1
    if not left[0]:
        os.kill(os.getpid(), signal.SIGKILL)
pathlib.Path.replace = replace
main()
"""


def test_an_alarm_is_told_again_if_its_run_was_killed_while_writing(sea, tmp_path):
    shutil.copy(sea[0] / "clean/history.sqlite", tmp_path)
    with closing(sqlite3.connect(tmp_path / "history.sqlite")) as history:
        history.executescript("DELETE FROM runs; DELETE FROM screened; DELETE FROM changes")
    for renames in ("2", "7"):
        line = [sys.executable, "-c", KILLED_WHILE_WRITING, *SCREEN, "--out", tmp_path, renames]
        assert subprocess.run(line, cwd=sea[0], capture_output=True).returncode == -signal.SIGKILL
    line = [*SCREEN, "--out", tmp_path, "--exit-on-alarm"]
    assert [invoke(*line, cwd=sea[0]).returncode for _ in range(2)] == [3, 0]
    assert outputs(tmp_path) == sea[1]


def test_a_second_run_leaves_the_folder_alone(sea, tmp_path):
    with sole_use(tmp_path):
        done = command(*SCREEN, "--out", tmp_path, cwd=sea[0])
    assert (done.returncode, "another run is using" in done.stderr) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == [".lock"]


def test_a_full_disk_is_a_clear_error_and_keeps_the_history(sea, tmp_path):
    """A limit on the size of files makes writing fail as a full disk does."""
    import resource

    shutil.copytree(sea[0] / "clean", tmp_path / "out")
    write_survey(tmp_path, SEA | {"fish 0": STEADY})
    size = (tmp_path / "out/history.sqlite").stat().st_size
    line = [*SCREEN, "--out", "out", "--workers", "1"]
    done = subprocess.run(
        [sys.executable, "-m", "monitor", *line],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size + 30_000,) * 2),
    )
    assert (done.returncode, "disk is full" in done.stderr) == (2, True)
    assert outputs(tmp_path / "out") == sea[1]
    assert invoke(*line, cwd=tmp_path).returncode == 0
    assert [each["id"] for each in told(tmp_path / "out")["cleared_alarms"]] == ["sea/fish 0"]


def test_hostile_names_stay_text_and_inside_the_folder(tmp_path, pango):
    names = ["=1+1", "<script>", "../x"]
    write_survey(tmp_path / "in", dict.fromkeys(names, step(2014, 1, 0.2)))
    (tmp_path / "in/bad.toml").write_text("species = 1")
    before = set(tmp_path.rglob("*"))
    done = invoke("screen", ".", "--out", "out", cwd=tmp_path / "in")
    assert done.returncode == 2, done.stderr  # for the one faulty stock file
    out = tmp_path / "in/out"
    assert all(path.is_relative_to(out) for path in set(tmp_path.rglob("*")) - before)
    assert len(list((out / "synopses").glob("*.pdf"))) == 3
    for table in out.glob("*.csv"):
        assert "'=1+1" in table.read_text("utf-8")
        assert not pd.read_csv(table, dtype=str).stack().dropna().str.startswith("=").any()
    text = "".join(page.extract_text() for page in PdfReader(out / "overview.pdf").pages)
    assert all(text.count(name) >= 2 for name in names)
    assert "&lt;script&gt;, sea" in (out / "index.html").read_text("utf-8")
    assert invoke(*SCREEN, "--out", "out", cwd=tmp_path / "in").returncode == 0
    assert not list(out.rglob("*.pdf"))
