"""The report of a forecast, and every file of `monitor forecast`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.findings import Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.fitting.result import Fan, Table
from monitor.forecasts.methods import Forecasts, by_reason
from monitor.forecasts.result import FEWEST_FORECASTS, Family, Forecast, Row, Track
from monitor.forecasts.series import Series
from monitor.forecasts.tac import YEARS
from monitor.report import palette
from monitor.report.document import Report
from monitor.report.plots.canvas import Panel
from monitor.report.plots.models import (
    Curve,
    Trace,
    curves_panel,
    estimate_panel,
    fan_panel,
    trace_panel,
)
from monitor.report.risk import risk_headline, risk_sections, risk_tables
from monitor.report.sections import Paper, Section, paper_report
from monitor.report.text import as_sentence, percent, rounded, say, together
from monitor.workflow.forecast import ForecastResult

# A family's leading forecast, and its past ones beside what happened.

_SEEN, _SAID = (
    palette.Stroke(palette.INK, "dots", 1.0),
    palette.Stroke(palette.ACCENT, "solid", 0.9),
)
KEY = {"what happened": _SEEN, "forecast made before it": _SAID}
_YEARS_SHOWN, _HIGHEST = 30, 3


def family_panels(name: str, family: Family) -> list[Panel]:
    made, panels = family.made[family.lead], []
    title, track = say(f"forecast.{name}.plot"), made.track
    fish = family.unit.startswith("thousand")
    scale, unit = (1e3, family.unit.replace("thousand", "fish")) if fish else (1.0, family.unit)
    if made.fan:
        fan = replace(made.fan, points=made.fan.points * scale)
        panels.append(_fan(title, unit, fan, family.past.iloc[-_YEARS_SHOWN:] * scale))
    elif made.stock:
        panels.append(estimate_panel(title, unit, made.stock.times(scale), []))
    elif name == "depletion":
        rates = Trace(_SEEN, family.past.index.to_numpy(float), np.asarray(family.past))
        panels.append(trace_panel(title, say("forecast.by_period"), [rates]))
    if len(track):
        title, series = (
            say("forecast.past", method=family.lead),
            ((_SAID, track.forecasts), (_SEEN, track.outcomes)),
        )
        if name == "depletion":
            traces = [Trace(stroke, track.years.astype(float), values) for stroke, values in series]
            panels.append(trace_panel(title, say("forecast.catch_by_period"), traces))
        else:
            scale, unit = (1.0, "index") if made.stock else (scale, unit)
            curves = [Curve(s, pd.Series(values * scale, track.years)) for s, values in series]
            panels.append(curves_panel(title, unit, curves))
    return panels


def _fan(title: str, unit: str, fan: Fan, past: Series) -> Panel:
    """A very wide fan is cut, or it would flatten all else."""
    top = _HIGHEST * max(past.max(), fan.points[2].max())
    panel = fan_panel(title, unit, replace(fan, points=fan.points.clip(None, top)), past)
    lower, _, value, _, upper = map(rounded, fan.points[:, -1])
    limits = say("forecast.limits", lower=lower, upper=upper) * bool(fan.points[0, -1] >= 0)
    alt = say("forecast.alt", name=title, year=fan.years[-1], amount=value + limits)
    return replace(panel, alt=alt, note=say("plot.cut") * bool(np.nanmax(fan.points) > top))


# The sections of a forecast, for its own report and for the status report.

_SHORT_CUTS = ("status-quo", "recruitment")
_BASELINES = {"status-quo": "last-catch", "recruitment": "geometric-mean"}


def forecast_sections(made: Forecasts) -> list[Section]:
    sections = [_section(name, family) for name, family in made.families.items()]
    sections += risk_sections(made.risk) if made.risk else []
    if made.refused:
        reasons = [as_sentence(f"For {names}: {why}") for names, why in by_reason(made.refused)]
        sections.append(Section(say("forecast.refused"), sentences=reasons))
    return sections


def forecast_tables(made: Forecasts) -> dict[str, pd.DataFrame]:
    """By the stems of their files."""
    shown = [_tables(name, family) for name, family in made.families.items()]
    shown += [risk_tables(made.risk)] if made.risk else []
    return {
        "forecast": made.summary,
        "scores": made.scores,
        "track_record": made.track_record,
        "coefficients": made.coefficients,
        **{name: table.rows for tables in shown for name, table in tables.items()},
    }


def forecast_headline(made: Forecasts) -> str:
    """Where the stock is assessed at age, cruder forecasts of its catch are not quoted."""
    quoted = (
        _result(family)
        for name, family in made.families.items()
        if not (made.risk and name in ("status-quo", "biomass-dynamic"))
    )
    return together(*quoted, risk_headline(made.risk) if made.risk else "")


def _section(name: str, family: Family) -> Section:
    lead = family.made[family.lead]
    said = together(_result(family), *(as_sentence(d) for d in lead.doubts), _simulated(lead))
    return Section(
        say(f"forecast.{name}.title"),
        say(f"forecast.{name}.lead"),
        [said, together(*_record(name, family))],
        family_panels(name, family),
        KEY if len(lead.track) else {},
        _tables(name, family),
    )


def _tables(name: str, family: Family) -> dict[str, Table]:
    main = _ranks(name, family) if name in _SHORT_CUTS else _figures(name, family)
    return {name.replace("-", "_"): main, **family.tables}


def _result(family: Family) -> str:
    lead = family.made[family.lead]
    rows = [row for row in lead.rows if row.quantity.endswith(("revised_tac", "opening_tac"))]
    untested = say("forecast.untested") * bool(lead.fan and not lead.track.tells)
    return together(
        *(
            say(
                f"forecast.result.{row.quantity}",
                year=row.year,
                amount=_with_interval(row, family.unit) + untested,
                method=family.lead,
            )
            for row in rows or [lead.main]
            if np.isfinite(row.value)
        )
    )


def _with_interval(row: Row, unit: str) -> str:
    """
    >>> _with_interval(Row(2015, "year_class", 153e3, 53.5e3, 439e3), "thousand at age 1")
    '153 million at age 1 (95% interval 53.5 to 439)'
    """
    millions = unit.startswith("thousand") and row.value >= 1e3
    value, lower, upper = (rounded(each / (1e3 if millions else 1)) for each in row[2:5])
    limits = "" if np.isnan(row.lower) else say("forecast.limits", lower=lower, upper=upper)
    return together(value, unit.replace("thousand", "million") if millions else unit) + limits


def _simulated(made: Forecast) -> str:
    """What a two-stage rule did in simulation, if it was tried."""
    if "risk" not in (found := made.coefficients):
        return ""
    names = ("per_spawner", "per_recruit", "limit_t", "mean_catch")
    sizes = {name: rounded(found[name]) for name in names}
    shares = {name: percent(found[name]) for name in ("risk", "catch_change")}
    return say("forecast.simulated", years=YEARS, **sizes, **shares)


def _record(name: str, family: Family) -> Iterator[str]:
    track = family.made[family.lead].track
    what = say(f"forecast.{name}.tested")
    if not track.tells:
        count = counted(len(track), "past forecast")
        yield say("forecast.too_few", count=count, what=what, fewest=FEWEST_FORECASTS)
        return
    span = year_ranges(track.years)
    yield say("forecast.tested", count=len(track), what=what, span=span, error=_error(track))
    if len(family.ranking) > 1 and next(iter(family.ranking)) == family.lead:
        shared = family.ranking[family.lead]
        yield say("forecast.best", methods=len(family.ranking), count=len(shared))
        if (plain := _BASELINES.get(name, "")) in family.ranking and plain != family.lead:
            own, other = (_error(t, name == "recruitment") for t in (shared, family.ranking[plain]))
            yield say("forecast.baseline", method=plain, own=own, other=other)
    if track.scores.skill <= 0 and name != "recruitment":
        yield say("forecast.no_skill")
    if name in _SHORT_CUTS:
        yield _honesty(track)
    elif share := family.made[family.lead].coefficients.get("opening_share"):
        over = track.years[share * track.forecasts > track.outcomes]
        yield (
            say("forecast.too_high", years=listed(map(str, over)))
            if len(over)
            else say("forecast.safe")
        )


def _error(track: Track, by_ratio: bool = True) -> str:
    """A share of the mean outcome would flatter the forecasts of a series that has fallen."""
    scores = track.scores
    if by_ratio and np.isfinite(scores.rmslr):
        return say("forecast.factor", factor=rounded(float(np.exp(min(scores.rmslr, 50)))))
    return say("forecast.of_mean", share=percent(scores.error_pct / 100))


def _honesty(track: Track) -> str:
    held, tried = track.held
    if tried < FEWEST_FORECASTS:
        return say("forecast.intervals_untested")
    narrow = say("forecast.narrow") * track.too_narrow
    return together(say("forecast.held", held=held, tried=tried), narrow)


def _ranks(name: str, family: Family) -> Table:
    rows = []
    for rank, method in enumerate(family.order, 1):
        made = family.made[method]
        scores = family.ranking.get(method, Track()).scores
        errors = {"error_pct": scores.error_pct, "skill": scores.skill}
        if name == "recruitment" and any(
            np.isfinite(t.scores.rmslr) for t in family.ranking.values()
        ):
            errors = {"error_factor": float(np.exp(min(scores.rmslr, 50)))}
        held, tried = made.track.held
        rows.append(
            {"method": method, "rank": rank if method in family.ranking else np.nan}
            | _by_year(made, family)
            | errors
            | {"held": f"{held} of {tried}" if tried else None, "note": made.main.note}
        )
    about = say(f"forecast.{name}.table", unit=f" ({family.unit})" * bool(family.unit))
    return Table(say("forecast.methods"), about, pd.DataFrame(rows))


def _by_year(made: Forecast, family: Family) -> dict[str, float]:
    """The last few years of the leading method, as columns."""
    years = list(dict.fromkeys(row.year for row in family.made[family.lead].rows))[-3:]
    rows = {row.year: row for row in made.rows if row.quantity == made.main.quantity}
    return {
        f"{year}{end}": value
        for year in years
        for end, value in zip(
            ("", "_lower", "_upper"), rows[year][2:5] if year in rows else [np.nan] * 3, strict=True
        )
    }


def _figures(name: str, family: Family) -> Table:
    rows = [(method, *row) for method in family.order for row in family.made[method].rows]
    table = pd.DataFrame(rows, columns=["method", *Row._fields]).astype({"year": float})
    table["quantity"] = [say(f"forecast.quantity.{each}") for each in table["quantity"]]
    hidden = ("method",) * (len(family.made) == 1)
    return Table(say("forecast.figures"), say(f"forecast.{name}.table"), table, hidden)


# The page with its tables, and forecast.json.

FORMAT_VERSION = 1


def forecast_report(result: ForecastResult) -> Report:
    made = result.made
    of_survey = [
        Finding(w.code, "doubted", w.message, 1, years=w.years) for w in result.survey_warnings
    ]
    paper = Paper(
        result.name, "forecast", "", forecast_headline(made), forecast_sections(made),
        result.choices, (*result.findings, *of_survey), result.provenance, result.simulated,
    )  # fmt: skip
    record = {
        "format_version": FORMAT_VERSION,
        "stock": result.name,
        "simulated": result.simulated,
        "quoted": {name: family.lead for name, family in made.families.items()},
        "refused": result.refused,
    }
    return paper_report(paper, forecast_tables(made), record)
