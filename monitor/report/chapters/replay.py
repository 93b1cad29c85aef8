"""What would have been said each year, beside abundance alone and the official assessment."""

from collections.abc import Iterator

import pandas as pd

from monitor.data.assessment import Assessment
from monitor.diagnosis.hindsight import amount_alone, official_history
from monitor.diagnosis.status import ALERTS
from monitor.report.cells import status_cell, status_cells
from monitor.report.chapters import Content
from monitor.report.palette import Cell
from monitor.report.plots.verdict import comparison_panel
from monitor.report.reading import brief_years, prose_name
from monitor.report.rounding import MISSING, chance_words, percent, rounded
from monitor.report.wording import say
from monitor.stock.result import Result


def content(result: Result) -> Content:
    parts, assessment = result.all_series, result.assessment
    first = min(parts, key=lambda part: max(part.reference_years))
    said = result.yearly["computed"].loc[max(first.reference_years) + 1 :]
    if said.empty:
        return None
    yearly = result.yearly.loc[said.index]
    columns = {
        say("column.status"): list(map(status_cell, said)),
        say("replay.ratio"): [Cell(percent(ratio), "plain") for ratio in yearly["ratio"]],
        say("replay.chance"): [Cell(chance_words(chance), "plain") for chance in yearly["p_low"]],
    }
    if result.expert.overrides:
        verdicts = status_cells(result)
        columns = {say("replay.verdict"): [verdicts[year] for year in said.index]} | columns
    sentences = [say("replay.several", series=first.series)] if result.parts else []
    panels = []
    amount, alone = result.diagnosis.evidence.amount, amount_alone(result.diagnosis)
    if amount and alone is not None and not result.parts:
        alone = alone[said.index]
        columns[say("replay.alone")] = list(map(status_cell, alone))
        sentences += _added(said, alone, prose_name(amount))
    if assessment:
        official = official_history(assessment, first.reference_years)
        panels = [comparison_panel(first.diagnosis, official["ratio"], assessment.ssb_label)]
        official = official.reindex(said.index)
        columns |= _official_columns(official, assessment)
        sentences += _agreement(said, official, assessment.ssb_label)
    return {
        "years": said.index.tolist(),
        "columns": columns,
        "sentences": list(dict.fromkeys(sentences)),
        "panels": panels,
        "assumed": result.reference_assumed,
    }


def _official_columns(official: pd.DataFrame, assessment: Assessment) -> dict[str, list[Cell]]:
    def flag(value: object) -> Cell:
        if value is pd.NA:
            return Cell(MISSING, "grey")
        return Cell(say("replay.outside"), "red") if value else Cell(say("replay.inside"), "green")

    shares = zip(official["ratio"], official["low"].fillna(False), strict=True)
    columns = {
        say("replay.official_ratio", name=assessment.ssb_label): [
            Cell(f"▼ {percent(ratio)}", "amber") if low else Cell(percent(ratio), "plain")
            for ratio, low in shares
        ],
        say("replay.assessed", name=assessment.f_label): [
            Cell(rounded(f, 2), "plain") for f in official["f"]
        ],
        say("replay.limits"): list(map(flag, official["outside"])),
    }
    return {name: cells for name, cells in columns.items() if any(c.text != MISSING for c in cells)}


def _added(ours: "pd.Series[str]", alone: "pd.Series[str]", name: str) -> Iterator[str]:
    more = {
        "alerts": ours.isin(ALERTS) & ~alone.isin(ALERTS),
        "alarms": (ours == "alarm") & (alone == "watch"),
        "fewer": (alone == "alarm") & (ours != "alarm"),
    }
    for kind, years in more.items():
        if years.any():
            yield say(f"replay.added.{kind}", years=brief_years(ours.index[years]), name=name)
    if not any(years.any() for years in more.values()):
        yield say("replay.added.nothing", name=name)


def _agreement(ours: "pd.Series[str]", official: pd.DataFrame, name: str) -> Iterator[str]:
    for kind in ("low", "outside"):
        theirs = official[kind][ours != "unknown"].dropna().astype(bool)
        if theirs.empty:
            continue
        alert = ours[theirs.index].isin(ALERTS)
        state = say(f"replay.state.{kind}", name=name)
        counts = {"hits": (alert & theirs).sum(), "false": (alert & ~theirs).sum()}
        key = "always" if theirs.all() else "sometimes" if theirs.any() else "never"
        yield say(f"replay.{key}", state=state, bad=theirs.sum(), of=len(theirs), **counts)
        if alert.any() and theirs.any():
            first, official_first = alert.index[alert][0], theirs.index[theirs][0]
            order = "earlier" if first < official_first else "later"
            order = "same" if first == official_first else order
            yield say(f"replay.first.{order}", ours=first, theirs=official_first)
