"""Much of the stock at the edge of the survey, beyond which there may be more."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.findings import SurveyWarning
from monitor.indicators.checks.affected import AMOUNT, LENGTHS, MORTALITY, SPACE
from monitor.indicators.checks.history import History
from monitor.indicators.checks.phrases import percent, when, years_of
from monitor.indicators.gaps import compass, positions

STRIP = 0.2
"""An edge is this outermost share of a year's ground."""
MUCH = 0.5
RISE = 0.25
LARGEST = 0.1
WINDOW = 5
FEWEST_WITH_FISH = 10

_SIDES = (
    "northernmost", "north-eastern", "easternmost", "south-eastern", "southernmost",
    "south-western", "westernmost", "north-western",
)  # fmt: skip


def stock_at_edge(history: History, lengths: pd.DataFrame) -> Iterator[SurveyWarning]:
    """For all fish or else the largest tenth, which a survey of the nurseries loses first."""
    if found := list(_at_edge(history, "the stock")):
        yield from found
    elif len(usual := lengths[lengths["year"].isin(history.reference)]):
        caught = usual.groupby("length_cm")["count"].sum().cumsum()
        limit = (caught >= (1 - LARGEST) * caught.iloc[-1]).idxmax()
        large = history.of_fish(lengths[lengths["length_cm"] >= limit])
        yield from _at_edge(large, f"the fish of {limit:g} cm or more")


def _at_edge(history: History, fish: str) -> Iterator[SurveyWarning]:
    """The edge that the fish have moved to or, failing that, the one at which they always were."""
    shares = edge_shares(history)
    if len(shares) < 3:
        return
    usual = shares.apply(history.usual)
    lately = shares.rolling(WINDOW).quantile(0.25)  # reached in four of the last five years
    moved = (lately >= MUCH) & (lately - usual >= RISE) & (shares - usual >= RISE / 2)
    indicators = AMOUNT | LENGTHS | MORTALITY | SPACE
    advice = (
        "Unless that edge is a coast or the stock's own limit, the index misses a part of the "
        "stock that may vary. Compare it with a survey that reaches further."
    )
    if moved.any(axis=None):
        side = str(moved.sum().idxmax())
        years = moved.index[moved[side]]
        yield SurveyWarning(
            "moved_to_edge",
            f"In {when(years)} the {side} fifth of the survey held {percent(shares[side][years])} "
            f"of {fish}, against {usual[side]:.0%} in the reference years. Others may have moved "
            "out of its reach.",
            advice,
            years_of(years),
            indicators,
            grave=False,
        )
    elif usual.max() >= MUCH:
        side = str(usual.idxmax())
        yield SurveyWarning(
            "stock_at_edge",
            f"In the reference years ({when(history.reference)}) the {side} fifth of the survey "
            f"held {usual[side]:.0%} of {fish}. There may be many more beyond it.",
            advice,
            years_of(history.hauls["year"].unique()),
            indicators,
            grave=False,
        )


def edge_shares(history: History) -> pd.DataFrame:
    """Years × edges: the share of the year's index in each outermost strip, and in the deepest."""
    hauls = history.hauls
    points = positions(hauls)
    placed = ~np.isnan(points[:, 0])
    outward = {"deepest": hauls["depth_m"].to_numpy()}
    if (usual := placed & hauls["year"].isin(history.reference).to_numpy()).any():
        outward |= dict(zip(_SIDES, compass(points[usual], len(_SIDES))[1] @ points.T, strict=True))
    year, weight, share = (hauls[name].to_numpy() for name in ("year", "weight", "share"))
    rows = {}
    for judged in np.unique(year).tolist():
        own = year == judged
        if (share[own] > 0).sum() >= FEWEST_WITH_FISH:
            rows[judged] = [_outermost(o[own], weight[own], share[own]) for o in outward.values()]
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(outward), dtype=float)


def _outermost(outward: Floats, weight: Floats, share: Floats) -> float:
    known = ~np.isnan(outward)
    if min(weight[known].sum(), share[known].sum()) < 0.8:
        return np.nan
    level = np.unique(-outward[known].round(9), return_inverse=True)[1]
    ground, stock = (np.r_[0, np.bincount(level, v[known]).cumsum()] for v in (weight, share))
    return float(np.interp(STRIP, ground / ground[-1], stock / stock[-1]))
