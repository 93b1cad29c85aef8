"""The whole catch and its landed part, from whichever of catch, landings and discards is given."""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats, filled
from monitor.readers.catch.grid import Grid
from monitor.readers.catch.quantities import NUMBERS

_WRITE_ZERO = "Write 0 where there were none, or narrow catch.years or catch.ages."


@dataclass(frozen=True, eq=False)
class Removals:
    """Each is the grid's years × ages. A weight that is not known is NaN."""

    numbers: Floats
    weights: Floats
    landed: Floats
    landed_weights: Floats


def mass(numbers: Floats, weights: Floats) -> Floats:
    """No fish weigh nothing, even if their mean weight is unknown."""
    return np.where(numbers == 0, 0.0, numbers * weights)


def ratio(above: Floats, below: Floats) -> Floats:
    """NaN where there is nothing to divide by."""
    return above / np.where(below > 0, below, np.nan)


def removals(grid: Grid) -> Removals:
    numbers, landed = _numbers(grid)
    discarded = numbers - landed
    weights, of_landed, of_discards = (
        grid.values(f"{part}_weights") for part in ("catch", "landed", "discard")
    )
    for role, count, own in (("landed", landed, of_landed), ("discard", discarded, of_discards)):
        weightless = grid.used & np.isnan(weights) & (count > 0) & (own == 0)
        message = (
            f"The {role} weight is 0 in {{cells}} where there were such fish. They count in the "
            "numbers, but add nothing to the catch in tonnes."
        )
        grid.note("weights_zero", "doubted", weightless, message, f"{role}_weights")
    mixed = ratio(mass(landed, of_landed) + mass(discarded, of_discards), numbers)
    weights = filled(weights, np.where(discarded == 0, of_landed, mixed))
    rest = ratio(mass(numbers, weights) - mass(discarded, of_discards), landed)
    of_landed = filled(of_landed, np.where(discarded == 0, weights, rest))
    return Removals(numbers, weights, landed, of_landed)


def _numbers(grid: Grid) -> tuple[Floats, Floats]:
    """Those caught, and those landed."""
    caught, landed, discarded = (grid.values(role) for role in NUMBERS)
    if not grid.has("catch_numbers"):
        apart = grid.has("discard_numbers")
        words = "landings and discards together" if apart else "the landings alone"
        grid.assume("Catch", words, f"no file gives the {'whole catch' if apart else 'discards'}")
        discarded = discarded if apart else np.zeros_like(landed)
        for role, words, own in zip(
            NUMBERS[1:], ("landings", "discards"), (landed, discarded), strict=True
        ):
            grid.refuse(grid.used & np.isnan(own), f"the {words} are missing", _WRITE_ZERO, role)
    caught = filled(caught, landed + discarded)
    grid.refuse(grid.used & np.isnan(caught), "the catch is missing", _WRITE_ZERO, *NUMBERS)
    parts = ("landed_numbers", "landed_share", "discard_numbers")
    if not grid.file(*parts):
        return caught, caught
    rounding = 0.01 * caught + 1e-4 * np.nansum(caught, axis=1, keepdims=True)
    grid.note(
        "parts_differ",
        "doubted",
        grid.used & (np.abs(landed + discarded - caught) > rounding),
        "Landings and discards do not add up to the catch in {cells}. The catch and the landings "
        "were used as given.",
        *NUMBERS,
    )
    landed = filled(landed, mass(caught, grid.values("landed_share")))
    landed = filled(landed, np.where(caught == 0, 0, caught - discarded))
    problem = "the landed part of the catch is missing"
    grid.refuse(grid.used & np.isnan(landed), problem, _WRITE_ZERO, *parts)
    grid.refuse(
        grid.used & ((landed > caught + rounding) | (landed < -rounding)),
        "more fish are landed or discarded than caught",
        "Check that the catch includes both, and that all are in one unit.",
        *parts,
    )
    return caught, filled(landed, caught).clip(0, caught)
