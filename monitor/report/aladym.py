"""ALADYM's results as sections of a report."""

import calendar
import math
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.text import listed
from monitor.fitting.result import Table
from monitor.report import palette
from monitor.report.plots.canvas import Panel
from monitor.report.plots.models import Trace, fan_panel, trace_panel
from monitor.report.sections import Section
from monitor.report.text import fixed, percent, rounded, say, together
from monitor.simulation.aladym.life_history import Fishery
from monitor.simulation.aladym.population import AVERAGED
from monitor.workflow.aladym import AladymResult

_MOST_ROWS = 10
_LIMIT = palette.Stroke(palette.ACCENT, "dashed", 0.9)


def aladym_headline(result: AladymResult) -> str:
    observed, years = _observed(result), result.years.index
    year = int(observed.index[-1] if len(observed) else years[-1])
    return together(_ratio(result, year), _reference(result))


def aladym_sections(result: AladymResult) -> list[Section]:
    return [
        Section(
            say("aladym.course.title"),
            _lead(result),
            _course(result),
            [_fan(result, name) for name in ("ssb_ratio", "z", "ssb_t", "yield_t")],
            tables={"aladym_summary": _summary(result)},
        ),
        Section(
            say("aladym.reference.title"),
            say("aladym.reference.lead", ages=result.ages or "all ages", year=_last(result)),
            [together(_reference(result), _recent(result))],
            _reference_panels(result),
            tables={"aladym_risk": _risks(result)},
        ),
    ]


def brief_section(result: AladymResult) -> Section:
    """For the stock report, which has no files of ALADYM's to point to."""
    return Section(
        say("aladym.chapter"),
        together(say("aladym.about"), _lead(result)),
        [together(aladym_headline(result), _recent(result)), *_course(result)],
        [_fan(result, "ssb_ratio"), _fan(result, "z"), *_reference_panels(result)],
    )


def _last(result: AladymResult) -> int:
    return int(result.years.index[-1])


def _observed(result: AladymResult) -> "pd.Series[float]":
    return result.years["observed_z"].dropna()


def _named(year: int) -> str:
    return str(year) if year > 1000 else f"year {year}"


def _lead(result: AladymResult) -> str:
    return together(
        say("aladym.course.runs", runs=fixed(result.runs)) if result.runs else "",
        say("aladym.course.lines"),
        say("aladym.course.dots") if len(_observed(result)) else "",
        "" if result.feedback else say("aladym.course.no_feedback"),
    )


def _ratio(result: AladymResult, year: int) -> str:
    points = result.fans["ssb_ratio"].points[:, result.years.index.get_loc(year)]
    low, _, median, _, high = (rounded(100 * value, 2) for value in points)
    key = "aladym.ratio_range" if result.runs else "aladym.ratio"
    return say(key, year=_named(year), median=median, lower=low, upper=high)


def _reference(result: AladymResult) -> str:
    found = result.reference
    limits = {"threshold": percent(found.threshold), "risk": percent(found.risk)}
    if math.isnan(found.z):
        safe = "safe" if result.runs else "safe_single"
        return say(f"aladym.reference.{safe if found.always_safe else 'unsafe'}", **limits)
    key = f"aladym.reference.{'found' if result.runs else 'single'}"
    return say(key, z=fixed(found.z, 2), ages=result.ages or "all ages", **limits)


def _recent(result: AladymResult) -> str:
    """The two can be compared only if the fleet is the same."""
    recent, plan = _observed(result).tail(AVERAGED), result.plan.years
    if recent.empty or math.isnan(result.reference.z):
        return ""
    then, final = plan[int(recent.index[-1])], plan[_last(result)]
    side = "above" if recent.mean() > result.reference.z else "below"
    if (then.gear, then.activity) != (final.gear, final.activity):
        side = "other"
    years = listed(map(_named, recent.index))
    return say(f"aladym.recent.{side}", z=fixed(recent.mean(), 2), years=years)


def _course(result: AladymResult) -> list[str]:
    observed, said = _observed(result), []
    before = replace(result.plan.start, activity=Fishery.activity)  # so a closure is always named
    after = int(observed.index[-1]) + 1 if len(observed) else min(result.plan.years)
    for year, now in result.plan.years.items():
        changes = _changed(before, now)
        untold = year == after or now.level != before.level or not any(before.activity)
        if year >= after and untold and any(now.activity):
            row = result.years.loc[year]
            qz, f = (fixed(float(np.asarray(row[name])), 2) for name in ("qz", "f_max"))
            changes.append(say("aladym.change.level", qz=qz, f=f))
        if changes:
            said.append(say("aladym.change.from", year=_named(year), what=listed(changes)))
        before = now
    if len(said) > _MOST_ROWS:
        said = [*said[:_MOST_ROWS], say("aladym.change.more")]
    ends = _ratio(result, _last(result)) if len(observed) and after <= _last(result) else ""
    return [text] if (text := together(*said, ends)) else []


def _changed(before: Fishery, now: Fishery) -> list[str]:
    found = []
    if now.gear != before.gear:
        key = "aladym.change.dome" if now.gear.d50 else "aladym.change.gear"
        found.append(say(key, gear=now.gear))
    if now.activity != before.activity:
        closed = [calendar.month_name[at + 1] for at, level in enumerate(now.activity) if not level]
        key = "ban" if len(closed) == 12 else "closed" if closed else "open"
        effort = percent(sum(now.activity) / 12)
        found.append(say(f"aladym.change.{key}", months=listed(closed), effort=effort))
    return found


def _fan(result: AladymResult, name: str) -> Panel:
    limits = {"ssb_ratio": result.reference.threshold, "z": np.nan_to_num(result.reference.z)}
    unit = say("aladym.tonnes" if result.scaled else "aladym.relative_tonnes")
    if name in limits:
        unit = say(f"aladym.unit.{name}", ages=result.ages or "all ages")
    past = _observed(result).clip(lower=0) if name == "z" else None
    title = say(f"aladym.panel.{name}")
    return fan_panel(title, unit, result.fans[name], past, limits.get(name))


def _reference_panels(result: AladymResult) -> list[Panel]:
    found, rows = result.reference, result.reference.rows
    z, thin = rows["z"].to_numpy(), palette.Stroke(palette.NAVY, "dotted", 0.8)

    def level(height: float) -> Trace:
        return Trace(_LIMIT, np.array([0, z.max()]), np.full(2, height))

    ratios = [Trace(thin, z, rows[f"ssb_ratio_{end}"].to_numpy()) for end in ("lower", "upper")]
    ratios += [Trace(palette.ESTIMATE, z, rows["ssb_ratio"].to_numpy()), level(found.threshold)]
    panels = [trace_panel(say("aladym.panel.lasting"), say("aladym.unit.lasting"), ratios)]
    if result.runs:
        risks = [Trace(palette.ESTIMATE, z, rows["risk"].to_numpy()), level(found.risk)]
        panels.append(trace_panel(say("aladym.panel.risk"), say("aladym.unit.risk"), risks))
    return panels


def _summary(result: AladymResult) -> Table:
    years = result.years
    step = next(n for n in (1, 2, 5, 10, 20, 50) if len(years) <= n * _MOST_ROWS)
    rows = pd.DataFrame({"year": years.index})
    for name in ("z", "ssb_ratio", "ssb_t", "yield_t", "catch_length_cm"):
        lower, _, median, _, upper = result.fans[name].points
        rows = rows.assign(**{name: median, f"{name}_lower": lower, f"{name}_upper": upper})
    rows["risk"] = years["risk"].to_numpy()
    wanted = (years.index % step == 0) | years.index.isin(years.index[[0, -1]])
    about = together(
        say("aladym.summary.runs" if result.runs else "aladym.summary.single"),
        "" if result.scaled else say("aladym.summary.relative"),
    )
    return Table(say("aladym.summary.title"), about, rows[wanted].reset_index(drop=True))


def _risks(result: AladymResult) -> Table:
    about = say("aladym.reference.about" if result.runs else "aladym.reference.about_single")
    hidden = () if result.runs else ("risk",)
    return Table(say("aladym.reference.table"), about, result.reference.rows, hidden)
