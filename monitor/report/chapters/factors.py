"""The smoothest factors (MAF), which pick the indicators to watch."""

from monitor.data.text import listed
from monitor.report.chapters import Content
from monitor.report.chapters.combined import left_out_text
from monitor.report.plots.canvas import Panel
from monitor.report.plots.factors import factor_panel, lag_panel
from monitor.report.reading import prose_name
from monitor.report.rounding import fixed, p_value
from monitor.report.wording import as_sentence, say, together
from monitor.stock.result import Result


def content(result: Result) -> Content:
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
