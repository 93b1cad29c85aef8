"""Other gear or other vessels than in the reference years."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.data.findings import SurveyWarning
from monitor.data.text import listed
from monitor.indicators.checks.affected import AMOUNT, LENGTHS, MORTALITY, PATCHINESS
from monitor.indicators.checks.community import FEWEST_SPECIES, Community
from monitor.indicators.checks.history import History, standard_years
from monitor.indicators.checks.phrases import percent, short, when, years_of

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
            AMOUNT | LENGTHS | MORTALITY | PATCHINESS,
            bool(grave),
        )


def changed_vessel(history: History, community: Community) -> Iterator[SurveyWarning]:
    """One new vessel can shift the whole index. In a fleet, the effects of several average out."""
    excess, usual = history.memo(
        _beyond_usual, history.hauls[["year", "vessel"]], history.reference
    )
    if excess.empty:
        return
    indicators = AMOUNT | LENGTHS | PATCHINESS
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
