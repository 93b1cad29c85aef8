"""Reference points, and the catch options for the two years after the last catch."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.catches import Assessed
from monitor.data.findings import Choice, Finding
from monitor.data.text import plain
from monitor.fitting.result import Table
from monitor.models.catch.result import estimated_ssb
from monitor.models.catch.settings import ReferenceSettings
from monitor.models.reference_points.basis import (
    KEY,
    Basis,
    Reference,
    find_basis,
    limits,
    sentences,
)
from monitor.models.reference_points.equilibrium import (
    CONSTANT_MSY,
    ReferencePoint,
    exploitable_tables,
    find_levels,
    per_recruit_tables,
    points_table,
)
from monitor.models.reference_points.mbal import mbal_tables
from monitor.models.reference_points.recruitment import Relation, find_relation, relation_tables
from monitor.population.per_recruit import HIGHEST_F, f_for_yield

_NAMED = ("F0.1", "Fmax", "Fmed", "Fmsy")
_COLUMNS = [
    "year", "option", "f", "catch", "landings", "discards", "ssb", "next_ssb", "ssb_change_pct",
    "f_lower", "f_upper", "catch_lower", "catch_upper", "next_ssb_lower", "next_ssb_upper", "note",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Option:
    """`fishing` is replicates × ages, or ages alone. It is NaN if the option is refused."""

    name: str
    fishing: Floats
    note: str = ""


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each of the `values` is by replicate."""

    year: int
    option: Option
    values: dict[str, Floats]


def outcomes(
    basis: Basis, levels: list[ReferencePoint], settings: ReferenceSettings
) -> list[Outcome]:
    """The short-term forecast: each option in the year after the last catch, and in the next.

    The second year follows the interim year's fishing. Recruits that the assessment does not give
    are the geometric mean, with a lognormal deviation in every replicate but the estimate.

    Parameters
    ----------
    basis : the stock, and the selectivity, biology and recruitment that are taken to last.
    levels : the reference points, of which F0.1, Fmax, Fmed and Fmsy become options.
    settings : the other options, in F [per year] or catch [t], and the interim year's.
    """
    stock, schedule = basis.stock, basis.caught
    shocks = np.random.default_rng(settings.seed).standard_normal((3, len(basis.recruits)))
    shocks[:, 0] = 0
    recruits = basis.recruits * np.exp(basis.recruit_sd * shocks)
    first = stock.numbers[:, -1].copy()
    first[:, 0] = np.where(np.isnan(first[:, 0]), recruits[0], first[:, 0])
    year, interim = int(stock.catch.years[-1]) + 1, _interim(basis, first, settings)
    second = schedule.next_year(first, interim.fishing, recruits[1])
    later = _options(basis, second, levels, settings)
    if settings.interim_catch is not None or settings.interim_f is not None:
        later.insert(1, Option(f"F as in {year}", interim.fishing))
    if interim.note:
        note = f"In {year}: {interim.note}"
        later = [replace(each, note=sentences(note, each.note)) for each in later]
    earlier = _options(basis, first, levels, settings)
    if interim.name not in [each.name for each in earlier]:
        earlier.insert(0, interim)
    return [
        *(_outcome(basis, year, each, first, recruits[1]) for each in earlier),
        *(_outcome(basis, year + 1, each, second, recruits[2]) for each in later),
    ]


def _interim(basis: Basis, numbers: Floats, settings: ReferenceSettings) -> Option:
    if settings.interim_catch is not None:
        return _at_catch(basis, numbers, settings.interim_catch)
    if settings.interim_f is not None:
        return _at_f(basis, settings.interim_f)
    return Option("Status quo", basis.status_quo)


def _options(
    basis: Basis, numbers: Floats, levels: list[ReferencePoint], settings: ReferenceSettings
) -> list[Option]:
    options = [Option("Status quo", basis.status_quo)]
    options += [Option(f"{k:g} × status quo", k * basis.status_quo) for k in settings.f_multiples]
    options += [
        Option(level.name, basis.caught.fishing(level.f), level.note)
        for level in levels
        if level.name in _NAMED
    ]
    options += [_at_f(basis, f) for f in settings.f_values]
    return options + [_at_catch(basis, numbers, tonnes) for tonnes in settings.catches]


def _at_f(basis: Basis, f: float) -> Option:
    if not f:
        return Option("F = 0", 0 * basis.status_quo)
    return Option(f"F = {f:g}", basis.caught.fishing(f), basis.no_selectivity)


def _at_catch(basis: Basis, numbers: Floats, tonnes: float) -> Option:
    """A replicate that cannot supply the catch is fished at the highest F, and so still counts."""
    name, schedule = f"Catch of {plain(tonnes, 9)} t", basis.caught
    if not tonnes:
        return Option(name, 0 * basis.status_quo)
    f, note = f_for_yield(schedule, numbers, tonnes), basis.no_selectivity
    if np.isinf(f[0]):
        most = float(schedule.yield_from(numbers[0], schedule.fishing(HIGHEST_F)))
        note = f"The stock cannot supply this catch: an F of {HIGHEST_F:g} takes {plain(most)} t."
        return Option(name, schedule.fishing(np.nan), note)
    if short := int(np.isinf(f).sum()):
        note = f"{short:,} of {len(f) - 1:,} replicates cannot supply this catch."
    return Option(name, schedule.fishing(np.minimum(f, HIGHEST_F)), note)


def _outcome(basis: Basis, year: int, option: Option, numbers: Floats, recruits: Floats) -> Outcome:
    schedule, fishing = basis.caught, np.broadcast_to(option.fishing, numbers.shape)
    known = np.nan if basis.no_spawners else 1
    catch, landings = (each.yield_from(numbers, fishing) for each in (schedule, basis.landed))
    ssb = known * schedule.spawners(numbers, fishing)
    next_ssb = known * schedule.spawners(schedule.next_year(numbers, fishing, recruits), fishing)
    values = {
        "f": np.where(np.isnan(catch), np.nan, basis.stock.mean(fishing)),
        "catch": catch,
        "landings": landings,
        "discards": catch - landings,
        "ssb": ssb,
        "next_ssb": next_ssb,
        "ssb_change_pct": 100 * (next_ssb / ssb - 1),
    }
    return Outcome(year, option, values)


def _options_table(
    basis: Basis, levels: list[ReferencePoint], settings: ReferenceSettings
) -> tuple[Table, list[Choice]]:
    rows = []
    for each in outcomes(basis, levels, settings):
        row: dict[str, object] = {"year": each.year, "option": each.option.name}
        row |= {name: values[0] for name, values in each.values.items()}
        for name in ("f", "catch", "next_ssb"):
            row |= limits(each.values[name], name)
        rows.append(row | {"note": each.option.note})
    year = int(basis.stock.catch.years[-1]) + 1
    key, interim, assumed = "interim_catch", "status quo F", False
    if settings.interim_catch is not None:
        interim = f"a catch of {plain(settings.interim_catch, 9)} t"
    elif settings.interim_f is not None:
        key, interim = "interim_f", f"an F of {settings.interim_f:g}"
    else:
        assumed = True
    source = "the geometric mean"
    if not np.isnan(basis.stock.numbers[0, -1, 0]):
        source = f"the assessment's in {year}, and then {source}"
    about = (
        f"The options for {year + 1} follow {interim} in {year}. Catches and SSB are in tonnes. "
        "SSB is at spawning, and the next year's is with the same F again. Recruits are "
        f"{source}. The 95% intervals allow for the assessment's error and for recruitment, and "
        "not for changes in weights, M or selectivity."
    )
    reason = "no catch or F was given for it" * assumed
    choice = Choice(KEY + key, f"Fishing in {year}", interim, assumed, reason)
    return Table("Catch options", about, pd.DataFrame(rows, columns=_COLUMNS)), [choice]


def reference_points(stock: Assessed, settings: ReferenceSettings) -> Reference:
    """Reference points, stock-recruit curves, MBAL and catch options, as tables.

    Stock and recruitment, Fult and MBAL follow the ICES methods report of 1993, and the projection
    and exploitable biomass follow Punt (1994). Nothing is raised for lack of data: what cannot be
    found is NaN, with a note.

    Parameters
    ----------
    stock : an assessment's numbers [thousands] and F [per year], whose replicates give the
        intervals.
    settings : the years taken to represent the future, and the options wanted.

    Returns
    -------
    Tables in which F is the mean over the stock's `mean_ages`, and catches and SSB are in tonnes.
    """
    with np.errstate(all="ignore"):
        basis = find_basis(stock, settings)
        relation = find_relation(basis, settings)
        levels = find_levels(basis, relation, settings)
        options, interim = _options_table(basis, levels, settings)
        highest_ssb = np.nan_to_num(estimated_ssb(stock)).max()
        tables = {
            "reference_points": points_table(basis, levels, highest_ssb),
            "catch_options": options,
            **per_recruit_tables(basis, levels, settings),
            **relation_tables(relation, int(stock.catch.ages[0])),
            **mbal_tables(basis, relation),
            **exploitable_tables(basis, next(x for x in levels if x.name == CONSTANT_MSY)),
        }
    return Reference(
        tables,
        relation.chosen.curve.name if relation.chosen else "",
        (*basis.choices, *relation.choices, *interim),
        (*basis.findings, *relation.findings, *_lacking(basis, relation)),
    )


def _lacking(basis: Basis, relation: Relation) -> list[Finding]:
    messages = []
    if basis.no_equilibrium:
        messages.append(f"There are no reference points. {basis.no_equilibrium}")
    if basis.no_spawners:
        messages.append("Maturity is not known, so no reference point or catch option has an SSB.")
    elif relation.lack:
        messages.append(f"There is no Fmed, Fult, MBAL or stock-recruit curve. {relation.lack}")
    return [Finding("reference_points_lacking", "noted", message, 1) for message in messages]
