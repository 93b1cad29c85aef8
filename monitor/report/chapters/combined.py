"""The indicators taken together: the two distances, and the smoothest factors."""

from collections.abc import Mapping

from monitor.analyses.distance import Distance
from monitor.data.catalogue import group_label
from monitor.data.text import listed, year_ranges
from monitor.diagnosis.chart import Chart
from monitor.report.chapters import Content
from monitor.report.plots.canvas import THIRD, Panel
from monitor.report.plots.cusum import cusum_panel
from monitor.report.plots.factors import factor_panel, group_plane, lag_panel, year_plane
from monitor.report.plots.series import series_panel
from monitor.report.reading import prose_name
from monitor.report.rounding import fixed, p_value
from monitor.report.wording import as_sentence, say, together
from monitor.stock.result import Result


def content(result: Result) -> Content:
    combined = result.diagnosis.combined
    charts = {chart.indicator.name: chart for chart in combined.charts}
    return {
        "distances": {
            name: _distance(found, charts.get(f"{name}_distance"), result)
            for name, found in (("pca", combined.pca), ("mfa", combined.mfa))
        },
        "maf": _factors(result),
    }


def _distance(distance: Distance, chart: Chart | None, result: Result) -> dict[str, object]:
    if distance.fault:
        return {"fault": as_sentence(distance.fault)}
    years, reference = distance.years, result.reference_years
    panels = []
    if chart:
        limit = result.diagnosis.design.h
        sums = cusum_panel(chart, reference, limit, say("combined.cusum"))
        panels = [series_panel(chart, reference, THIRD), sums]
    estimated = years.index[years["estimated"] > 0]
    return {
        "fault": "",
        "method": distance.method,
        "plane": (year_plane if distance.method == "pca" else group_plane)(distance, reference),
        "panels": panels,
        "rows": _correlations(distance),
        "counted": not distance.counts.empty,
        "remarks": together(
            _left_out(distance.left_out),
            say("combined.estimated", years=year_ranges(estimated)) if len(estimated) else "",
        ),
    }


def _correlations(distance: Distance) -> dict[str, list[str]]:
    rows = {str(name): [fixed(r, 2) for r in row] for name, row in distance.correlations.iterrows()}
    for name, row in distance.counts.iterrows():
        pairs = row.to_numpy().reshape(-1, 2)
        rows[str(name)] += [f"{above}+ | {below}−" for above, below in pairs]
    return rows


def _factors(result: Result) -> dict[str, object]:
    diagnosis = result.diagnosis
    combined, alpha = diagnosis.combined, diagnosis.settings.alpha
    maf = combined.maf
    if maf.fault:
        return {"fault": as_sentence(maf.fault)}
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
        "remarks": together(*map(as_sentence, maf.note.split("; ")), _left_out(maf.left_out)),
    }


def _left_out(reasons: Mapping[str, str]) -> str:
    names: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        names.setdefault(reason, []).append(group_label(name))
    parts = [f"{'; '.join(some)} ({reason})" for reason, some in names.items()]
    return say("combined.left_out", names="; ".join(parts)) if parts else ""
