"""A year in which most species rose or fell together, as stocks seldom do and catchability does."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from monitor.data.findings import SurveyWarning
from monitor.indicators.checks.affected import CATCH_RATES, MORTALITY, PATCHINESS
from monitor.indicators.checks.community import FEWEST_SPECIES, Community
from monitor.indicators.checks.history import standard_years
from monitor.indicators.checks.phrases import percent, span, when, years_of

NOTED, GRAVE = np.log(1.5), np.log(1.75)
AGREEING = 0.75
STANDARD_ERRORS = 3.5
NEIGHBOURS = 3
OCCURRENCE_MOVED = np.log(1.1)


def year_effects(community: Community, reference: Sequence[int]) -> Iterator[SurveyWarning]:
    found = shared_changes(community, reference)
    if found.empty:
        return
    steady = found["occurrence"] * np.sign(found["density"]) < OCCURRENCE_MOVED
    for grave in (True, False):
        graded = found[found["grave"] == grave]
        for _, years in graded.groupby([graded["density"] > 0, steady[graded.index] & grave]):
            yield _warning(years, grave, bool(steady[years.index].all()))


def shared_changes(community: Community, reference: Sequence[int]) -> pd.DataFrame:
    """The years with a shared change, its median log ratios, and the species `agreeing` `of` all.

    A reference year is set against the other ones. From there the comparison moves outwards, each
    year against the nearest three without such a change: a community that drifts is followed, and
    a step is reported for as long as it lasts.
    """
    years = community.density.index.tolist()
    standard = standard_years(years, reference)
    if len(standard) < 2 or community.density.shape[1] < FEWEST_SPECIES:
        return pd.DataFrame()
    changes = {y: community.change([y], [o for o in standard if o != y]) for y in standard}
    # How much species differ among themselves in one year, which a few species cannot tell alone.
    scatter = float(np.sqrt(pd.Series([c["density"].var() for c in changes.values()]).median()))
    found = {y: shared for y in standard if (shared := _shared(changes[y], scatter, 0.0))}
    later = [y for y in years if y > standard[0] and y not in standard]
    earlier = [y for y in reversed(years) if y < standard[0]]
    for onward, side in ((later, 1), (earlier, -1)):
        clean, last = [y for y in standard if y not in found] or list(standard), 0.0
        for year in onward:
            behind = [y for y in clean if (year - y) * side > 0] or clean
            nearest = sorted(behind, key=lambda y: abs(y - year))[:NEIGHBOURS]
            if shared := _shared(community.change([year], nearest), scatter, last):
                found[year] = shared
            else:
                clean.append(year)
            last = shared["density"] if shared and shared["grave"] else 0.0
    return pd.DataFrame.from_dict(found, orient="index").sort_index()


def _shared(change: pd.DataFrame, scatter: float, last: float) -> dict[str, float] | None:
    """`last` is the grave change of the year before, if any, which less evidence prolongs."""
    if len(change) < FEWEST_SPECIES:
        return None
    ratios = change["density"].to_numpy()
    middle = float(np.median(ratios))
    agreeing = int((ratios * middle > 0).sum())
    errors = np.sign(middle) * ratios.mean() * np.sqrt(len(ratios))
    lasting = middle * last > 0
    beyond_chance = lasting or errors >= STANDARD_ERRORS * scatter
    if abs(middle) < NOTED or agreeing < AGREEING * len(ratios) or not beyond_chance:
        return None
    return {
        "density": middle,
        "occurrence": float(change["occurrence"].median()),
        "agreeing": agreeing,
        "of": len(ratios),
        "grave": lasting or abs(middle) >= GRAVE,
    }


def _warning(years: pd.DataFrame, grave: bool, steady: bool) -> SurveyWarning:
    fell = years["density"].iloc[0] < 0
    occurrence = np.expm1(years["occurrence"])
    moved = "hardly moved" if steady else f"{'fell' if fell else 'rose'} too"
    if not steady:
        moved += f", by {'up to ' if len(years) > 1 else ''}{occurrence.abs().max():.0%}"
    message = (
        f"In {when(years.index)} the catch rates of {span(years['agreeing'])} of "
        f"{span(years['of'])} other common species {'fell' if fell else 'rose'} together, "
        f"typically by {percent(np.abs(np.expm1(years['density'])))}. The share of hauls that "
        f"held them {moved}."
    )
    advice = (
        "The gear, the weather or the water may have changed what the net catches. Read the cruise "
        "report; a known factor goes in survey.corrections."
    )
    if steady:
        advice = (
            "Numbers that change while occurrence does not point to how the catch was raised: "
            "check the tow durations and, in DATRAS files, the DataType (per hour or per haul). "
            "Put a fault right with survey.corrections."
        )
    indicators = CATCH_RATES | MORTALITY | (frozenset() if steady else PATCHINESS)
    return SurveyWarning("year_effect", message, advice, years_of(years.index), indicators, grave)
