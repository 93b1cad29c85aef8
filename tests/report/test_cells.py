from itertools import combinations

import numpy as np
import pytest

from monitor.diagnosis.diagnose import diagnose
from monitor.diagnosis.settings import AnalysisSettings
from monitor.report import palette
from monitor.report.cells import trend_cells


def luminance(colour):
    """Relative luminance, as WCAG 2 defines it."""
    channels = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


def contrast(one, other):
    darker, lighter = sorted([luminance(one), luminance(other)])
    return (lighter + 0.05) / (darker + 0.05)


def test_the_three_lights_differ_in_greyscale():
    for one, other in combinations(["red", "amber", "green"], 2):
        assert contrast(palette.LIGHTS[one].fill, palette.LIGHTS[other].fill) > 1.4


@pytest.mark.parametrize("shade", palette.SHADES)
def test_text_is_legible_on_every_shade(shade):
    assert contrast(*palette.SHADES[shade]) >= 4.5


def test_trends_are_read_on_their_own_scale(history, make_result):
    time = np.arange(16)
    series = history() | {"density": 100 * 0.9**time, "mean_length": 40 + 2.5 * time}
    series["length_p75"][-4:] = np.nan
    analysed = make_result(series).diagnosis.series

    def shown(name, window):
        cells = trend_cells(analysed(name), window)
        return cells.reading.text, cells.reading.shade, cells.slope

    assert shown("density", "all") == ("▼ falling", "red", "−10%")
    assert shown("mean_length", "all") == ("▲ rising", "amber", "+2.5 cm")
    assert shown("length_p75", "all")[:2] == ("no trend found", "plain")
    assert shown("length_p75", "recent") == ("too few years", "grey", "")


def test_zeros_have_no_trend_even_if_their_detection_limit_has(make_result):
    table = make_result({"density": np.zeros(16)}).indicators
    table["detection_limit"] = 0.01 * 1.1 ** np.arange(16)
    series = diagnose(table, range(2001, 2009), AnalysisSettings()).indicators[0]
    assert trend_cells(series, "all").reading.text == "always zero"


def test_zeros_beside_years_of_unknown_weight_are_not_always_zero(make_result):
    weights = np.where(np.arange(16) % 5, 0, np.nan)
    result = make_result({"biomass_density": weights}, notes={"biomass_density": "not weighed"})
    assert trend_cells(result.diagnosis.indicators[0], "all").reading.text == "zero if known"
