import numpy as np
import pandas as pd
import pytest

from monitor.data.settings import Settings
from monitor.fitting.result import Fit, FitError, Quantity
from monitor.fitting.retrospective import retrospective


def fitted(values, relative=False):
    values, years = np.array(values, dtype=float), 2001 + np.arange(len(values))
    quantity = Quantity("", years, values, values, values, relative)
    return Fit("any", Settings(), {"biomass": quantity}, pd.DataFrame())


def test_rho_is_the_mean_relative_error_of_the_last_years():
    runs = {2003: fitted([10, 20, 36]), 2002: fitted([10, 18])}
    found = retrospective(fitted([10, 20, 30, 40]), runs.__getitem__, [2003, 2002])
    assert found.mohn_rho == {"biomass": pytest.approx((0.2 - 0.1) / 2)}
    assert found.table.query("last_year == 2002")["value"].tolist() == [10, 18]


def test_a_relative_series_that_only_changes_its_scale_has_no_pattern():
    full = fitted([4, 3, 2, 1], relative=True)
    found = retrospective(full, lambda last: fitted([8, 6, 4][: last - 2000], True), [2003, 2002])
    assert found.mohn_rho["biomass"] == pytest.approx(0)


def test_a_run_that_fails_is_named_and_left_out():
    def refit(last):
        if last == 2002:
            raise FitError("it did not converge.", "")
        return fitted([10, 20, 33])

    found = retrospective(fitted([10, 20, 30, 40]), refit, [2003, 2002])
    assert found.failed == {2002: "it did not converge."}
    assert found.mohn_rho["biomass"] == pytest.approx(0.1)


def test_a_fit_with_no_finite_estimate_is_no_result():
    with pytest.raises(FitError, match="no finite biomass"):
        fitted([1, np.inf])
