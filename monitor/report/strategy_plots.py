"""The figures that set rules side by side."""

from dataclasses import replace
from itertools import cycle, product

import numpy as np
import pandas as pd

from monitor.fitting.intervals import NORMAL
from monitor.report import palette
from monitor.report.plots.canvas import TALL, Panel, image, plain_axes, year_axes
from monitor.report.plots.fans import fan_panel
from monitor.report.plots.series import scale_of
from monitor.report.wording import say, together
from monitor.simulation.strategy.evaluate import Evaluation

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
