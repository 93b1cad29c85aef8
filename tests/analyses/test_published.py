"""The FISBOAT manual's worked examples, as reference/fisboat-indicators transcribes them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from monitor import analyses as a
from monitor.analyses.joint import cochran_q

TESTS = [
    "median", "median_ci", "binomial", "runs", "cochran", "mann_kendall", "theil_sen", "spearman",
    "jonckheere", "dietz_killeen",
]  # fmt: skip
# Readings of the source that the transcription tried, and that no function offers.
NOT_OFFERED = {"upper_95_source_rank"}


@pytest.fixture(scope="module")
def read(shared):
    return lambda name, **how: pd.read_csv(shared / "reference/fisboat-indicators" / name, **how)


@pytest.fixture(scope="module")
def cod(read):
    return read("cod_ibts_q1.csv", index_col="year")


def untied(cod):
    """The authors' unrounded values for 2004 broke two ties."""
    table = cod.copy()
    table.loc[2004, ["age3", "age5"]] = 1.21, 0.41
    return table


def median(cod, series, read):
    return {"median": a.median_interval(cod[series]).median}


def median_ci(cod, series, read):
    def between(*ranks):
        return a.median_interval(cod[series], ranks=ranks)

    default = a.median_interval(cod[series])
    assert default.ranks == (9, 21)
    return {
        "lower_rank9": between(9, 20).lower,
        "upper_rank20": between(9, 20).upper,
        "cdf_at_9": between(1, 10).coverage + 0.5**29,
        "cdf_at_19": between(1, 20).coverage + 0.5**29,
        "coverage": between(9, 20).coverage,
        "lower_rank10": between(10, 20).lower,
        "coverage_ranks_10_20": between(10, 20).coverage,
        "upper_rank21": default.upper,
        "coverage_ranks_9_21": default.coverage,
    }


def binomial(cod, series, read):
    test, plain, published = (
        a.binomial_test(cod.index, cod[series], direction="fall", form=form)
        for form in ("fisher", "binomial", "published")
    )
    return {
        "early_above": test.early_above,
        "late_at_or_below": test.late_not_above,
        "n": test.count,
        "p_more_than_x": published.p_value,
        "p_at_least_x": plain.p_value,
        "p_fisher_exact": test.p_value,
    }


def runs(cod, series, read):
    test = a.runs_test(cod.index, cod[series])
    return vars(test) | {"runs": test.statistic, "m": test.expected - 1, "p": test.p_value}


def cochran(cod, series, read):
    test, shared_years = a.cochran_test(cod), cod.dropna()
    sides = np.sign(shared_years - shared_years.median())
    strict = sides.mul(np.where(shared_years.index <= 1993, 1, -1), axis="index") > 0
    return {
        "Q": test.statistic,
        "p": test.p_value,
        "critical_5_percent": stats.chi2.isf(0.05, test.df),
        "Q_strict_marks_1983_2004_medians": cochran_q(strict.to_numpy(dtype=float)),
    }


def mann_kendall(cod, series, read):
    test = a.mann_kendall(cod.index, cod[series], direction="fall")
    exact = a.mann_kendall(cod.index, cod[series], direction="fall", exact=True)
    p_values = dict.fromkeys(["p_down", "p_down_requoted"], test.p_value)
    return vars(test) | p_values | {"K": test.statistic, "p_down_exact": exact.p_value}


def theil_sen(cod, series, read):
    trend = a.theil_sen(cod.index, cod[series])
    return {"slope": trend.slope, "lower_95": trend.lower, "upper_95": trend.upper}


def spearman(cod, series, read):
    test = a.spearman_test(cod.index, cod[series], direction="fall")
    expected = test.count * (test.count**2 - 1) / 6
    sd = (expected - test.statistic) / test.z
    critical = expected + 1.96 * sd  # the quantile as tables round it
    return {"rho": test.rho, "T": test.statistic, "w_0.975": critical, "p_down": test.p_value}


def jonckheere(cod, series, read):
    given = read("cod_jonckheere_input.csv")
    test = a.jonckheere_test(given["year"], given["value"])
    sizes = np.array(test.sizes)
    sums = {"sum_n2": sizes @ sizes, "sum_n2_2n_plus_3": sizes**2 @ (2 * sizes + 3)}
    return sums | {"J": test.statistic, "J_star": test.z}


def dietz_killeen(cod, series, read):
    test = a.dietz_killeen_test(untied(cod) if series.endswith("_untied") else cod)
    if series.startswith("ages"):
        critical = stats.chi2.isf(0.005, test.df)
        return {"statistic": test.statistic, "p": test.p_value, "critical_0.5_percent": critical}
    own = test.series.loc[series.removesuffix("_untied")]
    return {"standardised_K": own["z"], "se_K": own["se"]}


def as_printed(found, row):
    if row.published.startswith("<"):
        return found < float(row.published[1:])
    unit = 10.0 ** -len(row.published.partition(".")[2])
    return abs(found - float(row.published)) <= unit * (0.55 if "twice" in row.note else 0.5)


@pytest.mark.parametrize("name", TESTS)
def test_every_row_of_statistics_csv(read, cod, name):
    rows = read("statistics.csv", dtype={"published": str}).fillna({"note": ""})
    assert set(rows["test"]) == {*TESTS, "estimators"}  # those are tested with the indicators
    rows = rows[(rows["test"] == name) & ~rows["quantity"].isin(NOT_OFFERED)]
    for series, wanted in rows.groupby("series"):
        figures = globals()[name](cod, series, read)
        for row in wanted.itertuples():
            found = figures[row.quantity]
            assert found == pytest.approx(row.recomputed, rel=1e-6), row
            if row.status != "not_published":
                assert as_printed(found, row) == (row.status == "reproduces"), row


def test_the_marks_of_cod_cochran_marks_csv(read, cod):
    wanted = read("cod_cochran_marks.csv", index_col="year")
    pd.testing.assert_frame_equal(a.cochran_test(cod).marks, wanted)


@pytest.mark.parametrize("column", ["published", "recomputed_as_printed"])
def test_the_matrices_of_cod_dietz_killeen_csv(read, cod, column):
    test = a.dietz_killeen_test(untied(cod) if column == "published" else cod)
    concordance = test.concordance.to_numpy(copy=True)
    np.fill_diagonal(concordance, test.series["k"])  # as the manual prints it
    found = {"Kxy": (concordance, 0), "S": (test.covariance, 5e-4)}
    found["spearman"] = test.rank_correlation, 1e-6
    for name, cells in read("cod_dietz_killeen.csv").groupby("matrix"):
        wanted = cells.pivot(index="row_age", columns="column_age", values=column)
        np.testing.assert_allclose(found[name][0], wanted, rtol=0, atol=found[name][1])
