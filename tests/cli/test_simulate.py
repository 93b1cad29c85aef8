"""Scenario files, and `monitor simulate` as users run it."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest

import monitor
from monitor.report.simulation import headline, strategy_sections
from monitor.report.writers.lowestoft import lowestoft_files
from tests.commands import command
from tests.simulated.fishery import Fishery, simulate_fishery
from tests.simulation.mse.support import scenario
from tests.support import ROOT

EXAMPLES = ROOT / "stock_configs/scenarios"
TEXT = """iterations = 30
years = 5
[stock]
ages = [1, 5]
weight_kg = [1, 2, 3, 4, 5]
natural_mortality = 0.3
maturity = 1
selectivity = 1
start_harvest_rate = 0.2
[recruitment]
recruits = 1000
[rules.ratio]
"""


def test_the_command_writes_with_two_workers_what_one_gives(tmp_path):
    more = '[rules."=<b>x"]\nkind = "constant"\ntune = {parameter = "tac_t", between = [0, 9000]}\n'
    (tmp_path / "s.toml").write_text(f"{TEXT}{more}[grid]\nsurvey.cv = [0.1, 0.5]\n")
    done = command("simulate", "s.toml", "--workers", "2", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    out, alone = tmp_path / "reports/s", monitor.simulate(tmp_path / "s.toml")
    assert headline(alone) in done.stdout
    for name, table in alone.tables.items():
        written = pd.read_csv(out / f"{name}.csv")
        assert set(written.pop("rule")) <= {"ratio", "'=<b>x"}
        expected = table.drop(columns="rule")
        pd.testing.assert_frame_equal(written, expected, check_dtype=False, rtol=1e-12)
    page = (out / "simulation.html").read_text("utf-8")
    assert "&lt;b&gt;x" in page
    assert "<b>x" not in page
    record = json.loads((out / "simulation.json").read_text("utf-8"))
    assert (record["format_version"], record["rules"]["ratio"]["kind"]) == (1, "ratio")


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("years = 5", "yeras = 5", 2, 'Did you mean "years"?'),
        ("years = 5", "years = 5000", 2, "years cannot be 5000"),
        ("years = 5", "format_version = 2", 2, "Upgrade"),
        ("years = 5", "lag = 1", 2, "Move it under [rules.NAME]"),
        ("years = 5", "species = 1", None, "this is a stock file"),
        ("2, 3, 4, 5]", "2]", 5, "2 values for 5 ages"),
        ("maturity = 1", "", 3, "stock.maturity is missing"),
        ("maturity = 1", "maturity_length_cm = [3, 1]", 7, "needs a growth curve"),
        ("maturity = 1", 'file = "cod.toml"', 4, "cannot be set for a stock that is assessed"),
        ("= 0.2", "= 0.9", 9, "more than the stock can bear"),
        ("= 1000", "= 1000\nsteepness = 0.7", 12, 'no meaning for the curve "hockey-stick"'),
        ("[rules.ratio]", "", None, "there is no rule"),
        ("ratio]", "raito]", 12, 'Set kind to "ratio"'),
        ("ratio]", "ratio]\nlimts = [0.5, 2]", 13, 'Did you mean "limits"?'),
        ("ratio]", "ratio]\nkp = 1", 13, 'no meaning for a rule of the kind "ratio"'),
        ("ratio]", 'own]\nkind = "function"', 12, "a file cannot run code"),
        ("ratio]", "rfb]", 12, "needs the fish's lengths"),
        ("ratio]", "z]\nz_ages = [[2, 4]]", 13, "within ages 1 to 3"),
        ("ratio]", 'z]\nestimator = "ycc"\nmodel.degre = 1', 12, "Use degree"),
        ("ratio]", 'alarm]\ntune = {parameter = "cut", between = [0, 2]}', 13, "cut must be less"),
        ("ratio]", "ratio]\n[grid]\nsurvey.cv = [0.1, 9]", 13, "with survey.cv = 9"),
        ("ratio]", "ratio]\n[grid]\nyears = [3]", 14, "cannot be varied"),
        ("ratio]", "z]\n[grid]\nrules.z.z_ages = [[[1, 2]]]", 14, "a rule for each value"),
        ("ratio]", 'z]\nestimator = "tsa"\nmodel.catchability = "linear"', 12, "Z relative"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, line, words):
    (path := tmp_path / "s.toml").write_text(TEXT.replace(old, new))
    with pytest.raises(monitor.InputError) as error:
        monitor.simulate(path)
    assert words in str(error.value)
    assert (error.value.file, error.value.line) == (str(path), line)


@pytest.mark.parametrize("gives", [None, "many", [1, 2], -1, True])
def test_a_function_must_give_tacs(gives):
    with pytest.raises(monitor.InputError, match='"mine" gave'):
        monitor.simulate(scenario(), rules={"mine": lambda seen: gives})


@pytest.mark.parametrize(
    "function",
    [
        lambda seen: 0.1 * seen.index[:, -3:].mean(),
        lambda seen: 0.1 * seen.index[0, -1],
        lambda seen: seen.tac * np.random.default_rng().uniform(0.9, 1.1),
    ],
)
def test_a_function_cannot_mix_iterations_or_draw_for_itself(function):
    with pytest.raises(monitor.InputError, match="sees that one alone"):
        monitor.simulate(scenario(), rules={"mine": function})


@pytest.mark.parametrize("gives", [np.nan, np.inf])
def test_a_function_with_no_answer_keeps_the_tac(gives):
    row = monitor.simulate(scenario(), rules={"mine": lambda seen: gives}).performance.iloc[-1]
    assert (row["held"], row["tac_change_pct"]) == (1, 0)


def test_the_headline_compares_catches_on_shared_draws_and_warns_of_a_dwindling_one():
    def said(**rules):
        return headline(monitor.simulate(scenario(first_tac_t=5000, rules=rules)))

    less = {"kind": "ratio", "tac_t": 4990}
    assert "the same within" not in said(ratio={}, less=less)
    assert "the same within" in said(ratio={}, twin={"kind": "ratio"})
    assert "dwindles" in said(ratio={"multiplier": 0.5})
    assert "dwindles" not in said(ratio={})


@pytest.mark.parametrize(("fraction", "shown"), [(1, False), (0.2, True)])
def test_the_report_shows_what_was_simulated_and_recovery_where_it_is_needed(fraction, shown):
    given = scenario(stock={"start_fraction": fraction}, fishery={"misreporting": [1, 1.25]})
    result = monitor.simulate(given | {"rules": {"alarm": {"cut": 0.1}}})
    values = {choice.key: choice.value for choice in result.choices}
    assert (values["fishery.misreporting"], values["rules.alarm"]) == ("1, 1.25", "alarm; cut 0.1")
    headings = dict(strategy_sections(result)[0].shown["summary_risk"].headings)
    assert ("Time to recover" in headings) == shown


def test_a_function_that_workers_cannot_load_is_refused():
    with pytest.raises(monitor.InputError, match="top of a module"):
        monitor.simulate(scenario(), rules={"mine": lambda seen: 1}, workers=2)


@pytest.mark.parametrize("name", ["anchovy", "cod", "hake", "herring"])
def test_the_examples_run_and_are_marked(name):
    given = tomllib.loads((EXAMPLES / f"{name}.toml").read_text("utf-8"))
    result = monitor.simulate(given | {"iterations": 10, "years": 7})
    assert result.name.endswith("(illustration)")
    assert (result.performance["catch"] > 0).all()
    assert {each.code for each in result.findings} <= {"few_iterations", "not_tuned"}


def test_a_scenario_starts_from_a_stock_files_assessment(tmp_path):
    data, truth = simulate_fishery(Fishery(years=16, ages=6, survey_error=0.02))
    for name, content in lowestoft_files(data, "Cod").items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "cod.toml").write_text(
        '[catch]\nfiles = "*.txt"\nretrospective = 0\nreplicates = 100\nxsa.f_shrinkage = false\n'
    )
    (tmp_path / "s.toml").write_text('years = 3\n[stock]\nfile = "cod.toml"\n[rules.rb]\n')
    result = monitor.simulate(tmp_path / "s.toml")
    first = result.tables["yearly"].query("year == 2007").set_index("quantity")
    ssb = truth.numbers[0, -1] @ (data.catch.stock_weights * data.catch.maturity)[-1]
    assert first["p05"]["ssb"] < ssb < first["p95"]["ssb"] < 1.5 * ssb
    assert first["p50"]["catch"] == pytest.approx(data.catch.tonnes[-1], rel=1e-4)
    assert "cod.toml" in {source.path for source in result.provenance.sources}
