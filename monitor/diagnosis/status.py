"""The status of each year: the alarm, the size of the change, and what the data could show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtr

from monitor.data.arrays import Bools, Floats, log_or_nan
from monitor.data.catalogue import ZERO_WITHOUT_FISH
from monitor.data.findings import SurveyWarning
from monitor.diagnosis.alarm import Alarm, run_alarm
from monitor.diagnosis.chart import Chart
from monitor.diagnosis.size import main_amount, ratio_error, reference_values, yearly_ratios

Status = Literal["alarm", "watch", "stable", "improving", "unknown"]
ALERTS = ("alarm", "watch")

BASES: dict[str, Status] = {
    "reference": "unknown",
    "before_reference": "unknown",
    "no_data": "unknown",
    "survey_change": "watch",
    "plenty": "watch",
    "test": "alarm",
    "too_rare": "unknown",
    "large_fall": "watch",
    "near_alarm": "watch",
    "better": "improving",
    "low_power": "unknown",
    "no_change": "stable",
}
"""Each reason for a status. The first that applies decides."""

LARGE_FALL, SUDDEN_FALL, DEEP_FALL, LARGE_RISE = 0.7, 0.4, 0.3, 1.3
"""Of the main amount, against its mean in the reference years."""
NEAR_ALARM = 0.5
"""Of the alarm's limit."""
FALL_TO_SEE, ENOUGH_POWER = 0.5, 0.75
FEWEST_YEARS_FOR_STABLE = 5
_NOISE_ALONE, _SURE = 0.35, 0.95


@dataclass(frozen=True, eq=False)
class Judgement:
    """`yearly` has each calendar year's `status`, its `basis`, and the alarm's `level`.

    Its `latest` and `ratio` are from `yearly_ratios`.

    `power` is the chance that a halving of the `amount` would have raised at least a watch within
    three surveys; NaN if there is no amount.
    """

    yearly: pd.DataFrame
    alarm: Alarm | None
    amount: Chart | None
    power: float


def judge(
    charts: Sequence[Chart],
    reference_years: Sequence[int],
    chance: float,
    warnings: Sequence[SurveyWarning] = (),
) -> Judgement:
    """Judge each year by its own and earlier values. The rules are in docs/status.md."""
    index, core = charts[0].table.index, [chart for chart in charts if chart.indicator.core]

    def level(found: Alarm | None) -> "pd.Series[float]":
        return found.level.reindex(index) if found else pd.Series(np.nan, index)

    alarm = run_alarm(core, reference_years, chance)
    worse, better = level(alarm), level(run_alarm(core, reference_years, chance, mirrored=True))
    hidden = np.array([in_doubt(chart, warnings) for chart in core])
    undoubted = worse
    if hidden.any() and (worse > 1).any():
        undoubted = level(run_alarm(core, reference_years, chance, hidden=hidden))

    gone = np.zeros(len(index), bool)
    amount, power, thin = main_amount(charts, reference_years), np.nan, False
    sizes, blind = pd.DataFrame(np.nan, index, ["latest", "ratio"]), np.zeros(len(index), bool)
    if amount:
        sizes = yearly_ratios(amount, reference_years).reindex(index)
        power = float(_chance_below(LARGE_FALL / FALL_TO_SEE, amount, reference_years))
        thin = not _chance_below(LARGE_FALL, amount, reference_years) < _NOISE_ALONE
        gone = _long_gone(sizes["latest"], amount, reference_years)
        ruled_out = _chance_below(sizes["ratio"] / FALL_TO_SEE, amount, reference_years) > _SURE
        blind = sizes["ratio"].isna().to_numpy() | ((power < ENOUGH_POWER) & ~ruled_out)
    latest, ratio = sizes["latest"], sizes["ratio"]
    # Once an alarm is beyond the survey's doing, it stays so for as long as it lasts.
    proven = (worse > 1) & ((undoubted > 1) | (ratio < DEEP_FALL))
    proven = proven.groupby((worse <= 1).cumsum()).cummax()
    rules: dict[str, ArrayLike] = {
        "reference": index.isin(reference_years),
        "before_reference": index < max(reference_years),
        "no_data": worse.isna() & ratio.isna(),
        "survey_change": (worse > 1) & ~proven,
        "plenty": (worse > 1) & (ratio > LARGE_RISE) & (latest > 1),
        "test": worse > 1,
        "too_rare": (thin | _never_seen(core, reference_years)) & ~(worse > NEAR_ALARM) & ~gone,
        "large_fall": (ratio < LARGE_FALL) | (latest < SUDDEN_FALL),
        "near_alarm": (worse > NEAR_ALARM) & ~(ratio > 1),
        "better": (better > NEAR_ALARM) & ~(ratio < LARGE_RISE) & ~(worse > NEAR_ALARM),
        "low_power": blind | (len(reference_years) < FEWEST_YEARS_FOR_STABLE),
    }
    if not any(chart.indicator.harmful in ("up", "down") for chart in core):
        del rules["better"]
    basis = np.select([np.asarray(rule) for rule in rules.values()], list(rules), "no_change")
    yearly = sizes.assign(basis=basis, level=worse)
    return Judgement(yearly.assign(status=yearly["basis"].map(BASES)), alarm, amount, power)


def latest_run(holds: "pd.Series[bool]") -> pd.Index:
    """The years of the unbroken run at the end in which something holds.

    >>> latest_run(pd.Series([True, False, True, True], range(2001, 2005))).tolist()
    [2003, 2004]
    """
    return holds.index[holds[::-1].cummin()[::-1]]


def in_doubt(chart: Chart, warnings: Sequence[SurveyWarning]) -> Bools:
    """The years in which a change in the survey may have distorted a series.

    One large haul is no such change: it is sampling error, and the alarm allows for that.
    """
    years = [
        year
        for warning in warnings
        if warning.grave and warning.code != "dominant_haul"
        if chart.indicator.name in warning.indicators
        for year in warning.years
    ]
    return np.asarray(chart.table.index.isin(years))


def _chance_below(share: ArrayLike, amount: Chart, reference_years: Sequence[int]) -> Floats:
    """That the ratio comes out below such a share of the true one."""
    error, freedom = ratio_error(amount, reference_years)
    return np.asarray(stdtr(freedom, log_or_nan(share) / np.maximum(error, 1e-12)))


def _long_gone(latest: "pd.Series[float]", amount: Chart, reference_years: Sequence[int]) -> Bools:
    """Whether the run of very low surveys is too long for chance, however uneven the stock is."""
    usual = reference_values(amount, reference_years)
    chance = ((usual < DEEP_FALL * usual.mean()).sum() + 1) / (len(usual) + 2)
    low = latest.dropna() < DEEP_FALL
    run = low.groupby((~low).cumsum()).cumsum()
    return np.asarray((chance**run < 1 - _SURE).reindex(latest.index, fill_value=False))


def _never_seen(core: Sequence[Chart], reference_years: Sequence[int]) -> Bools:
    """For every year alike: whether most reference years caught no fish at all."""
    rare = [
        (chart.table["value"].reindex(list(reference_years)).dropna() == 0).mean() >= 0.5
        for chart in core
        if chart.indicator.name in ZERO_WITHOUT_FISH
    ]
    return np.full(len(core[0].table), any(rare))
