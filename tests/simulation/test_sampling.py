"""The hauls against the truth, through estimators that share no code with the product."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import log_expit

from monitor.simulation import Change, LostGround, Move, Sampling, Scenario, simulate_survey

EVERYTHING = Scenario(
    years=10,
    hauls=700,
    fishing=Change(2002, 2),
    recruitment=Change(2006, 0.7),
    growth=Change(2003, 0.8),
    contraction=0.5,
    move=Move(2004, 30, bearing=60),
    catchability=Change(2007, 1.5),
    sampling=Sampling(measured_per_haul=40, aged_per_class=40),
)
"""Every measured fish is aged, so that numbers at age need no key."""


@pytest.fixture(scope="module")
def unchanged():
    return simulate_survey(Scenario(years=25), 1)


def raised(survey, table):
    """The table, with each row's haul and the factor that raises it to its stratum."""
    hauls = survey.hauls.merge(survey.strata)
    in_stratum = hauls.groupby(["year", "stratum"])["year"].transform("size")
    hauls["factor"] = hauls["area_km2"] / in_stratum / hauls["swept_area_km2"]
    columns = hauls[["haul_id", "year", "lon", "lat", "factor"]]
    return table.drop(columns="year", errors="ignore").merge(columns)


def estimated_and_true_totals(simulated):
    """Sums over all years. Each is linear in the catches, so that its estimate has no bias."""
    survey = simulated.survey
    area = survey.strata["area_km2"].sum()
    true = simulated.truth.set_index(["indicator", "group", "year"])["value"].sort_index()
    number = true["abundance", "all"]
    catches, lengths = raised(survey, survey.catches), raised(survey, survey.lengths)
    fish, sized = catches["count"] * catches["factor"], lengths["count"] * lengths["factor"]
    east = (
        (catches["lon"] - catches["year"].map(true["cg_lon", "all"])) * 60 * np.cos(np.radians(56))
    )
    north = (catches["lat"] - catches["year"].map(true["cg_lat", "all"])) * 60
    short = (lengths["year"].map(true["length_p75", "all"]) - lengths["length_cm"]).clip(0, 1)
    totals = {
        "abundance": (fish, number),
        "density": (fish / area, true["density", "all"]),
        "biomass": (catches["weight_kg"] * catches["factor"] / 1000, true["biomass", "all"]),
        "mean_length": (sized * (lengths["length_cm"] + 0.5), number * true["mean_length", "all"]),
        "length_p75": (sized * short, number * 0.75),
        "inertia": (fish * (east**2 + north**2), number * true["inertia", "all"]),
        "cg_lon": (fish * east, 0 * number),
        "cg_lat": (fish * north, 0 * number),
    }
    aged = raised(survey, survey.specimens)
    per_specimen = catches.set_index("haul_id")["count"] / aged.groupby("haul_id").size()
    aged["fish"] = aged["factor"] * aged["haul_id"].map(per_specimen)
    for age in (1, 2, 5, 10):
        of_age = aged.loc[aged["age"] == age, "fish"]
        totals[f"age_{age}"] = (of_age / area, true["density", f"age_{age}"])
    errors = {name: found.sum() - known.sum() for name, (found, known) in totals.items()}
    # The centre's error comes out in hundreds of miles, and the others as shares of the truth.
    return {name: errors[name] / (totals[name][1].sum() or 100 * number.sum()) for name in totals}


@pytest.mark.long
def test_design_based_estimates_converge_on_the_truth():
    runs = pd.DataFrame(
        estimated_and_true_totals(simulate_survey(EVERYTHING, s)) for s in range(25)
    )
    assert (runs.sem() < 0.02).all(), "too few runs to see a bias"
    assert (runs.mean().abs() < 3.5 * runs.sem()).all(), runs.mean() / runs.sem()


def test_specimens_follow_the_growth_curve_and_the_ogive(unchanged):
    fish = unchanged.survey.specimens
    length, sign = fish["length_cm"].to_numpy() + 0.5, 2 * fish["mature"].to_numpy() - 1
    fit = minimize(lambda p: -log_expit(sign * p[1] * (length - p[0])).mean(), [45, 0.1], tol=1e-8)
    assert fit.x[0] == pytest.approx(50, abs=0.4)
    assert np.log(9) / fit.x[1] == pytest.approx(14, rel=0.04)
    for age in (3, 6):
        expected = 120 * (1 - np.exp(-0.22 * (age - 0.2)))
        assert length[fish["age"] == age].mean() == pytest.approx(expected, rel=0.01)
    assert (fish["weight_kg"] / (7e-6 * length**3.1)).mean() == pytest.approx(1, abs=0.003)
    assert (fish["sex"] == "F").mean() == pytest.approx(0.5, abs=0.015)
    gonad_share = (fish["gonad_kg"] / fish["weight_kg"]).groupby(fish["mature"]).mean()
    assert gonad_share[0] < 0.01 < 0.04 < gonad_share[1] < 0.1
    assert fish["plus_group"].equals(fish["age"] == 10)


def test_deck_records_agree_with_each_other(unchanged):
    survey = unchanged.survey
    caught = survey.catches.set_index("haul_id")["count"]
    by_haul = survey.lengths.groupby("haul_id")["count"]
    np.testing.assert_allclose(by_haul.sum()[caught.index], caught)

    subsampled = survey.lengths["haul_id"].map(caught) > 75
    assert 0.02 < (caught > 75).mean() < 0.2
    assert (survey.lengths.loc[~subsampled, "count"] % 1 == 0).all()
    measured = survey.lengths["count"] * 75 / survey.lengths["haul_id"].map(caught)
    np.testing.assert_allclose(measured[subsampled], measured[subsampled].round())

    cell = ["haul_id", "length_cm"]
    assert survey.specimens[cell].equals(survey.lengths[cell])
    assert survey.specimens["year"].equals(raised(survey, survey.specimens)["year"])


def test_catches_are_skewed_and_clustered_by_size(unchanged):
    survey = unchanged.survey
    counts = survey.hauls.merge(survey.catches, how="left")["count"].fillna(0)
    by_year = counts.groupby(survey.hauls["year"])
    assert 1.2 < (by_year.std() / by_year.mean()).median() < 2
    assert 0.05 < (counts == 0).mean() < 0.35

    lengths = survey.lengths.assign(total=lambda rows: rows["count"] * rows["length_cm"])
    hauls = lengths.groupby("haul_id")[["total", "count"]].sum().query("count >= 30")
    error_of_independent_fish = survey.specimens["length_cm"].std() / np.sqrt(30)
    assert (hauls["total"] / hauls["count"]).std() > 2 * error_of_independent_fish


def test_young_fish_live_southeast_of_the_old(unchanged):
    fish = raised(unchanged.survey, unchanged.survey.specimens)
    young, old = fish.query("age == 1"), fish.query("age >= 5")
    assert young["lon"].mean() > old["lon"].mean() + 1
    assert young["lat"].mean() < old["lat"].mean() - 0.4


def test_stations_follow_the_design(unchanged):
    hauls, strata = unchanged.survey.hauls, unchanged.survey.strata.set_index("stratum")
    west, south, east, north = unchanged.bounds
    assert hauls["lon"].between(west, east).all()
    assert hauls["lat"].between(south, north).all()
    quadrant = np.char.add(
        np.where(hauls["lat"] < 56, "S", "N"), np.where(hauls["lon"] < 3, "W", "E")
    )
    assert hauls["stratum"].tolist() == quadrant.tolist()
    assert hauls["date"].dt.year.tolist() == hauls["year"].tolist()
    assert (hauls["date"].dt.quarter == hauls["quarter"]).all()
    per_km2 = hauls.query("year == 2000")["stratum"].value_counts() / strata["area_km2"]
    assert per_km2.max() > 1.3 * per_km2.min()


def test_ground_has_the_area_of_its_ices_rectangles(unchanged, shared):
    rectangles = pd.read_csv(shared / "data/areas/ices_rectangles.csv")
    inside = rectangles[rectangles["ICESNAME"].isin(unchanged.survey.hauls["rectangle"])]
    assert set(inside["Area_27"]) == {"4.b"}
    area = unchanged.survey.strata["area_km2"].sum()
    assert area == pytest.approx(inside["AREA_KM2"].sum(), rel=0.006)  # theirs is on an ellipsoid


def test_smallest_survey_has_two_hauls_in_every_stratum():
    hauls = simulate_survey(Scenario(years=1, hauls=12), 0).survey.hauls
    assert (hauls["stratum"].value_counts() >= 2).sum() == 4


def test_lost_ground_is_the_northern_share_of_the_stations(unchanged):
    before = unchanged.survey.hauls
    after = simulate_survey(Scenario(years=25, lost_ground=LostGround(2005, 1 / 3)), 1).survey.hauls
    limit = np.degrees(np.arcsin(np.sin(np.radians([54.5, 57.5])) @ [1 / 3, 2 / 3]))
    assert after.equals(
        before[(before["year"] < 2005) | (before["lat"] <= limit)].reset_index(drop=True)
    )


def test_years_without_a_haul_or_a_fish_are_simulated():
    barren = Scenario(years=2, hauls=12, lost_ground=LostGround(2001, 0.9999), other_species=1)
    survey = simulate_survey(replace(barren, sampling=Sampling(catchability=1e-9)), 0).survey
    assert set(survey.hauls["year"]) == {2000}
    assert set(survey.catches["species"]) == {"SIM2"}
    assert survey.lengths.empty


def test_other_species_feel_the_catchability_and_not_the_fishing():
    scenario = Scenario(fishing=Change(2003, 4), catchability=Change(2010, 0.5), other_species=8)
    survey = simulate_survey(scenario, 3).survey
    others = raised(survey, survey.catches.query("species != 'SIM'"))
    totals = (others["count"] * others["factor"]).groupby([others["year"], others["species"]]).sum()
    by_year = np.log(totals.unstack())
    step = by_year.loc[2010:].mean() - by_year.loc[:2009].mean()
    assert len(step) == 8
    assert step.mean() == pytest.approx(np.log(0.5), abs=0.13)  # three standard errors
    assert set(survey.species_names) == set(survey.catches["species"])
    assert set(survey.lengths["species"]) == {"SIM"}


def test_more_years_or_species_change_nothing_that_was_there():
    short = simulate_survey(replace(EVERYTHING, years=5, hauls=20), 7)
    long = simulate_survey(replace(EVERYTHING, years=9, hauls=20, other_species=2), 7)
    assert long.truth.query("year < 2005").reset_index(drop=True).equals(short.truth)
    for name in ("hauls", "catches", "lengths", "specimens"):
        table = getattr(long.survey, name)
        kept = table["haul_id"].isin(short.survey.hauls["haul_id"])
        kept &= table.get("species", "SIM") == "SIM"
        assert table[kept].reset_index(drop=True).equals(getattr(short.survey, name)), name


def test_seeds_and_years_draw_differently():
    one, other = (simulate_survey(Scenario(years=2), seed) for seed in (1, 2))
    assert not one.truth.equals(other.truth)
    positions = pd.concat([one.survey.hauls, other.survey.hauls])[["lon", "lat"]]
    assert not positions.duplicated().any()
