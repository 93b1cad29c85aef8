"""Tests and signals for yearly series. Nothing here knows about fish.

The names in `__all__` are public, and keep working from release to release.
"""

from typing import TYPE_CHECKING

from monitor.runtime.lazy import on_first_use

if TYPE_CHECKING:
    from monitor.analyses.association import lagged_correlation, regress_on
    from monitor.analyses.autocorrelation import long_term_trend
    from monitor.analyses.binomial import binomial_test
    from monitor.analyses.cochran import cochran_test
    from monitor.analyses.dietz_killeen import dietz_killeen_test
    from monitor.analyses.gam import recent_trend, smooth_series
    from monitor.analyses.jonckheere import jonckheere_test
    from monitor.analyses.kendall import mann_kendall, theil_sen
    from monitor.analyses.maf import maf_factors
    from monitor.analyses.median import median_interval
    from monitor.analyses.mfa import mfa_distance
    from monitor.analyses.multiplicity import adjust_p_values
    from monitor.analyses.pca import pca_distance
    from monitor.analyses.pettitt import pettitt_test
    from monitor.analyses.power import power_to_show_halt, trend_power, years_to_detect
    from monitor.analyses.resampling import bootstrap_trend, permutation_test
    from monitor.analyses.runs import runs_test
    from monitor.analyses.spearman import spearman_test
    from monitor.analyses.trend import linear_trend

__all__ = [
    "adjust_p_values",
    "binomial_test",
    "bootstrap_trend",
    "cochran_test",
    "dietz_killeen_test",
    "jonckheere_test",
    "lagged_correlation",
    "linear_trend",
    "long_term_trend",
    "maf_factors",
    "mann_kendall",
    "median_interval",
    "mfa_distance",
    "pca_distance",
    "permutation_test",
    "pettitt_test",
    "power_to_show_halt",
    "recent_trend",
    "regress_on",
    "runs_test",
    "smooth_series",
    "spearman_test",
    "theil_sen",
    "trend_power",
    "years_to_detect",
]

# Loaded on first use, so that one analysis need not wait for the libraries of another.
_HOMES = {
    "adjust_p_values": "multiplicity",
    "binomial_test": "binomial",
    "bootstrap_trend": "resampling",
    "cochran_test": "cochran",
    "dietz_killeen_test": "dietz_killeen",
    "jonckheere_test": "jonckheere",
    "lagged_correlation": "association",
    "linear_trend": "trend",
    "long_term_trend": "autocorrelation",
    "maf_factors": "maf",
    "mann_kendall": "kendall",
    "median_interval": "median",
    "mfa_distance": "mfa",
    "pca_distance": "pca",
    "permutation_test": "resampling",
    "pettitt_test": "pettitt",
    "power_to_show_halt": "power",
    "recent_trend": "gam",
    "regress_on": "association",
    "runs_test": "runs",
    "smooth_series": "gam",
    "spearman_test": "spearman",
    "theil_sen": "kendall",
    "trend_power": "power",
    "years_to_detect": "power",
}

__getattr__ = on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
