"""What is drawn, read from the axes just before they become an image."""

import numpy as np
import pandas as pd
import pytest

from monitor.report import palette
from monitor.report.plots import series as series_plot
from monitor.report.plots.canvas import HALF
from monitor.report.plots.composition import pool_classes


@pytest.fixture
def draw(make_result, monkeypatch):
    def _draw(values, name="density", upper=None):
        drawn = []
        monkeypatch.setattr(series_plot, "image", lambda axes: drawn.append(axes) or "image")
        result = make_result({name: np.array(values, dtype=float)})
        chart = result.diagnosis.chart(name)
        if upper:
            chart.table.loc[2003, "upper"] = upper
        panel = series_plot.series_panel(chart, result.reference_years, HALF)
        return panel, drawn[0] if drawn else None

    return _draw


def lines(axes, colour):
    return [line for line in axes.lines if line.get_color() == colour]


def test_a_zero_is_drawn_at_zero_and_a_gap_is_left_open(draw):
    panel, axes = draw([4, 5, np.nan, 6, np.nan, 5, 0, 4])
    values, zeros = lines(axes, palette.NAVY)
    np.testing.assert_array_equal(values.get_ydata(), [4, 5, np.nan, 6, np.nan, 5, 0, 4])
    assert zeros.get_xydata().tolist() == [[2007, 0]]
    assert axes.get_ylim()[0] == 0
    ribbons = [part.get_paths()[0].get_extents() for part in axes.collections if part.get_alpha()]
    assert [(box.x0, box.x1) for box in ribbons] == [(2001, 2002), (2003.9, 2004.1), (2006, 2008)]
    assert "lowest 0 in 2007, highest 6.00 in 2004" in panel.alt


def test_only_a_significant_trend_is_drawn_and_on_the_log_scale(draw, history):
    assert not lines(draw(history()["density"])[1], palette.TREND)
    years, values = lines(draw(100 * 0.8 ** np.arange(12))[1], palette.TREND)[0].get_data()
    np.testing.assert_allclose(values, 100 * 0.8 ** (years - 2001))


@pytest.mark.parametrize("upper", [1e9, np.inf])
def test_a_huge_upper_limit_does_not_flatten_the_series(draw, upper):
    panel, axes = draw([4, 5, 6, 5, 4], upper=upper)
    assert axes.get_ylim()[1] < 12
    assert panel.note == "interval cut"


def test_large_numbers_move_their_zeros_into_the_unit(draw):
    panel, axes = draw([4e8, 5e8, 6e8], name="abundance")
    assert panel.subtitle == "million fish · 40 hauls"
    assert lines(axes, palette.NAVY)[0].get_ydata().tolist() == [400, 500, 600]


def test_a_series_without_values_keeps_its_panel_and_gives_the_reason(draw):
    panel, axes = draw([np.nan] * 3)
    assert (axes, panel.image, panel.alt) == (None, "", "No survey.")


@pytest.mark.parametrize(("start", "step"), [(12, 1), (7.5, 0.5), (10.5, 1), (3, 3), (2.3, 0.1)])
def test_pooled_length_classes_hold_equal_numbers_of_classes_and_all_the_fish(start, step):
    edges = np.round(start + step * np.arange(120), 1)
    pooled, width = pool_classes(pd.DataFrame([[1.0] * 120, [np.nan] * 120], columns=edges))
    assert pooled.iloc[0].sum() == 120
    assert set(pooled.iloc[0, 1:-1]) == {round(width / step)}
    assert pooled.iloc[1].isna().all()
