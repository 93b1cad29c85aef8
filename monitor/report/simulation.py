"""The report of a strategy evaluation, and every file of `monitor simulate`."""

from dataclasses import replace
from itertools import cycle, product

import numpy as np
import pandas as pd

from monitor.data.text import counted, plain
from monitor.fitting.result import NORMAL, Table
from monitor.report import palette
from monitor.report.document import Report
from monitor.report.plots.canvas import TALL, Panel, image, plain_axes, year_axes
from monitor.report.plots.models import fan_panel
from monitor.report.plots.series import scale_of
from monitor.report.sections import Paper, Section, paper_report
from monitor.report.text import percent, rounded, say, together
from monitor.simulation.mse.evaluate import Evaluation
from monitor.simulation.mse.loop import FAN_ITERATIONS, mean
from monitor.workflow.simulate import Origin, SimulationResult

# The figures that set rules side by side.

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#b8508f", "#c99400", "#1c2630", "#56b4e9")
_UNITS = {"ssb": "t", "catch": "t", "recruits": "fish", "harvest_rate": "share a year"}
_LABEL_SIZE = np.array([0.055, 0.07])
"""As a share of each axis."""
_PLACES = np.array([(0.6, 0.6), (-0.6, 0.6), (0.6, -0.6), (-0.6, -0.6), (0.6, 1.5), (-0.6, 1.5)])


def strokes(found: Evaluation) -> dict[str, palette.Stroke]:
    """By the rules' numbers and names."""
    each = zip(found.outcomes, cycle(_COLOURS), cycle(("solid", "dashed", "dotted")))
    return {
        f"{number} {name}": palette.Stroke(colour, style, 1.1)
        for number, (name, colour, style) in enumerate(each, 1)
    }


def trade_panel(found: Evaluation) -> Panel:
    """A dot for each rule, with the 95% intervals of the simulation."""
    scores = np.nan_to_num(
        [[each.statistics[name] for name in ("catch", "risk")] for each in found.outcomes.values()]
    )
    scale, word = scale_of(float(scores[:, 0, 0].max()))
    points, reach = (scores[..., part] * [1 / scale, 100] for part in (0, 1))
    reach *= NORMAL
    top = 1.12 * np.maximum((points + reach).max(axis=0), [1e-6, 1])
    taken = list(points / top)
    with plain_axes(TALL, (0, top[0]), (0, top[1])) as axes:
        for number, (at, (dx, dy), stroke) in enumerate(
            zip(points, reach, strokes(found).values(), strict=True), 1
        ):
            x, y = at
            axes.plot(
                [x - dx, x + dx, np.nan, x, x],
                [y, y, np.nan, y - dy, y + dy],
                color=stroke.colour,
                lw=0.6,
            )
            axes.mark(x, y, color=stroke.colour, ms=4, clip_on=False)
            spots = at / top + _LABEL_SIZE * _PLACES
            room = (np.abs(spots[:, None] - taken) / _LABEL_SIZE).max(axis=2).min(axis=1)
            taken.append(spots[np.argmax(room.clip(max=0.59) * (spots > 0.02).all(axis=1))])
            x, y = taken[-1] * top
            axes.text(x, y, str(number), ha="center", va="center", color=stroke.colour)
        picture = image(axes)
    title = say("strategy.compared.trade")
    subtitle = say("strategy.compared.trade_axes", unit=together(word, "t"))
    return Panel(title, subtitle, TALL, f"{title}: {subtitle}.", picture)


def risk_panel(found: Evaluation) -> Panel:
    risks = [100 * each.risks for each in found.outcomes.values()]
    top = 1.05 * max(float(np.max(risks)), 1)
    heights, first, last = np.array(risks) / top, len(found.years) // 5, len(found.years) * 9 // 10
    with year_axes(TALL, found.years.tolist(), 0, top) as axes:
        for row, (colour, style, width) in enumerate(strokes(found).values()):
            axes.plot(found.years, risks[row], color=colour, ls=style, lw=width)
            # Its number stands where the line is furthest from the others, for a print in grey.
            room = np.abs(np.delete(heights, row, axis=0) - heights[row]).min(axis=0, initial=1)
            at = first + int(room[first : last + 1].argmax())
            if room[at] > _LABEL_SIZE[1] / 3:
                place = found.years[at], max(risks[row][at], 0.04 * top), str(row + 1)
                axes.text(*place, ha="center", va="center", color=colour, backed=True)
        picture = image(axes)
    title, subtitle = say("strategy.compared.course"), say("strategy.compared.course_axes")
    return Panel(title, subtitle, TALL, f"{title}: {subtitle}.", picture)


def fan_panels(
    found: Evaluation, quantities: tuple[str, str], history: dict[str, "pd.Series[float]"]
) -> list[Panel]:
    """A row for each rule. The panels of a quantity share their scale."""
    panels = []
    for (name, outcome), quantity in product(found.outcomes.items(), quantities):
        factor = 1000 if quantity == "recruits" else 1
        top = factor * max(each.fans[quantity].points.max() for each in found.outcomes.values())
        fan = replace(outcome.fans[quantity], points=factor * outcome.fans[quantity].points)
        title = f"{say(f'strategy.fans.{quantity}')}: {name}"
        limit = found.model.blim if quantity == "ssb" else None
        panels.append(fan_panel(title, _UNITS[quantity], fan, history.get(quantity), limit, top))
    return panels


# The sections of a strategy evaluation's report.

USUAL_RISK = 0.05
_LAST_YEARS, _DWINDLED = 3, 1 / 3
_RECOVERY = ("every_year_pct", "time_to_recover")
_RISKS = {
    "risk": "any_one_year_pct",
    "risk_ever": "at_least_once_pct",
    "risk_final": "last_year_pct",
    "risk_highest": "worst_year_pct",
    "never_recovers": "every_year_pct",
    "recovery_years": "time_to_recover",
}
_CATCHES = {
    "catch": "mean_catch",
    "catch_sd_within": "sd_over_time",
    "catch_sd_between": "sd_of_mean",
    "median_catch_change_pct": "catch_change_pct",
    "median_tac_change_pct": "tac_change_pct",
    "shortfall": "short_pct",
    "closure": "closed_pct",
}


def strategy_headline(found: Evaluation) -> str:
    risk, catch = (
        {name: each.statistics[key][0] for name, each in found.outcomes.items()}
        for key in ("risk", "catch")
    )

    def of(key: str, name: str) -> str:
        worst = found.outcomes[name].statistics["risk_highest"][0]
        values = {
            "risk": percent(risk[name]),
            "worst": percent(worst),
            "catch": rounded(catch[name]),
        }
        return say(f"strategy.{key}", name=name, level=f"{USUAL_RISK:.0%}", **values)

    richest = max(catch, key=catch.__getitem__)
    if len(risk) == 1:
        return together(of("one", richest), _dwindling(found, richest))
    safe = [name for name in risk if risk[name] <= USUAL_RISK]
    best = max(safe, key=catch.__getitem__) if safe else min(risk, key=risk.__getitem__)
    # The rules share their draws, so it is the error of the difference that counts.
    gaps = {
        name: mean(found.outcomes[best].catches - found.outcomes[name].catches) for name in safe
    }
    close = [name for name, (gap, se) in gaps.items() if name != best and gap <= NORMAL * se]
    return together(
        of("best" if safe else "none", best),
        _dwindling(found, best),
        of("close", max(close, key=catch.__getitem__)) if close else "",
        of("richest", richest) if richest != best else "",
    )


def _dwindling(found: Evaluation, name: str) -> str:
    """A mean over the years hides a fishery that is slowly being shut."""
    medians = found.outcomes[name].fans["catch"].points[2]
    if not (late := medians[-_LAST_YEARS:].mean()) < _DWINDLED * medians.mean():
        return ""
    return say("strategy.dwindles", catch=rounded(late) if late >= 1 else "under 1")


def strategy_sections(result: SimulationResult) -> list[Section]:
    found, origin, settings = result.strategy, result.origin, result.settings
    if not (found and origin):
        return []
    counts = {
        "iterations": counted(settings.iterations, "future"),
        "years": counted(settings.years, "year"),
    }
    # Where next to no iteration starts below Blim, a recovery in 0 years would only mislead.
    depleted = next(iter(found.outcomes.values())).risks[0] > USUAL_RISK
    hidden = tuple(name + end for name in _RECOVERY for end in ("", "_lower", "_upper"))
    risks = Table(
        say("strategy.risk.title"),
        together(say("strategy.risk.about"), say("strategy.risk.recovery") * bool(depleted)),
        _shown(result.performance, ["rule"], _RISKS),
        () if depleted else hidden,
    )
    catches = Table(
        say("strategy.catch.title"),
        say("strategy.catch.about"),
        _shown(result.performance, ["rule"], _CATCHES),
    )
    compared = Section(
        say("strategy.compared.title"),
        say("strategy.compared.lead", **counts),
        [_stock(origin, settings.lead)],
        [trade_panel(found), risk_panel(found)],
        strokes(found),
        {"summary_risk": risks, "summary_catch": catches},
    )
    kept = say("strategy.fans.kept", count=f"{FAN_ITERATIONS:,}")
    return [
        compared,
        *_tuning(found),
        *_grid(result),
        Section(
            say("strategy.fans.title"),
            say("strategy.fans.lead", kept=kept * (settings.iterations > FAN_ITERATIONS)),
            panels=fan_panels(found, ("ssb", "catch"), origin.history),
        ),
        Section(
            say("strategy.fans.more"),
            say("strategy.fans.more_lead"),
            panels=fan_panels(found, ("recruits", "harvest_rate"), origin.history),
        ),
    ]


def _stock(origin: Origin, lead: int) -> str:
    model = origin.model
    values = {"blim": rounded(model.blim), "harvest": plain(model.harvest)}
    values |= {"first": str(model.life.ages[0]), "last": f"{model.life.ages[-1]}+"}
    start = str(model.first_year + lead)
    if origin.assessed:
        said = say(
            "strategy.compared.assessed", method=origin.method, year=model.first_year, **values
        )
    else:
        said, start = (
            say("strategy.compared.life", **values),
            say("strategy.compared.year", year=start),
        )
    return together(said, say("strategy.compared.lead_years", year=start))


def _shown(rows: pd.DataFrame, labels: list[str], columns: dict[str, str]) -> pd.DataFrame:
    """Shares become percentages, and standard errors become intervals."""
    shown = rows[labels].copy()
    for name, heading in columns.items():
        share = heading.endswith("_pct") and not name.endswith("_pct")
        value, reach = rows[name], NORMAL * rows[f"{name}_se"]
        ends = {"": value, "_lower": (value - reach).clip(lower=0), "_upper": value + reach}
        for end, values in ends.items():
            shown[heading + end] = (100 * values.clip(upper=1) if share else values).round(6)
    return shown


def _tuning(found: Evaluation) -> list[Section]:
    sentences = [
        say(
            f"strategy.tuned.{'reached' if tuned.reached else 'missed'}",
            name=name,
            parameter=tuned.asked.parameter,
            value=rounded(tuned.chosen.value),
            risk=percent(tuned.chosen.risk),
            wanted=f"{100 * tuned.asked.risk:g}%",
            when=say(f"strategy.tuned.{tuned.asked.statistic}"),
        )
        for name, outcome in found.outcomes.items()
        if (tuned := outcome.tuned)
    ]
    section = Section(say("strategy.tuned.title"), say("strategy.tuned.lead"), sentences)
    return [section] * bool(sentences)


def _grid(result: SimulationResult) -> list[Section]:
    if (rows := result.tables.get("grid")) is None:
        return []
    sentences = [
        say(
            "strategy.grid.span",
            name=name,
            low=percent(each["risk"].min()),
            high=percent(each["risk"].max()),
            least=rounded(each["catch"].min()),
            most=rounded(each["catch"].max()),
        )
        for name, each in rows.groupby("rule", sort=False)
    ]
    keys = list(result.settings.grid)
    shown = _shown(rows, [*keys, "rule"], {"risk": "risk_pct", "catch": "mean_catch"})
    shown[keys] = shown[keys].astype(str)
    shown = shown.rename(
        columns={key: key.removeprefix("rules.").replace(".", "_") for key in keys}
    )
    table = Table(
        say("strategy.grid.table"),
        say("strategy.grid.about"),
        shown,
        tuple(shown.columns[6 : len(keys)]),
    )
    title, lead = say("strategy.grid.title"), say("strategy.grid.lead")
    return [Section(title, lead, sentences, tables={"summary_grid": table})]


# The page with its tables, and simulation.json.

FORMAT_VERSION = 1


def headline(result: SimulationResult) -> str:
    said = strategy_headline(result.strategy) if result.strategy else ""
    if not result.aladym:
        return said
    from monitor.report.aladym import aladym_headline

    return together(said, aladym_headline(result.aladym))


def simulation_report(result: SimulationResult) -> Report:
    sections = strategy_sections(result)
    if result.aladym:
        from monitor.report.aladym import aladym_sections

        sections += aladym_sections(result.aladym)
    simulated = result.settings.simulated or bool(result.origin and result.origin.simulated)
    paper = Paper(
        result.name, "simulation", "", headline(result), sections, result.choices, result.findings,
        result.provenance, simulated,
    )  # fmt: skip
    record: dict[str, object] = {
        "format_version": FORMAT_VERSION,
        "name": result.name,
        "simulated": simulated,
    }
    if found := result.strategy:
        rules = {name: each.rule.model_dump(mode="json") for name, each in found.outcomes.items()}
        record |= {"blim_t": found.model.blim, "rules": rules}
    return paper_report(paper, result.tables, record)
