"""A model's residuals: bubbles by year and class, or bars for a single series."""

import numpy as np
import pandas as pd

from monitor.report import palette
from monitor.report.plots.canvas import HALF, TALL, Panel, Size, image, year_axes
from monitor.report.plots.estimates import SIZE
from monitor.report.rounding import fixed
from monitor.report.wording import say

_POINTS_PER_MM = 72 / 25.4
_MANY_CLASSES = 9


def residual_panel(title: str, rows: pd.DataFrame, years: list[int]) -> Panel:
    """`rows` are those of `Fit.residuals` for one survey and kind."""
    worst = rows.iloc[int(np.argmax(rows["residual"].abs()))]
    largest = max(abs(float(rows["residual"].abs().max())), 0.01)
    if rows["class"].isna().all():
        size = HALF
        with year_axes(size, years, -1.1 * largest, 1.1 * largest) as axes:
            width = min(6.0, 0.6 * _POINTS_PER_MM * size.width / len(years))
            for colour, part in _by_sign(rows):
                axes.vlines(part["year"], 0, part["residual"], color=colour, lw=width)
            picture = image(axes)
    else:
        size = TALL if rows["class"].nunique() > _MANY_CLASSES else SIZE
        picture = _bubbles(size, rows, years, largest)
    words = {"largest": fixed(largest, 2), "year": worst["year"]}
    subtitle, alt = say("model.largest", **words), say("model.alt_residuals", name=title, **words)
    return Panel(title, subtitle, size, alt, picture)


def _by_sign(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    above = rows["residual"] > 0
    return [(palette.NAVY, rows[above]), (palette.ACCENT, rows[~above])]


def _bubbles(size: Size, rows: pd.DataFrame, years: list[int], largest: float) -> str:
    classes = np.unique(rows["class"])
    step = float(np.median(np.diff(classes))) if len(classes) > 1 else 1.0
    low, high = classes[0] - 0.8 * step, classes[-1] + 0.8 * step
    room = min((size.width - 10) / len(years), (size.height - 7) * step / (high - low))
    largest_area = (1.5 * room * _POINTS_PER_MM) ** 2
    with year_axes(size, years, low, high, grid=False, whole=step >= 1) as axes:
        for colour, part in _by_sign(rows):
            areas, filled = largest_area * part["residual"].abs() / largest, colour == palette.NAVY
            axes.bubbles(part["year"], part["class"], areas, color=colour, lw=0.6, fill=filled)
        return image(axes)
