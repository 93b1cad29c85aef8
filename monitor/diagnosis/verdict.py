"""One status a year for a stock, from all of its series and any expert's override."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.evidence import chained, pooled
from monitor.diagnosis.overrides import Override
from monitor.diagnosis.state_space import LOW
from monitor.diagnosis.status import ALERTS, GRAVEST_FIRST, judge, latest_run


def yearly_verdict(series: Sequence[Diagnosis], overrides: Sequence[Override] = ()) -> pd.DataFrame:
    """By year: what `judge` gives for the series together, and what came after.

    `computed` is the status before any override, and `reason` the expert's. A series that fell
    silent after a fall keeps the stock on watch, unless a later one can tell that it is back.
    """
    table = _together(series) if len(series) > 1 else series[0].yearly.copy()
    for year in table.index if len(series) > 1 else ():
        if earlier := standing_fall(series, year, overrides):
            last = earlier.yearly["p_low"].dropna().tail(1)
            if table["status"][year] not in ALERTS:
                table.loc[year, ["status", "basis"]] = "watch", "inherited"
            table.loc[year, "p_low"] = np.fmax.reduce([table["p_low"][year], *last])
    table = table.assign(
        computed=table["status"], reference=table["basis"] == "reference", reason=""
    )
    for override in overrides:
        if override.status:
            years = table.index.isin(override.years)
            table.loc[years, ["status", "reference", "reason"]] = (
                override.status, False, override.reason,
            )  # fmt: skip
    return table


def _together(series: Sequence[Diagnosis]) -> pd.DataFrame:
    first, last = min(each.yearly.index[0] for each in series), max(each.year for each in series)
    has_index = any(each.evidence.abundance_index for each in series)
    evidence: list[pd.DataFrame] = []
    for each in sorted(series, key=lambda one: max(one.reference_years)):
        own = each.evidence.yearly
        evidence.append(chained(own, pooled(evidence), each.reference_years) if evidence else own)
    table = judge(pooled(evidence), has_index)
    table = table.reindex(pd.RangeIndex(first, last + 1, name="year"))
    usual = table.index.isin([year for each in series for year in each.reference_years])
    before = table.index < min(max(each.reference_years) for each in series)
    basis = table["basis"].fillna("no_data")
    unjudged = np.select([usual, before], ["reference", "before_reference"], "no_data")
    return table.assign(
        basis=basis.where(basis != "no_data", unjudged), status=table["status"].fillna("unknown")
    )


def standing_fall(
    series: Sequence[Diagnosis], year: int, overrides: Sequence[Override] = ()
) -> Diagnosis | None:
    """A series whose last word before `year` was a fall that those surveyed then cannot lift.

    They cannot if their own reference years reach into that fall. An expert can, by calling that
    last year or a later one stable or improving.
    """
    if len(series) < 2:
        return None
    present = [each for each in series if each.surveyed.get(year, False)]
    cleared = [y for o in overrides if o.status in ("stable", "improving") for y in o.years]
    for each in series:
        judged = each.yearly[(each.yearly["status"] != "unknown") & (each.yearly.index <= year)]
        if not present or each in present or judged.empty:
            continue
        last, ended = judged.iloc[-1], judged.index[-1]
        fell = last["status"] in ALERTS and not last["ratio"] >= LOW
        if not fell or any(ended <= when < year for when in cleared):
            continue
        began = latest_run(judged["status"].isin(ALERTS))[0]
        if all(max(p.reference_years) >= began for p in present):
            return each
    return None


def leading(series: Sequence[Diagnosis]) -> int:
    """The place of the series to show: of the latest, the first that agrees with them all."""
    status = yearly_verdict(series)["status"].iloc[-1] if len(series) > 1 else ""
    ranks = [(-s.year, s.status != status, GRAVEST_FIRST.index(s.status)) for s in series]
    return ranks.index(min(ranks))
