"""A stock's record from its result, and the order in which stocks deserve a look."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from monitor.data.text import plain
from monitor.diagnosis.hindsight import false_alarm_chance
from monitor.diagnosis.state_space import chance_low
from monitor.diagnosis.status import latest_run
from monitor.report.headline import headline
from monitor.report.reading import label
from monitor.screening.recording import Doubt
from monitor.screening.records import LISTINGS, METHOD, Identity, Screened
from monitor.workflow.result import Result
from monitor.workflow.status import CATCHABILITY

FEWEST_HAULS, FEWEST_FISH, LARGEST_CV, LARGEST_SCATTER = 10, 30, 0.5, 0.9
"""In a usual reference year, of a stock that is ranked."""
_AMPLE_HAULS, _FAIR_ERROR = 30, 0.5
_MOST_CAVEATS = 4
_FIGURES = ("ratio", "lower", "upper", "p_low", "p_fall")
_NOT_SEEN = "The survey does not see its adults well (index.covers_adults)."
_NOTHING_TO_RANK = "It has no level against its reference years, and so nothing to rank it by."


def in_order(stocks: Sequence[Screened]) -> list[Screened]:
    """By list; then alarms before the rest; then by the chance that the stock is low."""
    lists = list(LISTINGS)
    return sorted(
        stocks,
        key=lambda s: (lists.index(s.listing), s.status != "alarm", -s.priority, s.stock, s.id),
    )


def summarise(identity: Identity, result: Result, doubts: Sequence[Doubt]) -> Screened:
    sampling = _sampling(result)
    weighty = [doubt for doubt in doubts if doubt.weighs_on(result)]
    reference = set(result.reference_years)
    slight = [d for d in doubts if d not in weighty and (d.collapse or reference & set(d.years))]
    caveats = [*(doubt.message for doubt in (*weighty[1:], *slight)), *result.caveats]
    judged = result.yearly["status"][result.yearly["status"] != "unknown"]
    run = latest_run(judged == result.status)
    now = result.now
    fields: dict[str, Any] = {
        "listing": "ranked",
        "status": result.status,
        "computed_status": result.status,
        "method": METHOD,
        "basis": "override" if now["reason"] else now["basis"],
        "reason": headline(result),
        "suggestion": next(filter(None, (d.suggestion for d in (*weighty, *slight))), ""),
        "priority": _priority(now),
        "year": result.year,
        "since": int(run[0]) if len(run) else None,
        "reference_years": result.reference_years,
        "reference_assumed": result.reference_assumed,
        "alarm_level": _known(now["level"]),
        "likely_cause": " or ".join(cause.name for cause in result.causes),
        "caveats": [text for text in caveats if text != CATCHABILITY][:_MOST_CAVEATS],
        "lights": {label(c): c.table["light"].iloc[-1] for c in result.diagnosis.core},
        "statuses": result.yearly["status"].to_dict(),
        "chance": [false_alarm_chance(result.diagnosis, rho) for rho in (0.3, 0.6)],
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
    elif not result.sees_adults:
        fields |= {"listing": "poorly_sampled", "apart": _NOT_SEEN}
    elif math.isnan(now["p_low"]):
        fields |= {"listing": "poorly_sampled", "apart": _NOTHING_TO_RANK}
    return Screened(**dict(identity), **fields, **sampling, **_size(result))


def _sampling(result: Result) -> dict[str, Any]:
    """How well the survey measured the stock in the reference years, before any collapse."""
    assert result.survey
    years = list(result.reference_years)
    usual = result.survey.sampling[["hauls_with_fish", "caught"]].reindex(years).median()
    hauls, cv, scatter = float(usual["hauls_with_fish"]), math.nan, math.nan
    if index := result.diagnosis.evidence.abundance_index:
        rows = index.table.reindex(years)
        errors = (rows["se"] / rows["value"].where(rows["value"] > 0)).dropna()
        cv = errors.median() if len(errors) else cv
        # Schooling fish, and those at the edge of their range, jump about far beyond their CV.
        scatter = math.sqrt((rows["analysed"].dropna().diff() ** 2).mean() / 2)
    density = result.diagnosis.series("density")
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


def _priority(now: "pd.Series[Any]") -> float:
    """The chance that the stock is low; where the survey changed, by the kindest reading of it."""
    if now["basis"] == "survey_change":
        return (
            _known(float(chance_low(now["best"], np.sqrt(now["error"] ** 2 + now["drift"])))) or 0
        )
    return _known(now["p_low"]) or 0.0


def _size(result: Result) -> dict[str, Any]:
    found: dict[str, Any] = {key: _known(result.now[key]) for key in _FIGURES}
    if analysed := result.diagnosis.evidence.abundance_index or result.diagnosis.series("density"):
        series = analysed.judged_values.dropna().to_dict()
        found |= {"amount": analysed.indicator.label, "unit": analysed.unit, "series": series}
    return found


def _known(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None
