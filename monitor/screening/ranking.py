"""A stock's record from its result, and the order in which stocks deserve a look."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from monitor.data.text import plain
from monitor.diagnosis.size import ratio_error
from monitor.diagnosis.status import ALERTS, latest_run
from monitor.report.reading import label
from monitor.report.sentences import verdict
from monitor.screening.recording import Doubt
from monitor.screening.records import LISTINGS, Identity, Screened
from monitor.stock.caveats import CATCHABILITY
from monitor.stock.result import Result

FEWEST_HAULS, FEWEST_FISH, LARGEST_CV, LARGEST_SCATTER = 10, 30, 0.5, 0.9
"""In a usual reference year, of a stock that is ranked."""
_AMPLE_HAULS, _FAIR_ERROR = 30, 0.5
_FOUR_IN_FIVE = 0.84  # of the normal distribution lie below this
_LEAST_DECLINE, _WATCH_WEIGHT = 0.05, 0.6
_MOST_CAVEATS = 4


def in_order(stocks: Sequence[Screened]) -> list[Screened]:
    """By list; then alarms and watches before the rest; then by priority."""
    lists = list(LISTINGS)
    return sorted(
        stocks,
        key=lambda s: (lists.index(s.listing), s.status not in ALERTS, -s.priority, s.stock, s.id),
    )


def summarise(identity: Identity, result: Result, doubts: Sequence[Doubt]) -> Screened:
    sampling = _sampling(result)
    weighty = [doubt for doubt in doubts if doubt.weighs_on(result)]
    reference = set(result.reference_years)
    slight = [d for d in doubts if d not in weighty and (d.collapse or reference & set(d.years))]
    caveats = [*(doubt.message for doubt in (*weighty[1:], *slight)), *result.caveats]
    judged = result.statuses["status"][result.statuses["status"] != "unknown"]
    run = latest_run(judged == result.status)
    alarms = [
        part.diagnosis.judgement.alarm for part in result.all_series if part.year == result.year
    ]
    fields: dict[str, Any] = {
        "listing": "ranked",
        "status": result.status,
        "computed_status": result.status,
        "basis": _basis(result),
        "reason": verdict(result),
        "suggestion": next(filter(None, (d.suggestion for d in (*weighty, *slight))), ""),
        "priority": _decline(result) * sampling["quality"],
        "year": result.year,
        "since": int(run[0]) if len(run) else None,
        "reference_years": result.reference_years,
        "reference_assumed": result.reference_assumed,
        "alarm_level": _known(result.diagnosis.yearly["level"].iloc[-1]),
        "likely_cause": " or ".join(cause.name for cause in result.diagnosis.cause.first),
        "caveats": [text for text in caveats if text != CATCHABILITY][:_MOST_CAVEATS],
        "lights": {label(c): c.table["light"].iloc[-1] for c in result.diagnosis.core},
        "statuses": result.statuses["status"].to_dict(),
        "chance": [sum(a.design.in_one_year(rho) for a in alarms if a) for rho in (0.3, 0.6)],
        "simulated": result.simulated,
        "credits": sorted({source.credit for source in result.provenance.sources} - {""}),
    }
    if weighty:
        fields |= {"listing": "recording", "apart": weighty[0].message}
        if weighty[0].sure:
            unknown = dict.fromkeys(fields["statuses"], "unknown")
            fields |= {"status": "unknown", "statuses": unknown, "since": None, "chance": (0, 0)}
            fields |= {"basis": "recording", "reason": weighty[0].message, "likely_cause": ""}
    elif lacks := _lacks(sampling):
        fields |= {"listing": "poorly_sampled", "apart": f"In a usual reference year {lacks}."}
    elif result.status == "unknown" and (why := result.diagnosis.left_out.get(result.year)):
        fields |= {"listing": "poorly_sampled", "apart": f"In {result.year}, {why}."}
    return Screened(**dict(identity), **fields, **sampling, **_size(result))


def _basis(result: Result) -> str:
    now = result.statuses.iloc[-1]
    own = result.diagnosis.yearly["basis"].iloc[-1]
    return "override" if now["reason"] else "inherited" if now["inherited"] else str(own)


def _sampling(result: Result) -> dict[str, Any]:
    """How well the survey measured the stock in the reference years, before any collapse."""
    assert result.survey
    years = list(result.reference_years)
    usual = result.survey.sampling.loc[years, ["hauls_with_fish", "caught"]].median()
    hauls, cv, scatter = float(usual["hauls_with_fish"]), math.nan, math.nan
    if amount := result.diagnosis.judgement.amount:
        rows = amount.table.reindex(years)
        errors = (rows["se"] / rows["value"].where(rows["value"] > 0)).dropna()
        cv = errors.median() if len(errors) else cv
        # Schooling fish, and those at the edge of their range, jump about far beyond their CV.
        scatter = math.sqrt((rows["analysed"].dropna().diff() ** 2).mean() / 2)
    density = result.diagnosis.chart("density")
    counted = density is not None and density.table["value"].reindex(years).notna().any()
    quality = math.sqrt(min(hauls / _AMPLE_HAULS, 1)) / (
        1 + (np.fmax(cv, scatter) / _FAIR_ERROR) ** 2
    )
    return {
        "hauls_with_fish": hauls,
        "fish_caught": float(usual["caught"]) if counted else None,
        "cv": _known(cv),
        "scatter": _known(scatter),
        "quality": _known(quality) or 0.0,
    }


def _lacks(sampling: dict[str, Any]) -> str:
    hauls, fish, cv = (sampling[key] for key in ("hauls_with_fish", "fish_caught", "cv"))
    if hauls < FEWEST_HAULS:
        return f"{f'only {int(hauls)}' if hauls >= 1 else 'none'} of the hauls caught it"
    if fish is not None and fish < FEWEST_FISH:
        return f"only {fish:.0f} fish were caught"
    if cv is not None and cv > LARGEST_CV:
        return f"its index has a standard error of {plain(100 * cv, 2)}%, as a few hauls make it"
    if (scatter := sampling["scatter"] or 0) > LARGEST_SCATTER:
        factor = plain(math.exp(scatter * math.sqrt(2)), 2)
        return f"its index is {factor} times higher or lower than the year before"
    return ""


def _decline(result: Result) -> float:
    """The share of the stock that is gone with a chance of four in five; less for a watch."""
    size, decline = result.diagnosis.size, 0.0
    if size:
        error = ratio_error(size.chart, result.reference_years)[0]
        decline = max(_known(1 - size.ratio * math.exp(_FOUR_IN_FIVE * error)) or 0.0, 0.0)
    if result.status not in ALERTS:
        return decline
    return max(decline, _LEAST_DECLINE) * (1 if result.status == "alarm" else _WATCH_WEIGHT)


def _size(result: Result) -> dict[str, Any]:
    size = result.diagnosis.size
    chart = result.diagnosis.judgement.amount or result.diagnosis.chart("density")
    found: dict[str, Any] = {}
    if chart:
        series = chart.judged_values.dropna().to_dict()
        found = {"amount": chart.indicator.label, "unit": chart.unit, "series": series}
    if size:
        found |= {key: _known(getattr(size, key)) for key in ("ratio", "lower", "upper")}
    return found


def _known(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None
