"""The FISBOAT manual's table of causes and effects, and the causes that could explain a change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from monitor.analyses.departure import USUAL_CORRELATION, variance_of_mean
from monitor.data.findings import SurveyWarning
from monitor.diagnosis.evidence import in_doubt
from monitor.diagnosis.series import IndicatorSeries
from monitor.diagnosis.status import ALERTS, latest_run

# The FISBOAT manual's table of causes and effects, and its own reading of it, by trends.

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


# The causes that could explain how the latest years differ from the reference, best first.

SURVEY = "a change in the survey"
CHANGED, LEANING, SCALE = 1.65, 1.0, 1.5
"""In standard errors. A predicted change agrees if the indicator at least leans that way."""
SIDE_EFFECT = 0.6
"""The weight of a change where a cause predicts none, which is weaker evidence against it."""
FEWEST_SURVEYS, MOST_SURVEYS = 3, 8
FARTHEST_FIT = 2.25
BEYOND_GROWTH, DEEP_FALL, NO_DIRECTION = 0.15, 0.3, 1.05
"""Of the biomass over its reference level."""
_SURVEY_DISTANCE = 0.5  # it predicts no pattern, and so must not beat a cause that fits closely


@dataclass(frozen=True)
class Causes:
    """`scores` are the indicators' changes in `years`, in standard errors."""

    fit: Fit
    years: tuple[int, ...]
    scores: Mapping[str, float]
    ranked: tuple[Candidate, ...] = ()

    @property
    def signs(self) -> dict[str, int]:
        return _signs(self.scores)

    @property
    def first(self) -> tuple[Candidate, ...]:
        """The best cause, with any that predict just the same; none if no cause fits."""
        if self.fit not in ("match", "partial"):
            return ()
        return tuple(c for c in self.ranked if c.distance - self.ranked[0].distance < 1e-9)


def rank_causes(
    indicators: Mapping[str, IndicatorSeries],
    yearly: pd.DataFrame,
    warnings: Sequence[SurveyWarning] = (),
) -> Causes:
    """Set the changes since the present trouble began against the manual's table."""
    years = _window(yearly)
    scores, doubt = {}, {}
    for name in INDICATORS:
        series = indicators.get(name) or (
            indicators.get("abundance") if name == "density" else None
        )
        if series and len(z := series.table["z"].reindex(list(years)).dropna()):
            # Successive values of Z share a survey, whose error raises one and lowers the other.
            rho = -USUAL_CORRELATION if name == "total_mortality" else USUAL_CORRELATION
            variance = variance_of_mean(np.array([len(z), series.baseline.count], float), rho).sum()
            scores[name] = float(z.mean() / np.sqrt(variance))
            doubt[name] = float(in_doubt(series, warnings)[series.table.index.isin(z.index)].mean())
    latest = yearly.iloc[-1]
    if latest["status"] in ("stable", "unknown"):  # among six indicators, one will have strayed
        return Causes("no_change", years, scores)
    if latest["basis"] == "low":  # which holds whatever the survey did
        doubt["density"] = 0.0
    # What the fish were like before they vanished does not say why they did.
    scores = {name: z for name, z in scores.items() if _is_current(indicators.get(name), years)}
    survey_first = latest["basis"] == "survey_change"
    return match(scores, years, doubt, survey_first, latest["ratio"])


def _is_current(series: IndicatorSeries | None, years: Sequence[int]) -> bool:
    return series is None or bool(series.table["z"][list(years[-2:])].notna().any())


def explains(cause: str, ratio: float, scores: Mapping[str, float]) -> bool:
    """Whether a cause moves the biomass the way that it went, to this share of its reference.

    A shift in the sizes that are fished must show in the mortality. Neither it nor growth empties
    a sea.

    >>> explains("more recruits", 0.27, {}), explains("fewer recruits", 0.27, {})
    (False, True)
    """
    if np.isnan(ratio):
        return True
    effect = BIOMASS_EFFECTS[cause]
    if cause == "slower growth" and ratio < BEYOND_GROWTH:
        return False
    if cause.startswith("fishing shifted"):
        seen = -effect * scores.get("total_mortality", 0) >= LEANING
        if not seen or ratio < DEEP_FALL:
            return False
    return not effect * np.log(ratio) < -np.log(NO_DIRECTION)


def match(
    scores: Mapping[str, float],
    years: tuple[int, ...] = (),
    doubt: Mapping[str, float] = {},
    survey_first: bool = False,
    ratio: float = np.nan,
) -> Causes:
    """Rank by the squared distance between each cause's signs and the changes, scaled to ±1.

    `doubt` is the share of the years in which a change in the survey may have distorted each.
    With the biomass's `ratio` to its reference level, only causes that explain it are ranked.

    >>> seen = {"density": -4, "mean_length": 3, "length_p25": 2, "recruitment": -5}
    >>> match(seen).first[0].name
    'fewer recruits'
    """
    signs = _signs(scores)
    seen = {name: float(np.tanh(score / SCALE)) for name, score in scores.items()}
    changed = [name for name in signs if signs[name]]
    ranked = []
    if len(scores) >= FEWEST_INDICATORS and changed:
        for cause, row in EFFECTS.items():
            if not explains(cause, ratio, scores):
                continue
            expected = dict(zip(INDICATORS, row, strict=True))
            distance = sum(
                (seen[name] - expected[name]) ** 2 * (1 if expected[name] else SIDE_EFFECT)
                for name in seen
            )
            agreeing = tuple(
                name
                for name, score in scores.items()
                if signs[name] == expected[name] or score * expected[name] >= LEANING
            )
            conflicting = tuple(name for name in signs if name not in agreeing)
            ranked.append(Candidate(cause, distance, agreeing, conflicting))
    covered = tuple(name for name in changed if doubt.get(name, 0) >= 0.5)
    if covered or survey_first:
        left = sum((seen[name] * (1 - doubt.get(name, 0))) ** 2 for name in seen)
        distance = -1.0 if survey_first else _SURVEY_DISTANCE + left
        others = tuple(name for name in changed if name not in covered)
        ranked.append(Candidate(SURVEY, distance, covered, others))
    ranked.sort(key=lambda candidate: candidate.distance)
    fit: Fit = "too_few" if len(scores) < FEWEST_INDICATORS else "no_change"
    if fit == "no_change" and changed:
        fit = "no_fit"
    if ranked:
        best, nothing = ranked[0], sum(value**2 for value in seen.values())
        fits = best.distance <= min(FARTHEST_FIT, nothing)
        fit = "no_fit" if not fits else "partial" if best.conflicting else "match"
    return Causes(fit, years, scores, tuple(ranked))


def _signs(scores: Mapping[str, float]) -> dict[str, int]:
    return {name: int(np.sign(z)) if abs(z) >= CHANGED else 0 for name, z in scores.items()}


def _window(yearly: pd.DataFrame) -> tuple[int, ...]:
    """The surveys since the stock was last neither on watch nor in alarm, and the one before."""
    judged = yearly.dropna(subset=["level", "ratio"], how="all")
    troubled = len(latest_run(judged["status"].isin(ALERTS)))
    count = int(np.clip(troubled + 1, FEWEST_SURVEYS, MOST_SURVEYS))
    return tuple(int(year) for year in judged.index[-count:])
