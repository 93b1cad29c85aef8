"""From a trawl survey's hauls to a fish stock status report.

The names in `__all__` are the public interface, and keep working from release to release.
Everything else may change.
"""

from typing import TYPE_CHECKING

from monitor.runtime.lazy import on_first_use

if TYPE_CHECKING:
    from monitor.data.errors import InputError
    from monitor.diagnosis.alarm import stock_alarm
    from monitor.workflow.assess import ModelResult, assess
    from monitor.workflow.forecast import ForecastResult, forecast
    from monitor.workflow.result import Result
    from monitor.workflow.series import analyse
    from monitor.workflow.simulate import SimulationResult, simulate
    from monitor.workflow.status import run

__version__ = "0.1.0"
__all__ = [
    "ForecastResult",
    "InputError",
    "ModelResult",
    "Result",
    "SimulationResult",
    "__version__",
    "analyse",
    "assess",
    "forecast",
    "run",
    "simulate",
    "stock_alarm",
]

# Loaded on first use, so that `monitor --help` need not wait for pandas.
_HOMES = {
    "ForecastResult": "workflow.forecast",
    "InputError": "data.errors",
    "ModelResult": "workflow.assess",
    "Result": "workflow.result",
    "SimulationResult": "workflow.simulate",
    "analyse": "workflow.series",
    "assess": "workflow.assess",
    "forecast": "workflow.forecast",
    "run": "workflow.status",
    "simulate": "workflow.simulate",
    "stock_alarm": "diagnosis.alarm",
}

__getattr__ = on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
