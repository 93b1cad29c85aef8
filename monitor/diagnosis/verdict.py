"""One status a year for a stock, from all of its series and any expert's override."""

from collections.abc import Sequence

import pandas as pd

from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.overrides import Override
from monitor.diagnosis.status import ALERTS, LARGE_FALL, latest_run

GRAVEST_FIRST = ("alarm", "watch", "stable", "improving", "unknown")


def yearly_verdict(series: Sequence[Diagnosis], overrides: Sequence[Override] = ()) -> pd.DataFrame:
    """By year: `status`, the `computed` one, whether that is `inherited`, and an expert's `reason`.

    The gravest status of any series holds. A series that fell silent after a fall keeps the stock
    on watch, unless a later one can tell that the stock is back.
    """
    statuses = pd.concat([each.yearly["status"] for each in series], axis=1, ignore_index=True)
    statuses = statuses.reindex(range(statuses.index.min(), statuses.index.max() + 1))
    rows = {}
    for year, found in zip(statuses.index, statuses.fillna("unknown").to_numpy(), strict=True):
        status = min(found, key=GRAVEST_FIRST.index)
        calm = status not in ALERTS
        inherited = calm and bool(standing_fall(series, year, overrides))
        reference = any(year in each.reference_years for each in series)
        status = "watch" if inherited else status
        rows[year] = (status, status, inherited, reference and status == "unknown", "")
    columns = ["status", "computed", "inherited", "reference", "reason"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("year")
    for override in overrides:
        if override.status:
            years = table.index.isin(override.years)
            table.loc[years, ["status", "reference", "reason"]] = (
                override.status, False, override.reason,
            )  # fmt: skip
    return table


def standing_fall(
    series: Sequence[Diagnosis], year: int, overrides: Sequence[Override] = ()
) -> Diagnosis | None:
    """A series whose last word before `year` was a fall that those surveyed then cannot lift.

    They cannot if their own reference years reach into that fall, nor in the very next year. An
    expert can, by calling that last year or a later one stable or improving.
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
        fell = last["status"] == "alarm" or last["ratio"] < LARGE_FALL
        if not fell or any(ended <= when < year for when in cleared):
            continue
        began = latest_run(judged["status"].isin(ALERTS))[0]
        if ended + 1 == year or all(max(p.reference_years) >= began for p in present):
            return each
    return None


def leading(series: Sequence[Diagnosis]) -> int:
    """The place of the series that decides the latest year: the first of the gravest."""
    ranks = [(-each.year, GRAVEST_FIRST.index(each.status)) for each in series]
    return ranks.index(min(ranks))
