"""The cause whose expected effects are nearest to the trends, by the FISBOAT manual's table."""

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
FEWEST_INDICATORS = 4
FARTHEST_PARTIAL = 2

Fit = Literal["match", "partial", "no_fit", "no_change", "too_few"]


@dataclass(frozen=True)
class Candidate:
    """A cause, and the indicators whose trends do and do not go as it predicts."""

    name: str
    distance: int
    agreeing: tuple[str, ...]
    conflicting: tuple[str, ...]


@dataclass(frozen=True)
class Cause:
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


def likely_cause(whole: Mapping[str, int], recent: Mapping[str, int]) -> Cause:
    """Match the long-term trends, or the recent ones when density has only lately begun to fall."""
    turned = recent.get("density") == -1 and whole.get("density", -1) >= 0
    window, trends = ("recent", recent) if turned else ("all", whole)
    signs = {name: trends[name] for name in INDICATORS if name in trends}
    if len(signs) < FEWEST_INDICATORS:
        return Cause("too_few", window, signs)
    if not any(signs.values()):
        return Cause("no_change", window, signs)
    nearest = nearest_causes(signs)
    if nearest[0].distance > FARTHEST_PARTIAL:
        return Cause("no_fit", window, signs, nearest)
    return Cause("partial" if nearest[0].distance else "match", window, signs, nearest)
