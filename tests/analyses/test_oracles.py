"""R's answers in reference/r-oracles, at the tolerances that its README gives."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from monitor import analyses as a
from monitor.analyses.gam import fit_splines

AXES = ["axis1", "axis2"]


@pytest.fixture(scope="module")
def read(shared):
    return lambda name, *index: pd.read_csv(
        shared / "reference/r-oracles" / name, index_col=list(index)
    )


def close(found, wanted, tolerance=1e-7):
    assert_allclose(found, wanted, rtol=0, atol=tolerance)


def signs(found, wanted):
    """An axis's direction is arbitrary, but must be the same in all its tables."""
    return np.sign((np.asarray(found) * np.asarray(wanted)).sum(axis=0))


def years_of(table):
    return table.index.get_level_values("year")[table.pop("reference") == 1]


@pytest.fixture(scope="module")
def gams(read):
    given, fitted = read("gam_input.csv", "series"), read("gam_fitted.csv", "series")
    summary = read("gam_summary.csv", "series")
    assert len(summary) == 10
    return [(given.loc[name].dropna(), row, fitted.loc[name]) for name, row in summary.iterrows()]


def test_a_fixed_penalty_gives_mgcvs_spline_in_gam_fitted_csv(gams):
    for given, summary, wanted in gams:
        fit = fit_splines(given["year"], given["y"], knots=summary["k"], penalty=10)
        close(fit.basis.knots, np.array(summary["knots"].split(), dtype=float), 1e-6)
        close(fit.fitted, wanted["fitted_lambda10"], 1e-6)
        close([fit.edf, fit.gcv], [summary["edf_lambda10"], summary["gcv_lambda10"]], 1e-6)


def test_gcv_chooses_mgcvs_smoothness_in_gam_summary_csv(gams):
    for given, summary, wanted in gams:
        fit = fit_splines(given["year"], given["y"], knots=summary["k"], floor=False)
        close(fit.fitted, wanted["fitted"], 1e-3)
        close(fit.edf, summary["edf"], 0.01)
        assert fit.gcv == pytest.approx(summary["gcv"], rel=1e-4)
        floored = fit_splines(given["year"], given["y"], knots=summary["k"])
        close(floored.edf, max(summary["edf"], 3), 0.01)


def test_the_band_is_mgcvs_in_gam_fitted_csv(gams):
    for given, summary, wanted in gams:
        table = a.smooth_series(given["year"], given["y"], knots=summary["k"], floor=False).table
        assert list(table.index) == list(wanted["year"])
        assert list(table["value"].notna()) == list(wanted["observed"] == 1)
        close(table[["fitted", "se"]], wanted[["fitted", "se"]], 1e-3)


@pytest.mark.parametrize("form", ["passive", "prescaled", "weighted"])
def test_pca_is_ade4s_in_pca_scores_csv(read, form):
    table = read("pca_input.csv", "year")
    reference = years_of(table)
    found = a.pca_distance(table, reference, form=form)
    scores = read("pca_scores.csv", "variant").loc[form]
    flip = signs(found.scores, scores[AXES])
    close(found.scores * flip, scores[AXES])
    close(found.years["distance"], scores["distance"])
    close(found.loadings * flip, read("pca_loadings.csv", "variant").loc[form, AXES])
    eigenvalues = read("pca_eigenvalues.csv", "variant").loc[form, "eigenvalue"]
    close(found.eigenvalues[: len(eigenvalues)], eigenvalues)


def test_mfa_is_ade4s_in_mfa_partial_csv(read):
    table = read("mfa_input.csv", "year", "age")
    reference = years_of(table)
    found = a.mfa_distance(table, reference, axes_from="all")
    compromise = read("mfa_compromise.csv", "age")
    flip = signs(found.compromise, compromise)
    close(found.compromise * flip, compromise)
    close(found.scores * flip, read("mfa_partial.csv", "year", "age"))
    correlations = read("mfa_correlations.csv", "year", "indicator")
    close(found.yearly_correlations * flip, correlations)
    close(found.eigenvalues, read("mfa_eigenvalues.csv", "axis")["eigenvalue"])
    close(found.years["distance"], read("mfa_years.csv", "year")["sum_distance"])
    strong = (correlations * flip > 0.5).groupby("indicator", sort=False).sum()
    close(found.counts[["axis1_positive", "axis2_positive"]], strong, 0)


def test_maf_is_rs_in_maf_loadings_csv(read):
    table = read("pca_input.csv", "year").drop(columns="reference")
    wanted = read("maf_loadings.csv", "factor")
    found = a.maf_factors(table, factors=len(wanted), draws=0)
    close(found.variogram, wanted.pop("variogram"))
    flip = signs(found.loadings, wanted.T)
    close(found.loadings * flip, wanted.T)
    close((found.scores * flip).iloc[:, :2], read("maf_scores.csv", "year"))


def test_power_is_rs_in_power_csv(read):
    given = read("gam_input.csv", "series").loc["ln_cod_age1"]
    wanted = read("power.csv", "years")
    found = a.power_to_show_halt(given["year"], given["y"])
    assert_allclose([-found.change, found.scatter], wanted[["slope", "sigma"]].iloc[0], rtol=1e-6)
    powers = wanted[["power_one_sided", "power_two_sided"]]
    assert_allclose(found.curve.loc[wanted.index], powers, rtol=1e-6)
    assert (found.years_needed, found.note) == (None, "more than 25 years")
