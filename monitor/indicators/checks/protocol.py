"""Changes in how the survey was done: its tows, season, number of hauls and sampling on deck."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.typing import SeriesGroupBy

from monitor.data.arrays import Floats
from monitor.data.findings import SurveyWarning
from monitor.data.text import listed
from monitor.indicators.catch import Catch
from monitor.indicators.checks.history import (
    ANSWER_BY_CORRECTION,
    CATCH_RATES,
    EVERYTHING,
    LENGTHS,
    MORTALITY,
    PATCHINESS,
    PRESENCE,
    SPACE,
    History,
    percent,
    short,
    span,
    standard_years,
    when,
    years_of,
)

# Tows of another length, or a survey at another time of year, than in the reference years.

TOW_NOTED, TOW_GRAVE = np.log(1.25), np.log(1.5)
SEASON_NOTED, SEASON_GRAVE = 21, 35
"""Days."""

_MEASURES = (
    ("duration_min", 1.0, "lasted", " minutes"),
    ("distance_m", 1.0, "covered", " m"),
    ("swept_area_km2", 1e6, "swept", " m²"),
)
_DAYS_PER_RADIAN = 365.25 / (2 * np.pi)


def changed_tows(history: History) -> Iterator[SurveyWarning]:
    """Judged by duration, or by distance or swept area if those are known in more years."""
    hauls = history.hauls
    known = [
        mostly_known(hauls[column] * factor, hauls["year"]) for column, factor, *_ in _MEASURES
    ]
    best = int(np.argmax([tows.ngroups for tows in known]))
    tows, (*_, verb, unit) = known[best], _MEASURES[best]
    length, mean = tows.median(), tows.agg(lambda values: np.exp(np.log(values).mean()))
    usual = history.usual(length)
    # Where long and short tows are about as common, the median alone jumps between them.
    change = np.log(length / usual)[np.abs(np.log(mean / history.usual(mean))) >= TOW_NOTED]
    for years, shorter, grave in departures(change, TOW_NOTED, TOW_GRAVE):
        yield SurveyWarning(
            "changed_tow_length",
            f"Tows typically {verb} {span(length[years], unit)} in {when(years)}, against "
            f"{usual:.0f} in the reference years. {'Shorter' if shorter else 'Longer'} tows find "
            f"the species in {'fewer' if shorter else 'more'} hauls, even if the stock is "
            "unchanged.",
            "Catch rates allow for the length of a tow. Occurrence and the areas do not, and are "
            "not judged in these years; to judge them, choose reference_years with the same tows.",
            years_of(years),
            PATCHINESS,
            grave,
            unjudged=PATCHINESS,
        )


def changed_season(history: History) -> Iterator[SurveyWarning]:
    """Dates are averaged on a circle, as a survey may run over New Year."""
    hauls = history.hauls
    angle = hauls["date"].dt.day_of_year / _DAYS_PER_RADIAN
    sine, cosine = (
        mostly_known(angle.pipe(part), hauls["year"]).mean() for part in (np.sin, np.cos)
    )
    turn = np.arctan2(sine, cosine) - np.arctan2(history.usual(sine), history.usual(cosine))
    days = pd.Series(((turn + np.pi) % (2 * np.pi) - np.pi) * _DAYS_PER_RADIAN)
    for years, earlier, grave in departures(days, SEASON_NOTED, SEASON_GRAVE):
        yield SurveyWarning(
            "changed_season",
            f"In {when(years)} the survey ran {span(days[years].abs())} days "
            f"{'earlier' if earlier else 'later'} than in the reference years.",
            "Fish grow, ripen and migrate within a year, so read recruitment, lengths and maturity "
            "with care. Leave such years out with survey.years, or choose reference_years of the "
            "same season.",
            years_of(years),
            EVERYTHING,
            grave,
        )


def mostly_known(values: pd.Series, year: pd.Series) -> "SeriesGroupBy[float, Any]":
    """The values by year, in the years in which most hauls have one."""
    known = values.notna() & (values.notna().groupby(year).transform("mean") >= 0.5)
    return values[known].groupby(year[known])


def departures(
    change: pd.Series, noted: float, grave: float
) -> Iterator[tuple[list[int], bool, bool]]:
    """The years that changed, grouped by whether it was downwards and whether it is grave."""
    for down, side in ((True, -change), (False, change)):
        for is_grave, years in ((True, side >= grave), (False, (side >= noted) & (side < grave))):
            if years.any():
                yield change.index[years].tolist(), down, is_grave


# A net that swept more or less ground in a minute than in the reference years.

NOTED, GRAVE = np.log(1.15), np.log(1.25)
COLUMNS = ("duration_min", "distance_m", "wing_spread_m", "door_spread_m", "swept_area_km2")


def changed_effort(history: History, per_hour: bool) -> Iterator[SurveyWarning]:
    """The records cannot tell a wider net from a width that is measured in another way.

    So catch rates per hour and per km² are both in doubt, and each is the other's second reading.
    """
    steps = _steps(history)
    of_parts = steps[["spread", "speed"]].sum(axis=1, min_count=1)
    swept = steps["swept area per minute"].fillna(of_parts).fillna(steps["swept area"])
    for years, less, grave in departures(swept, NOTED, GRAVE):
        moved = (steps.loc[years].abs() >= NOTED / 2).any()
        names = [name for name in ("spread", "speed") if moved[name]] or ["swept area"]
        factors = np.exp(-swept[years] if per_hour else swept[years])
        yield SurveyWarning(
            "changed_effort",
            f"By its recorded {listed(names)}, the net covered "
            f"{percent(np.abs(np.expm1(swept[years])))} {'less' if less else 'more'} ground "
            f"for its time in {when(years)} than in the reference years.",
            "Check that the unit and the way of measuring are the same throughout. If the net did "
            f"change, declare the year in breaks. {ANSWER_BY_CORRECTION}",
            years_of(years),
            CATCH_RATES | PATCHINESS,
            grave,
            unjudged=PATCHINESS if grave else frozenset(),
            other_reading=tuple(factors.tolist()),
        )


def _steps(history: History) -> pd.DataFrame:
    """By year, the log of each typical measure over that of the reference years."""
    hauls = history.hauls
    area, minutes, metres = hauls["swept_area_km2"], hauls["duration_min"], hauls["distance_m"]

    def step(values: pd.Series) -> pd.Series:
        typical = mostly_known(values, hauls["year"]).median()
        return (typical / history.usual(typical)).apply(np.log).astype(float)

    in_reference = hauls["year"].isin(history.reference)
    timed = pd.Series(minutes[in_reference].notna().any(), hauls.index)
    wing, door, width = map(step, (hauls["wing_spread_m"], hauls["door_spread_m"], area / metres))
    return pd.DataFrame(
        {
            "spread": width.combine_first(wing).combine_first(door),
            "speed": step(metres / minutes),
            "swept area per minute": step((area / minutes).where(timed)),
            "swept area": step(area.mask((area == 1) & minutes.isna())),
        }
    )


# Years that rest on few hauls, on one, or only on those that caught fish.

FEW, FEW_IF_HALVED, ENOUGH = 10, 20, 50
DOMINANT_NOTED, DOMINANT_GRAVE = 1 / 3, 0.5
TIMES_THE_MEAN = 25
"""Among few hauls a large share is ordinary, so the haul must also be this far above the mean."""
OVERWHELMING = 0.75
FEWEST_FISH = 20
SHORT_OF_HAULS = 0.85


def few_hauls(history: History) -> Iterator[SurveyWarning]:
    """Grave only for a fall: the reference years' scatter already allows for a small survey."""
    count = history.hauls.groupby("year").size()
    usual = history.usual(count)
    halved = (count <= usual / 2) & (count < ENOUGH)
    few = count[halved | (count < FEW)]
    for grave, years in few.groupby((halved & (count < FEW_IF_HALVED))[few.index]):
        hauls = "haul" if years.max() == 1 else "hauls"
        against = (
            f", against {usual:.0f} in the reference years" if halved[years.index].all() else ""
        )
        yield SurveyWarning(
            "few_hauls",
            f"The survey had only {span(years)} usable {hauls} in {when(years.index)}{against}.",
            "Go by the intervals, and wait for another year before acting on a signal. Keep such "
            "years out of reference_years if you can.",
            years_of(years.index),
            EVERYTHING,
            bool(grave),
        )


def omitted_hauls(history: History) -> Iterator[SurveyWarning]:
    """In a table that lists only the hauls with fish, a decline shows as a loss of hauls."""
    count = history.hauls.groupby("year").size()
    usual = history.usual(count)
    later = count[count.index > max(history.reference, default=0)]
    fewer = later[later <= SHORT_OF_HAULS * usual]
    if len(fewer):
        yield SurveyWarning(
            "empty_hauls_omitted",
            f"No haul in the files is empty, and there are only {span(fewer)} in "
            f"{when(fewer.index)}, against {usual:.0f} in the reference years. If the empty hauls "
            "were left out, the stock is lower than it seems.",
            f"List every haul, also those that caught nothing. {ANSWER_BY_CORRECTION}",
            years_of(fewer.index),
            CATCH_RATES | PRESENCE,
            unjudged=PRESENCE,
            other_reading=tuple((fewer / usual).tolist()),
        )


def dominant_hauls(history: History) -> Iterator[SurveyWarning]:
    hauls = history.hauls
    year, share, caught = (hauls[name].to_numpy() for name in ("year", "share", "count"))
    order = np.lexsort((-share, year))
    _, first, count = np.unique(year[order], return_index=True, return_counts=True)
    share, caught = share[order[first]], caught[order[first]]
    outstanding = (share * count >= TIMES_THE_MEAN) | ((share >= OVERWHELMING) & (count >= FEW))
    # A handful of fish in one haul is what a scarce stock looks like, and no fault of the survey.
    dominant = order[first][(share >= DOMINANT_NOTED) & outstanding & ~(caught < FEWEST_FISH)]
    if not len(dominant):
        return
    top = hauls[["year", "haul_id", "share"]].iloc[dominant].set_index("year")
    for grave, years in top.groupby(top["share"] >= DOMINANT_GRAVE):
        last = years.iloc[-1]
        message = (
            f"One haul ({short(last['haul_id'], 60)}) holds {last['share']:.0%} of the index of "
            f"{years.index[-1]}."
        )
        if len(years) > 1:
            part = "half" if grave else "a third"
            message += f" One haul also holds over {part} of it in {when(years.index[:-1])}."
        cases = (f"{name} ({held:.0%})" for name, held in years[["haul_id", "share"]].to_numpy())
        yield SurveyWarning(
            "dominant_haul",
            message,
            f"Check the record of {listed(cases)}. A true catch belongs in the index; to see how "
            "much rests on it, run once without it (survey.exclude_hauls).",
            years_of(years.index),
            CATCH_RATES | LENGTHS | MORTALITY | (SPACE - PRESENCE),
            bool(grave),
        )


# A change in which fish are aged, staged or sexed.

FEWEST_SAMPLED_FISH = 30
SIZES_NOTED, SIZES_GRAVE = 0.2, 0.4
"""Shares of the catch."""
OF_THE_SAMPLE = 0.15
ONE_SEX, SEX_SHIFT = 0.05, 0.2

_AFFECTED = {
    "aged": MORTALITY | {"recruitment", "maturity_age"},
    "staged": frozenset({"maturity_length", "maturity_age"}),
    "sexed": frozenset({"sex_ratio"}),
}
_ADVICE = (
    "Check the sampling protocol of those years, and compare only years that sampled the same fish "
    "(reference_years)."
)


def changed_sampling(history: History, catch: Catch) -> Iterator[SurveyWarning]:
    if catch.specimens.empty:
        return
    hauls = history.hauls
    fish, lengths = (f[f["year"].isin(hauls["year"])] for f in (catch.specimens, catch.lengths))
    columns = ["year", "sex", "length_cm", "count"]
    fish_of = {
        "aged": fish.loc[fish["age"].notna(), columns],
        "staged": fish.loc[fish["mature"].notna(), columns],
        "sexed": fish.loc[fish["sex"] != "", columns],
    }
    for done, sample in fish_of.items():
        sample = sample[sample.groupby("year")["count"].transform("sum") >= FEWEST_SAMPLED_FISH]
        if standard := standard_years(sample["year"].unique(), history.reference):
            yield from _other_sizes(done, sample, lengths, standard)
            if done != "sexed":
                yield from _other_sexes(done, sample, standard)
    yield from _interrupted(hauls, fish_of)


def _other_sizes(
    done: str, sample: pd.DataFrame, lengths: pd.DataFrame, standard: list[int]
) -> Iterator[SurveyWarning]:
    """Sizes that were caught both usually and in the year, but sampled in only one of the two."""
    limits = sample.groupby("year")["length_cm"].agg(["min", "max"])
    usual = limits.loc[standard].median().to_numpy()
    year, length = lengths["year"].to_numpy(), lengths["length_cm"].to_numpy()
    share = (lengths["count"] / lengths.groupby("year")["count"].transform("sum")).to_numpy()
    in_standard = np.isin(year, standard) / len(standard)
    sampled = sample["count"] / sample.groupby("year")["count"].transform("sum")
    of_year, of_size = sample["year"].to_numpy(), sample["length_cm"].to_numpy()
    usually_sampled = sampled.to_numpy() * np.isin(of_year, standard) / len(standard)
    changes = {}
    for judged, own in zip(limits.index, limits.to_numpy(), strict=True):
        disputed = share * (_between(length, own) != _between(length, usual))
        added = sampled.to_numpy() @ ((of_year == judged) & ~_between(of_size, usual))
        # A stray fish or two widens the range without any change of protocol.
        if max(added, usually_sampled @ ~_between(of_size, own)) >= OF_THE_SAMPLE:
            changes[judged] = min(disputed @ (year == judged), disputed @ in_standard)
    changed = pd.Series(changes, dtype=float)
    changed = changed[changed >= SIZES_NOTED]
    for grave, shares in changed.groupby(changed >= SIZES_GRAVE):
        low, high = limits.loc[shares.index].median()
        yield SurveyWarning(
            f"other_sizes_{done}",
            f"In {when(shares.index)} fish of about {span([low, high])} cm were {done}, against "
            f"{span(usual)} cm in {when(_rest(standard, shares))}. The difference takes in "
            f"at least {shares.min():.0%} of the catch.",
            _ADVICE,
            years_of(shares.index),
            _AFFECTED[done],
            bool(grave),
        )


def _rest(standard: Iterable[int], changed: pd.Series) -> set[int]:
    """The standard years that did not change themselves, if there are any."""
    return set(standard) - set(changed.index) or set(standard)


def _between(length: Floats, limits: Floats) -> np.ndarray:
    """With a centimetre to spare, as lengths and specimens may be in different classes."""
    return np.asarray((length >= limits[0] - 1) & (length <= limits[1] + 1))


def _other_sexes(done: str, sample: pd.DataFrame, standard: list[int]) -> Iterator[SurveyWarning]:
    """One sex alone where both were usual, or the reverse. The sexes grow and mature apart."""
    sexed = sample[sample["sex"] != ""]
    total = sexed.groupby("year")["count"].sum()
    females = (sexed["count"] * (sexed["sex"] == "F")).groupby(sexed["year"]).sum() / total
    females = females[total >= FEWEST_SAMPLED_FISH]
    usual = float(females[females.index.isin(standard)].median())
    rarer, usually_rarer = np.minimum(females, 1 - females), min(usual, 1 - usual)
    switched = (np.minimum(rarer, usually_rarer) <= ONE_SEX) & (
        (females - usual).abs() >= SEX_SHIFT
    )
    if len(shares := females[switched]):
        yield SurveyWarning(
            f"other_sexes_{done}",
            f"In {when(shares.index)}, {percent(shares)} of the {done} fish were female, against "
            f"{usual:.0%} in {when(_rest(females.index.intersection(standard), shares))}.",
            f"{_ADVICE} With indicators.by_sex each sex is followed alone.",
            years_of(shares.index),
            _AFFECTED[done],
        )


def _interrupted(hauls: pd.DataFrame, fish_of: dict[str, pd.DataFrame]) -> Iterator[SurveyWarning]:
    """Years with fish enough but none sampled. They have no value, so there is nothing to mark."""
    caught = hauls.groupby("year")["count"].sum()
    years = set(caught.index[caught >= FEWEST_SAMPLED_FISH])
    gaps = {done: years - set(sample["year"]) for done, sample in fish_of.items() if len(sample)}
    if gaps := {done: missing for done, missing in gaps.items() if missing}:
        yield SurveyWarning(
            "sampling_interrupted",
            f"No fish was {'; none was '.join(f'{d} in {when(y)}' for d, y in gaps.items())}.",
            f"The indicators that need {listed(gaps, 'or')} fish rest on the other years. Check "
            "that the method was the same on both sides of a gap, and that reference_years include "
            "years with such fish.",
            years_of(set().union(*gaps.values())),
            frozenset().union(*(_AFFECTED[done] for done in gaps)),
            grave=False,
        )
