"""The methods of `monitor forecast` by family, each in order of preference."""

from monitor.data.errors import InputError, near_matches
from monitor.data.text import listed

FAMILIES = {
    "status-quo": (
        "shot-b", "shot-c", "dope", "drop", "anova", "shot-a", "last-catch", "ar1", "ar2",
        "mean-catch",
    ),
    "recruitment": (
        "rct3", "index-shrunk", "index-functional", "index-calibration", "index-class",
        "geometric-mean", "median", "recent-mean", "last-recruits", "lower-quartile", "kernel",
        "transition",
    ),
    "depletion": ("depletion-m", "leslie", "delury"),
    "collie-sissenwine": ("collie-sissenwine",),
    "biomass-dynamic": ("schaefer", "recruit-driven"),
    "two-stage": ("two-stage",),
    "escapement": ("escapement",),
    "risk": ("risk",),
}  # fmt: skip


def known_name(method: str) -> str:
    """
    >>> known_name("SHOT_A")
    'shot-a'
    """
    every = [*FAMILIES, *(name for names in FAMILIES.values() for name in names)]
    if (name := str(method).strip().casefold().replace("_", "-")) not in every:
        choices = listed(near_matches(name, every) or FAMILIES, "or")
        raise InputError(f'There is no forecast "{method}".', f"Give {choices}.")
    return name


def wanted(method: str | None) -> dict[str, tuple[str, ...]]:
    """By family, the methods that a name stands for."""
    if method is None:
        return FAMILIES
    if (name := known_name(method)) in FAMILIES:
        return {name: FAMILIES[name]}
    return {family: (name,) for family, names in FAMILIES.items() if name in names}
