import numpy as np
import pytest

from monitor.population.biology import CURVES, Curve


@pytest.mark.parametrize(
    ("name", "recruits"),
    [
        ("ricker", 60 / np.e**2),
        ("beverton-holt", 20),
        ("shepherd", 12),
        ("hockey-stick", 30),
        ("depensatory", 24),
    ],
)
def test_recruits_at_twice_the_scale(name, recruits):
    assert Curve(name, 3, 10, 2).recruits([0, 20]) == pytest.approx([0, recruits])


@pytest.mark.parametrize("name", CURVES)
def test_the_equilibrium_is_where_generations_settle(name):
    curve, per_recruit, ssb = Curve(name, 3, 10, 1.5), np.array([0.2, 0.5, 1.5]), np.ones(3)
    for _ in range(300):
        ssb = curve.recruits(ssb) * per_recruit
    assert curve.equilibrium(per_recruit) == pytest.approx(ssb, abs=1e-9)


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("power", [1, 1.2, 5])
def test_half_way_gives_half_the_greatest_recruitment(name, power):
    curve, ssb = Curve(name, 3, 10, power), np.geomspace(0.1, 1e7, 100_000)
    recruits = curve.recruits(ssb)
    assert curve.half_way() == pytest.approx(ssb[recruits >= recruits.max() / 2][0], rel=1e-3)


def test_a_curve_that_rises_for_ever_has_no_half_way():
    assert np.isnan(Curve("shepherd", 3, 10, 0.8).half_way())
