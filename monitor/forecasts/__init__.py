"""Forecasts of catch, recruitment and risk, each with its track record.

The names in `__all__` are public, and keep working from release to release. Data that do not
allow a method raise `monitor.InputError`.
"""

from typing import TYPE_CHECKING

from monitor.runtime.lazy import on_first_use

if TYPE_CHECKING:
    from monitor.forecasts.catch import anova_catch, dope, drop, shot
    from monitor.forecasts.depletion import delury, depletion_with_mortality, leslie
    from monitor.forecasts.recruitment import rct3
    from monitor.forecasts.regression import calibration_limits, fit_line, shrunk_prediction
    from monitor.forecasts.result import forecast_scores
    from monitor.forecasts.series import pennington_mean, station_year_index
    from monitor.forecasts.small_models import biomass_dynamic, collie_sissenwine
    from monitor.forecasts.tac import escapement_tac, two_stage_tac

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
    "anova_catch": "catch",
    "biomass_dynamic": "small_models",
    "calibration_limits": "regression",
    "collie_sissenwine": "small_models",
    "delury": "depletion",
    "depletion_with_mortality": "depletion",
    "dope": "catch",
    "drop": "catch",
    "escapement_tac": "tac",
    "fit_line": "regression",
    "forecast_scores": "result",
    "leslie": "depletion",
    "pennington_mean": "series",
    "rct3": "recruitment",
    "shot": "catch",
    "shrunk_prediction": "regression",
    "station_year_index": "series",
    "two_stage_tac": "tac",
}

__getattr__ = on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
