"""What is drawn, read back from the SVG by its own ticks and grid."""

import base64
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from monitor.report import palette
from monitor.report.plots import series as series_plot
from monitor.report.plots.canvas import HALF, image, plain_axes
from monitor.report.plots.series import pool_classes


class Drawing:
    def __init__(self, uri):
        self.svg = ElementTree.fromstring(base64.b64decode(uri.partition(",")[2]))
        texts = self.svg.findall("{*}text")
        self.labels = [text.text for text in texts]
        ticks, foot = self.points(stroke=palette.MUTED)[:-1], self.points(stroke=palette.MUTED)[-1]
        values = [float(label.replace("−", "-").replace(",", "")) for label in self.labels]
        self.foot = foot[0, 1]
        self.x = np.polyfit([tick[0, 0] for tick in ticks], values[: len(ticks)], 1)
        grid = [line[0, 1] for line in self.points(stroke=palette.GRID)]
        self.y = np.polyfit(grid, values[len(ticks) :], 1)

    def paths(self, **style):
        found = self.svg.findall("{*}path")
        return [p for p in found if all(p.get(k.replace("_", "-")) == v for k, v in style.items())]

    def points(self, **style):
        parts = []
        for letter, numbers in re.findall(
            r"([MLHVC])([-\d ]+)", "".join(path.get("d") for path in self.paths(**style))
        ):
            to = [int(number) for number in numbers.split()]
            if letter == "M":
                parts.append([to])
            else:
                x, y = parts[-1][-1]
                parts[-1].append({"H": [to[0], y], "V": [x, to[0]]}.get(letter, to[-2:]))
        return [np.array(part) for part in parts]

    def read(self, **style):
        """Each unbroken part of the paths in this style, in the units of the axes."""
        return [
            np.column_stack([np.polyval(self.x, part[:, 0]), np.polyval(self.y, part[:, 1])])
            for part in self.points(**style)
        ]

    def dots(self):
        return np.concatenate(self.read(stroke=palette.NAVY, stroke_linecap="round"))


@pytest.fixture
def draw(make_result):
    def _draw(values, name="density", upper=None):
        result = make_result({name: np.array(values, dtype=float)})
        series = result.diagnosis.series(name)
        if upper:
            series.table.loc[2003, "upper"] = upper
        panel = series_plot.series_panel(series, result.reference_years, HALF)
        return panel, Drawing(panel.image) if panel.image else None

    return _draw


def test_a_zero_is_drawn_at_zero_and_a_gap_is_left_open(draw):
    panel, drawn = draw([4, 5, np.nan, 6, np.nan, 5, 0, 4])
    dots = [[2001, 4], [2002, 5], [2004, 6], [2006, 5], [2007, 0], [2008, 4]]
    assert drawn.dots().round(2).tolist() == dots
    lines = drawn.read(stroke=palette.NAVY, stroke_linecap=None, fill=None)
    assert [line.round(2).tolist() for line in lines] == [dots[:2], dots[3:]]
    (ring,) = drawn.read(fill="#fff")
    assert ring[1:].mean(axis=0).round(2).tolist() == [2007, 0]
    assert np.polyval(drawn.y, drawn.foot) == pytest.approx(0, abs=0.01)
    ribbons = [part[:, 0].round(2) for part in drawn.read(fill=palette.RIBBON)]
    assert [(x.min(), x.max()) for x in ribbons] == [(2001, 2002), (2003.9, 2004.1), (2006, 2008)]
    assert "lowest 0 in 2007, highest 6.00 in 2004" in panel.alt


def test_only_a_significant_trend_is_drawn_and_on_the_log_scale(draw, history):
    assert not draw(history()["density"])[1].read(stroke=palette.TREND)
    years, values = draw(100 * 0.8 ** np.arange(12))[1].read(stroke=palette.TREND)[0].T
    np.testing.assert_allclose(values, 100 * 0.8 ** (years - 2001), atol=0.1)


@pytest.mark.parametrize("upper", [1e9, np.inf])
def test_a_huge_upper_limit_does_not_flatten_the_series(draw, upper):
    panel, drawn = draw([4, 5, 6, 5, 4], upper=upper)
    assert np.polyval(drawn.y, 0) < 12
    assert panel.note == "interval cut"
    assert drawn.paths(fill=palette.RIBBON)[0].get("clip-path") == "url(#box)"
    assert drawn.svg.find(".//{*}clipPath").get("id") == "box"


def test_large_numbers_move_their_zeros_into_the_unit(draw):
    panel, drawn = draw([4e8, 5e8, 6e8], name="abundance")
    assert panel.subtitle == "million fish · 40 hauls"
    assert drawn.dots()[:, 1].round().tolist() == [400, 500, 600]


def test_a_series_without_values_keeps_its_panel_and_gives_the_reason(draw):
    panel, _ = draw([np.nan] * 3)
    assert (panel.image, panel.alt) == ("", "No survey.")


@pytest.mark.parametrize(
    ("up", "whole", "labels"),
    [
        ((0, 103), False, ["0", "20", "40", "60", "80", "100"]),
        ((-0.012, 0.013), False, ["−0.010", "−0.005", "0", "0.005", "0.010"]),
        ((0.5, 2.5), True, ["1", "2"]),
        ((0, 0), False, ["−0.04", "−0.02", "0", "0.02", "0.04"]),
    ],
)
def test_ticks_are_round_and_inside_the_axis(up, whole, labels):
    with plain_axes(HALF, (0, 1), up, {0.0: "0", 1.0: "1"}, whole=whole) as axes:
        assert Drawing(image(axes)).labels[2:] == labels


def test_a_label_stays_text_and_missing_values_draw_nothing():
    with plain_axes(HALF, (0, 1), (0, 1)) as axes:
        bare = axes.svg()
        axes.plot([0, 1], [np.nan, np.inf], color="#000", lw=1, dots=2)
        axes.fill_between([0, 1], np.nan, 1, color="#000")
        axes.vlines([], 0, [], color="#000", lw=1)
        axes.mark([], [], marker="^", color="#000", ms=2)
        axes.text(np.nan, 0, "lost", color="#000")
        assert axes.svg() == bare
        axes.text(0.5, 0.5, "<b> & co", color="#000")
    assert ElementTree.fromstring(axes.svg())[-1].text == "<b> & co"


@pytest.mark.parametrize(("start", "step"), [(12, 1), (7.5, 0.5), (10.5, 1), (3, 3), (2.3, 0.1)])
def test_pooled_length_classes_hold_equal_numbers_of_classes_and_all_the_fish(start, step):
    edges = np.round(start + step * np.arange(120), 1)
    pooled, width = pool_classes(pd.DataFrame([[1.0] * 120, [np.nan] * 120], columns=edges))
    assert pooled.iloc[0].sum() == 120
    assert set(pooled.iloc[0, 1:-1]) == {round(width / step)}
    assert pooled.iloc[1].isna().all()
