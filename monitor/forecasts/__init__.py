"""Forecasts of catch, recruitment and risk, each with its track record.

The names in `__all__` are public, and keep working from release to release. Data that do not
allow a method raise `monitor.InputError`.
"""

from typing import TYPE_CHECKING

from monitor.runtime.lazy import on_first_use

if TYPE_CHECKING:
    from monitor.forecasts.anova import anova_catch
    from monitor.forecasts.calibrated import rct3
    from monitor.forecasts.depletion import delury, depletion_with_mortality, leslie
    from monitor.forecasts.haul_indices import pennington_mean, station_year_index
    from monitor.forecasts.regression import calibration_limits, fit_line, shrunk_prediction
    from monitor.forecasts.shortcuts import dope, drop, shot
    from monitor.forecasts.small_models import biomass_dynamic, collie_sissenwine
    from monitor.forecasts.tac import escapement_tac, two_stage_tac
    from monitor.forecasts.track import forecast_scores

__all__ = [
    "anova_catch",
    "biomass_dynamic",
    "calibration_limits",
    "collie_sissenwine",
    "delury",
    "depletion_with_mortality",
    "dope",
    "drop",
    "escapement_tac",
    "fit_line",
    "forecast_scores",
    "leslie",
    "pennington_mean",
    "rct3",
    "shot",
    "shrunk_prediction",
    "station_year_index",
    "two_stage_tac",
]

# Loaded on first use, so that reading a stock file need not wait for them.
_HOMES = {
    "anova_catch": "anova",
    "biomass_dynamic": "small_models",
    "calibration_limits": "regression",
    "collie_sissenwine": "small_models",
    "delury": "depletion",
    "depletion_with_mortality": "depletion",
    "dope": "shortcuts",
    "drop": "shortcuts",
    "escapement_tac": "tac",
    "fit_line": "regression",
    "forecast_scores": "track",
    "leslie": "depletion",
    "pennington_mean": "haul_indices",
    "rct3": "calibrated",
    "shot": "shortcuts",
    "shrunk_prediction": "regression",
    "station_year_index": "haul_indices",
    "two_stage_tac": "tac",
}

__getattr__ = on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
