"""Lengths and weights of one species that can be read, but can hardly be true."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd

from monitor.data.text import plain
from monitor.indicators.fish import midpoints
from monitor.indicators.length_weight import LengthWeight, fit_relation, is_wild
from monitor.indicators.plausibility import longest_credible
from monitor.readers.frames import CatchRows
from monitor.readers.species import known_species
from monitor.readers.survey import Traced
from monitor.readers.tables.labels import group
from monitor.readers.tables.table import Table
from monitor.stock.checking.problems import Problem, doubt

_HEAVIER, _LIGHTER = 30, 300  # a catch of the year's young alone is light indeed
_LARGEST_CATCH_FACTOR = 100
_MANY_CATCHES = 30
_FEWEST_CATCHES = 10
_ROUNDING_KG = {"catch": 0.05, "fish": 0.002}
_LENGTH = "Correct the length or the species. Lengths in millimetres are mapped as length_mm."
_WEIGHT = (
    "Check the weight, the number and the lengths. A unit that is wrong in a whole cruise is put "
    "right with a weight_factor under [[survey.corrections]]."
)


@dataclass(frozen=True, eq=False)
class OneSpecies:
    """A species' rows of a survey, with their years, under the labels that they have there."""

    code: str
    catches: pd.DataFrame
    lengths: pd.DataFrame
    specimens: pd.DataFrame


def fish_problems(traced: Traced, fish: OneSpecies, ceiling_cm: float) -> Iterator[Problem]:
    everything = pd.concat([fish.lengths["length_cm"], fish.specimens["length_cm"]])
    longest = min(ceiling_cm, longest_credible(everything))
    for frame, rows in ((fish.lengths, traced.lengths), (fish.specimens, traced.specimens)):
        yield from _lengths(frame[frame["count"] > 0], rows, longest)
    # One impossible length would otherwise be listed again, as a weight that disagrees with it.
    giants = fish.lengths["haul_id"][fish.lengths["length_cm"] > longest]
    lengths = fish.lengths[~fish.lengths["haul_id"].isin(giants)]
    specimens = fish.specimens[fish.specimens["length_cm"] <= longest]
    years = sorted({*fish.catches["year"], *specimens["year"]})
    relation = fit_relation(fish.catches, lengths[lengths["count"] > 0], specimens, years)
    unchecked = fish.catches
    if relation:
        yield from _catch_weights(fish, lengths, relation, traced.catches)
        yield from _fish_weights(specimens, relation, traced.specimens)
        unchecked = fish.catches[~fish.catches["haul_id"].isin(fish.lengths["haul_id"])]
    yield from _mean_weights(fish, unchecked, ceiling_cm, traced.catches)
    yield from _huge_catch(fish, traced.catches)


def misspelt(code: str, codes: Iterable[str], rows: Sequence[CatchRows]) -> Iterator[Problem]:
    """Rows under a name that is a letter or two away from that of the species."""
    names = {other.casefold(): other for other in codes if other != code}
    spelt_out = not code.isupper() or " " in code  # codes of different species are often alike
    spelt_out &= not any(map(str.isdigit, code))
    near = get_close_matches(code.casefold(), names, n=5, cutoff=0.9) if spelt_out else []
    wrong = {names[name] for name in near if not known_species(name)}
    for each in rows:
        own = each.species.isin(wrong)
        yield from doubt(
            "species_misspelt",
            "row",
            "the name in {} is nearly that of this species, but counts as another.",
            "If it is the same species, spell it in one way.",
            each.table.keep(own),
            each.species[own].series(),
        )


def _huge_catch(fish: OneSpecies, rows: Sequence[CatchRows]) -> list[Problem]:
    counts = fish.catches["count"][fish.catches["count"] > 0]
    if len(counts) < _MANY_CATCHES:
        return []
    rest = counts[counts < counts.max()].max()
    huge = counts[counts > _LARGEST_CATCH_FACTOR * rest]
    return doubt(
        "catch_huge",
        "catch/catches",
        f"the number in {{}} is over {_LARGEST_CATCH_FACTOR} times that in any other.",
        "Check the number. If it is a mark for unknown, empty it.",
        _catch_rows(rows, fish.code, fish.catches["haul_id"][huge.index]),
        (f"{count:,.0f} fish, where the next is {rest:,.0f}" for count in huge),
    )


def _lengths(frame: pd.DataFrame, rows: Table, longest: float) -> Iterator[Problem]:
    length = frame["length_cm"]
    impossible = (length > longest) | ((length == 0) & (frame["class_cm"] <= 1))
    limit = f" or over {longest:g} cm" if np.isfinite(longest) else ""
    yield from doubt(
        "length_impossible",
        "record",
        f"the length in {{}} is zero{limit}, which is not credible for this species.",
        _LENGTH,
        rows.take(frame.index[impossible].to_numpy()),
        map("{:g} cm".format, length[impossible]),
    )


def _catch_weights(
    fish: OneSpecies, lengths: pd.DataFrame, relation: LengthWeight, rows: Sequence[CatchRows]
) -> list[Problem]:
    each = lengths.assign(kg=lengths["count"] * relation.kilograms(midpoints(lengths)))
    sums = each.groupby("haul_id")[["kg", "count"]].sum()
    catches = fish.catches[fish.catches["weight_kg"] > 0]
    implied = catches["haul_id"].map(sums["kg"] / sums["count"]) * catches["count"]
    wild = _disagree(catches["weight_kg"], implied, "catch")
    return doubt(
        "weight_disagrees",
        "catch/catches",
        "the weight of {} is over 3 times, or under a third of, what the lengths imply.",
        _WEIGHT,
        _catch_rows(rows, fish.code, catches["haul_id"][wild]),
        map(_compared, catches["weight_kg"][wild], implied[wild]),
    )


def _fish_weights(specimens: pd.DataFrame, relation: LengthWeight, rows: Table) -> list[Problem]:
    weighed = specimens[specimens["weight_kg"] > 0]
    implied = pd.Series(relation.kilograms(midpoints(weighed)), weighed.index)
    wild = _disagree(weighed["weight_kg"], implied, "fish")
    return doubt(
        "fish_weight_disagrees",
        "sampled fish/sampled fish",
        "the weight of {} is over 3 times, or under a third of, what its length implies.",
        "Check the weight, the length and their units.",
        rows.take(weighed.index[wild].to_numpy()),
        map(_compared, weighed["weight_kg"][wild], implied[wild]),
    )


def _mean_weights(
    fish: OneSpecies, unchecked: pd.DataFrame, ceiling_cm: float, rows: Sequence[CatchRows]
) -> list[Problem]:
    """Without lengths, only a fish far heavier or lighter than all others can be seen."""
    means = (fish.catches["weight_kg"] / fish.catches["count"]).where(lambda kg: kg > 0)
    means = means[np.isfinite(means)]
    least, most = 0.0, 3e-5 * ceiling_cm**3
    if len(means) >= _FEWEST_CATCHES:
        least = means.quantile(0.1, interpolation="higher") / _LIGHTER
        most = min(most, means.quantile(0.9, interpolation="lower") * _HEAVIER)
    odd = means[means.index.isin(unchecked.index) & ~means.between(least, most)]
    return doubt(
        "unit_slip",
        "catch/catches",
        "the mean weight of a fish in {} is so unusual that a unit may be wrong.",
        _WEIGHT,
        _catch_rows(rows, fish.code, fish.catches["haul_id"][odd.index]),
        (f"{plain(kg)} kg a fish, where the median is {plain(means.median())}" for kg in odd),
    )


def _disagree(
    weight: "pd.Series[float]", implied: "pd.Series[float]", of: str
) -> "pd.Series[bool]":
    return ((weight - implied).abs() > _ROUNDING_KG[of]) & is_wild(weight / implied) & (implied > 0)


def _compared(weight: float, implied: float) -> str:
    return f"{plain(weight)} kg, where {plain(implied)} kg is expected"


def _catch_rows(origins: Sequence[CatchRows], species: str, hauls: "pd.Series[str]") -> Table:
    """The first row of the species in each of the hauls."""
    first: dict[str, Table] = {}
    wanted = set(hauls)
    for rows in origins if wanted else ():
        own = np.flatnonzero(rows.species.isin({species}) & rows.hauls.isin(wanted))
        for row in own[group(rows.hauls[own]).first]:
            first.setdefault(rows.hauls.at(row), rows.table.take(np.array([row])))
    return Table.joined([first[haul] for haul in hauls])
