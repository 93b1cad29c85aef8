"""Separable VPA on stocks of known truth, and against a plain search of its sum of squares."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

from monitor.fitting.result import FitError
from monitor.models.catch.separable.fit import fit
from monitor.models.catch.settings import SeparableSettings as Settings
from tests.models.catch.support import assert_recovers, coverage, noisy, simulated, with_zeros
from tests.models.survey.support import codes


@pytest.mark.parametrize(("plus", "season"), [(True, 1), (True, 0.2), (False, 1)])
def test_the_true_assumptions_give_the_true_stock(plus, season):
    data, numbers, fishing = simulated(plus=plus, season=season)
    settings = Settings(reference_age=2, terminal_f=fishing[-1, 1], terminal_selection=2)
    assert_recovers(fit(data, settings, intervals=False), numbers, fishing, 1e-9)


def test_by_default_f_is_steady_and_said_to_be_assumed():
    data, numbers, fishing = simulated(fishing_swing=0)
    found = fit(replace(data, indices=(), effort={}), Settings(), extras=True)
    assert_recovers(found, numbers, fishing)
    assert set(codes(found)) == {"terminal_f_assumed"}
    assert found.settings.terminal_f is None
    scan = found.tables["assumptions"].rows
    best = scan.loc[scan.squares.idxmin()]
    assert (len(scan), best.terminal_f, best.terminal_selection) == (15, pytest.approx(0.5), 1)
    assert scan.query("terminal_selection == 1").ssb.is_monotonic_decreasing


def test_the_fit_is_the_least_weighted_sum_of_squares():
    data = noisy(years=10)[0]
    logs, weights = np.log(data.catch.numbers[:, :-1]), np.ones((9, 7))
    weights[2] *= 0.1
    weights[:, 0] *= 0.3

    def fishing(x):
        return np.exp(np.append(x[:9], np.log(0.4))[:, None] + [*x[9:12], 0, *x[12:], np.log(0.9)])

    def residuals(x):
        z = fishing(x) + 0.2
        n = logs - np.log(fishing(x) / z * (1 - np.exp(-z)))
        return (np.sqrt(weights) * (n[1:, 1:] - n[:-1, :-1] + z[:-1, :-1])).ravel()

    best = least_squares(residuals, np.zeros(15), ftol=1e-14, xtol=1e-14)
    settings = Settings(
        reference_age=4, terminal_f=0.4, terminal_selection=0.9,
        year_weights={"1993": 0.1}, age_weights={"1": 0.3},
    )  # fmt: skip
    found = fit(data, settings, intervals=False)
    assert np.allclose(found.stock.fishing[0, :, :-1], fishing(best.x), rtol=1e-4)
    assert found.statistics["squares"] == pytest.approx(2 * best.cost)


def test_a_noisy_age_gets_little_weight():
    data = noisy()[0]
    data.catch.numbers[:, 0] *= np.random.default_rng(1).lognormal(0, 1, 25)
    weights = (
        fit(data, Settings(), intervals=False).tables["ratios"].rows.groupby("age").weight.mean()
    )
    assert weights[1] < 0.05 < 0.2 < weights[2:].min()
    assert weights.max() == 1


def test_zero_catches_are_counted_and_left_out():
    data, numbers, fishing = simulated()
    data = with_zeros(data, (3, 2), (10, 6), (slice(2, None), 7))
    found = fit(data, Settings(terminal_f=fishing[-1, 4]), intervals=False)
    assert np.allclose(found.stock.numbers[0, :-1], numbers)
    assert {f.code: f.count for f in found.findings[1:]} == {
        "zero_catches": 25,
        "selection_filled": 1,
    }


def restrictions(data, **settings):
    return fit(data, Settings(replicates=100, **settings)).tables["restrictions"].rows


@pytest.mark.long
def test_with_given_weights_true_restrictions_are_seldom_rejected():
    tables = [restrictions(noisy(seed)[0], reference_age=4, age_weights={}) for seed in range(60)]
    assert tables[0].df.tolist() == [6, 3, 23]
    assert (np.mean([rows.p < 0.05 for rows in tables], axis=0) <= 0.15).all()


def test_false_restrictions_are_rejected():
    data = noisy()[0]
    assert restrictions(data, reference_age=2).p[1] < 0.01
    assert restrictions(replace(data, effort={"fleet": 1 / data.effort["fleet"]})).p[2] < 0.01
    data.catch.numbers[:, 0] *= np.linspace(1, 3, 25)
    assert restrictions(data).p[0] < 0.05


@pytest.mark.long
def test_intervals_cover_the_truth():
    assert coverage(fit, Settings(replicates=200), 30) >= 0.85


def test_refusals_name_their_cause():
    data = noisy()[0]
    with pytest.raises(FitError, match="within ages 1–7"):
        fit(data, Settings(reference_age=8))
    with pytest.raises(FitError, match="both age 1 and the next"):
        fit(with_zeros(data, (slice(None), 0)), Settings())
    with pytest.raises(FitError, match="both in 2000 and in the year after"):
        fit(with_zeros(data, (10, slice(1, None))), Settings())
    with pytest.raises(FitError, match="has 3 years"):
        fit(data.until(1993), Settings())
    catch = replace(data.catch, natural_mortality=6 * data.catch.natural_mortality)
    with pytest.raises(FitError, match="no faster than M"):
        fit(replace(data, catch=catch), Settings())
