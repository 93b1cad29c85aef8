"""The tests on residuals, on noise with and without a known pattern."""

import numpy as np
import pandas as pd
import pytest

from monitor.fitting.result import residual_rows
from monitor.models.diagnostics import specification_tests

YEARS, AGES = np.arange(1991, 2021), np.arange(1, 7)


def marked(seed, pattern=lambda noise, generator: noise):
    generator = np.random.default_rng(seed)
    values = pattern(generator.normal(0, 0.3, (30, 6)), generator)
    rows = residual_rows("a", "age", YEARS, AGES, values, 0 * values)
    return specification_tests(rows).rows


def test_plain_noise_is_seldom_marked():
    tables = [marked(seed) for seed in range(60)]
    assert np.mean([table["pattern"].any() for table in tables]) <= 0.12
    assert (pd.concat(tables).eval("p < 0.05").mean()) < 0.08


@pytest.mark.parametrize(
    ("test", "pattern"),
    [
        ("trend over the years", lambda e, g: e + 0.02 * (YEARS[:, None] - 2005)),
        ("serial correlation", lambda e, g: e + 0.4 * np.sin(YEARS[:, None] / 2)),
        ("kurtosis", lambda e, g: g.standard_t(2, e.shape)),
        ("year effects", lambda e, g: e + g.normal(0, 0.4, (30, 1))),
        ("year class effects", lambda e, g: e + g.normal(0, 0.4, 40)[YEARS[:, None] - AGES - 1985]),
        ("variance by age", lambda e, g: e * AGES),
        ("variance by year", lambda e, g: e * np.where(YEARS > 2005, 8, 1)[:, None]),
    ],
)
def test_each_pattern_is_found(test, pattern):
    assert marked(0, pattern).set_index("test")["pattern"][test]


def test_an_exact_fit_has_nothing_to_test():
    zeros = np.zeros((30, 6))
    assert specification_tests(residual_rows("a", "age", YEARS, AGES, zeros, zeros)) is None
