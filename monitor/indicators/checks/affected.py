"""The families of indicators that a change in the survey may distort."""

from monitor.data.catalogue import CATALOGUE


def _about(topic: str) -> frozenset[str]:
    return frozenset(name for name, entry in CATALOGUE.items() if entry.topic == topic)


AMOUNT, SIZE, MORTALITY, MATURITY, SPACE = map(
    _about, ("amount", "size", "mortality", "maturity", "space")
)
EVERYTHING = AMOUNT | SIZE | MORTALITY | MATURITY | SPACE

PRESENCE = frozenset({"occurrence", "positive_area"})
"""Those that ask only whether a haul caught any fish."""

CATCH_RATES = AMOUNT - PRESENCE
LENGTHS = SIZE - {"condition"}

PATCHINESS = PRESENCE | {
    "stock_density", "spreading_area", "equivalent_area", "microstructure", "patches",
    "local_collocation_years", "local_collocation_ages",
}  # fmt: skip
"""Those that depend on how much ground one haul averages over."""

YEAR_ON_YEAR = MORTALITY | {"global_collocation_years", "local_collocation_years"}
"""Those that compare a year with the one before."""
