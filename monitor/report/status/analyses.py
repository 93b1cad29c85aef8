"""The sections on trends, the CUSUM, nonparametric tests, power and the indicators combined."""

import math
from collections.abc import Mapping, Sequence
from typing import get_args

import numpy as np

from monitor.analyses.distance import Distance
from monitor.analyses.nonparametric import Jonckheere
from monitor.analyses.outcome import Outcome
from monitor.analyses.power import Power
from monitor.data.catalogue import group_label
from monitor.data.text import capital, counted, listed, year_ranges
from monitor.diagnosis.cause import TrendCause
from monitor.diagnosis.diagnose import Diagnosis, SeriesTests
from monitor.diagnosis.evidence import ABUNDANCE_INDICES
from monitor.diagnosis.series import WINDOWS, IndicatorSeries
from monitor.diagnosis.tables import adjusted_p_values
from monitor.report.cells import (
    DOWN,
    STAR,
    UP,
    Agreement,
    Change,
    core_changes,
    cusum_cause,
    light_cells,
    light_legend,
    manual_cells,
    recent_years,
    signal_year,
    slope_text,
    status_cell,
    status_cells,
    trend_cells,
)
from monitor.report.palette import Cell
from monitor.report.plots.canvas import Panel
from monitor.report.plots.multivariate import factor_panel, group_plane, lag_panel, year_plane
from monitor.report.plots.series import (
    change_text,
    cusum_panel,
    power_panel,
    rank_panel,
    smooth_panels,
)
from monitor.report.reading import core_first, is_detail, label, prose_name, tally, unit, why_empty
from monitor.report.status import Content
from monitor.report.status.indicators import BIOLOGICAL, COLUMNS, evenly
from monitor.report.text import (
    MISSING,
    as_sentence,
    fixed,
    p_value,
    percent,
    rounded,
    say,
    together,
)
from monitor.workflow.result import Result

# The manual's trend table: a row for each series, and a grid for the spatial ones by group.


def trends_section(result: Result) -> Content:
    diagnosis, adjusted = result.diagnosis, adjusted_p_values(result.lead.trends)
    valued = [series for series in diagnosis.with_distances if series.has_values]
    if all(series.trend(window).sign is None for series in valued for window in WINDOWS):
        return None
    listed = [series for series in valued if not is_detail(series)] or valued
    listed.sort(key=core_first)
    grouped = [c for c in valued if c.indicator.name in COLUMNS and c.group != "all"]

    def p_values(series: IndicatorSeries) -> list[tuple[float, float]]:
        return [
            (series.trend(window).p_value, adjusted[series.indicator.name, series.group, window])
            for window in WINDOWS
        ]

    alpha = diagnosis.settings.alpha
    columns = [name for name in COLUMNS if any(series.indicator.name == name for series in grouped)]
    return {
        "rows": [
            (label(c), c.indicator.core, [trend_cells(c, w) for w in WINDOWS], p_values(c))
            for c in listed
        ],
        "recent": diagnosis.yearly.index[-diagnosis.settings.recent_years :].tolist(),
        "alpha": alpha,
        "chance": tally((pair for series in listed for pair in p_values(series)), alpha),
        "columns": columns,
        "groups": _grid(grouped, columns),
        "group_chance": tally((pair for series in grouped for pair in p_values(series)), alpha),
    }


def _grid(indicators: Sequence[IndicatorSeries], columns: Sequence[str]) -> dict[str, list[Cell]]:
    """For each group, two cells a column: the whole series and the recent years."""
    by_key = {(series.group, series.indicator.name): series for series in indicators}
    return {
        capital(group_label(group)): [
            cell for name in columns for cell in _signs(by_key.get((group, name)))
        ]
        for group in dict.fromkeys(series.group for series in indicators)
    }


def _signs(series: IndicatorSeries | None) -> list[Cell]:
    if series is None:
        return [Cell(MISSING, "grey")] * len(WINDOWS)
    readings = (trend_cells(series, window).reading for window in WINDOWS)
    return [
        Cell(
            "".join(glyph for glyph in (UP, DOWN, STAR) if glyph in reading.text)
            or (MISSING if reading.shade == "grey" else "0"),
            reading.shade,
        )
        for reading in readings
    ]


# Recent change in the core series, from their smooths and derivatives.


def smooths_section(result: Result) -> Content:
    diagnosis = result.diagnosis
    if all(map(_fault, diagnosis.core)):
        return None
    return {
        "recent": diagnosis.yearly.index[-diagnosis.settings.recent_years :].tolist(),
        "rows": [
            (
                label(series),
                _fault(series),
                trend_cells(series, "recent"),
                series.smooth,
                _turns(series),
            )
            for series in diagnosis.core
        ],
        "figures": [
            smooth_panels(series, result.reference_years)
            for series in diagnosis.core
            if not _fault(series)
        ],
    }


def _fault(series: IndicatorSeries) -> str:
    return as_sentence(series.smooth.fault) if series.has_values else why_empty(series)


def _turns(series: IndicatorSeries) -> str:
    points = series.smooth.change_points
    turns = [say("smooth.up" if at.sign > 0 else "smooth.down", year=at.year) for at in points]
    return ", ".join(turns) or say("smooth.no_turn")


# The CUSUM charts of the core indicators and of the two distances.


def cusum_section(result: Result) -> Content:
    diagnosis = result.diagnosis
    indicators = (*diagnosis.core, *(c for c in diagnosis.combined.indicators if c.has_values))
    if not any(series.has_lights for series in indicators):
        return None
    limit = diagnosis.design.h
    return {"panels": [cusum_panel(series, result.reference_years, limit) for series in indicators]}


# The CUSUM's design, and the baselines that it measures from.


def baselines_section(result: Result) -> Content:
    diagnosis = result.diagnosis
    indicators = [
        series
        for series in diagnosis.with_distances
        if series.has_values and series.group == "all"
        if series.indicator.core
        or series.indicator.name in BIOLOGICAL
        or series.indicator.topic == "combined"
    ]
    return {
        "design": diagnosis.design,
        "rows": [
            (label(series), unit(series), series) for series in sorted(indicators, key=core_first)
        ],
    }


# The CUSUM's table: the traffic lights by year.

MOST_COLUMNS = 11


def lights_section(result: Result) -> Content:
    diagnosis = result.diagnosis
    indicators = [
        series for series in (*diagnosis.combined.indicators, *diagnosis.core) if series.has_lights
    ]
    tables = evenly(indicators, MOST_COLUMNS)
    statuses, manual = status_cells(result), manual_cells(diagnosis)
    blank = [
        year
        for year in manual
        if statuses[year] == status_cell("unknown")
        and all(series.table["light"][year] == "grey" for series in indicators)
    ]
    return {
        "statuses": statuses,
        "manual": {year: cell for year, cell in manual.items() if year not in blank},
        "blank": blank,
        "tables": [[(label(c), light_cells(c)) for c in some] for some in tables],
        "unlit": [label(series) for series in diagnosis.core if not series.has_lights],
        "legend": light_legend(result),
    }


# The nonparametric tests of the core series.

FEWEST_VALUES = 3


def nonparametric_section(result: Result) -> Content:
    tests, alpha = result.diagnosis.tests, result.diagnosis.settings.alpha
    if not any(each.median.count >= FEWEST_VALUES for each in tests.series):
        return None
    names = list(tests.series[0].outcomes)
    table = result.lead.tests.set_index(["indicator", "group", "test"])[["p_value", "p_adjusted"]]
    p_values = dict(zip(table.index, table.itertuples(index=False, name=None), strict=True))
    rows = [
        (
            label(each.series),
            [p_values[each.series.indicator.name, each.series.group, name] for name in names],
        )
        for each in tests.series
    ]
    notes = {found.note for each in tests.series for found in each.outcomes.values()}
    return {
        "estimates": [(label(each.series), _estimates(each)) for each in tests.series],
        "panels": [rank_panel(each) for each in tests.series],
        "names": names,
        "rows": rows,
        "alpha": alpha,
        "notes": "; ".join(sorted(filter(None, notes))),
        "chance": tally((pair for _, pairs in rows for pair in pairs), alpha),
        "joint": _joint_tests(result),
    }


def _estimates(tests: SeriesTests) -> list[str]:
    """The median in the series' own unit, the Theil-Sen slope, and the year of any step."""
    series, median = tests.series, tests.median
    levels = np.array([median.median, median.lower, median.upper])
    if series.indicator.logged:
        detection_limit = series.table["analysed"][series.table["value"] == 0].max()
        levels = np.where(levels <= detection_limit, 0, np.exp(levels))
    middle, lower, upper = map(rounded, levels)
    line = series.trends["theil_sen", "all"]
    slope, least, most = (slope_text(series, at) for at in (line.slope, line.lower, line.upper))
    step = say("tests.no_step") if math.isfinite(tests.step.p_value) else MISSING
    return [
        together(middle, unit(series)),
        say("trend.too_few") if median.note else _between(lower, upper),
        slope,
        _between(least, most),
        step if tests.step_year is None else str(tests.step_year),
    ]


def _between(lower: str, upper: str) -> str:
    return MISSING if MISSING in (lower, upper) else f"{lower} to {upper}"


def _joint_tests(result: Result) -> dict[str, str]:
    tests, alpha = result.diagnosis.tests, result.diagnosis.settings.alpha
    contributors = ""
    if tests.together.p_value <= alpha:
        strong = tests.together.series["contributes"]
        indicators = [
            each.series for each in tests.series if strong.get(each.series.indicator.label)
        ]
        names = listed(map(prose_name, indicators))
        contributors = say("tests.contributors", names=names) if names else ""
    found = {
        "dietz_killeen": together(_sentence("dietz_killeen", tests.together, alpha), contributors),
        "cochran": _sentence("cochran", tests.differing, alpha),
        "jonckheere": say("tests.untested", reason=say("tests.no_hauls")),
    }
    if result.survey:
        found["jonckheere"] = _sentence("jonckheere", result.survey.jonckheere, alpha)
    return found


def _sentence(name: str, outcome: Outcome, alpha: float) -> str:
    if math.isnan(outcome.p_value):
        return say("tests.untested", reason=outcome.note)
    case = "found" if outcome.p_value <= alpha else "not_found"
    p = p_value(outcome.p_value)
    statistic = outcome.z if isinstance(outcome, Jonckheere) else outcome.statistic
    figures = say(
        "tests.figures",
        statistic=fixed(statistic, 1),
        p=p.replace("<", "< ") if p.startswith("<") else f"= {p}",
    )
    way = say("trend.up" if statistic > 0 else "trend.down")
    return say(f"tests.{case}.{name}", count=f"{outcome.count:,}", figures=figures, way=way)


# How many years this survey needs to show a given change.


def power_section(result: Result) -> Content:
    series = result.diagnosis.tests.series
    if not _drawn(result.diagnosis):
        return None
    return {
        "headline": headline(result.diagnosis),
        "rows": [_row(each) for each in series],
        "panels": [power_panel(each) for each in _drawn(result.diagnosis)],
    }


def _drawn(diagnosis: Diagnosis) -> list[SeriesTests]:
    series = diagnosis.tests.series
    return [each for each in series if any(len(power.curve) for power in each.power.values())]


def headline(diagnosis: Diagnosis) -> str:
    """The years needed to show a moderate change in the abundance index, or the first series."""
    drawn = _drawn(diagnosis)
    if not drawn:
        return ""
    indices = (
        each for name in ABUNDANCE_INDICES for each in drawn if each.series.indicator.name == name
    )
    tests = next(indices, drawn[0])
    change, power = list(tests.power.items())[1]
    return say(
        "power.needs" if power.years_needed else "power.cannot",
        years=power.years_needed,
        reason=power.note,
        way=say("power.rise" if change > 0 else "power.fall"),
        change=percent(abs(change)).replace(".0", ""),
        name=prose_name(tests.series),
    )


def _row(tests: SeriesTests) -> tuple[str, list[tuple[str, str]], str, str]:
    """The name; each change with its years; the years to show a halt; and any remarks."""
    cells = [(change_text(change), _years(power)) for change, power in tests.power.items()]
    halt = _years(tests.halt) if tests.series.trend("all").sign else say("power.no_trend")
    remarks = {power.note for power in tests.power.values() if power.years_needed}
    return label(tests.series), cells, halt, " ".join(sorted(map(as_sentence, remarks)))


def _years(power: Power) -> str:
    return say("power.years", count=power.years_needed) if power.years_needed else power.note


# The indicators taken together: the factorial plots behind the two distances.


def combined_section(result: Result) -> Content:
    combined = result.diagnosis.combined
    return {
        "distances": {
            name: _distance(found, result)
            for name, found in (("pca", combined.pca), ("mfa", combined.mfa))
        },
    }


def _distance(distance: Distance, result: Result) -> dict[str, object]:
    if distance.fault:
        return {"fault": distance.fault}
    years, reference = distance.years, result.reference_years
    estimated = years.index[years["estimated"] > 0]
    return {
        "fault": "",
        "method": distance.method,
        "plane": (year_plane if distance.method == "pca" else group_plane)(distance, reference),
        "rows": _correlations(distance),
        "counted": not distance.counts.empty,
        "remarks": together(
            left_out_text(distance.left_out),
            say("combined.estimated", years=year_ranges(estimated)) if len(estimated) else "",
        ),
    }


def _correlations(distance: Distance) -> dict[str, list[str]]:
    rows = {str(name): [fixed(r, 2) for r in row] for name, row in distance.correlations.iterrows()}
    for name, row in distance.counts.iterrows():
        pairs = row.to_numpy().reshape(-1, 2)
        rows[str(name)] += [f"{above}+ | {below}−" for above, below in pairs]
    return rows


def left_out_text(reasons: Mapping[str, str]) -> str:
    names: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        names.setdefault(reason, []).append(group_label(name))
    parts = [f"{'; '.join(some)} ({reason})" for reason, some in names.items()]
    return say("combined.left_out", names="; ".join(parts)) if parts else ""


# The smoothest factors (MAF), which pick the indicators to watch.


def factors_section(result: Result) -> Content:
    diagnosis = result.diagnosis
    combined, alpha = diagnosis.combined, diagnosis.settings.alpha
    maf = combined.maf
    if maf.fault:
        return {"fault": maf.fault}
    panels: list[Panel] = []
    links = []
    for number, name in enumerate(maf.scores, 1):
        title, years = say("combined.factor", number=number), diagnosis.yearly.index.tolist()
        panels.append(factor_panel(title, maf.scores[name], years, result.reference_years))
        if combined.abundance:
            panels.append(lag_panel(say("combined.lagged"), combined.lags[str(name)], alpha))
            line = combined.regressions[str(name)]
            if not line.note:
                figures = {"r": fixed(line.correlation, 2), "p": p_value(line.p_value)}
                other = prose_name(combined.abundance)
                links.append(say("combined.link", title=title, name=other, **figures))
    case = "smoother" if maf.p_value <= alpha else "not_smoother"
    return {
        "fault": "",
        "panels": panels,
        "text": together(
            say(f"combined.{case}", p=p_value(maf.p_value)),
            say("combined.selected", names=listed(f"“{n}”" for n in maf.ranking.index[:3])),
            *links,
        ),
        "variogram": maf.variogram,
        "rows": {
            name: [*maf.loadings.loc[name], *maf.correlations.loc[name]]
            for name in maf.ranking.index
        },
        "remarks": together(*map(as_sentence, maf.note.split("; ")), left_out_text(maf.left_out)),
    }


# The CUSUM against the trends: where they agree, and on which cause.


def approaches_section(result: Result) -> Content:
    diagnosis = result.diagnosis
    changes = core_changes(diagnosis)
    compared = [each for each in changes if each.agreement != "untested"]
    if not compared:
        return {"fault": say(f"approaches.fault.{_approach_fault(diagnosis)}")}
    agreeing = sum(each.agreement in ("both", "neither") for each in compared)
    names = {
        kind: listed(
            (prose_name(each.series) for each in changes if each.agreement == kind),
            "or" if kind == "neither" else "and",
        )
        for kind in get_args(Agreement)
    }
    turned = listed(prose_name(c.series) for c in compared if c.signal and c.recent == -c.signal)
    return {
        "fault": "",
        "headline": say(
            "approaches.count", count=agreeing, of=counted(len(compared), "core indicator")
        ),
        "sentences": [
            *(say(f"approaches.{kind}", names=some) for kind, some in names.items() if some),
            *([say("approaches.turned", names=turned)] if turned else []),
            _causes(diagnosis.trend_cause, cusum_cause(diagnosis)),
        ],
        "side_by_side": side_by_side(diagnosis, changes),
    }


def side_by_side(diagnosis: Diagnosis, changes: list[Change]) -> dict[str, object]:
    """The values for the macro of the same name."""
    return {
        "recent": recent_years(diagnosis),
        "year": signal_year(diagnosis),
        "rows": [(label(each.series), _cells(each), each.agreement) for each in changes],
    }


def _cells(change: Change) -> list[Cell]:
    return [*(trend_cells(change.series, window).reading for window in WINDOWS), change.signal_cell]


def _approach_fault(diagnosis: Diagnosis) -> str:
    return "no_trend" if signal_year(diagnosis) else "no_signal"


def _causes(by_trends: TrendCause, by_cusum: TrendCause) -> str:
    trends, cusum = (
        [cause.name for cause in each.nearest] if each.fit in ("match", "partial") else []
        for each in (by_trends, by_cusum)
    )
    if shared := [name for name in trends if name in cusum]:
        return say("approaches.cause.same", causes=listed(shared, "or"))
    key = "differ" if trends and cusum else "trends" if trends else "cusum" if cusum else "neither"
    return say(f"approaches.cause.{key}", trends=listed(trends, "or"), cusum=listed(cusum, "or"))
