"""Changes that other species show too: year effects, and other gear or vessels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan, log_or_nan
from monitor.data.findings import SurveyWarning
from monitor.data.text import listed
from monitor.indicators.checks.history import (
    ABUNDANCE,
    CATCH_RATES,
    LENGTHS,
    MORTALITY,
    PATCHINESS,
    History,
    percent,
    short,
    span,
    standard_years,
    when,
    years_of,
)
from monitor.indicators.hauls import group_sizes
from monitor.indicators.survey import PreparedSurvey

# The catch rates of the survey's other common species, which show what the survey itself did.

COMMON = 0.25
"""The share of hauls that hold a common species, in the median reference year."""
FEWEST_SPECIES = 4
FEWEST_HAULS = 10


class Change(NamedTuple):
    """Log ratios, for the species that have both."""

    density: Floats
    occurrence: Floats


@dataclass(frozen=True, eq=False)
class Community:
    """Years × species: the log of the catch rate, and of the share of hauls with the species.

    The catch rate is that share times the geometric mean of the catches per unit of effort. It
    follows catchability as a mean does, but one shoal hardly moves it.
    Both are NaN where a common species is wholly absent, which means that it was not recorded.
    `shared_variance` is, by year, what all log catch rates have in common because the species come
    from the same hauls: a few stations on rich ground raise them all.
    """

    years: list[int]
    density: Floats
    occurrence: Floats
    shared_variance: Mapping[int, float]

    def change(self, years: list[int], against: list[int]) -> Change:
        """Between the medians of two sets of years."""
        now, before = (np.searchsorted(self.years, side) for side in (years, against))
        both = np.hstack([self.density, self.occurrence])
        ratios = (column_medians(both[now]) - column_medians(both[before])).reshape(2, -1)
        return Change(*ratios[:, ~np.isnan(ratios).any(axis=0)])


@dataclass(frozen=True, eq=False)
class _Catches:
    """Hauls × `species` that may be common: numbers where they are `counted`, else weights."""

    species: list[str]
    caught: Floats
    counted: Bools


def common_species(prepared: PreparedSurvey, history: History) -> Community:
    """The stock itself is left out, so that its own fall is never evidence against the survey."""
    hauls = history.hauls
    hauls = hauls[group_sizes(hauls["year"]) >= FEWEST_HAULS]
    year, weight, effort = (hauls[name].to_numpy() for name in ("year", "weight", "effort"))
    names, usual = hauls["haul_id"].to_numpy(), np.isin(year, history.reference)
    survey, memo = prepared.survey, prepared.common_catches
    found = memo.get((_catches, names, usual), lambda: _catches(survey.catches, names, usual))

    caught = found.caught.copy()
    own = np.where(found.counted, *(hauls[n].to_numpy()[:, None] for n in ("count", "weight_kg")))
    itself = ((caught == own) & (own > 0)).sum(axis=0) > 0.9 * (caught > 0).sum(axis=0)
    for key, listing in survey.species_lists.items():
        unlisted = np.array([not listing.covers(code) for code in found.species], dtype=np.bool_)
        caught[np.ix_((hauls["species_list"] == key).to_numpy(), unlisted)] = np.nan
    return memo(_community, caught[:, ~itself], year, weight, effort, history.reference)


def _community(
    caught: Floats, year: Ints, weight: Floats, effort: Floats, reference: tuple[int, ...]
) -> Community:
    years, row = np.unique(year, return_inverse=True)
    weights = (years[:, None] == year) * weight
    recorded, present = weights @ ~np.isnan(caught), weights @ (caught > 0)
    occurrence = divide_or_nan(present, np.where(recorded >= 0.5, recorded, 0))
    logs = np.nan_to_num(log_or_nan(caught / effort[:, None]))
    mean_log = divide_or_nan(weights @ logs, present)
    density = log_or_nan(occurrence) + mean_log
    common = column_medians(occurrence[np.isin(years, reference)]) >= COMMON
    pull = divide_or_nan((caught > 0) * (1 + logs - mean_log[row]), occurrence[row]) - 1
    pull = np.where(np.isnan(caught), np.nan, pull)[:, common]
    shared_variance = (weights**2 @ _mean_product(pull)).clip(0)
    by_year = dict(zip(years.tolist(), shared_variance.tolist(), strict=True))
    return Community(list(by_year), density[:, common], log_or_nan(occurrence[:, common]), by_year)


def column_medians(values: Floats) -> Floats:
    """Of the known values in each column, and NaN where there are none.

    >>> column_medians(np.array([[1.0, np.nan, np.nan], [2.0, 5.0, np.nan]])).tolist()
    [1.5, 5.0, nan]
    """
    if not len(values):
        return np.full(values.shape[1], np.nan)
    ordered, known = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)
    column = np.arange(len(known))
    return np.asarray((ordered[(known - 1) // 2, column] + ordered[known // 2, column]) / 2)


def _mean_product(values: Floats) -> Floats:
    """In each row, the mean product of two different known values; 0 if there are not two.

    >>> _mean_product(np.array([[1.0, 2.0, 4.0], [3.0, np.nan, np.nan]])).round(2).tolist()
    [4.67, 0.0]
    """
    known = (~np.isnan(values)).sum(axis=1)
    products = np.nansum(values, axis=1) ** 2 - np.nansum(values**2, axis=1)
    return np.asarray(products / np.maximum(known * (known - 1), 1))


def _catches(catches: pd.DataFrame, hauls: np.ndarray, usual: Bools) -> _Catches:
    row = pd.Index(hauls).get_indexer(pd.Index(catches["haul_id"]))
    catches, row = catches[row >= 0], row[row >= 0]
    records = catches["species"][usual[row]].value_counts()
    species = records.index[records >= COMMON / 2 * usual.sum()].sort_values()
    column = species.get_indexer(pd.Index(catches["species"]))
    catches, row, column = catches[column >= 0], row[column >= 0], column[column >= 0]

    counts, weights = np.zeros((2, len(hauls), len(species)))
    counts[row, column] = catches["count"].where(catches["valid"])
    weights[row, column] = catches["weight_kg"].where(catches["valid"])
    counted = (counts[usual] > 0).sum(axis=0) >= (weights[usual] > 0).sum(axis=0) / 2
    return _Catches(species.tolist(), np.where(counted, counts, weights), counted)


# A year in which most species rose or fell together, as stocks seldom do and catchability does.

NOTED, GRAVE = np.log(1.4), np.log(1.5)
MOST, NEARLY_ALL = 3 / 4, 7 / 8
STANDARD_ERRORS = 4.0
NEIGHBOURS = 5
LONGEST_BREAK = 5
OCCURRENCE_MOVED = np.log(1.05)


def year_effects(community: Community, reference: Sequence[int]) -> Iterator[SurveyWarning]:
    """The two latest grave events have a warning each. The rest share one for each direction."""
    found = shared_changes(community, reference)
    if found.empty:
        return
    grave, rose = found["grave"], found["density"] > 0
    place = pd.Series(np.searchsorted(community.years, found.index), found.index)
    starts = (place.diff() != 1) | (rose != rose.shift()) | (grave != grave.shift())
    event = (starts & grave).cumsum()
    event = event.where(grave & (event > event.max() - 2), 0)
    for _, years in found.groupby([grave, rose, event]):
        yield _warning(years)


def shared_changes(community: Community, reference: Sequence[int]) -> pd.DataFrame:
    """The years with a shared change, its median log ratios, and the species `agreeing` `of` all.

    Each year is set against five others, so that a community that drifts is followed. A reference
    year has the nearest other ones. From there the comparison moves outwards, and passes over the
    years with a shared change, so that a step is reported for as long as it lasts.
    """
    years = community.years
    standard = standard_years(years, reference)
    if len(standard) < 2 or community.density.shape[1] < FEWEST_SPECIES:
        return pd.DataFrame()
    changes = {y: community.change([y], _nearest(standard, y)) for y in standard}
    # How much species differ among themselves in one year, which a few species cannot tell alone.
    variances = [c.density.var(ddof=1) for c in changes.values() if len(c.density) > 1]
    scatter = float(np.sqrt(np.mean(variances))) if variances else np.nan
    usual_variance = float(np.median([community.shared_variance[year] for year in standard]))

    def compare(year: int, against: list[int], last: float = 0.0) -> dict[str, float] | None:
        shared_variance = max(community.shared_variance[year], usual_variance)
        return _shared(community.change([year], against), scatter, shared_variance, last)

    # A year just after a run of odd ones is not odd itself, so all the others must agree.
    found = {
        year: shared
        for year in standard
        if (shared := compare(year, _nearest(standard, year)))
        and compare(year, [y for y in standard if y != year])
    }
    later = [y for y in years if y > standard[0] and y not in standard]
    earlier = [y for y in reversed(years) if y < standard[0]]
    for onward, side in ((later, 1), (earlier, -1)):
        clean = [y for y in standard if y not in found] or list(standard)
        for year in onward:
            before = years[years.index(year) - side]
            if abs(year - before) > LONGEST_BREAK:
                clean = [y for y in clean if (y - year) * side > 0]
            behind = _nearest([y for y in clean if (year - y) * side > 0], year)
            last = found[before]["density"] if before in found and found[before]["grave"] else 0.0
            if shared := compare(year, behind, last):
                found[year] = shared
            else:
                clean.append(year)
    return pd.DataFrame.from_dict(found, orient="index").sort_index()


def _nearest(years: Sequence[int], year: int) -> list[int]:
    return sorted(set(years) - {year}, key=lambda y: (abs(y - year), y))[:NEIGHBOURS]


def _shared(
    change: Change, scatter: float, shared_variance: float, last: float
) -> dict[str, float] | None:
    """`last` is the grave change of the year before, if any, which less evidence prolongs."""
    ratios = change.density
    if len(ratios) < FEWEST_SPECIES:
        return None
    middle = float(np.median(ratios))
    agreeing = int((ratios * middle > 0).sum())
    error = np.sqrt(scatter**2 / len(ratios) + shared_variance)
    lasting = middle * last > 0
    beyond_chance = lasting or np.sign(middle) * ratios.mean() >= STANDARD_ERRORS * error
    if abs(middle) < NOTED or agreeing < MOST * len(ratios) or not beyond_chance:
        return None
    return {
        "density": middle,
        "occurrence": float(np.median(change.occurrence)),
        "agreeing": agreeing,
        "of": len(ratios),
        "grave": lasting or (abs(middle) >= GRAVE and agreeing >= NEARLY_ALL * len(ratios)),
    }


def _warning(years: pd.DataFrame) -> SurveyWarning:
    fell, grave = years["density"].iloc[0] < 0, bool(years["grave"].iloc[0])
    occurrence = years["occurrence"].median()
    steady = (-occurrence if fell else occurrence) < OCCURRENCE_MOVED
    way = "lower" if fell else "higher"
    moved = f"no {way}" if steady else f"{abs(np.expm1(occurrence)):.0%} {way}"
    message = (
        f"In {when(years.index)} the catch rates of {span(years['agreeing'])} of "
        f"{span(years['of'])} other common species were {way} than in the nearest ordinary years, "
        f"typically by {percent(np.abs(np.expm1(years['density'])))}. The share of hauls that "
        f"held them was {moved}."
    )
    advice = (
        "The gear, the weather or the water may have changed what the net catches. Read the cruise "
        "report; a known factor goes in survey.corrections."
    )
    if steady:
        advice = (
            "Numbers that change while occurrence does not may have been raised wrongly: check the "
            "tow durations and, in DATRAS files, the DataType (per hour or per haul). Put a fault "
            "right with survey.corrections."
        )
    indicators = CATCH_RATES | MORTALITY | (frozenset() if steady else PATCHINESS)
    return SurveyWarning("year_effect", message, advice, years_of(years.index), indicators, grave)


# Other gear or other vessels than in the reference years.

GEAR_NOTED, GEAR_GRAVE = 0.2, 0.5
FLEET_NOTED, ONE_VESSEL = 0.5, 2 / 3
VESSEL_EFFECT = np.log(1.25)
"""A step in the other species' catch rates that is too large to leave a new vessel unmarked."""

_CALIBRATE = "A calibration factor goes in survey.corrections."


def changed_gear(history: History) -> Iterator[SurveyWarning]:
    excess, usual = _beyond_usual(history.hauls[["year", "gear"]], history.reference)
    changed = excess.sum(axis=1)
    changed = changed[changed >= GEAR_NOTED]
    for grave, shares in changed.groupby(changed >= GEAR_GRAVE):
        yield SurveyWarning(
            "changed_gear",
            f"In {when(shares.index)}, {percent(shares)} of the hauls used other gear "
            f"({_names(excess.loc[shares.index].sum())}) than in the reference years "
            f"({_names(usual)}).",
            f"Keep to one gear with survey.gear, or choose reference_years with it. {_CALIBRATE}",
            years_of(shares.index),
            ABUNDANCE | LENGTHS | MORTALITY | PATCHINESS,
            bool(grave),
        )


def changed_vessel(history: History, community: Community) -> Iterator[SurveyWarning]:
    """One new vessel can shift the whole index. In a fleet, the effects of several average out."""
    excess, usual = history.checks(
        _beyond_usual, history.hauls[["year", "vessel"]], history.reference
    )
    if excess.empty:
        return
    indicators = ABUNDANCE | LENGTHS | PATCHINESS
    alone = excess.max(axis=1) >= ONE_VESSEL
    like_usual = excess.index[excess.sum(axis=1) < FLEET_NOTED].tolist()
    steps: dict[bool, dict[str, float]] = {True: {}, False: {}}
    main = excess[alone].idxmax(axis=1)
    for vessel in main.unique():
        step = _step(community, main.index[main == vessel].tolist(), like_usual)
        steps[not abs(step) < VESSEL_EFFECT][vessel] = step
    for grave, vessels in steps.items():
        if not vessels:
            continue
        years = main.index[main.isin(list(vessels))]
        new = _names(excess.loc[years, list(vessels)].sum())
        message = (
            f"In {when(years)} most hauls were made by {new}, "
            f"not by {_names(usual)} as in the reference years."
        )
        if len(vessels) == 1 and not np.isnan(step := next(iter(vessels.values()))):
            message += (
                f" Other common species' catch rates were {abs(np.expm1(step)):.0%} "
                f"{'lower' if step < 0 else 'higher'} with that vessel."
            )
        advice = f"Choose reference_years with the present vessel if you can. {_CALIBRATE}"
        yield SurveyWarning("changed_vessel", message, advice, years_of(years), indicators, grave)
    turnover = excess[~alone].sum(axis=1)
    if len(shares := turnover[turnover >= FLEET_NOTED]):
        yield SurveyWarning(
            "changed_fleet",
            f"In {when(shares.index)}, {percent(shares)} of the hauls were made by other vessels "
            "than in a typical reference year. No one new vessel made two thirds of a survey.",
            f"Nothing need be done unless a vessel is known to fish differently. {_CALIBRATE}",
            years_of(shares.index),
            indicators,
            grave=False,
        )


def _beyond_usual(
    hauls: pd.DataFrame, reference: tuple[int, ...]
) -> tuple[pd.DataFrame, pd.Series]:
    """Years × names: each one's share of the hauls above that in the most typical reference year.

    Also the shares in that year. `hauls` has two columns, the year and a name. A year in which most
    hauls state no name is left out.
    """
    year, written = (column for _, column in hauls.items())
    name = written.str.strip().str.upper()
    stated = (name != "") & ((name != "").groupby(year).transform("mean") >= 0.5)
    if not stated.any():
        return pd.DataFrame(dtype=float), pd.Series(dtype=float)
    spelling = written.groupby(name).first()
    counts = year[stated].groupby([year[stated], name[stated]]).size().unstack(fill_value=0)
    shares = counts.div(counts.sum(axis=1), axis=0).rename(columns=spelling.to_dict())
    mixes = shares.loc[standard_years(shares.index, reference)[::-1]].to_numpy()
    typical = mixes[np.abs(mixes[:, None] - mixes).sum(axis=(1, 2)).round(9).argmin()]
    return (shares - typical).clip(lower=0), pd.Series(typical, shares.columns)


def _step(community: Community, years: list[int], usual: list[int]) -> float:
    """The median log change of other species, between the three nearest years on either side."""
    years, usual = ([y for y in side if y in community.years] for side in (years, usual))
    if not years or not usual:
        return np.nan
    start = years[0] if usual[0] < years[0] else years[-1]
    if usual[0] < start:
        usual = [year for year in usual if year < start]
    new, old = (sorted(side, key=lambda y: abs(y - start))[:3] for side in (years, usual))
    change = community.change(new, old).density
    return float(np.median(change)) if len(change) >= FEWEST_SPECIES else np.nan


def _names(shares: pd.Series) -> str:
    ordered = shares[shares > 0].sort_values(ascending=False, kind="stable")
    return listed((short(str(name), 16) for name in ordered.index), limit=2)
