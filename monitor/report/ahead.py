"""The slow parts of a result, worked out in two processes before the report asks for them."""

from operator import attrgetter

from monitor.runtime.second import ALONE, Second
from monitor.stock.result import Result

_MEANWHILE = attrgetter("alternatives", "false_alarms", "trends", "tests", "traffic_lights")


def work_ahead(result: Result, second: Second, *, short: bool) -> None:
    if second is ALONE or short or not result.model_input:
        second.load("weasyprint")
        return
    models = second.begin(attrgetter("models"), result)
    second.load("weasyprint")
    _MEANWHILE(result)
    vars(result)["models"] = models()  # where the cached property keeps it
