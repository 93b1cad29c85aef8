"""`monitor fetch`. It runs in this process, where the real addresses have been erased."""

from unittest.mock import Mock

import pytest

from monitor import cli
from tests.readers.ices.server import STOCK, assessment, ices, reply  # noqa: F401


@pytest.fixture
def server(request):
    return request.getfixturevalue("ices")


@pytest.fixture
def fetch(monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cli, "gc", Mock())

    def fetch(line):
        monkeypatch.setattr("sys.argv", ["monitor", "fetch", *line.split()])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        return stopped.value.code, *capsys.readouterr()

    return fetch


def written(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*"))


def test_a_survey_and_an_assessment_in_one_command(server, fetch, tmp_path):
    for year, quarter in [(2000, 1), (2001, 1), (2002, 1), (2002, 3)]:
        server.add(year, quarter)
    line = f"NS-IBTS --years 2001-2003 --quarter 1 --assessment {STOCK} --data-dir here"
    status, out, progress = fetch(line)
    assert status == 0
    assert written(tmp_path / "here") == [
        "NS-IBTS/NS-IBTS_2001_Q1.csv.gz",
        "NS-IBTS/NS-IBTS_2002_Q1.csv.gz",
        f"assessments/{STOCK}.csv",
    ]
    assert "Downloaded: 2 cruises (Q1 of 2001–2002)\n- Not in DATRAS: 2003" in out
    assert "assessed in 2022 (key 17, Advice)" in out
    assert "Fetching NS-IBTS 2002 Q1 (2 of 2)" in progress
    server.add(2001)["HL"].pop()
    assert "Already there: 2 cruises" in fetch(line)[1]
    assert "Revised: 1 cruise (Q1 of 2001)" in fetch(f"{line} --refresh")[1]


def test_w2_a_failure_of_the_service_is_status_1_and_the_rest_is_kept(server, fetch, tmp_path):
    server.add(2001)
    server.add(2002)
    server.always("StockList", reply(status=503))
    server.always("getHLdata NS-IBTS 2001", reply("Internal Server Error"))
    status, out, errors = fetch(f"NS-IBTS --assessment {STOCK}")
    assert (status, written(tmp_path)) == (1, ["data/NS-IBTS/NS-IBTS_2002_Q1.csv.gz"])
    assert "Failed: 1 cruise (Q1 of 2001)" in out
    assert "status 503" in errors
    assert "NS-IBTS 2001 Q1: DATRAS gave no sound reply" in errors


def test_a_mistyped_stock_is_told_and_the_survey_still_comes(server, fetch, tmp_path):
    server.add(2004)
    status, _, errors = fetch("NS-IBTS --assessment cod.27.46a7d")
    assert (status, written(tmp_path)) == (2, ["data/NS-IBTS/NS-IBTS_2004_Q1.csv.gz"])
    assert errors.endswith(f"Did you mean {STOCK}?\n")


def test_w4_the_choice_of_a_component_does_not_hold_up_the_survey(server, fetch):
    server.add()
    server.assessments.append(assessment(18, AssessmentComponent="Viking"))
    status, out, errors = fetch(f"NS-IBTS --assessment {STOCK}")
    assert (status, "Downloaded: 1 cruise" in out) == (2, True)
    assert "--key 18  Viking" in errors
    status, out, _ = fetch(f"--assessment {STOCK} --key 18")
    assert (status, "(key 18, Advice, Viking)" in out) == (0, True)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "nothing to fetch"),
        ("NS-IBTS --years 2020-1991", "runs backwards"),
        ("NS-IBTS --years 91", "Write it as 1991-2020"),
        ("NS-IBTS --quarter 5", "Invalid value"),
        ("NS-IBTS --key 17", "with --assessment"),
        (f"--assessment {STOCK} --years 2020", "use --key"),
    ],
)
def test_a_slip_in_the_command_is_status_2_before_any_request(server, fetch, line, message):
    status, _, errors = fetch(line)
    assert (status, server.asked) == (2, [])
    assert message in errors
