"""The slow parts of a result, worked out in two processes before the report asks for them."""

from operator import attrgetter

from monitor.runtime.second import ALONE, Second
from monitor.stock.result import Result

_MEANWHILE = attrgetter("alternatives", "false_alarms", "trends", "tests", "traffic_lights")


def work_ahead(result: Result, second: Second, *, short: bool) -> None:
    """Fit the models if the report needs them, and leave the second process ready to print."""
    if result.model_input and not short and second is not ALONE:
        models = second.begin(attrgetter("models"), result)
        _MEANWHILE(result)
        vars(result)["models"] = models()  # where the cached property keeps it
        second.start_afresh()
    second.load("weasyprint")
