import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.indicators.design_based import Design, resample
from tests.support import hauls, of_tables, rows, series, value


@pytest.fixture(scope="module")
def oracle(shared):
    folder = shared / "reference/r-oracles"
    given = pd.read_csv(folder / "survey_input.csv", dtype={"haul": str})
    given = given.rename(columns={"haul": "haul_id", "swept_area": "swept_area_km2"})
    given = given.assign(year=2001, species="X", area_km2=given["stratum_area"], class_cm=0.0)
    fish = given.assign(length_cm=given["length_sum"] / given["count"]).query("count > 0")
    tables = given, None, fish, None, given.drop_duplicates("stratum")
    return tables, pd.read_csv(folder / "survey_estimates.csv", index_col="quantity")


@pytest.mark.parametrize(
    ("quantity", "name", "estimator"),
    [
        ("survey_mean_density", "density", "ratio"),
        ("total_abundance", "abundance", "ratio"),
        ("stock_mean_density", "stock_density", "ratio"),
        ("mean_length_ratio", "mean_length", "ratio"),
        ("mean_length_station", "mean_length", "station"),
    ],
)
def test_matches_r_survey_package_in_survey_estimates_csv(oracle, quantity, name, estimator):
    tables, expected = oracle
    found = series(of_tables(*tables, indicators={"estimator": estimator}), name).loc[2001]
    assert [found["value"], found["se"]] == pytest.approx(list(expected.loc[quantity]), rel=1e-8)


@pytest.mark.parametrize("stratum", "ABC")
def test_single_strata_match_survey_estimates_csv(oracle, stratum):
    (*tables, strata), expected = oracle
    found = series(of_tables(*tables, strata[strata["stratum"] == stratum]), "density").loc[2001]
    wanted = list(expected.loc[f"mean_density_stratum_{stratum}"])
    assert [found["value"], found["se"]] == pytest.approx(wanted, rel=1e-8)


def test_unstratified_counts_match_survey_estimates_csv(oracle):
    (given, _, fish, *_), expected = oracle
    found = series(of_tables(given.assign(swept_area_km2=1.0), None, fish), "mean_length").loc[2001]
    wanted = list(expected.loc["mean_length_ratio_unstratified_counts"])
    assert [found["value"], found["se"]] == pytest.approx(wanted, rel=1e-8)


def test_the_manuals_example_in_estimator_example_csv(shared):
    folder = shared / "reference/fisboat-indicators"
    fish = pd.read_csv(folder / "estimator_example.csv", dtype={"station": str})
    fish = fish.assign(haul_id=fish["station"], year=2001, duration_min=60, species="X", class_cm=0)
    tables = fish.drop_duplicates("haul_id"), None, fish.dropna(subset="length_cm")
    ratio, station = of_tables(*tables), of_tables(*tables, indicators={"estimator": "station"})
    published = pd.read_csv(folder / "statistics.csv").query("test == 'estimators'")
    published = published.set_index("quantity")["published"].astype(float)
    found = {
        "survey_mean_density": value(ratio, "density"),
        "stock_mean_density": value(ratio, "stock_density"),
        "ratio_mean_length": value(ratio, "mean_length"),
        "station_mean_length": value(station, "mean_length"),
    }
    assert found == pytest.approx(dict(published[list(found)]), abs=0.005)


def test_the_bootstrap_has_the_closed_forms_variance_even_with_two_hauls_a_stratum():
    groups = np.array([0, 1, 0, 1, 2, 2, 2])
    design = Design(np.array([0.2, 0.15, 0.2, 0.15, 0.1, 0.1, 0.1]), groups)
    catches = np.array([0.0, 4, 9, 1, 30, 2, 0])
    replicates = resample(groups, 100_000, np.random.default_rng(1)) @ (design.weights * catches)
    assert (replicates[0], replicates[1:].std()) == pytest.approx(design.mean(catches), rel=0.01)


@given(st.lists(st.integers(0, 3), min_size=1, max_size=20))
def test_every_replicate_keeps_the_weight_of_every_stratum(labels):
    groups = np.unique(labels, return_inverse=True)[1]
    counts = resample(groups, 5, np.random.default_rng(1))
    for group in set(groups):
        assert counts[:, groups == group].sum(axis=1) == pytest.approx((groups == group).sum())


STRATA = pd.DataFrame({"stratum": ["a", "b"], "area_km2": [100.0, 300.0]})


def test_a_stratum_with_one_haul_keeps_its_weight_and_says_how_the_error_was_found():
    catches = rows("haul_id count", ("2001-0", 8), ("2001-1", 1), ("2001-2", 3))
    found = series(of_tables(hauls(3, stratum=list("abb")), catches, None, None, STRATA), "density")
    assert found.loc[2001, "value"] == pytest.approx(0.25 * 8 + 0.75 * 2)
    assert found.loc[2001, "se"] > 0.75  # that of stratum b alone
    assert "joined to a neighbour" in found.loc[2001, "note"]


def test_an_unsampled_stratum_is_flagged_and_is_not_a_zero():
    towed = hauls(4, (2001, 2002), stratum=list("aabb"), swept_area_km2=1.0)
    towed = towed.query("year == 2001 or stratum == 'a'")
    found = series(
        of_tables(towed, towed.assign(species="X", count=5), None, None, STRATA), "abundance"
    )
    assert list(found["value"]) == pytest.approx([2000, 2000])
    assert list(found["note"].str.contains("no haul in 1 stratum (75%", regex=False)) == [
        False,
        True,
    ]


def test_one_haul_gives_a_value_and_no_error():
    found = series(of_tables(hauls(1), rows("haul_id count", ("2001-0", 8))), "density").loc[2001]
    assert found["value"] == 8
    assert found[["se", "lower", "upper"]].isna().all()
    assert "single haul" in found["note"]
