"""Ground that a year left out or added, and a stock at the edge of it."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan
from monitor.data.findings import SurveyWarning
from monitor.data.text import counted, listed
from monitor.indicators.checks.history import (
    ABUNDANCE,
    EVERYTHING,
    LENGTHS,
    MORTALITY,
    SPACE,
    History,
    percent,
    short,
    when,
    years_of,
)
from monitor.indicators.footprint import (
    Layout,
    clearance,
    compass,
    gap_centres,
    in_gaps,
    positions,
    station_layout,
)
from monitor.indicators.hauls import group_sizes

# Ground that a year left out, or added, against the reference years.

NOTED, GRAVE = 0.1, 0.2
"""Shares of the ground or of the stock, whichever is larger."""
MUCH_OF_THE_STOCK, MUCH_OF_THE_GROUND = 1 / 3, 0.5
STILL_MUCH = 0.75
"""The part of those limits that is enough in the year after one that reached them."""
SHORT = 0.85
"""A year with no more than this share of the usual number of hauls is short of them."""
FEWEST_WITH_FISH = 30
HANDFUL = 20
"""Chance is no excuse for the gaps of a year that fell to fewer hauls than this."""

_SAME_GROUND = (
    'Set survey.footprint = "fixed" to use only the ground sampled in nearly all years, or draw '
    "that ground with survey.area."
)


def changed_coverage(history: History, strata_kind: str) -> Iterator[SurveyWarning]:
    changes = coverage_changes(history, strata_kind)
    ground, stock = changes["lost_ground"].to_numpy(), changes["lost_stock"].to_numpy()
    lost = np.fmax(ground, stock)
    much = pd.Series(np.fmax(stock / MUCH_OF_THE_STOCK, ground / MUCH_OF_THE_GROUND), changes.index)
    # A lasting loss near the limit must not be judged in some years and not in others.
    missed = (much >= 1).groupby((~(much >= STILL_MUCH)).cumsum()).cummax()
    grade = np.select([missed, lost >= GRAVE, lost >= NOTED], [3, 2, 1])
    for level in (3, 2, 1):
        if (grade == level).any():
            yield _lost(changes[grade == level], grave=level > 1, missed=level == 3)
    gained = changes[~missed & (changes["new_ground"] >= NOTED)]
    if gained.empty:
        return
    for grave, years in gained.groupby(gained[["new_ground", "new_stock"]].max(axis=1) >= GRAVE):
        yield _gained(years, bool(grave))


def coverage_changes(history: History, strata_kind: str) -> pd.DataFrame:
    """By year, the shares of the usual ground and stock that it lost, and of its own that are new.

    Ground counts as it does in the index: by the weights of the hauls that stand for it.
    """
    hauls = history.hauls
    year, weight, share = (hauls[name].to_numpy() for name in ("year", "weight", "share"))
    # A reference year with few hauls says less about where the survey and the stock usually are.
    size = group_sizes(year)
    usual = np.isin(year, history.reference)
    # Random stations leave some rectangles empty by chance, so those are judged as ground.
    strata = hauls["stratum"].to_numpy() if strata_kind != "rectangle" else np.full(len(year), "")
    codes, names = pd.factorize(strata)
    ground = history.checks(_ground_changes, positions(hauls), year, usual, codes)
    # Where a handful of hauls caught the species, they do not show where it usually is.
    mapped = 1.0 if (share[usual] > 0).sum() >= FEWEST_WITH_FISH else np.nan
    rows = {}
    for judged, (lost, new, empty) in ground.items():
        own = year == judged
        others = usual & ~own
        rows[judged] = {
            "lost_ground": float(divide_or_nan(size @ (weight * lost), size @ (weight * others))),
            "lost_stock": mapped * divide_or_nan(size @ (share * lost), size @ (share * others)),
            "empty_strata": frozenset(names[empty]),
            "new_ground": weight @ new,
            "new_stock": share @ new if share[own].any() else np.nan,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _ground_changes(
    points: Floats, year: Ints, usual: Bools, strata: Ints
) -> dict[int, tuple[Bools, Bools, Ints]]:
    """By year: the usual hauls on ground that it lost, its own on new ground, and empty strata."""
    ground, found = _Ground(points, year, usual), {}
    for judged in np.unique(year).tolist():
        own = year == judged
        empty = usual & ~np.isin(strata, strata[own])
        new = ground.new(judged) | (own & ~np.isin(strata, strata[usual]))
        found[judged] = empty | ground.lost(judged), new, np.unique(strata[empty])
    return found


class _Ground:
    """The hauls' positions. Its methods mark hauls among all of them."""

    def __init__(self, points: Floats, year: np.ndarray, usual: Bools) -> None:
        placed = ~np.isnan(points[:, 0])
        self.points, self.year, self.usual = points, year, np.flatnonzero(usual & placed)
        self.of_year = {y: points[placed & (year == y)] for y in np.unique(year[placed]).tolist()}
        self.standard = np.unique(year[self.usual]).tolist()
        self.layout = Layout()
        if self.standard:
            self.layout = station_layout([self.of_year[y] for y in self.standard])
            self.centres = gap_centres(points[self.usual])
            self.closeness = self.centres @ points[self.usual].T

    def lost(self, judged: int) -> Bools:
        """Other reference years' hauls on ground that the year left out."""
        lost = np.zeros(len(self.year), dtype=np.bool_)
        if judged not in self.of_year or not self.standard:
            return lost
        usual = int(np.median([len(self.of_year[y]) for y in self.standard]))
        # A gap that one sparse year could leave by chance is beyond doubt when two in a row do.
        latest = [y for y in self.of_year if y <= judged][-2:]
        for years in (latest[-1:], latest):
            hauls = np.vstack([self.of_year[y] for y in years])
            others = ~np.isin(self.year[self.usual], years)
            closeness = self.closeness if others.all() else self.closeness[:, others]
            radii = clearance(self.centres, hauls)
            absent = max(len(hauls), min(usual, HANDFUL))
            short = len(hauls) <= SHORT * usual
            lost[self.usual[others]] |= self._in_gaps(closeness, radii, absent, short=short)
        return lost

    def new(self, judged: int) -> Bools:
        """The year's hauls on ground that two thirds of the other reference years left out."""
        new = np.zeros(len(self.year), dtype=np.bool_)
        others = [self.of_year[y] for y in self.standard if y != judged]
        if judged not in self.of_year or not others:
            return new
        own = self.of_year[judged]
        centres, most = gap_centres(own), math.ceil(2 / 3 * len(others))
        radii = np.sort([clearance(centres, hauls) for hauls in others], axis=0)[-most]
        absent = sum(sorted(map(len, others))[:most])
        placed = (self.year == judged) & ~np.isnan(self.points[:, 0])
        choices = math.log(math.comb(len(others), most))
        new[placed] = self._in_gaps(centres @ own.T, radii, absent, choices)
        return new

    def _in_gaps(
        self, closeness: Floats, radii: Floats, absent: int, choices: float = 0, short: bool = False
    ) -> Bools:
        # Gaps reach in between the outermost hauls, which do stand for the ground about them.
        margin = self.layout.spacing * (0.5 if self.layout.fixed else 0.75)
        return in_gaps(closeness, radii, absent, self.layout, choices, margin=margin, short=short)


def _lost(years: pd.DataFrame, grave: bool, missed: bool) -> SurveyWarning:
    message = (
        f"In {when(years.index)} the survey missed {percent(years['lost_ground'])} of its usual "
        "ground"
    )
    if years["lost_stock"].notna().all():
        message += f", where {percent(years['lost_stock'])} of the stock usually is"
    message += "."
    if empty := sorted(frozenset().union(*years["empty_strata"])):
        names = listed((short(name, 16) for name in empty), limit=3)
        ever = " in one year or more" if len(years) > 1 else ""
        message += f" {counted(len(empty), 'stratum', 'strata')} had no haul{ever}: {names}."
    advice = f"Density there is taken to be like that of the rest. {_SAME_GROUND}"
    if missed:
        advice = (
            "Such years are not judged, unless analysis.judge_incomplete_years is true. Leave "
            "out early trial years with survey.years. If a loss lasts, set survey.footprint = "
            '"fixed" to use only the ground sampled in nearly all years.'
        )
    code = "missed_ground" if missed else "lost_ground"
    return SurveyWarning(code, message, advice, years_of(years.index), EVERYTHING, grave, missed)


def _gained(years: pd.DataFrame, grave: bool) -> SurveyWarning:
    message = (
        f"In {when(years.index)}, {percent(years['new_ground'])} of the survey lay on ground that "
        "most reference years did not sample."
    )
    if years["new_stock"].notna().all():
        message += f" That ground gave {percent(years['new_stock'])} of the index."
    advice = f"{_SAME_GROUND} Or choose reference_years with the same coverage."
    return SurveyWarning("new_ground", message, advice, years_of(years.index), EVERYTHING, grave)


# Much of the stock at the edge of the survey, beyond which there may be more.

STRIP = 0.2
"""An edge is this outermost share of a year's ground."""
MUCH = 0.5
RISE = 0.25
LARGEST = 0.1
WINDOW = 5
FEWEST_FOR_AN_EDGE = 10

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
    indicators = ABUNDANCE | LENGTHS | MORTALITY | SPACE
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
    sides, levels = history.checks(
        _levels, positions(hauls), hauls["depth_m"].to_numpy(), year, history.reference
    )
    rows = {}
    for judged, of_year in levels.items():
        own = year == judged
        if (share[own] > 0).sum() >= FEWEST_FOR_AN_EDGE:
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
