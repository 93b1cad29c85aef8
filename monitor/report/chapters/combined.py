"""The indicators taken together: the factorial plots behind the two distances."""

from collections.abc import Mapping

from monitor.analyses.distance import Distance
from monitor.data.catalogue import group_label
from monitor.data.text import year_ranges
from monitor.report.chapters import Content
from monitor.report.plots.factors import group_plane, year_plane
from monitor.report.rounding import fixed
from monitor.report.wording import say, together
from monitor.stock.result import Result


def content(result: Result) -> Content:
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
