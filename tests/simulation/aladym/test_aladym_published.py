"""Against reference/fisboat-simulation. The manual's cases give directions, and no more."""

import numpy as np
import pandas as pd
import pytest

from tests.simulation.aladym.support import shipped, simulated


@pytest.fixture(scope="module")
def table(shared):
    return lambda name: pd.read_csv(shared / "reference/fisboat-simulation" / f"aladym_{name}.csv")


@pytest.fixture(scope="module")
def case(table):
    rows = table("case_results")
    return lambda stock, quantity: rows[(rows["stock"] == stock) & (rows["quantity"] == quantity)]


def order(values):
    return np.argsort(list(values)).tolist()


@pytest.mark.parametrize("at", range(12))
def test_aladym_equilibrium_check(table, at):
    row = table("equilibrium_check").iloc[at]
    found = simulated(
        linf_cm=88.4, k=0.147, t0=-0.1, life_span=20, maturity_length_cm=[34.245, 3.99],
        males={"linf_cm": 58.6, "k": 0.26, "life_span": 14}, years=1, mortality=row["qz"],
        natural_mortality=row["m"].replace("_", "-"), selection_cm=[8, 2], z_ages=None,
        deselection_cm=55 if row["selection"] == "deselection" else None,
        recruitment={"recruits": 1e6, "female_share": 0.43},
    ).years.iloc[0]  # fmt: skip
    ours = [*found[["ssb_ratio", "ssb_over_biomass", "z", "yield_t"]], 10 * found["length_cm"]]
    assert ours == pytest.approx(row.iloc[3:].tolist(), rel=0.001)


def test_derived_rows_of_aladym_example_inputs(table):
    mm = table("example_inputs").set_index("parameter")["value"]
    gear = simulated(
        selection_cm=[mm["selection_l50_mm"] / 10, mm["selection_range_mm"] / 10],
        deselection_cm=mm["deselection_d50_mm"] / 10,
    ).plan.start.gear
    l75, d75, width = mm[["derived_l75_mm", "derived_d75_mm", "derived_deselection_range_mm"]] / 10
    assert (gear.l75, gear.d75) == (l75, d75)
    assert gear.selection(np.array([l75, d75, d75 + width])) == pytest.approx([0.75, 0.75, 0.25])


def test_red_mullet_of_aladym_case_results(case):
    rows = case("red mullet", "ESSB/USSB 5 % quantile")
    runs = [simulated(shipped("red_mullet"), mortality=z, changes=[], runs=60) for z in rows["z"]]
    assert order(run.fans["ssb_ratio"].points[0, -1] for run in runs) == order(rows["low"])


@pytest.mark.parametrize("name", ["red_mullet", "hake"])
def test_pressure_goes_against_the_indicators_two_years_on(name):
    given = shipped(name)
    z = given["mortality"] * (1 + 0.25 * np.sin(np.arange(30) * 2 * np.pi / 12))
    years = simulated(given, mortality=dict(enumerate(z, 1)), changes=[], years=0, runs=0).years
    for column in ("biomass_t", "ssb_t", "length_cm", "catch_length_cm"):
        assert years["z"].shift(2).corr(years[column]) < -0.4
    if name == "red_mullet":  # the manual reports this of no other stock
        assert years["ssb_over_biomass"].corr(years["ssb_t"]) > 0.9


def test_biscay_hake_of_aladym_case_results(case):
    def after(z):
        changes = [{"year": 2, "mortality": z}]
        return simulated(shipped("hake"), mortality=1.04, changes=changes, years=20, runs=0).years

    high, mean, low = runs = [after(z) for z in case("Biscay hake", "mean ESSB/USSB")["z"]]
    columns = {"USSB": "ssb_ratio", "EB": "ssb_over_biomass", "yield": "ssb_over_yield"}
    for theirs, ours in columns.items():
        published = case("Biscay hake", f"mean ESSB/{theirs}")["low"]
        assert order(run[ours].mean() for run in runs) == order(published)
    assert low["yield_t"][2] < mean["yield_t"][2] < high["yield_t"][2]
    assert low["yield_t"][20] > mean["yield_t"][20] > high["yield_t"][20]


def test_aegean_hake_of_aladym_case_results(case):
    years = simulated(shipped("hake"), runs=0).years
    for theirs, ours in {"ESSB/USSB": "ssb_ratio", "ESSB/EB": "ssb_over_biomass"}.items():
        assert order(years[ours][[1, 40]]) == order(case("Aegean hake", theirs)["low"])
    assert years["ssb_ratio"][7] < years["ssb_ratio"][20] < years["ssb_ratio"][40]


def test_baltic_cod_of_aladym_case_results(case):
    """Its gain in yield from a gradual cut is not reproduced: see docs/validation.md."""

    def under(*changes):
        return simulated(
            linf_cm=110, k=0.15, life_span=15, natural_mortality=0.2, maturity_length_cm=[38, 8],
            selection_cm=[38, 8], measure="f", mortality=1.0, years=20, changes=changes,
        ).years  # fmt: skip

    usual, summer = under()["ssb_t"][20], under({"year": 1, "closed_months": [7, 8]})["ssb_t"][20]
    ban = [{"year": 1, "activity": 0}, {"year": 3, "activity": 1}]
    brief, lasting = under(*ban)["ssb_t"], under(*ban, {"year": 3, "mortality": 0.3})
    published = case("Baltic cod", "SSB t")["low"].iloc[:3]
    assert order([usual, summer, brief[3]]) == order(published)
    assert brief[20] < summer < brief[3] < lasting["ssb_t"][20]
    gradual = under(*({"year": n, "mortality": max(0.9**n, 0.3)} for n in range(1, 13)))
    assert gradual["ssb_t"].is_monotonic_increasing
    assert gradual["ssb_t"][5] < lasting["ssb_t"][5]
