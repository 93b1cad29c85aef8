from monitor.screening.outputs import reading
from monitor.screening.records import Change


def test_a_tiny_limit_is_rounded_outwards(make_stock):
    limits = [(0.07, 0.11), (0.0002, 0.01), (0.00001, 0.0002), (None, None)]
    shown = [reading.interval(make_stock("A", lower=low, upper=high)) for low, high in limits]
    assert shown == ["7.0–11%", "0–1.0%", "0–0.1%", ""]


def test_no_name_is_given_twice(make_stock):
    names = {"common_name": "cod", "scientific_name": "Gadus morhua", "survey": "EVHOE"}
    assert reading.other_names(make_stock("Cod, EVHOE", **names)) == ["Gadus morhua"]
    change = Change(kind="new_alarm", id="1", stock="Cod, EVHOE", detail="Cod is in alarm.")
    assert reading.after_name(change) == " is in alarm."
