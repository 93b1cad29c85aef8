"""Tests and signals for yearly series. Nothing here knows about fish.

The names in `__all__` are public, and keep working from release to release.
"""

from typing import TYPE_CHECKING

from monitor.runtime.lazy import on_first_use

if TYPE_CHECKING:
    from monitor.analyses.distance import mfa_distance, pca_distance
    from monitor.analyses.gam import recent_trend, smooth_series
    from monitor.analyses.joint import (
        adjust_p_values,
        cochran_test,
        dietz_killeen_test,
        lagged_correlation,
        regress_on,
    )
    from monitor.analyses.kendall import mann_kendall, theil_sen
    from monitor.analyses.maf import maf_factors
    from monitor.analyses.nonparametric import (
        binomial_test,
        bootstrap_trend,
        jonckheere_test,
        median_interval,
        permutation_test,
        pettitt_test,
        runs_test,
        spearman_test,
    )
    from monitor.analyses.power import power_to_show_halt, trend_power, years_to_detect
    from monitor.analyses.trend import linear_trend, long_term_trend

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
    "adjust_p_values": "joint",
    "binomial_test": "nonparametric",
    "bootstrap_trend": "nonparametric",
    "cochran_test": "joint",
    "dietz_killeen_test": "joint",
    "jonckheere_test": "nonparametric",
    "lagged_correlation": "joint",
    "linear_trend": "trend",
    "long_term_trend": "trend",
    "maf_factors": "maf",
    "mann_kendall": "kendall",
    "median_interval": "nonparametric",
    "mfa_distance": "distance",
    "pca_distance": "distance",
    "permutation_test": "nonparametric",
    "pettitt_test": "nonparametric",
    "power_to_show_halt": "power",
    "recent_trend": "gam",
    "regress_on": "joint",
    "runs_test": "nonparametric",
    "smooth_series": "gam",
    "spearman_test": "nonparametric",
    "theil_sen": "kendall",
    "trend_power": "power",
    "years_to_detect": "power",
}

__getattr__ = on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
