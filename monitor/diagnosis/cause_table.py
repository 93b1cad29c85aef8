"""The FISBOAT manual's table of causes and effects, and its own reading of it, by trends."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

INDICATORS = (
    "total_mortality", "density", "mean_length", "length_p25", "length_p75", "recruitment",
)  # fmt: skip
EFFECTS = {
    "more fishing": (1, -1, -1, 0, -1, 0),
    "less fishing": (-1, 1, 1, 0, 1, 0),
    "more recruits": (0, 1, -1, -1, 0, 1),
    "fewer recruits": (0, -1, 1, 1, 0, -1),
    "faster growth": (0, 0, 1, 0, 1, 0),
    "slower growth": (0, 0, -1, 0, -1, 0),
    "fishing shifted to larger fish": (-1, 1, 1, 0, 1, 0),
    "fishing shifted to smaller fish": (1, -1, -1, -1, 0, 0),
}
BIOMASS_EFFECTS = {cause: row[1] or row[2] for cause, row in EFFECTS.items()}
"""Biomass follows the numbers, or else the size of the fish."""
_LESS_F, _SAME = "reduce fishing mortality", "change nothing"
_LARGER, _SMALLER = "select larger fish", "select smaller fish"
MEASURES = {
    "more fishing": (_LESS_F, _LESS_F),
    "less fishing": (_SAME, "fishing mortality may rise"),
    "more recruits": (_SAME, "the catch limit may rise"),
    "fewer recruits": ("lower the catch limit", "lower the catch limit"),
    "faster growth": (_SAME, _SMALLER),
    "slower growth": (_LARGER, _LARGER),
    "fishing shifted to larger fish": (_SAME, _SMALLER),
    "fishing shifted to smaller fish": (_LARGER, _LARGER),
}
"""If the stock was impacted in the reference years, and if its state was satisfactory."""
FEWEST_INDICATORS = 4
FARTHEST_PARTIAL = 2

Fit = Literal["match", "partial", "no_fit", "no_change", "too_few"]


@dataclass(frozen=True)
class Candidate:
    """A cause, and the indicators whose changes do and do not go as it predicts."""

    name: str
    distance: float
    agreeing: tuple[str, ...]
    conflicting: tuple[str, ...]


@dataclass(frozen=True)
class TrendCause:
    """How well any cause fits the `signs` of the trends over `window`, and the nearest causes."""

    fit: Fit
    window: str
    signs: Mapping[str, int]
    nearest: tuple[Candidate, ...] = ()


def nearest_causes(signs: Mapping[str, int]) -> tuple[Candidate, ...]:
    """Every cause at the least sum of absolute differences from the observed signs.

    >>> [cause.name for cause in nearest_causes({"density": -1, "recruitment": -1})]
    ['fewer recruits']
    """
    candidates = []
    for name, effects in EFFECTS.items():
        expected = dict(zip(INDICATORS, effects, strict=True))
        gaps = {indicator: abs(sign - expected[indicator]) for indicator, sign in signs.items()}
        agreeing = tuple(indicator for indicator in gaps if not gaps[indicator])
        conflicting = tuple(indicator for indicator in gaps if gaps[indicator])
        candidates.append(Candidate(name, sum(gaps.values()), agreeing, conflicting))
    least = min(candidate.distance for candidate in candidates)
    return tuple(candidate for candidate in candidates if candidate.distance == least)


def cause_by_trends(whole: Mapping[str, int], recent: Mapping[str, int]) -> TrendCause:
    """Match the long-term trends, or the recent ones when density has only lately begun to fall."""
    turned = recent.get("density") == -1 and whole.get("density", -1) >= 0
    window, trends = ("recent", recent) if turned else ("all", whole)
    signs = {name: trends[name] for name in INDICATORS if name in trends}
    if len(signs) < FEWEST_INDICATORS:
        return TrendCause("too_few", window, signs)
    if not any(signs.values()):
        return TrendCause("no_change", window, signs)
    nearest = nearest_causes(signs)
    if nearest[0].distance > FARTHEST_PARTIAL:
        return TrendCause("no_fit", window, signs, nearest)
    return TrendCause("partial" if nearest[0].distance else "match", window, signs, nearest)
