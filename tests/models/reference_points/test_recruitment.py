import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from monitor.data.catches import Assessed
from monitor.models.catch.settings import ReferenceSettings
from monitor.models.reference_points.mbal import straight_line, verdict
from monitor.models.reference_points.options import reference_points
from monitor.models.reference_points.recruitment import (
    Pairs,
    Relation,
    chi_square,
    fit_curve,
    relation_tables,
)
from monitor.population.biology import CURVES, Curve
from monitor.population.dynamics import caught_share, equilibrium_numbers, project
from tests.simulated.fishery import Fishery, simulate_fishery

pytestmark = pytest.mark.filterwarnings("error")
_, BASE = simulate_fishery(Fishery(years=50))
PATTERN = BASE.fishing[0, 0] / BASE.mean(BASE.fishing[0, 0])
WEIGHTS = BASE.catch.stock_weights[0]
SPAWNING = WEIGHTS * BASE.catch.maturity[0]
HISTORY = np.r_[np.linspace(0.05, 1.3, 35), np.full(15, 0.3)]


def per_recruit(f):
    return equilibrium_numbers(1.0, f * PATTERN + 0.2) @ SPAWNING


def grown(curve, f, errors=0.0):
    """Numbers by year, when recruits follow the curve. `f` is years, or years × stocks."""
    errors = errors + np.zeros(len(f))
    numbers = [equilibrium_numbers(1e5 + 0 * f[0], np.full(9, 0.3))]
    for each, error in zip(f, errors, strict=True):
        recruits = curve.recruits(numbers[-1] @ SPAWNING) * np.exp(error)
        mortality = each[..., None, None] * PATTERN + 0.2
        numbers.append(project(numbers[-1], np.asarray(recruits)[..., None], mortality)[..., 1, :])
    return np.array(numbers)


def tables(true, errors=0.0, f=HISTORY, **settings):
    numbers, fishing = grown(true, f, errors), np.outer(f, PATTERN)
    stock = Assessed(BASE.catch, numbers[None], fishing[None], BASE.mean_ages)
    found = reference_points(stock, ReferenceSettings(**settings)).tables
    return {name: each.rows.set_index(each.rows.columns[0]) for name, each in found.items()}


def scattered(curve, sd, seed=1, count=40):
    generator = np.random.default_rng(seed)
    ssb = curve.scale * generator.uniform(0.1, 4, count)
    return Pairs(np.arange(count), ssb, curve.recruits(ssb) * generator.lognormal(0, sd, count))


def test_the_72_chi_square_tests_of_the_1993_report(shared):
    rows = pd.read_csv(shared / "reference/ices-methods/stock_recruit_chisq.csv")
    found = [chi_square(*counts)[1] for counts in rows.iloc[:, 1:5].to_numpy().tolist()]
    assert len(found) == 72
    assert [float(f"{p:.3g}") for p in found] == rows["p_value"].tolist()


@pytest.mark.parametrize("name", CURVES)
def test_a_stock_that_follows_a_curve_gives_it_back_with_its_msy_and_fult(name):
    curve = Curve(name, 1.0, 1.5e5, 1.6)
    found = tables(curve, curve=name if name == "shepherd" else None)
    fit = found["stock_recruit"].query("chosen")
    assert fit.index.tolist() == [name]
    assert [fit["alpha"].item(), fit["k"].item()] == pytest.approx([1, 1.5e5], rel=1e-5)
    points, f = found["reference_points"], np.arange(0.1, 0.4, 0.002)
    assert per_recruit(points.loc["Fult", "f"]) == pytest.approx(1, rel=1e-5)
    settled = grown(curve, np.tile(f, (400, 1)))[-1]
    yields = (settled * caught_share(f[:, None] * PATTERN, 0.2)) @ WEIGHTS
    assert points.loc["Fmsy", "f"] == pytest.approx(f[yields.argmax()], abs=0.002)
    assert points.loc["Fmsy", "yield"] == pytest.approx(yields.max(), rel=1e-4)


def test_flow_fmed_and_fhigh_replace_the_stock_at_their_percentiles():
    curve, errors = Curve("ricker", 1.0, 3e5), np.random.default_rng(1).normal(0, 0.4, 50)
    numbers = grown(curve, HISTORY, errors)
    success = numbers[1:47, 0] / (numbers[:46] @ SPAWNING)
    f = tables(curve, errors)["reference_points"].loc[["Flow", "Fmed", "Fhigh"], "f"]
    assert [1 / per_recruit(x) for x in f] == pytest.approx(np.percentile(success, [10, 50, 90]))


def test_the_robust_fult_is_the_true_one_and_falls_after_bad_years():
    curve = Curve("beverton-holt", 1.0, 1.5e5)
    points = tables(curve)["reference_points"]["f"]
    assert points["Fult, robust"] == pytest.approx(points["Fult"], rel=1e-5)
    points = tables(curve, -0.7 * (np.arange(50) // 10 == 2))["reference_points"]["f"]
    assert points["Fult, robust"] < 0.8 * points["Fult"]


@pytest.mark.parametrize("name", CURVES)
def test_a_global_search_finds_no_better_fit(name):
    pairs = scattered(Curve(name, 2.0, 100.0, 2.0), 0.4)

    def squares(logs):
        fitted = Curve(name, *np.exp(logs[..., None])).recruits(pairs.ssb)
        return (np.log(pairs.recruits / fitted) ** 2).sum(axis=-1)

    best = optimize.differential_evolution(
        squares, [(-2, 4), (2, 7), (-1, 2)], seed=1, tol=1e-9, vectorized=True, updating="deferred"
    )
    assert fit_curve(name, pairs).squares == pytest.approx(best.fun, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "shown"),
    [("beverton-holt", []), ("shepherd", ["overcompensation"]), ("depensatory", ["depensation"])],
)
def test_each_likelihood_ratio_test_finds_its_own_shape(name, shown):
    pairs = scattered(Curve(name, 2.0, 100.0, 2.5), 0.3)
    relation = Relation(pairs, "", {each: fit_curve(each, pairs) for each in CURVES})
    rows = relation_tables(relation, 1)["stock_recruit_tests"].rows
    assert rows[1:].query("significant").nlargest(1, "statistic")["test"].tolist() == shown
    if name == "depensatory":
        assert rows["note"][0] == "Recruitment is higher at high SSB."


def test_recruitment_that_never_falls_gives_no_fult():
    found = tables(Curve("hockey-stick", 100.0, 1e3), curve="beverton-holt")
    for name in ("Fult", "Fmsy"):
        assert np.isnan(found["reference_points"].loc[name, "f"])
        assert "On a bound" in found["reference_points"].loc[name, "note"]
    assert found["mbal"].loc["MBAL", "ssb"] == found["stock_recruit_pairs"]["ssb"].min()


def test_mbal_of_a_beverton_holt_stock():
    found = tables(Curve("beverton-holt", 1.0, 1.5e5))
    rows, pairs = found["mbal"], found["stock_recruit_pairs"]
    expected = {
        "Half the greatest recruitment, Beverton-Holt": 1.5e5,
        "Half the greatest recruitment, Shepherd": 1.5e5,
        "20% of unfished SSB, Beverton-Holt": 0.2 * 1.5e5 * (per_recruit(0) - 1),
        "20% of unfished SSB, mean recruitment": 0.2 * pairs["recruits"].mean() * per_recruit(0),
        "Serebryakov": pairs["recruits"].quantile(0.9) / pairs.eval("recruits / ssb").quantile(0.9),
    }
    assert rows["ssb"][list(expected)].to_dict() == pytest.approx(expected, rel=1e-3)
    assert rows.loc["MBAL", "verdict"] == "sensible"
    assert rows.loc["MBAL", "note"].startswith("Half")
    odds = found["recruitment_odds"]
    assert min(odds["poor"].iloc[0], odds["good"].iloc[-1]) > 0.7


def test_mbal_of_a_stock_seen_only_when_low_is_above_all_that_was_seen():
    found = tables(
        Curve("hockey-stick", 1.0, 1e9), f=np.full(50, 0.76), recruitment_years="2005-2040"
    )
    assert found["mbal"].loc["MBAL", "note"].startswith("At least the highest")


def test_slopes_and_their_verdicts():
    ssb = np.arange(1.0, 9)
    assert straight_line(ssb, 50 - 4 * ssb)[0] == pytest.approx(-4, rel=0.005)
    assert np.isnan(straight_line(ssb[:4], ssb[:4])[0])
    slopes = [(2, 1), (2, -1), (1, 2), (-1, -2), (-1, 1), (np.nan, 1)]
    assert [verdict(*pair) for pair in slopes] == [
        "sensible", "sensible", "risky", "over-cautious", "not sensible", "not judged"
    ]  # fmt: skip
