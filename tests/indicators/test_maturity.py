import numpy as np
import pandas as pd
import pytest

from monitor.indicators.maturity import fit_ogive
from tests.support import hauls, of_tables, rows, series, value


def test_matches_r_in_maturity_fit_csv(shared):
    given = pd.read_csv(shared / "reference/r-oracles/maturity_input.csv")
    wanted = pd.read_csv(shared / "reference/r-oracles/maturity_fit.csv").iloc[0]
    young = given.assign(count=given["examined"] - given["mature"], mature=0)
    fish = pd.concat([young, given.assign(count=given["mature"], mature=1)])
    ogive = fit_ogive(*fish[["length", "mature", "count"]].to_numpy(float).T, np.zeros(len(fish)))
    assert [ogive.intercept, ogive.slope, ogive.half, ogive.se] == pytest.approx(
        list(wanted), rel=1e-6
    )

    fish = fish.assign(
        haul_id="2001-0", species="X", year=2001, length_cm=fish["length"], class_cm=0
    )
    result = of_tables(hauls(2), rows("haul_id count", ("2001-0", 1)), None, fish)
    found = series(result, "maturity_length").loc[2001, ["value", "se"]]
    assert list(found) == pytest.approx(list(wanted[["l50", "l50_se"]]), rel=1e-6)


def test_the_error_between_hauls_is_statsmodels_cluster_error():
    from statsmodels.discrete.discrete_model import Logit

    generator = np.random.default_rng(3)
    haul, length = np.repeat(np.arange(15), 20), generator.uniform(20, 70, 300)
    mature = 1.0 * (length + generator.logistic(0, 4, 300) > 45 + generator.normal(0, 6, 15)[haul])
    fit = Logit(mature, np.column_stack([np.ones(300), length])).fit(
        disp=False, cov_type="cluster", cov_kwds={"groups": haul, "use_correction": False}
    )
    gradient = np.array([-1, fit.params[0] / fit.params[1]]) / fit.params[1]
    wanted = np.sqrt(gradient @ fit.cov_params() @ gradient * 15 / 14)
    assert fit_ogive(length, mature, np.ones(300), haul).cluster_se == pytest.approx(
        wanted, rel=1e-6
    )


@pytest.mark.parametrize(
    ("mature", "words"),
    [
        ([1] * 4, "all of"),
        ([0] * 4, "none of"),
        ([0, 0, 1, 1], "overlap"),
        ([1, 0, 1, 0], "not rise"),
    ],
)
def test_no_curve_is_forced_on_data_that_hold_none(mature, words):
    assert (
        words in fit_ogive(np.arange(4.0), np.array(mature, float), np.ones(4), np.zeros(4)).fault
    )


def test_d19_spawners_condition_gonads_and_sex_are_raised_by_length():
    lengths = rows("haul_id length_cm count", ("2001-0", 10, 18), ("2001-1", 50, 2), class_cm=0.0)
    fish = rows(
        "haul_id length_cm mature weight_kg gonad_kg sex",
        ("2001-0", 10, 0, 0.008, 0.0, "M"), ("2001-1", 50, 1, 1.5, 0.3, "F"), class_cm=0.0,
    )  # fmt: skip
    result = of_tables(hauls(2), None, lengths, fish)
    assert value(result, "density", "mature") == pytest.approx(1)
    assert value(result, "condition") == pytest.approx(0.9 * 0.8 + 0.1 * 1.2)
    assert (value(result, "gsi"), value(result, "sex_ratio")) == pytest.approx((0.02, 0.1))


def test_age_at_maturity_weights_fish_by_the_numbers_at_their_length():
    """Raised, a tenth of age 1 and three quarters of age 2 are mature."""
    classes = [(20, 1, 0, 90), (30, 1, 1, 10), (40, 2, 0, 10), (50, 2, 1, 30)]
    lengths = rows("haul_id length_cm age mature count", *[("2001-0", *c) for c in classes])
    result = of_tables(hauls(2), None, lengths, lengths.assign(count=5))
    assert value(result, "maturity_age") == pytest.approx(1 + np.log(9) / np.log(27))


def test_one_sexed_juvenile_does_not_decide_the_sex_of_all_the_others():
    adults = [(f"2001-{n % 2}", 30 + n // 2, "FM"[n % 2], 1) for n in range(40)]
    young = [("2001-0", 12, "M", 1), ("2001-0", 12, "", 900)]
    lengths = rows("haul_id length_cm sex count", *adults, *young)
    result = of_tables(hauls(2), None, lengths, indicators={"by_sex": True})
    assert value(result, "sex_ratio") == pytest.approx(0.5)
    assert value(result, "density", "female") == pytest.approx(941 / 4)


def test_a_common_stage_that_is_neither_mature_nor_immature_leaves_no_maturity():
    lengths = rows("haul_id length_cm count", ("2001-0", 30, 10))
    fish = rows(
        "haul_id length_cm mature stage_undecided",
        ("2001-0", 30, 0, False),
        ("2001-0", 30, np.nan, True),
    )
    found = series(of_tables(hauls(2), None, lengths, fish), "density", "mature").loc[2001]
    assert np.isnan(found["value"])
    assert "maturity_stages" in found["note"]


@pytest.mark.parametrize("true_half", [4, 75])
def test_a_midpoint_beyond_the_staged_fish_is_missing(true_half):
    generator = np.random.default_rng(8)
    length = generator.uniform(20, 50, 2000)
    mature = 1.0 * (length + generator.logistic(0, 12, 2000) > true_half)
    fish = pd.DataFrame({"length_cm": length, "mature": mature}).assign(
        haul_id="2001-0", species="X", year=2001, class_cm=0
    )
    result = of_tables(hauls(2), rows("haul_id count", ("2001-0", 1)), None, fish)
    found = series(result, "maturity_length").loc[2001]
    assert np.isnan(found["value"])
    assert "beyond the staged fish" in found["note"]


@pytest.mark.parametrize(("slope", "weightless"), [(0.3, 0), (0.3, 5), (2.0, 5)])
def test_the_error_between_hauls_is_the_sandwich_formula_whatever_the_weights(slope, weightless):
    rng = np.random.default_rng(3)
    haul, x = np.repeat(np.arange(20), 60), rng.uniform(10, 90, 1200)
    share = 1 / (1 + np.exp(-slope * (x - 30 - rng.normal(0, 1, 20)[haul])))
    mature, weight = (rng.random(1200) < share).astype(float), rng.uniform(0.5, 2, 1200)
    weight[:weightless] = 0

    ogive = fit_ogive(x, mature, weight, haul)

    terms = np.column_stack([np.ones_like(x), x - ogive.half])
    fitted = 1 / (1 + np.exp(-ogive.slope * terms[:, 1]))
    information = terms.T @ (terms * (weight * fitted * (1 - fitted))[:, None])
    scores = (terms * (weight * (mature - fitted))[:, None]).reshape(20, 60, 2).sum(axis=1)
    influence = np.linalg.solve(information, scores.T)[0] / ogive.slope
    assert ogive.cluster_se == pytest.approx(np.sqrt(influence @ influence * 20 / 19), rel=1e-6)
