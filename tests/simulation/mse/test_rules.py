"""The rules against the product's own, and against closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import monitor
from monitor.diagnosis.advice.settings import AdviceSettings
from monitor.diagnosis.advice.working import apply_rule
from monitor.models.catch.settings import CATCH_METHODS
from monitor.simulation.mse.evaluate import is_stable, oscillation
from monitor.simulation.mse.loop import advise, run
from monitor.simulation.mse.rules import estimated, indicators
from monitor.simulation.mse.settings import RuleSettings
from tests.simulation.mse.support import CALM, scenario, seen_of, trial_of, watched


@pytest.mark.parametrize("kind", ["rfb", "rb", "chr"])
def test_the_ices_rules_are_those_of_the_advice(kind):
    exact = {"catch_at_age_cv": 0, "mean_length_cv": 0}
    given = scenario(iterations=12, fishery=exact, stock={"start_harvest_rate": 0.25})
    seen, _, _ = watched(given)
    trial = trial_of(given | {"rules": {kind: {}}})
    ours, lengths, years = advise(trial, seen), trial.model.lengths, seen.years + 2000
    clauses = set()
    for row, tac in enumerate(ours):
        settings = AdviceSettings(
            rule=kind, growth_k=0.15, linf_cm=88, lc_cm=lengths.lc, fixed_in=2001,
            previous_advice_t=seen.tac[row], length_files="l", catch_files="c",
        )  # fmt: skip
        catches = pd.DataFrame({"catch": seen.catch[row], "advice": np.nan}, years)
        at_length = pd.DataFrame(seen.catch_at_age[row] @ lengths.key, years, lengths.edges)
        advice = apply_rule(settings, pd.Series(seen.index[row], years), "", catches, at_length)
        factors = {each.name: each.value for each in advice.factors}
        assert tac == pytest.approx(factors.get("catch", np.nan), nan_ok=True)
        clauses |= {factors["b"] < 1} if factors else set()
    assert clauses == {True, False}


def test_the_rb_rule_holds_for_two_years():
    tacs = run(trial_of(scenario(rules={"rb": {}})), 0, 1).values["tac"][0]
    assert (np.diff(tacs) != 0).tolist() == [True, False, True, False, True, False, True]


def test_the_detector_is_the_stock_alarm():
    given = scenario(
        iterations=8, recruitment={"multiplier": 0.4}, survey={"errors": "normal", "cv": 0.5}
    )
    seen, _, trial = watched(given, alarm="detector")
    series = indicators(seen, trial.model)
    assert (series["recruitment"] == 0).any()
    assert 0.05 < seen.alarm[:, 10:].mean() < 0.95
    for row, ours in enumerate(seen.alarm):
        table = pd.DataFrame({name: each[row] for name, each in series.items()}, seen.years + 2000)
        assert monitor.stock_alarm(table, "1991-2000").tolist() == ours.tolist()


def test_a_linear_pid_rule_with_a_moving_target_is_the_ratio_rule():
    rules = {"ratio": {}}, {"pid": {"kp": 1, "form": "linear"}}
    ratio, pid = (run(trial_of(scenario(rules=each)), 0, 5).values["tac"] for each in rules)
    np.testing.assert_allclose(pid, ratio)


def test_the_gain_that_sustains_a_swing_is_that_of_the_closed_form():
    """B' = s (B − C) + R and C' = C exp(Kp (B / B* − 1)) give (λ − s)(λ − 1) + s H Kp = 0."""
    stock = {"ages": [1, 2], "weight_kg": 1, "maturity": 1, "selectivity": 1}
    stock |= {"natural_mortality": 0.5, "start_harvest_rate": 0.3}
    rules = {"pid": {"target": 1}}
    trial = trial_of(
        {"stock": stock, "recruitment": {"curve": "constant", "recruits": 1}, "rules": rules}
    )
    edge, s = oscillation(trial.rule, trial.model, trial.settings.survey), np.exp(-0.5)
    assert edge.gain == pytest.approx((1 - s) / (s * 0.3), rel=0.01)
    assert edge.period == pytest.approx(2 * np.pi / np.arccos((1 + s) / 2), rel=0.01)
    assert trial.rule.kp == pytest.approx(0.2 * edge.gain)
    for factor, stable in ((0.9, True), (1.1, False)):
        rule = RuleSettings(kind="pid", target=1, kp=factor * edge.gain)
        assert is_stable(rule, trial.model, trial.settings.survey) == stable


@pytest.mark.parametrize(
    ("rule", "index", "tac", "expected"),
    [
        ({"response": "cut"}, [10, 2], 1000, 500),
        ({"response": "both"}, [10, 12], 1000, 600),
        ({}, [10, 0], 1000, 500),
        ({"close_below_t": 600}, [10, 10], 1000, 0),
        ({"limits": [0.7, 1.2]}, [10, 10], 1000, 700),
        ({"kind": "ratio"}, [0, 10], 1000, np.nan),
        ({"kind": "ratio", "multiplier": 0.9}, [10, 20], 1000, 1800),
    ],
)
def test_the_options_of_a_rule(rule, index, tac, expected):
    trial = replace(trial_of(scenario()), rule=RuleSettings(**{"kind": "alarm"} | rule))
    advice = advise(trial, seen_of(index, tac, alarm=[False, True]))
    assert advice[0] == pytest.approx(expected, nan_ok=True)


def test_a_closed_fishery_stays_closed_unless_it_has_a_tac_to_reopen_with():
    for rule, reopened in (({}, 0), ({"reopen_t": 70}, 70), ({"tac_t": 50}, 50)):
        given = scenario(first_tac_t=[0, 0], rules={"constant": rule})
        assert run(trial_of(given), 0, 1).values["tac"][0, :4].tolist() == [
            0,
            0,
            reopened,
            reopened,
        ]


def test_a_rule_sees_no_later_year_and_cannot_change_the_record():
    seen = watched(scenario(), lag=2)[0]
    assert (seen.years[0], seen.years[-1], seen.index.shape) == (-9, 5, (20, 15))
    with pytest.raises(ValueError, match="read-only"):
        seen.index[:] = 1


@pytest.mark.parametrize("method", ["brem", "surba", "tsa", "ycc", "lensur", *CATCH_METHODS])
def test_each_model_can_be_the_estimator(method):
    fishery = {"catch_at_age_cv": 0.02}
    given = scenario(iterations=1, years=2, past_years=11, survey={"cv": 0.03}, fishery=fishery)
    if method == "lensur":  # it would miss the large fish that a plus group keeps from growing
        given = scenario(given, stock={"ages": [1, 20]})
    seen, truth, trial = watched(given)
    plain = {"brem": {"net_growth": "constant"}, "ycc": {"degree": 0, "selectivity": True}}
    rule = RuleSettings(estimator=method, model=plain.get(method, {}))
    with np.errstate(all="ignore"):
        fitted, failure = estimated(rule, seen, trial.model, ssb=True)
    assert not failure
    assert fitted.index[0, -1] != seen.index[0, -1]
    assert fitted.index[0, -1] == pytest.approx(truth["ssb"][0, 0], rel=0.25)
    if method != "brem":
        assert fitted.z[0, -1, 3:6].mean() == pytest.approx(0.3 - np.log(0.85), abs=0.07)


def test_an_estimator_that_lacks_the_z_of_an_age_says_so():
    rule = {"estimator": "surba", "model": {"ages": [3, 7]}}
    result = monitor.simulate(scenario(iterations=1, years=2, rules={"z": rule}))
    assert any("no Z at ages 1 and 2" in each.message for each in result.findings)


def test_a_failed_estimator_keeps_the_tac_and_says_why():
    given = scenario(**CALM, iterations=1, years=3, past_years=0, rules={"z": {"estimator": "ycc"}})
    result = monitor.simulate(given)
    (found,) = [each for each in result.findings if each.code == "tac_held"]
    assert (found.action, result.performance["tac_change_pct"][0]) == ("doubted", 0)
    assert "100.0% of its decisions" in found.message
    assert "YCC first failed because" in found.message
