"""What the files of a catch-based assessment may give."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from monitor.readers.indices.settings import HEAVIEST_KG, HIGHEST_MORTALITY

NUMBERS = ("catch_numbers", "landed_numbers", "discard_numbers")
WEIGHTS = ("catch_weights", "landed_weights", "discard_weights", "stock_weights", "weights")
WORDS = {
    "catch_numbers": "catch in numbers",
    "landed_numbers": "number landed",
    "discard_numbers": "number discarded",
    "landed_share": "share landed",
    "catch_weights": "catch weight",
    "landed_weights": "landed weight",
    "discard_weights": "discard weight",
    "stock_weights": "stock weight",
    "weights": "weight",
    "natural_mortality": "natural mortality",
    "maturity": "maturity",
    "f_before_spawning": "share of F before spawning",
    "m_before_spawning": "share of M before spawning",
    "catch": "total catch",
    "landings": "total of landings",
    "discards": "total of discards",
}
LIMITS: dict[str, tuple[float, str]] = {
    "natural_mortality": (HIGHEST_MORTALITY, "Give it as a yearly rate."),
    **dict.fromkeys(WEIGHTS, (HEAVIEST_KG, "Give the mean weight of one fish, in kg.")),
    **dict.fromkeys(
        ("landed_share", "maturity", "f_before_spawning", "m_before_spawning"),
        (1, "Give a share, from 0 to 1."),
    ),
}
"""The highest value, and what to do about one above it."""


@dataclass(frozen=True, eq=False)
class Piece:
    """One quantity as one file gives it: years × ages, or one column for a total.

    `plus` is the age marked as a plus group, in each year that has one.
    """

    role: str
    file: str
    table: pd.DataFrame
    plus: Mapping[int, int] = field(default_factory=dict)
