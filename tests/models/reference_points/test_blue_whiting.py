"""Tables 5 to 8 of Punt (1994), in reference/southern-blue-whiting-1994, at its tolerances."""

import numpy as np
import pytest

from monitor.data.catches import Assessed
from monitor.models.catch.laurec_shepherd import fit
from monitor.models.catch.settings import ReferenceSettings
from monitor.models.reference_points.basis import find_basis
from monitor.models.reference_points.equilibrium import (
    exploitable_biomass,
    exploitable_per_recruit,
    find_levels,
)
from monitor.models.reference_points.options import outcomes, reference_points
from monitor.models.reference_points.recruitment import find_relation
from tests.models.catch.blue_whiting import blue_whiting, published_se, punt_settings, table

INTERIM = {"a": None, "b": 7000, "c": 11000, "d": 15000}
MSY = "Fmsy, constant recruitment"


def as_punt(case="a", **changes):
    return ReferenceSettings(selectivity_years=1, interim_catch=INTERIM[case], **changes)


def tacs(catch, year, case):
    """By the names of the tables, from `catch`, which is by year and option."""
    unchanged = "Status quo" if case == "a" else f"F as in {year + 1}"
    return {
        "tac94_f01": catch[year + 1, "F0.1"],
        "tac94_fsq": catch[year + 1, "Status quo"],
        f"tac95_f01_{case}": catch[year + 2, "F0.1"],
        f"tac95_fsq_1{case}": catch[year + 2, "Status quo"],
        f"tac95_fsq_2{case}": catch[year + 2, unchanged],
    }


def quantities(stock, cases="abcd", **changes):
    """As a user would read them from the tables."""
    found = {}
    for case in cases:
        tables = reference_points(stock, as_punt(case, **changes)).tables
        catch = tables["catch_options"].rows.set_index(["year", "option"])["catch"]
        found |= tacs(catch, stock.catch.years[-1], case)
    points = tables["reference_points"].rows.set_index("name")
    biomass = tables["exploitable_biomass"].rows.set_index("year")["biomass"]
    ratios = tables["depletion"].rows.set_index("relative_to")["ratio"]
    return found | {
        "b_1982": biomass[1982],
        "b_1986": biomass[1986],
        "b_1993": biomass.iloc[-1],
        "b_1993_over_b_1982": ratios["first year"],
        "b_1993_over_k": ratios["unfished"],
        "b_1993_over_b_msy": ratios["MSY"],
        "b_msy": points.loc[MSY, "exploitable"],
        "f_bar": points.loc["Status quo", "f"],
        "msy": points.loc[MSY, "yield"],
    }


def assessed(shared, published=True, intervals=False, **changes):
    errors = published_se(shared) if published else ()
    settings = punt_settings(recruitment_se=errors, **changes)
    return fit(blue_whiting(shared), settings, intervals=intervals).stock


def estimates(shared, name):
    return table(shared, name).set_index("quantity")["estimate"].to_dict()


BOTH = pytest.mark.parametrize(("published", "tolerance"), [(True, 0.005), (False, 0.01)])


def test_table_5_from_the_printed_numbers_and_f(shared):
    numbers, fishing = (
        rows[rows.iloc[:, 0] == "iccat"].set_index(["year", "age"]).iloc[:, -1].unstack().to_numpy()
        for rows in (table(shared, "expected_numbers"), table(shared, "expected_f"))
    )
    stock = Assessed(blue_whiting(shared).catch, numbers[None], fishing[None], (4, 10))
    assert quantities(stock) == pytest.approx(estimates(shared, "expected_management"), rel=0.005)


@BOTH
def test_table_5(shared, published, tolerance):
    expected = estimates(shared, "expected_management")
    assert quantities(assessed(shared, published)) == pytest.approx(expected, rel=tolerance)


@BOTH
def test_table_6_with_the_1991_year_class_doubled(shared, published, tolerance):
    expected = estimates(shared, "expected_tac_doubled_1991_class")
    found = quantities(assessed(shared, published, year_class_factors={1991: 2}))
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=tolerance)


@BOTH
def test_table_7_with_status_quo_over_several_years(shared, published, tolerance):
    stock, rows = assessed(shared, published), table(shared, "expected_tac_status_quo_window")
    found = [
        quantities(stock, case, status_quo_years=window)[f"tac95_fsq_1{case}"]
        for case, window in zip(rows["prescription_1994"], rows["window_years"], strict=True)
    ]
    assert found == pytest.approx(rows["tac95_fsq_t"].tolist(), rel=tolerance)


def test_table_8_of_sensitivities(shared):
    rows = table(shared, "expected_sensitivity").query("reproduced == 'yes'")
    found = {}
    for each in table(shared, "scenarios").to_dict("records"):
        if each["scenario"] in ("base", *rows["scenario"]):
            settings = punt_settings(gamma=each["gamma"], p=each["p"])
            stock = fit(blue_whiting(shared, **each), settings, intervals=False).stock
            found[each["scenario"]] = quantities(stock, "c")
    changes = [
        100 * (found[row.scenario][row.quantity] / found["base"][row.quantity] - 1)
        for row in rows.itertuples()
    ]
    assert len(changes) == 71
    assert changes == pytest.approx(rows["percent_change"].tolist(), abs=0.75)


def replicates(stock):
    """What the tables' intervals are taken from."""
    basis, found = find_basis(stock, as_punt()), {}
    levels = find_levels(basis, find_relation(basis, as_punt()), as_punt())
    for case in INTERIM:
        rows = outcomes(basis, levels, as_punt(case))
        found |= tacs({(x.year, x.option.name): x.values["catch"] for x in rows}, 1993, case)
    peak, biomass = next(x.f for x in levels if x.name == MSY), exploitable_biomass(basis)
    unfished, best = (basis.recruits * exploitable_per_recruit(basis, f) for f in (0, peak))
    return found | {
        "b_1982": biomass[:, 0],
        "b_1986": biomass[:, 4],
        "b_1993": biomass[:, -1],
        "b_1993_over_b_1982": biomass[:, -1] / biomass[:, 0],
        "b_1993_over_k": biomass[:, -1] / unfished,
        "b_1993_over_b_msy": biomass[:, -1] / best,
        "b_msy": best,
        "f_bar": stock.mean(basis.status_quo),
        "msy": basis.recruits * basis.landed.yield_per_recruit(peak),
    }


def test_the_bootstrap_of_table_5(shared):
    stock = assessed(shared, intervals=True, replicates=2000)
    found = replicates(stock)
    tolerances = dict.fromkeys(["b_1982", "b_1986", "b_msy", "msy"], 0.04)
    tolerances |= dict.fromkeys(["tac95_fsq_2b", "tac95_fsq_2c", "tac95_fsq_2d"], 0.12)
    for row in table(shared, "expected_management").itertuples():
        values, tolerance = found[row.quantity][1:], tolerances.get(row.quantity, 0.35)
        assert np.log(values).std(ddof=1) == pytest.approx(row.sel, rel=0.25), row.quantity
        assert [values.mean(), *np.quantile(values, [0.05, 0.95])] == pytest.approx(
            [row.bootstrap_mean, row.ci90_low, row.ci90_high], rel=tolerance
        ), row.quantity
    points = reference_points(stock, as_punt()).tables["reference_points"].rows.set_index("name")
    assert points.loc[MSY, ["yield_lower", "yield_upper"]].tolist() == pytest.approx(
        np.quantile(found["msy"][1:], [0.025, 0.975])
    )
