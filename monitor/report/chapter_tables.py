"""A stock's forecasts and ALADYM run, which serve both its report's chapters and its CSV files."""

from contextlib import suppress
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import pandas as pd

from monitor.data.errors import InputError
from monitor.stock.result import Result

if TYPE_CHECKING:
    from monitor.stock.aladym import AladymResult
    from monitor.stock.forecast_methods import Forecasts

_forecasts: "WeakKeyDictionary[Result, Forecasts]" = WeakKeyDictionary()
_aladym: "WeakKeyDictionary[Result, AladymResult | None]" = WeakKeyDictionary()


def forecasts_of(result: Result) -> "Forecasts | None":
    if (given := result.forecast_input) is not None and result not in _forecasts:
        from monitor.stock.forecast_methods import make_forecasts

        _forecasts[result] = make_forecasts(
            given, fit=result.models.catch if result.models else None
        )
    return _forecasts.get(result)


def aladym_of(result: Result) -> "AladymResult | None":
    if result.provenance.settings.get("aladym") and result not in _aladym:
        from monitor.stock.aladym import stock_aladym

        _aladym[result] = stock_aladym(result)
    return _aladym.get(result)


def chapter_tables(result: Result) -> dict[str, pd.DataFrame]:
    """By the stems that `monitor forecast` and `monitor simulate` give their files."""
    tables: dict[str, pd.DataFrame] = {}
    if (made := forecasts_of(result)) is not None:
        from monitor.report.forecast import forecast_sections

        tables |= {
            "forecast": made.summary,
            "scores": made.scores,
            "track_record": made.track_record,
            "coefficients": made.coefficients,
        }
        for section in forecast_sections(made):
            tables |= {name: table.rows for name, table in section.tables.items()}
    with suppress(InputError):  # its chapter says why there is none
        tables |= found.tables if (found := aladym_of(result)) else {}
    return {name: rows for name, rows in tables.items() if len(rows.columns)}
