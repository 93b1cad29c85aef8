"""A year in which most species rose or fell together, as stocks seldom do and catchability does."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from monitor.data.findings import SurveyWarning
from monitor.indicators.checks.affected import CATCH_RATES, MORTALITY, PATCHINESS
from monitor.indicators.checks.community import FEWEST_SPECIES, Change, Community
from monitor.indicators.checks.history import standard_years
from monitor.indicators.checks.phrases import percent, span, when, years_of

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
    usual_luck = float(np.median([community.luck[year] for year in standard]))

    def compare(year: int, against: list[int], last: float = 0.0) -> dict[str, float] | None:
        luck = max(community.luck[year], usual_luck)
        return _shared(community.change([year], against), scatter, luck, last)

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


def _shared(change: Change, scatter: float, luck: float, last: float) -> dict[str, float] | None:
    """`last` is the grave change of the year before, if any, which less evidence prolongs."""
    ratios = change.density
    if len(ratios) < FEWEST_SPECIES:
        return None
    middle = float(np.median(ratios))
    agreeing = int((ratios * middle > 0).sum())
    error = np.sqrt(scatter**2 / len(ratios) + luck)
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
