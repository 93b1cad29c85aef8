"""Against the worked examples of reference/ices-methods, at its README's tolerances."""

import numpy as np
import pandas as pd
import pytest

from monitor import forecasts
from monitor.fitting.result import Fit, Quantity
from monitor.fitting.retrospective import retrospective


@pytest.fixture(scope="module")
def table(shared):
    return lambda name: pd.read_csv(shared / "reference/ices-methods" / f"{name}.csv")


@pytest.fixture(scope="module")
def predictions(table):
    recruits = table("rct3_recruits").set_index(["stock", "year_class"])["recruits"]
    indices = {
        stock: rows.pivot_table("value", "year_class", "series")
        for stock, rows in table("rct3_indices").groupby("stock")
    }
    options = table("rct3_settings").rename(columns={"taper_range": "taper_years"})
    options = options.set_index("stock").to_dict("index")
    published = table("rct3_predictions")
    ours = [
        forecasts.rct3(
            recruits[row.stock], indices[row.stock], row.year_class, regression=row.regression,
            shrink=row.shrink, **options[row.stock],
        ).value
        for row in published.itertuples()
    ]  # fmt: skip
    return published.assign(ours=ours)


def test_rct3_gives_all_of_rct3_predictions_csv(predictions):
    assert len(predictions) == 330
    np.testing.assert_allclose(predictions["ours"], predictions["predicted"], rtol=1e-5, atol=1)


def test_rct3_gives_all_of_rct3_scores_csv(predictions, table):
    runs, scores = predictions.groupby(["stock", "regression", "shrink"]), table("rct3_scores")
    assert len(scores) == 30
    for row in scores.itertuples():
        run = runs.get_group((row.stock, row.regression, row.shrink))
        run = run[run["year_class"].between(row.first_year_class, row.last_year_class)]
        for column, tolerance in (("predicted", 0.0005), ("ours", 0.004)):
            found = forecasts.forecast_scores(run[column], run["vpa"]).rmslr
            assert found == pytest.approx(row.rmslr, abs=tolerance)


def test_the_lines_of_regression_mackerel_published_csv(table):
    logs, published = (
        np.log(table("regression_mackerel_data")),
        table("regression_mackerel_published"),
    )
    assert len(published) == 5
    for ratio, power, factor in published.to_numpy(dtype=float):
        line = forecasts.fit_line(logs["survey_index"], logs["vpa_recruits"], error_ratio=ratio)
        assert line.slope == pytest.approx(power, abs=0.005)
        assert np.exp(line.intercept) == pytest.approx(factor, abs=6)


def test_the_scores_of_catch_forecast_scores_csv_that_reproduce(table):
    series = table("catch_forecast_series").groupby(["stock", "method"])
    published = table("catch_forecast_scores").query("reproduces")
    assert len(published) == 6
    for row in published.itertuples():
        rows = series.get_group((row.stock, row.method))
        scores = forecasts.forecast_scores(rows["forecast"], rows["true_catch"])
        assert scores.mse == pytest.approx(row.mse, abs=0.5)
        assert scores.skill == pytest.approx(row.skill, abs=0.005)
        assert scores.error_pct == pytest.approx(row.rms_error_pct, abs=0.5)


def test_the_estimates_of_depletion_bass_published_csv(table):
    data, published = table("depletion_bass_data"), table("depletion_bass_published")
    assert len(published) == 3
    for method, ricker, *expected in published.to_numpy():
        found = getattr(forecasts, method)(data["catch"], data["effort"], ricker=ricker)
        ours = [found.initial, found.initial_se, found.catchability, found.catchability_se]
        assert ours == pytest.approx(expected, rel=1e-6)


def test_mohns_rho_of_mohn_southern_hake_csv(table):
    def as_fit(rows):
        f = rows["f"].to_numpy()
        return Fit("", None, {"f": Quantity("F", rows["year"].to_numpy(), f, f, f)}, pd.DataFrame())

    fits = {
        rows["year"].max(): as_fit(rows) for _, rows in table("mohn_southern_hake").groupby("peel")
    }
    last = max(fits)
    history = retrospective(fits[last], fits.get, range(last - 5, last))
    assert history.mohn_rho["f"] == pytest.approx(-0.231070, abs=1e-6)
