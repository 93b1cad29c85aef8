from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from monitor.data.catches import Assessed
from monitor.models.catch.result import spawning_biomass, with_survivors
from monitor.models.catch.settings import ReferenceSettings
from monitor.models.reference_points.options import reference_points
from tests.simulated.fishery import Fishery, simulate_fishery

pytestmark = pytest.mark.filterwarnings("error")
STEADY = Fishery(fishing_swing=0, recruit_sd=0)
STEADY_F = 0.5 * 3.85 / 4


def run(stock, **settings):
    found = reference_points(stock, ReferenceSettings(**settings))
    points = found.tables["reference_points"].rows.set_index("name")
    return points, found.tables["catch_options"].rows.set_index(["year", "option"]), found


def truth(fishery=STEADY, **changes):
    stock = simulate_fishery(fishery)[1]
    return replace(stock, catch=replace(stock.catch, **changes))


def repeated(stock, factors):
    factors = np.r_[1, factors][:, None, None]
    return replace(stock, numbers=stock.numbers * factors, fishing=stock.fishing + 0 * factors)


def until(stock, count):
    catch = stock.catch.until(stock.catch.years[count - 1])
    return Assessed(catch, stock.numbers[:, : count + 1], stock.fishing[:, :count], stock.mean_ages)


@pytest.mark.parametrize("season", [1, 0.2])
def test_a_steady_stock_stays_as_it_is(season):
    stock = truth(replace(STEADY, season=season), f_before=np.full((25, 9), 0.3))
    points, options, _ = run(stock)
    now = [STEADY_F, stock.catch.tonnes[-1], spawning_biomass(stock)[0, -1]]
    assert points.loc["Status quo", ["f", "yield", "ssb"]].tolist() == pytest.approx(now)
    for year in (2016, 2017):
        row = options.loc[(year, "Status quo")]
        assert row[["f", "catch", "next_ssb"]].tolist() == pytest.approx(now)
    assert points.loc["F30%", "spr_pct"] == pytest.approx(30)


def test_the_projection_gives_what_the_simulated_stock_went_on_to_do():
    whole = truth(Fishery(recruit_sd=0))
    f, tonnes = whole.mean(whole.fishing[0]), whole.catch.tonnes
    _, options, _ = run(until(whole, 20), interim_catch=tonnes[20], f_values=f[21])
    assert options.iloc[0]["f"] == pytest.approx(f[20])
    row = options.loc[(2012, f"F = {f[21]:g}")]
    assert [row["catch"], row["next_ssb"]] == pytest.approx(
        [tonnes[21], spawning_biomass(whole)[0, 22]]
    )
    _, options, _ = run(until(whole, 20), interim_f=f[20], catches=tonnes[21])
    assert options.iloc[-1]["f"] == pytest.approx(f[21])


def test_status_quo_is_the_mean_of_its_window_unless_it_is_rescaled():
    stock = truth(Fishery())
    f = stock.mean(stock.fishing[0])
    for settings, expected in (
        ({}, f[-3:].mean()),
        ({"status_quo_years": 5}, f[-5:].mean()),
        ({"status_quo_rescaled": True}, f[-1]),
    ):
        options = run(stock, **settings)[1]
        assert options.loc[(2017, "0.5 × status quo"), "f"] == pytest.approx(expected / 2)


def test_discards_are_in_the_catch_and_not_in_the_yield():
    plain, kept = truth(), np.ones((25, 1)) * (np.arange(9) > 1)
    points, options, _ = run(truth(landed_share=kept))
    young = (plain.catch.numbers * plain.catch.catch_weights)[-1, :2].sum()
    row, tonnes = options.loc[(2016, "Status quo")], plain.catch.tonnes[-1]
    assert [row["catch"], row["discards"]] == pytest.approx([tonnes, young])
    assert points.loc["Status quo", "yield"] == pytest.approx(tonnes - young)


def test_the_models_own_recruits_are_used_if_it_has_them():
    stock, numbers = truth(), truth().numbers.copy()
    at_first_age = stock.catch.numbers[-1, 0] * stock.catch.catch_weights[-1, 0]
    for recruits, extra in ((np.nan, 0), (3e5, 2 * at_first_age)):
        numbers[0, -1, 0] = recruits
        row = run(replace(stock, numbers=numbers))[1].loc[(2016, "Status quo")]
        assert row["catch"] == pytest.approx(stock.catch.tonnes[-1] + extra)


def test_a_catch_that_cannot_be_supplied_is_refused_in_its_own_row():
    options = run(truth(), catches=[1000, 1e9])[1].loc[2016]
    assert options.loc["Catch of 1,000 t", "catch"] == pytest.approx(1000)
    assert options.iloc[-1].drop("note").isna().all()
    assert "cannot supply" in options.iloc[-1]["note"]
    options = run(truth(), interim_catch=1e9)[1]
    assert options.loc[2017].drop(columns="note").isna().all(axis=None)
    assert options.loc[2017, "note"].str.contains("In 2016: The stock cannot supply").all()


def test_intervals_are_those_of_the_replicates_even_where_they_are_fished_out():
    stock, factors = truth(), np.linspace(0.02, 2.02, 201)
    tonnes = stock.catch.tonnes[-1]
    options = run(repeated(stock, factors), catches=tonnes)[1].loc[2016]
    limits = options.loc["Status quo", ["catch_lower", "catch_upper"]]
    assert limits.tolist() == pytest.approx([0.07 * tonnes, 1.97 * tonnes])
    assert "of 201 replicates cannot supply" in options.iloc[-1]["note"]
    assert options.iloc[-1]["f_upper"] == pytest.approx(5)


def test_a_weight_of_zero_is_no_weight():
    weights = truth().catch.catch_weights.copy()
    weights[-1, 4] = weights[-4:, 7] = 0
    points, _, found = run(truth(catch_weights=weights, landed_weights=weights))
    assert points.loc["Status quo", "yield"] == pytest.approx(truth().catch.tonnes[-1])
    assert "zero at age 5, 8" in found.findings[0].message


def test_recruitment_that_has_fallen_is_pointed_out():
    stock = truth(Fishery(recruit_sd=0.2))
    assert "recruitment_shifted" not in [each.code for each in run(stock)[2].findings]
    stock.numbers[0, -9:, 0] /= 4
    assert "recruitment_shifted" in [each.code for each in run(stock)[2].findings]
    found = run(stock, recruitment_years="2008-2015")[2]
    assert "recruitment_shifted" not in [each.code for each in found.findings]


def test_only_the_ratio_of_f_to_m_matters_to_fish_that_do_not_grow():
    ones = np.ones((25, 9))
    stock = replace(truth(catch_weights=ones, landed_weights=ones), fishing=0.4 * ones[None])
    points, _, found = run(stock)
    assert "no peak" in points.loc["Fmax", "note"]
    rows = found.tables["m_sensitivity"].rows
    assert rows["F0.1"].to_numpy() == pytest.approx(rows["m_factor"] * 0.2 * (10**0.5 - 1))
    grid = found.tables["first_capture"].rows
    expected = np.exp(-0.2 * (grid["first_age"] - 1)) * grid["f"] / (grid["f"] + 0.2)
    assert grid["yield_per_recruit"].to_numpy() == pytest.approx(expected)


def closed():
    stock = truth(Fishery())
    fishing = stock.fishing * (np.arange(25) < 21)[:, None]
    numbers = with_survivors(stock.catch, stock.numbers[:, :-1], fishing)
    return replace(stock, numbers=numbers, fishing=fishing)


@pytest.mark.parametrize(
    ("stock", "name", "why"),
    [
        (truth(Fishery(), maturity=np.full((25, 9), np.nan)), "F30%", "Maturity"),
        (truth(Fishery(), maturity=np.zeros((25, 9))), "Fmed", "Maturity"),
        (truth(Fishery(years=8)), "Fmed", "Too few years"),
        (truth(Fishery(years=1)), "Fmsy", "Too few years"),
        (truth(), "Fult", "hardly varies"),
        (truth(Fishery(), natural_mortality=np.zeros((25, 9))), "F0.1", "M is zero"),
        (truth(Fishery(), natural_mortality=np.full((25, 9), 1.5)), "Fmed", "unfished"),
        (truth(Fishery(), landed_share=np.zeros((25, 9))), "Fmsy", "Nothing is landed"),
        (closed(), "F0.1", "no fishing"),
    ],
)
def test_what_does_not_exist_is_empty_and_says_why(stock, name, why):
    points, options, found = run(repeated(stock, [0.9, 1.1]), catches=100, f_values=0.2)
    assert np.isnan(points.loc[name, "f"])
    assert why in points.loc[name, "note"]
    for rows in (points, options):
        assert rows.loc[rows["f"].isna(), "note"].all()
    assert options.loc[(stock.catch.years[-1] + 2, "0 × status quo"), "catch"] == 0
    for table in found.tables.values():
        assert not np.isinf(table.rows.select_dtypes("number").to_numpy(float)).any()


def test_there_is_one_choice_for_the_interim_year():
    with pytest.raises(ValidationError, match="not both"):
        ReferenceSettings(interim_catch=100, interim_f=0.2)
