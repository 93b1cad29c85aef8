"""Several series, breaks, overrides and replay, from stock files."""

import json
import re
from functools import cache

import pandas as pd
import pytest

import monitor
from monitor.readers.survey.plain.write import plain_tables
from monitor.report import sentences
from monitor.report.status import verdict
from monitor.report.status.document import report_html
from monitor.report.status.files import status_record
from monitor.report.writers.json import json_bytes
from monitor.simulation import Change, Scenario, simulate_survey
from monitor.workflow.protocol import checklist

TAIL = "[survey]\nfiles = '{}/*.csv'\n[indicators]\nreplicates = 50\n[spatial]\n{}\n"
REFERENCE = "reference_years = '2000-2007'"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock")
    falling = {"hauls": 40, "fishing": Change(2008, 5), "recruitment": Change(2008, 0.2)}
    scenarios = {
        "old": Scenario(years=14, **falling),
        "cut": Scenario(years=11, **falling),
        "new": Scenario(first_year=2014, years=9, hauls=40),
    }
    for name, scenario in scenarios.items():
        (folder / name).mkdir()
        for file, content in plain_tables(simulate_survey(scenario, 3).survey).items():
            (folder / name / file).write_bytes(content)

    @cache
    def run(top=REFERENCE, bottom="", files="old", spatial="enabled = false", **options):
        tail = TAIL.format(files, spatial)
        (folder / "s.toml").write_text(f"species = 'SIM'\n{top}\n{tail}{bottom}")
        return monitor.run(folder / "s.toml", **options)

    return run


@pytest.mark.parametrize("top", [REFERENCE, ""])
def test_a_replay_is_the_run_that_the_files_of_that_year_would_have_given(run, top):
    spatial = "ages = [1, 3]"
    replayed, then = run(top, spatial=spatial, as_of=2010), run(top, files="cut", spatial=spatial)
    for table in ("indicators", "trends", "traffic_lights"):
        pd.testing.assert_frame_equal(getattr(replayed, table), getattr(then, table))
    assert sentences.facts(replayed) == sentences.facts(then)
    assert replayed.advice.as_dict() == then.advice.as_dict()


SUCCESSOR = "[[series]]\nname = 'New'\nreference_years = '2014-2019'\nsurvey.files = 'new/*.csv'\n"


def test_a_successor_shows_no_recovery(run):
    result = run(bottom=SUCCESSOR)
    assert (result.year, result.series, result.yearly["status"][2013]) == (2022, "New", "alarm")
    assert set(result.yearly["status"].loc[2014:]) <= {"watch", "alarm"}
    years = result.indicators.groupby("series", sort=False)["year"].agg(["min", "max"])
    assert years.to_numpy().tolist() == [[2000, 2013], [2014, 2022]]
    assert [each["name"] for each in json.loads(json_bytes(status_record(result)))["series"]][
        1
    ] == "New"
    assert re.search(r"last gave “alarm” at [\d.]+%, in 2013", report_html(result, short=True))


def test_a_replay_leaves_out_a_series_that_had_not_begun(run):
    result = run(bottom=SUCCESSOR, as_of=2012)
    assert (result.year, result.parts, result.status) == (2012, (), "alarm")
    assert "series_left_out" in [finding.code for finding in result.findings]


def test_a_replay_keeps_a_series_whose_reference_years_had_only_begun(run):
    result = run(bottom=SUCCESSOR, as_of=2015)
    assert (result.year, result.status) == (2015, "watch")
    assert json.loads(json_bytes(status_record(result)))["basis"] == "inherited"


def test_a_replay_hides_no_fault_in_a_series(run):
    with pytest.raises(monitor.InputError, match="in series 2"):
        run(bottom=f"{SUCCESSOR}species = 'MIS'\n", as_of=2012)


def test_the_replay_chapter_covers_every_series(run):
    shown = verdict.replay_section(run(bottom=SUCCESSOR))
    assert shown["years"] == list(range(2008, 2023))
    assert shown["columns"]["Status"][shown["years"].index(2013)].shade == "alarm"


BESIDE = "[[series]]\nname = 'Short'\nreference_years = '2000-2007'\nsurvey.files = 'cut/*.csv'\n"
CHR = "[advice]\nrule = 'chr'\ntarget_harvest_rate = 10\n"


def test_series_side_by_side_quote_their_joint_false_alarms(run):
    result = run(bottom=BESIDE)
    own = [part.false_alarms[0.3] for part in result.parts]
    assert result.false_alarms[0.3] == pytest.approx(1 - (1 - own[0]) * (1 - own[1]), abs=1e-5)


def test_advice_keeps_to_the_series_that_it_was_set_for(run):
    advice = run(bottom=f"{BESIDE}{CHR}series = 'Short'").advice
    assert (advice.year, advice.catch_t) == (2010, run(bottom=CHR, files="cut").advice.catch_t)
    assert "ends in 2010" in advice.notes[0]


def test_a_break_gives_each_part_its_own_reference_years(run):
    before, after = run("reference_years = '2000-2003'\nbreaks = [2006]").parts
    assert (before.reference_years, before.year) == ((2000, 2001, 2002, 2003), 2005)
    assert min(after.reference_years) >= 2006
    assert after.choices[0].assumed
    assert after.series.endswith("from 2006")


OVERRIDES = """
[[expert.overrides]]
years = 2013
status = "watch"
reason = "The net was <torn>."
[[expert.overrides]]
years = "2012-2013"
indicator = "density"
light = "grey"
reason = "A new warp."
"""


def test_overrides_are_applied_and_printed_with_their_reasons(run):
    result = run(bottom=OVERRIDES)
    assert (result.status, 2013 in result.alarm_years) == ("watch", False)
    assert json.loads(json_bytes(status_record(result)))["computed_status"] == "alarm"
    lights = result.traffic_lights.query("indicator == 'density' and group == 'all'").iloc[-1]
    assert list(lights[["light", "override", "status"]]) == [
        "grey", "A new warp. Status: The net was <torn>.", "watch",
    ]  # fmt: skip
    page = report_html(result, short=True)
    for words in ("where the rules give “alarm”", "The net was &lt;torn&gt;.", "A new warp.", "‡"):
        assert words in page
    assert run(bottom=OVERRIDES, as_of=2011).expert.overrides == ()


@pytest.mark.parametrize(
    ("top", "bottom", "words"),
    [
        ("breaks = [1990]", "", "part with no year"),
        (REFERENCE, BESIDE + CHR, "Set advice.series"),
        (REFERENCE, f"{BESIDE}{CHR}series = 'Shrot'", "which is no series"),
        (REFERENCE, "[[series]]\n", "name of its own"),
        (REFERENCE, "[[series]]\nsurvey.quartre = 1\n", '"quarter"'),
        (REFERENCE, OVERRIDES.replace('reason = "A new warp."', ""), "reason is missing"),
        (REFERENCE, OVERRIDES.replace("years = 2013", "years = 2031"), "outside the data"),
        (REFERENCE, OVERRIDES.replace('"density"', '"densty"'), 'mean "density"'),
    ],
)
def test_faults_name_the_stock_file(run, top, bottom, words):
    with pytest.raises(monitor.InputError, match=words) as raised:
        run(top, bottom)
    assert "s.toml" in str(raised.value)


def test_the_checklist_records_decisions_and_invents_none(run):
    steps = checklist(run("", "[expert]\nobjectives = 'Rebuild.'\n"))
    assert [steps[at].outcome for at in (0, 4, 8)] == ["pass", "decision", "decision"]
    assert len(steps) == 9
