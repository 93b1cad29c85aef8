"""Problems in the files, each with the places where it occurs: in hauls, fish and findings."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Survey
from monitor.data.text import capital, counted, plain
from monitor.geo.land import inland
from monitor.geo.projection import great_circle_km
from monitor.indicators.hauls import midpoints
from monitor.indicators.length_weight import LengthWeight, fit_relation, is_wild
from monitor.indicators.plausibility import (
    ASTRAY_KM,
    KNOTS,
    astray,
    longest_credible,
    odd_measures,
    towing_knots,
)
from monitor.readers.species import known_species
from monitor.readers.survey.read import Traced
from monitor.readers.survey.records import CatchRows, RowFinding
from monitor.readers.tables.labels import group
from monitor.readers.tables.table import Table

# A problem in the files, with each place where it occurs.

Level = Literal["error", "doubt", "note"]
"""An error stops a run. A doubt does not, but may make a figure wrong. A note needs no action."""


class Case(NamedTuple):
    file: str = ""
    line: int | None = None
    detail: str = ""


@dataclass(frozen=True)
class Problem:
    """`species` are the codes of those that it concerns; none if it concerns all."""

    level: Level
    code: str
    message: str
    remedy: str
    cases: Sequence[Case] = ()
    species: frozenset[str] = frozenset()


def from_errors(errors: Sequence[InputError]) -> Problem:
    """Errors of one kind. The words that all their remedies end in are given once."""
    shared = min((error.remedy for error in errors), key=len)
    shared = shared if all(error.remedy.endswith(shared) for error in errors) else ""
    cases = [
        Case(e.file or "", e.line, f"{e.problem} {e.remedy.removesuffix(shared)}".strip())
        for e in errors
    ]
    return Problem("error", "unusable", "", shared, cases)


def doubt(
    code: str, noun: str, message: str, remedy: str, rows: Table, details: Iterable[str]
) -> list[Problem]:
    """A doubt about some rows, if there are any. In `message`, {} becomes their count."""
    cases = [Case(*place, detail) for place, detail in zip(rows.places(), details, strict=True)]
    words = capital(message.format(counted(len(cases), *noun.split("/"))))
    return [Problem("doubt", code, words, remedy, cases)] if cases else []


def of_species(problems: Iterable[Problem], code: str) -> list[Problem]:
    return [replace(problem, species=frozenset({code})) for problem in problems]


def problem_table(problems: Iterable[Problem]) -> pd.DataFrame:
    """A row for each case."""
    columns = ["level", "code", "species", "file", "line", "detail", "problem", "remedy"]
    rows = [
        (each.level, each.code, " ".join(sorted(each.species)), *case, each.message, each.remedy)
        for each in problems
        for case in each.cases or [Case()]
    ]
    return pd.DataFrame(rows, columns=columns)


# What a run would record about the data, as problems with their lines and remedies.

_REMEDIES = {
    "Remove the repeats, or correct them if they are meant to be other records.": """
        haul_repeated length_repeated records_repeated stratum_repeated catch_added_up
    """,
    "Check that the catches are complete. Leave out a failed haul with survey.exclude_hauls.": """
        haul_without_catch
    """,
    "Correct the year if it is mistyped.": "stub_year",
    "Take the copy out of survey.files.": "file_repeated",
    "Add the haul, or correct the columns that name it.": "length_without_haul catch_without_haul",
    "Fill in the value, or leave the haul out with survey.exclude_hauls.": """
        no_position no_duration no_effort no_validity no_data_type no_swept_area no_species
        catch_without_duration length_without_number length_without_unit specimen_without_length
        partly_weighed zero_count stratum_without_area
    """,
    "Check the values and their unit against the deck sheets.": """
        long_tow duration_unit wing_opening_unit tow_length_unit length_unit length_unit_slip
        length_off_class negative_value value_impossible impossible_date stratum_clash
        tow_ends_apart rectangle_disagrees
    """,
    "Check the totals, and the factors that raise the samples to them.": """
        total_disagrees sexes_disagree density_disagrees weight_shared_by_sexes
    """,
    "Spell each name in one way.": "names_alike",
}
_REMEDY = {code: remedy for remedy, codes in _REMEDIES.items() for code in codes.split()}
_INTENDED = (
    "not_selected_", "hauls_excluded", "not_valid", "codend_parts", "duration_uncalibrated",
    "outside_boundary", "beyond_boundary", "specimens_not_selected", "first_year",
)  # fmt: skip


def from_finding(finding: Finding, hauls: Mapping[str, tuple[str, int]]) -> Problem:
    """`hauls` gives the file and line of each haul."""
    harmful = finding.action in ("doubted", "dropped") and not finding.code.startswith(_INTENDED)
    level: Level = "doubt" if harmful else "note"
    if isinstance(finding, RowFinding):
        cases = [Case(*place) for place in finding.rows.places()]
    elif place := hauls.get(finding.where.removeprefix("haul ")):
        cases = [Case(*place, "the first of them" if finding.count > 1 else "")]
    elif match := re.fullmatch(r"(.+), line (\d+)", finding.where):
        cases = [Case(match[1], int(match[2]))]
    else:
        cases = []
    remedy = _REMEDY.get(finding.code, "") if harmful else ""
    return Problem(level, finding.code, finding.message, remedy, cases, finding.species)


# Hauls that can be read, but can hardly be true.

_FEWEST_FISH = 10
_POSITION = "Correct the position: west and south are negative, and degrees are decimal."
_UNIT = (
    "Correct the values. If the whole column is in another unit, say so under [survey.columns], "
    'as in distance_km = "YOUR COLUMN".'
)


def haul_problems(survey: Survey, rows: Table) -> Iterator[Problem]:
    hauls = survey.hauls[survey.hauls["validity"] != "invalid"]
    yield from _positions(hauls.dropna(subset=["lon", "lat"]), rows)
    yield from _units(hauls, rows)
    yield from _entered_twice(hauls, survey.catches, rows)


def _rows_of(hauls: pd.DataFrame, rows: Table) -> Table:
    return rows.take(hauls.index.to_numpy())


def _positions(hauls: pd.DataFrame, rows: Table) -> Iterator[Problem]:
    lon, lat = hauls["lon"].to_numpy(), hauls["lat"].to_numpy()
    ashore = inland(lon, lat)
    lost = astray(hauls) & ~ashore
    sound = ~ashore & ~lost
    for code, wrong, message in (
        ("on_land", ashore, "the position of {} is on land."),
        ("position_astray", lost, f"the position of {{}} is over {ASTRAY_KM} km from the rest."),
    ):
        details = (
            f"haul {name} at longitude {x:.4f}, latitude {y:.4f}"
            + _slip(x, y, lon[sound], lat[sound])
            for name, x, y in zip(hauls["haul_id"][wrong], lon[wrong], lat[wrong], strict=True)
        )
        yield from doubt(code, "haul", message, _POSITION, _rows_of(hauls[wrong], rows), details)


def _slip(lon: float, lat: float, sound_lon: Floats, sound_lat: Floats) -> str:
    """The slip that would put a position among the others."""
    slips = {
        "the sign of the longitude": (-lon, lat),
        "the sign of the latitude": (lon, -lat),
        "whether the two are swapped": (lat, lon),
    }
    for words, position in slips.items():
        if great_circle_km(*position, sound_lon, sound_lat).min(initial=np.inf) < 50:
            return f"; check {words}"
    return ""


def _units(hauls: pd.DataFrame, rows: Table) -> Iterator[Problem]:
    flagged = pd.Series(False, hauls.index)
    for measure, odd, usual in odd_measures(hauls):
        values = hauls[measure.column]
        flagged |= odd
        details = (
            f"haul {haul} has {value:g} {measure.unit}"
            + (f", where {typical:g} is usual" if typical > 0 else "")
            for haul, value, typical in zip(
                hauls["haul_id"][odd], values[odd], usual[odd], strict=True
            )
        )
        message = f"the {measure.words} of {{}} is so unusual that its unit may be wrong."
        yield from doubt("unit_slip", "haul", message, _UNIT, _rows_of(hauls[odd], rows), details)
    knots = towing_knots(hauls)
    odd = ((knots < KNOTS[0]) | (knots > KNOTS[1])) & ~flagged
    speeds = map("haul {} at {:.2g} knots".format, hauls["haul_id"][odd], knots[odd])
    message = "the distance and duration of {} give a speed at which no trawl is towed."
    yield from doubt("towing_speed", "haul", message, _UNIT, _rows_of(hauls[odd], rows), speeds)


def _entered_twice(hauls: pd.DataFrame, catches: pd.DataFrame, rows: Table) -> list[Problem]:
    totals = catches.groupby("haul_id")[["count", "weight_kg"]].sum()
    totals = totals[totals["count"] >= _FEWEST_FISH]
    alike = hauls[hauls["haul_id"].isin(totals.index)].dropna(subset=["lon", "lat"])
    alike = alike.assign(**{name: alike["haul_id"].map(totals[name]) for name in totals.columns})
    keys = ["year", "date", "lon", "lat", "count", "weight_kg"]
    first = alike.groupby(keys, dropna=False)["haul_id"].transform("first")
    again = alike[first != alike["haul_id"]]
    return doubt(
        "haul_entered_twice",
        "haul",
        "the date, position and total catch of {} are those of another.",
        "If it is one haul under two names, remove one, or name it in survey.exclude_hauls.",
        _rows_of(again, rows),
        map("haul {} is like {}".format, again["haul_id"], first[again.index]),
    )


# Lengths and weights of one species that can be read, but can hardly be true.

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
