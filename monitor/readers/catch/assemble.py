"""From lined-up files to tables without gaps, at the ages to assess."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints, filled
from monitor.data.catches import CatchAtAge
from monitor.data.errors import InputError
from monitor.data.findings import Choice
from monitor.data.indices import Biology, by_age
from monitor.data.text import capital
from monitor.readers.catch.grid import Grid
from monitor.readers.catch.quantities import NUMBERS, WEIGHTS, WORDS
from monitor.readers.catch.removals import Removals, mass, ratio

_NARROW = "or narrow catch.years or catch.ages."


def weighed(grid: Grid, caught: Removals, given: Biology) -> Removals:
    """With a weight for all fish that are used. A plain "weight" serves if no file has theirs."""
    weights = caught.weights
    if not grid.file("catch_weights", "landed_weights"):
        weights = grid.values("weights")
        source = grid.file("weights")
        if not source:
            weights, source = by_age(given.weight_kg, grid.years, grid.ages), "[biology]"
        if np.isnan(weights).all():
            raise InputError(
                "there are no mean weights for the years and ages of these catches.",
                "Add a Lowestoft file of type 3, or a column catch_weight_kg, to catch.files.",
                grid.file(*NUMBERS),
            )
        grid.assume("Catch weights", f"the weights of {source}", "no file gives catch weights")
    _refuse_unweighed(grid, weights, caught.numbers, "catch weight", *WEIGHTS)
    landed = np.where(caught.landed_weights > 0, caught.landed_weights, weights)
    lacking = grid.used & (caught.landed > 0) & (caught.landed < caught.numbers)
    message = "The catch weight stands for the landed weight, which is unknown, in {cells}."
    lacking &= ~(caught.landed_weights > 0) & (weights > 0)
    grid.note("landed_weights_filled", "filled", lacking, message, "landed_weights")
    return replace(caught, weights=weights, landed_weights=landed)


def assemble(grid: Grid, caught: Removals, given: Biology, season: float) -> CatchAtAge:
    """The plus group follows FLCore: weights are means by catch, and rates are of its first age."""
    _note_borrowed(grid, caught.numbers)
    numbers, landed = _summed(grid, caught.numbers), _summed(grid, caught.landed)
    weights = _complete_weights(grid, _mean(grid, caught.weights, caught.numbers), "catch_weights")
    of_landed = _mean(grid, caught.landed_weights, caught.landed)
    natural = _rates(grid, "natural_mortality", given.natural_mortality)
    if natural is None:
        raise InputError(
            "there is no natural mortality for these catches.",
            "Set biology.natural_mortality, or add a file that gives it to catch.files.",
            grid.file(*NUMBERS),
        )
    maturity = _rates(grid, "maturity", given.maturity)
    if maturity is not None and not maturity.any():
        grid.assume("Maturity", "unknown", "it is 0 at every age")
        maturity = None
    return CatchAtAge(
        years=grid.years,
        ages=grid.ages[grid.kept],
        numbers=numbers,
        catch_weights=weights,
        stock_weights=_stock_weights(grid, caught.numbers, weights, given),
        natural_mortality=natural,
        maturity=np.full_like(numbers, np.nan) if maturity is None else maturity,
        f_before=_before_spawning(grid, "f_before_spawning"),
        m_before=_before_spawning(grid, "m_before_spawning"),
        landed_share=filled(ratio(landed, numbers), 1.0),
        landed_weights=np.where(of_landed > 0, of_landed, weights),
        plus=grid.plus,
        season=season,
    )


def _summed(grid: Grid, numbers: Floats) -> Floats:
    kept = numbers[:, grid.kept]
    kept[:, -1] = numbers[:, grid.used & (grid.ages >= grid.last)].sum(axis=1)
    return kept


def _mean(grid: Grid, weights: Floats, numbers: Floats) -> Floats:
    kept = weights[:, grid.kept]
    if grid.used.sum() > grid.kept.sum():
        means = ratio(_summed(grid, mass(numbers, weights)), _summed(grid, numbers))
        kept[:, -1] = filled(means[:, -1], kept[:, -1])
    return kept


def _too_small(weights: Floats, ages: Ints) -> Bools:
    """Where a weight of 0 is meant: at age 0, and at the youngest ages if they never have more."""
    never = ~np.logical_or.accumulate((weights > 0).any(axis=0))
    return np.asarray((weights == 0) & ((never & ~never.all()) | (ages == 0)))


def _refuse_unweighed(
    grid: Grid, weights: Floats, numbers: Floats, words: str, *roles: str
) -> None:
    lacking = grid.used & (numbers > 0) & ~(weights > 0) & ~_too_small(weights, grid.ages)
    problem = f"fish were caught, but the {words} is missing or 0"
    grid.refuse(lacking, problem, f"Give the mean weights, {_NARROW}", *roles)


def _complete_weights(grid: Grid, weights: Floats, role: str) -> Floats:
    """No fish were caught where a weight is still unknown, but a model may have some there."""
    ages = grid.ages[grid.kept]
    known = np.where((weights > 0) | _too_small(weights, ages), weights, np.nan)
    complete = by_age(pd.DataFrame(known, grid.years, ages), grid.years, ages)
    gaps = np.zeros((len(grid.years), len(grid.ages)), dtype=np.bool_)
    gaps[:, grid.kept] = np.isnan(complete)
    grid.refuse(
        gaps, f"the {WORDS[role]} is missing", f"Give the mean weights, {_NARROW}", role, *NUMBERS
    )
    gaps[:, grid.kept] = np.isnan(known)
    message = (
        f"No fish were caught, and there is no {WORDS[role]}, in {{cells}}. Another year's weight "
        "stands for each, or a younger age's where no year has one."
    )
    grid.note("weights_filled", "filled", gaps, message, role)
    return complete


def _note_borrowed(grid: Grid, numbers: Floats) -> None:
    """Where a file's weights stop at a younger age than the catches."""
    for role in WEIGHTS:
        if tables := [piece for piece in grid.pieces if piece.role == role]:
            own = [~np.isnan(grid.spread(replace(piece, plus={}))) for piece in tables]
            borrowed = grid.used & (numbers > 0) & ~np.any(own, axis=0) & (grid.values(role) > 0)
            message = (
                f"The {WORDS[role]} of a file's oldest age stands for older fish in {{cells}}."
            )
            grid.note("weights_extended", "filled", borrowed, message, role)


def _stock_weights(grid: Grid, numbers: Floats, of_catch: Floats, given: Biology) -> Floats:
    plain = grid.file("catch_weights", "landed_weights") and not grid.has("stock_weights")
    role = "weights" if plain else "stock_weights"
    if given.weight_kg.empty and not grid.has(role):
        grid.assume("Stock weights", "the catch weights", "no file gives them")
        return of_catch.copy()
    weights = _replaced(grid, role, given.weight_kg, "weight_kg")
    _refuse_unweighed(grid, weights, numbers, "stock weight", role, *NUMBERS)
    return _complete_weights(grid, _mean(grid, weights, numbers), "stock_weights")


def _replaced(grid: Grid, role: str, given: pd.DataFrame, key: str) -> Floats:
    if grid.has(role) and not given.empty:
        words = f"from [biology], in place of {grid.file(role)}"
        grid.choices.append(Choice(f"biology.{key}", capital(WORDS[role]), words))
    values = by_age(given, grid.years, grid.ages)
    return filled(values, grid.values(role)) if np.isnan(values).any() else values


def _rates(grid: Grid, role: str, given: pd.DataFrame) -> Floats | None:
    """None if nothing gives any."""
    if given.empty and not any(p.table.count().any() for p in grid.pieces if p.role == role):
        return None
    values = _replaced(grid, role, given, role)
    problem = f"the {WORDS[role]} is missing"
    grid.refuse(grid.kept & np.isnan(values), problem, f"Give it, {_NARROW}", role, *NUMBERS)
    return values[:, grid.kept]


def _before_spawning(grid: Grid, role: str) -> Floats:
    if (shares := _rates(grid, role, pd.DataFrame())) is not None:
        return shares
    grid.assume(capital(WORDS[role]), "0", "no file gives it")
    return np.zeros((len(grid.years), int(grid.kept.sum())))
