"""The scripts in docs/recipes, against a local stand-in for DATRAS."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.readers.ices.replies import cruise
from tests.readers.ices.server import ices  # noqa: F401
from tests.screening.surveys import told
from tests.support import ROOT

STOCK = 'species = "cod"\nreference_years = "2001-2008"\n[survey]\nfiles = "EVHOE"\n'


@pytest.mark.parametrize("line", ["sh screen.sh", "pwsh -NoProfile -File screen.ps1"])
def test_a_recipe_fetches_screens_and_tells_of_an_alarm_once(request, tmp_path, line):
    program, *_, script = line.split()
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    server = request.getfixturevalue("ices")
    assert os.environ["MONITOR_DATRAS_URL"].startswith("http://127.0.0.1:")
    for year in range(2001, 2013):
        count = 1 if year > 2009 else 100 + year % 3 * 10
        server.cruises["EVHOE", year, 4] = cruise(year, 4, count, "EVHOE")
    shutil.copy(ROOT / "docs/recipes" / script, tmp_path)
    (tmp_path / "stocks").mkdir()
    (tmp_path / "stocks/cod.toml").write_text(STOCK + "[spatial]\nenabled = false\n")
    environment = os.environ | {"MONITOR": str(Path(sys.executable).with_name("monitor"))}
    outcomes = []
    for _ in range(2):
        done = subprocess.run(line.split(), cwd=tmp_path, env=environment, capture_output=True)
        outcomes.append((done.returncode, len(told(tmp_path / "out")["new_alarms"])))
    assert (outcomes, done.stdout) == ([(3, 1), (0, 0)], b"")
