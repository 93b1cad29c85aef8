"""The truth against closed forms, with recruitment noise turned off where they need it."""

import numpy as np
import pytest
from scipy.stats import norm

from monitor.geo.projection import great_circle_km
from monitor.simulation import (
    DEMO,
    Biology,
    Change,
    LostGround,
    Move,
    Sampling,
    Scenario,
    simulate_survey,
)

STEADY = Biology(recruit_log_sd=0, fished_age_range=0.01)
ALL_SIZES = Sampling(selection_length_cm=-100)
AGES = np.arange(1, 11)
LENGTHS = 120 * (1 - np.exp(-0.22 * (AGES - 0.2)))
NUMBERS = 60e6 * np.append(1, np.exp(-0.25 - 0.55 * np.arange(9)))
NUMBERS[-1] /= 1 - np.exp(-0.55)


def steady(**history):
    return simulate_survey(Scenario(hauls=12, biology=STEADY, sampling=ALL_SIZES, **history), 0)


def series(simulated, indicator, group="all"):
    rows = simulated.truth.query("indicator == @indicator and group == @group")
    return rows.set_index("year")["value"]


def test_unchanged_stock_stays_at_its_equilibrium():
    simulated = steady(years=3)
    area = simulated.survey.strata["area_km2"].sum()
    cubes = norm(1, 0.11).expect(lambda x: x**3.1, lb=0)
    kg = (NUMBERS * 7e-6 * LENGTHS**3.1 * cubes).sum()
    expected = {
        "abundance": 0.3 * NUMBERS.sum(),
        "density": 0.3 * NUMBERS.sum() / area,
        "recruitment": 0.3 * 60e6 / area,
        "biomass": 0.3 * kg / 1000,
        "biomass_density": 0.3 * kg / area,
        "mean_length": np.average(LENGTHS, weights=NUMBERS),
        "total_mortality": 0.55,
        "maturity_length": 50,
    }
    for indicator, value in expected.items():
        assert series(simulated, indicator).to_numpy() == pytest.approx(value, rel=1e-5), indicator
    assert series(simulated, "density", "age_4")[2001] == pytest.approx(0.3 * NUMBERS[3] / area)
    assert series(simulated, "total_mortality").index.tolist() == [2001, 2002]

    fished_kg = kg - 60e6 * 7e-6 * LENGTHS[0] ** 3.1 * cubes
    catch_t = fished_kg / 1000 * 0.3 / 0.55 * (1 - np.exp(-0.55))
    assert simulated.history["catch_t"].to_numpy() == pytest.approx(catch_t, rel=1e-5)
    assert simulated.history["biomass_t"].to_numpy() == pytest.approx(kg / 1000, rel=1e-5)


@pytest.mark.parametrize(
    ("indicator", "share"), [("length_p25", 0.25), ("length_median", 0.5), ("length_p75", 0.75)]
)
def test_length_percentiles_divide_the_mixture_of_ages(indicator, share):
    length = series(steady(years=1), indicator)[2000]
    below = np.average(norm.cdf(length, LENGTHS, 0.11 * LENGTHS), weights=NUMBERS)
    assert below == pytest.approx(share, abs=0.002)


def test_gear_takes_half_the_recruits_at_their_mean_length_and_all_the_ages_of_z():
    sampling = Sampling(catchability=1, selection_length_cm=LENGTHS[0])
    simulated = simulate_survey(Scenario(years=1, biology=STEADY, sampling=sampling), 0)
    area = simulated.survey.strata["area_km2"].sum()
    assert series(simulated, "recruitment")[2000] * area == pytest.approx(30e6)
    first, _ = simulated.mortality_ages
    caught = series(simulated, "density", f"age_{first}")[2000] * area
    assert caught == pytest.approx(NUMBERS[first - 1], rel=0.002)


def test_more_fishing_shows_in_the_next_years_mortality():
    simulated = steady(years=6, fishing=Change(2002, 3, over_years=2))
    assert simulated.history["fishing_mortality"].tolist() == pytest.approx(
        [0.3, 0.3, 0.6, 0.9, 0.9, 0.9]
    )
    assert series(simulated, "total_mortality").tolist() == pytest.approx(
        [0.55, 0.55, 0.85, 1.15, 1.15]
    )


def test_fewer_recruits_pass_down_the_ages():
    simulated = steady(years=5, recruitment=Change(2001, 0.4))
    for age, expected in [(1, [1, 0.4, 0.4, 0.4, 0.4]), (3, [1, 1, 1, 0.4, 0.4])]:
        density = series(simulated, "density", f"age_{age}")
        assert (density / density[2000]).tolist() == pytest.approx(expected)


def test_slower_growth_shortens_the_increment_and_ends_on_the_new_curve():
    mean_length = series(steady(years=13, growth=Change(2001, 0.7)), "mean_length")
    after_a_year = 120 - (120 - np.append(0, LENGTHS[:-1])) * np.exp(-0.154 * np.r_[0.8, [1] * 9])
    in_the_end = 120 * (1 - np.exp(-0.154 * (AGES - 0.2)))
    for year, lengths in [(2001, LENGTHS), (2002, after_a_year), (2012, in_the_end)]:
        assert mean_length[year] == pytest.approx(np.average(lengths, weights=NUMBERS), rel=1e-5)


@pytest.mark.parametrize(("bearing", "east", "north"), [(0, 0, 1), (90, 1, 0), (225, -1, -1)])
def test_centre_moves_the_distance_asked_and_nothing_else_changes(bearing, east, north):
    simulated = steady(years=3, move=Move(2002, 30, bearing))
    lon, lat = series(simulated, "cg_lon"), series(simulated, "cg_lat")
    miles = great_circle_km(lon[2000], lat[2000], lon, lat) / 1.852
    assert miles == pytest.approx([0, 0, 30], abs=0.3)
    moved = np.round([lon[2002] - lon[2000], lat[2002] - lat[2000]], 9)
    assert np.sign(moved).tolist() == [east, north]
    for indicator in ("density", "inertia"):
        values = series(simulated, indicator)
        assert values[2002] == pytest.approx(values[2000], rel=0.01)


def test_each_ages_area_follows_biomass_to_the_power_given():
    simulated = steady(years=8, fishing=Change(2001, 3), contraction=0.6)
    biomass, inertia = series(simulated, "biomass"), series(simulated, "inertia", "age_3")
    assert biomass[2007] < 0.4 * biomass[2000]
    np.testing.assert_allclose(inertia / inertia[2000], (biomass / biomass[2000]) ** 0.6)


def test_catchability_changes_what_the_gear_sees_and_not_the_stock():
    simulated = steady(years=4, catchability=Change(2002, 0.5))
    density = series(simulated, "density")
    assert (density / density[2000]).tolist() == pytest.approx([1, 1, 0.5, 0.5])
    assert series(simulated, "total_mortality").tolist() == pytest.approx(
        [0.55, 0.55 + np.log(2), 0.55]
    )
    assert simulated.history.equals(steady(years=4).history)


def test_truth_owes_nothing_to_the_hauls():
    thin = Scenario(years=3, hauls=12, lost_ground=LostGround(2001, 0.5))
    assert simulate_survey(thin, 5).truth.equals(simulate_survey(Scenario(years=3), 5).truth)


def test_demo_is_steady_then_falls_and_contracts():
    simulated = simulate_survey(DEMO, 1)
    assert simulated.survey.hauls["year"].max() == 2024
    assert simulated.history.query("year < 2012")["fishing_mortality"].nunique() == 1
    for indicator, limit in [("biomass", 0.3), ("inertia", 0.6), ("length_p75", 0.8)]:
        values = series(simulated, indicator)
        assert values.loc[2018:].max() < limit * values.loc[:2011].mean(), indicator


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Scenario(years=0), "at least one year"),
        (lambda: Scenario(hauls=5), "two hauls in every stratum"),
        (lambda: Change(2005, -0.5), "must be positive"),
        (lambda: LostGround(2005, 33), "share of ground"),
        (lambda: Biology(natural_mortality=0), "natural mortality"),
        (lambda: steady(years=2, move=Move(2001, 200)), "moves out of the surveyed area"),
    ],
)
def test_impossible_scenarios_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
