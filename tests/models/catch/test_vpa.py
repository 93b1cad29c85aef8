"""The back-calculation against the catch equation, and untuned VPA on stocks of known truth."""

from dataclasses import replace

import numpy as np
import pytest

from monitor.fitting.result import FitError
from monitor.models.catch.settings import VpaSettings
from monitor.models.catch.untuned_vpa import fit
from monitor.models.catch.vpa import OldestAgeRule, back_calculate, fixed_point
from tests.models.catch.support import assert_recovers, coverage, noisy, simulated, with_zeros
from tests.models.survey.support import codes


@pytest.mark.parametrize("season", [1.0, 0.2])
@pytest.mark.parametrize(
    ("plus", "method"), [(True, "lowestoft"), (True, "iccat"), (False, "iccat")]
)
def test_the_true_terminal_f_gives_the_true_stock(plus, method, season):
    data, numbers, fishing = simulated(plus=plus, season=season)
    for given in (fishing[-1, :4].tolist(), fishing[-1, 4]):
        settings = VpaSettings(terminal_f=given, plus_method=method, reference_age=5)
        assert_recovers(fit(data, settings, intervals=False), numbers, fishing, 1e-8)


@pytest.mark.parametrize("mean", ["arithmetic", "geometric"])
@pytest.mark.parametrize("method", ["lowestoft", "iccat"])
def test_every_replicate_keeps_to_the_equations(method, mean):
    catch, generator = noisy()[0].catch, np.random.default_rng(1)
    catch = replace(catch, natural_mortality=generator.uniform(0.1, 0.4, catch.numbers.shape))
    settings = VpaSettings(plus_method=method, oldest_mean=mean, oldest_ages=2, oldest_slope=0.1)
    oldest, errors = 7 + (method == "iccat"), generator.lognormal(0, 0.3, (5, 25))
    last = generator.uniform(0.1, 1, (5, oldest))
    found = back_calculate(OldestAgeRule.of(catch, settings), last, errors=errors)
    n, f = found.sound_numbers, found.fishing
    z = f + catch.natural_mortality
    left = n * np.exp(-z)
    assert np.allclose((n - left) * f / z, catch.numbers, rtol=1e-9)
    assert np.allclose(left[:, :-1, :-2], n[:, 1:, 1:-1], rtol=1e-9)
    assert np.array_equal(f[:, -1, :oldest], last)
    far, near = f[..., oldest - 2], f[..., oldest - 1]
    rule = (1.2 * far + 1.1 * near) / 2 if mean == "arithmetic" else np.sqrt(far * near * np.e**0.3)
    assert np.allclose(f[..., -1], rule * errors)
    linked = np.allclose(left[:, :-1, -2:].sum(axis=-1), n[:, 1:, -1], rtol=1e-8)
    assert linked == (method == "iccat")


def test_cohort_analysis_is_popes_formula():
    data = noisy()[0]
    n = fit(
        data, VpaSettings(terminal_f=[0.5], cohort_analysis=True), intervals=False
    ).stock.numbers[0]
    popes = n[1:-1, 1:-1] * np.exp(0.2) + data.catch.numbers[:-1, :-2] * np.exp(0.1)
    assert np.allclose(n[:-2, :-2], popes, rtol=1e-12)


def test_a_year_class_whose_catches_stop_is_restarted_or_else_reported_lost():
    data, numbers, fishing = simulated()
    data, given = with_zeros(data, (12, 7)), fishing[-1, :4].tolist()
    found = fit(data, VpaSettings(terminal_f=given), intervals=False)
    assert found.stock.numbers[0, 5, 0] == pytest.approx(numbers[5, 0])
    assert "age 7 in 2002" in next(f.message for f in found.findings if "restarted" in f.code)
    lost = fit(data, VpaSettings(terminal_f=given, restart_year_classes=False), intervals=False)
    assert lost.stock.numbers[0, 5, 0] == 0
    assert {"catches_ignored", "recruits_unseen"} <= set(codes(lost))


def test_by_default_f_is_steady_and_said_to_be_assumed():
    data, numbers, fishing = simulated(fishing_swing=0)
    found = fit(replace(data, indices=(), effort={}), VpaSettings(mean_ages=(2, 5)), extras=True)
    assert_recovers(found, numbers, fishing)
    doubt = found.findings[0]
    assert (doubt.action, doubt.years) == ("doubted", (2012, 2013, 2014, 2015))
    assert "an assumption, not an estimate" in doubt.message
    assert found.settings.terminal_f is None
    scan = found.tables["assumptions"].rows.set_index("multiple")
    assert np.allclose(scan.f, scan.index * scan.f[1.0])
    assert scan.ssb[1.0] == pytest.approx(found.quantities["ssb"].value[-1])
    assert scan.ssb.is_monotonic_decreasing


def test_the_doubt_about_a_given_f_fades_back_in_time():
    data, _, fishing = simulated()
    settings = VpaSettings(terminal_f=fishing[-1, :4].tolist(), replicates=4000)
    f = fit(data, settings).quantities["f"]
    widths = np.log(f.upper / f.lower)
    assert widths[-1] == pytest.approx(2 * 1.96 * 0.3, rel=0.05)
    assert widths[5] < 0.01


def test_intervals_cover_the_truth():
    assert coverage(fit, VpaSettings(replicates=200), 30) >= 0.8


@pytest.mark.parametrize(
    ("zeros", "settings", "words"),
    [
        ([(10, 8)], {"plus_method": "iccat"}, "no F at age 8 in 2000"),
        ([(10, 5)], {"oldest_mean": "geometric"}, "F is 0 at age 6 in 2001"),
        ([10], {}, "no catch in 2001"),
        ([(10, slice(0, 7))], {}, "age 8 in 2001"),
        ([], {"oldest_ages": 8}, "only 7 lie below 8"),
        ([], {"oldest_slope": -0.4}, "makes F negative"),
        ([], {"terminal_f": [0.5] * 10}, "10 values"),
        ([(slice(None), 0)], {"terminal_f": None}, "separable fit to 2004–2015.*age 1"),
    ],
)
def test_refusals_name_their_cause(zeros, settings, words):
    with pytest.raises(FitError, match=words):
        fit(with_zeros(noisy()[0], *zeros), VpaSettings(**{"terminal_f": [0.5]} | settings))


def test_a_step_with_no_fixed_point_is_refused():
    assert fixed_point(np.cos, np.zeros(1), "")[0] == pytest.approx(0.7390851332)
    with pytest.raises(FitError, match="did not settle"):
        fixed_point(lambda x: x + 0.01, np.zeros(1), "")
