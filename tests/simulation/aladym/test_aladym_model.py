"""Against closed forms, known truths, and a plain loop over the months."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import stats

from monitor.data.errors import InputError
from monitor.data.indices import Biology
from monitor.indicators.hauls import Record
from monitor.simulation.aladym import model
from monitor.simulation.aladym.life_history import life_history
from monitor.simulation.aladym.population import Cohorts, advance, equilibrium
from monitor.simulation.aladym.settings import AladymSettings, Spread
from tests.simulation.aladym.support import PLAIN, simulated

SPRING = [0.2, 0, 0.5, 0.3] + [0] * 8
LIVES = st.fixed_dictionaries(
    {
        "k": st.floats(0.25, 0.8),
        "natural_mortality": st.floats(0.1, 0.9),
        "mortality": st.floats(0, 2),
        "selection_cm": st.tuples(st.floats(3, 40), st.floats(0.5, 10)),
        "closed_months": st.lists(st.integers(1, 12), max_size=11),
        "males": st.sampled_from([None, {"linf_cm": 45, "life_span": 6}]),
        "recruitment": st.sampled_from([{}, {"months": SPRING}]),
    }
)


@settings(max_examples=15)
@given(LIVES, st.floats(0, 2))
def test_every_fish_is_accounted_for(life, later):
    changes = [{"year": 2, "mortality": later}]
    # No fish lives to the end of this span, so all deaths are through F or M.
    old = {"life_span": 30, "males": None, "natural_mortality": life["natural_mortality"] + 0.7}
    months = simulated(PLAIN | life | old, measure="f", changes=changes).tables["aladym_months"]
    survivors = months["numbers"] * np.exp(-months["z_all_ages"] / 12)
    assert np.allclose(months["numbers"][1:], (survivors.shift() + months["recruits"])[1:])
    dead = months["numbers"] - survivors
    # Those not caught died at the rate M, from numbers between the month's first and last.
    natural = (dead - months["catch_numbers"]) / (old["natural_mortality"] / 12)
    assert np.allclose(natural, (months["numbers"] + survivors) / 2, rtol=0.01)
    assert (months["natural_losses_t"] > 0).all()


@settings(max_examples=20)
@given(LIVES)
def test_a_steady_fishery_keeps_the_stock_in_equilibrium(life):
    found = simulated(PLAIN | life, measure="f")
    years = found.years.select_dtypes("number")
    assert np.allclose(years.iloc[0], years.iloc[-1], equal_nan=True)
    assert 0 < years["ssb_ratio"][1] <= 1
    months = found.tables["aladym_months"]
    assert not months.loc[months["month"].isin(life["closed_months"]), "yield_t"].any()
    # The years before the first would hide a wrong start, so it is checked apart.
    history = life_history(AladymSettings(**PLAIN | life), Biology(), Record())
    start = equilibrium(Cohorts(history).year(found.plan.start))
    assert np.allclose(advance(start, start.rules).numbers, start.numbers)


@settings(max_examples=15)
@given(st.floats(0.1, 1), st.floats(0, 2))
def test_with_all_fish_selected_the_sums_are_geometric(m, f):
    year = simulated(natural_mortality=m, measure="f", mortality=f, t0=-3, selection_cm=[1, 1])
    year, z = year.years.iloc[0], f + m
    dying = 1e6 * -np.expm1(-8 * z)
    assert year["numbers"] == pytest.approx(dying / 12 / -np.expm1(-z / 12))
    assert year["catch_numbers"] == pytest.approx(dying * f / z, abs=1e-3)
    assert year["yield_t"] == pytest.approx(year["production_t"] * f / z, abs=1e-9)
    assert year[["z", "z_all_ages", "f_all_ages"]].tolist() == pytest.approx([z, z, f], abs=1e-9)


def by_months(offspring, delay, fishing):
    """SSB and yield in each month. `fishing` has a level of F and an L50 for each."""
    age = np.arange(96) / 12
    curve = 60 * (1 - np.exp(-0.3 * (np.arange(97) / 12 + 0.2)))
    length = 60 + (curve[:-1] - curve[1:]) / (0.3 / 12)
    tonnes, mature = 1e-8 * length**3, 0.5 / (1 + 9 ** ((30 - length) / 6))
    numbers, females, rows = 1e4 * np.exp(-age), [1e5] * delay, []
    for month, (level, l50) in enumerate(fishing):
        numbers[0] = offspring(females[-delay]) * SPRING[month % 12]
        females.append(numbers @ mature)
        f = level / (1 + 9 ** ((l50 - length) / 5))
        dead = numbers * (1 - np.exp(-(f + 0.3) / 12))
        rows.append([numbers @ (mature * tonnes), (dead * f / (f + 0.3)) @ tonnes])
        numbers = np.roll(numbers - dead, 1)
    return np.array(rows)


@pytest.mark.parametrize(
    ("curve", "offspring"),
    [
        ({"curve": "ricker"}, lambda s: 20 * s * np.exp(-s / 1e5)),
        ({"curve": "beverton-holt", "delay_months": 12}, lambda s: s / (1 / 20 + s / 2e6)),
        (
            {"curve": "shepherd", "power": 2, "delay_months": 2},
            lambda s: 20 * s / (1 + s**2 / 1e10),
        ),
        ({"curve": "hockey-stick"}, lambda s: 20 * min(s, 1e5)),
    ],
)
def test_a_loop_over_the_months_gives_the_same(curve, offspring):
    change = {"year": 2, "mortality": 1.2, "selection_cm": [25, 5], "closed_months": [6, 7]}
    recruitment = curve | {"slope": 20, "scale": 1e5, "months": SPRING}
    months = simulated(years=8, changes=[change], recruitment=recruitment).tables["aladym_months"]
    fishing = [(0.5, 20)] * 1200 + [(0.9 * (m not in (5, 6)), 25) for m in range(12)] * 7
    delay = curve.get("delay_months", 1)
    assert np.allclose(
        months[["ssb_t", "yield_t"]], by_months(offspring, delay, fishing)[-96:], 2e-3
    )
    unfished = by_months(offspring, delay, [(0, 20)] * 1200)[-96:, 0]
    assert np.allclose(months["unfished_ssb_t"], unfished, 5e-3)


@pytest.mark.parametrize("ages", [[1, 4], None])
def test_a_known_mortality_is_recovered_from_its_z(ages):
    true = dict(enumerate([0.8, 0.8, 0.8, 1.3, 0.5, 2.0, 0.31, 0.9], 2001))
    same = {"z_ages": ages, "years": 0, "selection_cm": [30, 8]}
    same |= {"changes": [{"year": 2005, "closed_months": [1, 2], "selection_cm": [34, 8]}]}
    truth = simulated(mortality=true, **same).years
    found = simulated(measure="z", mortality=truth["z"].to_dict(), **same)
    assert (truth["z"] < truth["qz"]).all()
    assert found.years["qz"].to_dict() == pytest.approx(true, abs=1e-6)
    assert not found.plan.unsolved


def test_years_with_no_solution_or_no_z_are_reported():
    observed = {2001: 0.9, 2002: -0.2, 2003: 0.8, 2005: 9.0, 2006: 0.29}
    found = simulated(measure="z", mortality=observed, years=1)
    years = {(f.code, f.years) for f in found.findings}
    assert years == {
        ("aladym_no_solution", (2002, 2006)), ("aladym_no_solution", (2005,)),
        ("aladym_gap", (2004,)),
    }  # fmt: skip
    assert found.years.index[found.years["note"] != ""].tolist() == [2002, 2005, 2006]
    assert found.years["f_max"][[2002, 2005]].tolist() == pytest.approx([0, 5])
    assert found.years["z"][2004] == pytest.approx(0.5, abs=0.01)


def test_the_reference_z_has_the_stated_risk():
    same = {"runs": 1000, "risk": 0.1, "vary": {"natural_mortality": {"cv": 0.1}}, "years": 2}
    same |= {"recruitment": {"months": SPRING}}
    z = simulated(**same).reference.z
    assert simulated(measure="z", mortality=z, seed=2, **same).years["risk"][2] == pytest.approx(
        0.1, abs=0.03
    )
    alone = simulated(threshold=0.35).reference.z
    assert simulated(measure="z", mortality=alone).years["ssb_ratio"][1] == pytest.approx(0.35)


def test_a_gear_that_spares_the_spawners_has_no_reference_z():
    assert simulated(selection_cm=[52, 2]).reference.always_safe


def test_runs_do_not_depend_on_their_batches(monkeypatch):
    whole = simulated(runs=20).tables["aladym_quantiles"]
    monkeypatch.setattr(model, "CELLS", 10_000)
    assert np.allclose(simulated(runs=20).tables["aladym_quantiles"].iloc[:, 2:], whole.iloc[:, 2:])
    assert not simulated(runs=20, seed=2).tables["aladym_quantiles"].equals(whole)


def test_runs_in_which_nothing_varies_are_the_single_run():
    found = simulated(runs=20, vary={}, recruitment={"noise": 0}, males={"k": 0.4})
    for name, fan in found.fans.items():
        assert np.allclose(fan.points, found.years[name]), name


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("normal", stats.norm(1, 0.5)),
        ("lognormal", stats.lognorm(np.sqrt(np.log(1.25)), scale=1.25**-0.5)),
        ("gamma", stats.gamma(4, scale=0.25)),
    ],
)
def test_draws_follow_their_distribution_within_its_limits(name, law):
    assert (law.mean(), law.std()) == pytest.approx((1, 0.5))
    probabilities, (low, high) = np.linspace(0, 1, 9), law.cdf([0.6, 1.8])
    drawn = model.multipliers(Spread(distribution=name, cv=0.5, within=(0.6, 1.8)), probabilities)
    assert drawn == pytest.approx(law.ppf(low + (high - low) * probabilities))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mortality": 0.2}, "below the least natural"),
        ({"mortality": None}, "give mortality"),
        ({"k": None}, "no value for k"),
        ({"natural_mortality": {0: 1, 2: 0.3}}, "lacks age 1"),
        ({"natural_mortality": "chen-watanabe", "t0": 0}, "needs a t0"),
        ({"natural_mortality": "chen-watanabe", "k": 0.6, "t0": -0.5}, "end of a life"),
        ({"maturity_length_cm": [300, 60]}, "both in cm"),
        ({"deselection_cm": 10}, "not above"),
        ({"z_ages": [2, 9]}, "beyond the life span"),
        ({"changes": [{"year": 2025}]}, "from 1 to 3"),
        ({"mortality": {5: 0.8}, "changes": [{"year": 5, "mortality": 1}]}, "known up to 5"),
        ({"mortality": {1: 0.8, 2001: 0.9}}, "over 300 years"),
        ({"recruitment": {"recruits": 1e18}}, "all the fish in the sea"),
        ({"activity": 1.5}, "average 1 or less"),
        ({"recruitment": {"months": [0.1] * 12}}, "add up to 1.2"),
        ({"recruitment": {"curve": "ricker", "slope": 0.1, "scale": 5}}, "cannot replace itself"),
        ({"vary": {"k": {"distribution": "uniform"}}}, "needs limits"),
    ],
)
def test_faulty_settings_are_named(changes, words):
    with pytest.raises((InputError, ValidationError), match=words):
        simulated(**changes)


@pytest.mark.parametrize(("females", "males"), [("chen-watanabe", 0.3), (0.3, "chen-watanabe")])
def test_each_sex_has_its_own_kind_of_natural_mortality(females, males):
    mixed = simulated(natural_mortality=females, males={"natural_mortality": males}, runs=20).years
    alone = [simulated(natural_mortality=m).years for m in (females, males)]
    assert np.allclose(mixed["ssb_t"], alone[0]["ssb_t"])
    assert np.allclose(mixed["yield_t"], (alone[0]["yield_t"] + alone[1]["yield_t"]) / 2)


def test_a_whole_number_serves_as_a_mortality():
    assert simulated(mortality=1).years["qz"].tolist() == [1, 1, 1]
