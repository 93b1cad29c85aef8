"""The sections of a forecast's report on risk, and on how far to trust it."""

import numpy as np
import pandas as pd

from monitor.data.text import capital, counted, listed, year_ranges
from monitor.fitting.result import Fan, Table
from monitor.forecasts.hindcast import Record
from monitor.forecasts.profiles import EVENTS
from monitor.forecasts.risk import Risk
from monitor.report import palette
from monitor.report.plots.canvas import Panel
from monitor.report.plots.models import Trace, fan_panel, trace_panel
from monitor.report.plots.series import scale_of
from monitor.report.sections import Section
from monitor.report.text import fixed, rounded, say, together

_PAST_YEARS = 25
_STROKES = (  # each has its own dash, for print in grey
    palette.ESTIMATE,
    palette.Stroke(palette.SOURCES["brem"][0], "dashed", 1.0),
    palette.Stroke(palette.SOURCES["tsa"][0], "dotted", 1.5),
    palette.Stroke(palette.SOURCES["ycc"][0], "dots", 1.0),
)
_METHODS = dict(
    zip(("replicates", "covariance", "monte_carlo", "bootstrap"), _STROKES, strict=True)
)
_HORIZONS = dict(zip(("x", "x1", "x5"), _STROKES, strict=False))
_IDEAL = palette.Stroke(palette.MUTED, "solid", 0.4)


def risk_headline(risk: Risk) -> str:
    """The status quo forecast and its risk, and then what its track record says of it."""
    row = risk.options.short.iloc[0]
    forecast = say(
        "risk.headline",
        year=row["year"],
        catch=rounded(row["catch"]),
        chance=_chance(row["below_limit_pct"]),
        next=row["year"] + 1,
        limit=_limit(risk),
    )
    return together(forecast, _trust(risk))


def risk_sections(risk: Risk) -> list[Section]:
    return [_options(risk), _record(risk), _medium(risk), _profiles(risk), _sensitivity(risk)]


def risk_tables(risk: Risk) -> dict[str, Table]:
    """Those of the sections, with nothing drawn."""
    parts = _short_term, _calibration, _medium_term, _profile_points, _sensitivities
    return {name: table for part in parts for name, table in part(risk).items()}


def _chance(pct: float) -> str:
    """
    >>> [_chance(pct) for pct in (0.0, 4.6, 99.7)]
    ['under 1%', '5%', 'over 99%']
    """
    return "under 1%" if pct < 1 else "over 99%" if pct > 99 else f"{fixed(pct)}%"


def _limit(risk: Risk) -> str:
    key = "risk.limit.assumed" if risk.limit_assumed else "risk.limit.known"
    return say(key, tonnes=rounded(risk.limit))


def _trust(risk: Risk) -> str:
    """The gravest verdict on any quantity, told of the one that fared worst."""
    tests = risk.record.tests
    known = say("risk.trust.xsa") * (risk.fit.method == "xsa")
    if not tests:
        return together(
            say("risk.trust.none" if risk.settings.past_forecasts else "risk.trust.off"), known
        )
    for verdict in ("too narrow", "off centre", "too wide", "too few to tell", "consistent"):
        if names := [name for name, test in tests.items() if test.verdict == verdict]:
            break
    name = min(
        names, key=lambda name: (name.endswith("rel"), "ssb" not in name, tests[name].coverage)
    )
    test = tests[name]
    sentence = say(
        f"risk.trust.{verdict.replace(' ', '_')}",
        quantity=say(f"risk.quantity.{name}"),
        inside=test.inside,
        count=counted(test.count, "past forecast"),
        way=say("risk.way.high" if test.mean < 0.5 else "risk.way.low"),
    )
    lopsided = verdict == "too narrow" and abs(test.mean - 0.5) > 0.25
    way = say("risk.trust.high" if test.mean < 0.5 else "risk.trust.low") * lopsided
    return together(sentence, way, known * (verdict == "too few to tell"))


def _table(name: str, rows: pd.DataFrame, hidden: tuple[str, ...] = (), **gaps: object) -> Table:
    return Table(say(f"risk.{name}.title"), say(f"risk.{name}.about", **gaps), rows, hidden)


def _options_table(name: str, rows: pd.DataFrame, **gaps: object) -> Table:
    """The page has whole percentages, and the file has the exact shares too."""
    percents = [column for column in rows.columns if column.endswith("_pct")]
    shares = {column.removesuffix("_pct"): rows[column] / 100 for column in percents}
    hidden = (*shares, *{"year"}.intersection(rows.columns))
    return _table(name, rows.round(dict.fromkeys(percents, 0)).assign(**shares), hidden, **gaps)


def _options(risk: Risk) -> Section:
    return Section(
        say("risk.title.options"), sentences=[_uncertainties(managed=[])], tables=_short_term(risk)
    )


def _short_term(risk: Risk) -> dict[str, Table]:
    rows = risk.options.short
    year = int(rows["year"].iloc[0])
    table = _options_table("short", rows, year=year, next=year + 1, limit=_limit(risk))
    return {"risk_options": table}


def _uncertainties(managed: list[str]) -> str:
    kinds = ["state", "recruitment", "model", "assessment", "implementation"]
    included = kinds[:2] + managed
    return say(
        "risk.uncertainties",
        included=listed(say(f"risk.kind.{kind}") for kind in included),
        others=listed(say(f"risk.kind.{kind}") for kind in kinds if kind not in included),
    )


def _medium(risk: Risk) -> Section:
    paths, settings, stock = risk.options.paths, risk.settings, risk.fit.stock
    assert stock is not None
    past = {name: each.series for name, each in risk.fit.quantities.items()}
    past["catch"] = pd.Series(stock.catch.tonnes, stock.catch.years)
    drawn = {
        "ssb": paths.ssb,
        "catch": paths.catch,
        "f": paths.f,
        "recruitment": 1000 * paths.recruits,
    }
    past["recruitment"] = 1000 * past["recruitment"]
    if paths.second_catch is not None:
        drawn["second"], past["second"] = paths.second_catch, past["catch"][:0]
    panels = [
        fan_panel(
            say(f"risk.fan.{name}"),
            say(f"risk.unit.{name}"),
            Fan.of(paths.years, values),
            past[name].iloc[-_PAST_YEARS:],
            risk.limit if name == "ssb" else None,
        )
        for name, values in drawn.items()
    ]
    managed = [k for k in ("assessment", "implementation") if getattr(settings, f"{k}_error")]
    usual = rounded(risk.options.short["f"].iloc[0])
    fleets = say("risk.fleets", f=usual) * bool(settings.second_fleet_share)
    first, last = paths.years[1], paths.years[-1]
    under = say("risk.under.rule" if settings.rule else "risk.under.status_quo")
    return Section(
        say("risk.title.medium", last=last),
        together(say("risk.lead.medium", under=under, first=first), say("fan.key")),
        [
            together(say(f"risk.style.{settings.style}"), fleets, _uncertainties(managed)),
            say("risk.compare"),
        ],
        panels,
        tables=_medium_term(risk),
    )


def _medium_term(risk: Risk) -> dict[str, Table]:
    first, last = risk.options.paths.years[1], risk.options.paths.years[-1]
    table = _options_table("medium", risk.options.medium, first=first, next=first + 1, last=last)
    return {"risk_medium_term": table}


def _profiles(risk: Risk) -> Section:
    year = int(risk.options.short["year"].iloc[0])
    scale, word = scale_of(float(risk.profiles["replicates"]["catch"].max()))
    axes = say("risk.profile.axes", year=year, unit=together(word, "tonnes"))
    panels = []
    for event in EVENTS:
        traces = [
            Trace(_METHODS[method], rows["catch"].to_numpy() / scale, 100 * rows[event].to_numpy())
            for method, rows in risk.profiles.items()
            if rows[event].notna().all()
        ]
        if traces:
            frame = Trace(palette.Stroke("none", "solid", 0), np.zeros(1), np.full(1, 100.0))
            title = say(f"risk.profile.{event}", next=year + 1)
            panels.append(trace_panel(title, axes, [*traces, frame]))
    refits = (
        "refits" if "monte_carlo" in risk.profiles or "bootstrap" in risk.profiles else "no_refits"
    )
    return Section(
        say("risk.title.profiles"),
        together(say("risk.lead.profiles", year=year), say(f"risk.lead.{refits}")),
        panels=panels,
        key={say(f"risk.method.{method}"): _METHODS[method] for method in risk.profiles},
        tables=_profile_points(risk),
    )


def _profile_points(risk: Risk) -> dict[str, Table]:
    rows = pd.concat(risk.profiles, names=["method"]).reset_index(0).reset_index(drop=True)
    rows = rows.melt(["method", "catch"], var_name="event", value_name="probability")
    return {"risk_profiles": _table("profiles", rows)}


def _sensitivity(risk: Risk) -> Section:
    year = int(risk.options.short["year"].iloc[0])
    lead = say("risk.lead.sensitivity", year=year, next=year + 1)
    return Section(say("risk.title.sensitivity"), lead, tables=_sensitivities(risk))


def _sensitivities(risk: Risk) -> dict[str, Table]:
    return {
        "risk_variance": _table("variance", risk.variance_shares),
        "risk_sensitivity": _table("sensitivity", risk.elasticities),
    }


def _record(risk: Risk) -> Section:
    record, title = risk.record, say("risk.title.record")
    if not record.tests:
        return Section(title, sentences=[_trust(risk)])
    key = {say(f"risk.horizon.{name}"): stroke for name, stroke in _HORIZONS.items()}
    return Section(
        title,
        say("risk.lead.record", years=year_ranges(record.rows["last_year"])),
        [_trust(risk)],
        [
            _calibration_panel(record, "size", "ssb_{}"),
            _calibration_panel(record, "change", "ssb_{}_rel"),
        ],
        key | {say("risk.horizon.ideal"): _IDEAL},
        _calibration(risk),
    )


def _calibration(risk: Risk) -> dict[str, Table]:
    if not (record := risk.record).tests:
        return {}
    rows = [
        {
            "quantity": capital(say(f"risk.quantity.{name}")),
            "forecasts": test.count,
            "below": test.below,
            "inside": test.inside,
            "above": test.above,
            "mean_fractile": test.mean,
            "widen_by": record.widening(name),
            "verdict": test.verdict,
            "independent": test.independent,
            "tails_p": test.tails_p,
            "ks_d": test.ks_d,
            "ks_p": test.ks_p,
        }
        for name, test in record.tests.items()
    ]
    hidden = ("independent", "tails_p", "ks_d", "ks_p")
    past = record.rows.copy()
    past.insert(1, "forecast_of", [say(f"risk.quantity.{name}") for name in past["quantity"]])
    return {
        "calibration": _table("calibration", pd.DataFrame(rows), hidden),
        "calibration_forecasts": _table("past", past, ("quantity",)),
    }


def _calibration_panel(record: Record, title: str, pattern: str) -> Panel:
    whole = np.array([0.0, 100.0])
    traces = [Trace(_IDEAL, whole, whole)]
    for horizon, stroke in _HORIZONS.items():
        if len(found := np.sort(record.of(pattern.format(horizon))["fractile"].to_numpy())):
            shares = np.repeat(np.linspace(0, 100, len(found) + 1), 2)
            traces.append(Trace(stroke, np.r_[0, np.repeat(100 * found, 2), 100], shares))
    return trace_panel(say(f"risk.plot.{title}"), say("risk.plot.axes"), traces)
