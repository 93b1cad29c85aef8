"""The early warning and the stock's level, year by year."""

import pandas as pd

from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.evidence import reference_values
from monitor.diagnosis.state_space import LOW
from monitor.report import palette
from monitor.report.plots.canvas import HALF, Panel, image, limits, shade_reference, year_axes
from monitor.report.reading import label
from monitor.report.rounding import percent, rounded
from monitor.report.wording import say


def level_panel(diagnosis: Diagnosis) -> Panel:
    level = diagnosis.yearly["level"].dropna()
    alt = say("alarm.alt.level", level=rounded(level.iloc[-1], 2), year=level.index[-1])
    picture = _draw(diagnosis, diagnosis.yearly["level"], 1.0)
    return Panel(say("alarm.level"), say("alarm.level_unit"), HALF, alt, picture)


def ratio_panel(diagnosis: Diagnosis) -> Panel:
    amount, ratio = diagnosis.evidence.amount, diagnosis.yearly["ratio"].dropna()
    if not amount or ratio.empty:
        return Panel(say("alarm.amount"), "", HALF, say("alarm.no_amount"))
    alt = say("alarm.alt.ratio", share=percent(ratio.iloc[-1]), year=ratio.index[-1])
    picture = _draw(diagnosis, 100 * diagnosis.yearly["ratio"], 100 * LOW)
    return Panel(label(amount), say("alarm.ratio_unit"), HALF, alt, picture)


def comparison_panel(diagnosis: Diagnosis, official: "pd.Series[float]", name: str) -> Panel:
    """The survey's amount and the assessed stock, each over its own mean in the reference years."""
    amount = diagnosis.evidence.amount
    official = 100 * official.reindex(diagnosis.yearly.index)
    if not amount or official.isna().all():
        return Panel(name, "", HALF, say("replay.no_overlap"))
    survey = 100 * amount.judged_values
    usual = reference_values(amount, diagnosis.reference_years).mean()
    picture = _draw(diagnosis, survey / usual, 100 * LOW, official)
    last = official.dropna()
    alt = say("replay.alt", name=name, share=percent(last.iloc[-1] / 100), year=last.index[-1])
    return Panel(say("replay.title", name=name), say("replay.unit"), HALF, alt, picture)


def _draw(
    diagnosis: Diagnosis, values: "pd.Series[float]", limit: float, *others: "pd.Series[float]"
) -> str:
    years = diagnosis.yearly.index.tolist()
    with year_axes(HALF, years, 0.0, limits(values, *others, 0.0, 1.5 * limit)[1]) as axes:
        shade_reference(axes, diagnosis.reference_years)
        axes.hlines(limit, color=palette.INK, lw=0.7, ls=(4, 2))
        for other in others:
            axes.plot(years, other, color=palette.ACCENT, lw=1.4)
        axes.plot(years, values, color=palette.NAVY, lw=0.9, dots=2.6, clip_on=False)
        return image(axes)
