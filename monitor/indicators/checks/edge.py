"""Much of the stock at the edge of the survey, beyond which there may be more."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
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
    year, weight, share = (hauls[name].to_numpy() for name in ("year", "weight", "share"))
    sides, levels = history.memo(
        _levels, positions(hauls), hauls["depth_m"].to_numpy(), year, history.reference
    )
    rows = {}
    for judged, of_year in levels.items():
        own = year == judged
        if (share[own] > 0).sum() >= FEWEST_WITH_FISH:
            rows[judged] = [_outermost(level, weight[own], share[own]) for level in of_year]
    return pd.DataFrame(list(rows.values()), list(rows), list(sides), dtype=float)


def _levels(
    points: Floats, depth: Floats, year: Ints, reference: tuple[int, ...]
) -> tuple[tuple[str, ...], dict[int, Ints]]:
    """The edges and, by year, edges × hauls: the rank from the outside, or 0 if it is unknown."""
    outward = {"deepest": depth}
    if (usual := ~np.isnan(points[:, 0]) & np.isin(year, reference)).any():
        outward |= dict(zip(_SIDES, compass(points[usual], len(_SIDES))[1] @ points.T, strict=True))
    inward, levels = -np.array(list(outward.values())).round(9), {}
    for judged in np.unique(year).tolist():
        own = inward[:, year == judged]
        ranks = [np.unique(side, return_inverse=True)[1] + 1 for side in own]
        levels[judged] = np.where(np.isnan(own), 0, ranks)
    return tuple(outward), levels


def _outermost(level: Ints, weight: Floats, share: Floats) -> float:
    known = level > 0
    if not known.all() and min(weight[known].sum(), share[known].sum()) < 0.8:
        return np.nan
    ground, stock = (np.bincount(level, each * known).cumsum() for each in (weight, share))
    return float(np.interp(STRIP, ground / ground[-1], stock / stock[-1]))
