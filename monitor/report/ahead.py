"""The slow parts of a result, worked out in a second process before the report asks for them."""

from collections.abc import Callable

from monitor.runtime.second import ALONE, Second
from monitor.stock.result import Result


def work_ahead(result: Result, second: Second, *, short: bool) -> Callable[[], None]:
    """Call what is returned before the models are needed. It leaves `second` ready to print."""
    if second is ALONE:
        return lambda: None
    diagnoses = [part.diagnosis for part in result.all_series]
    # Of the analyses, these alone need scikit-learn and scipy.stats, which are slow to import.
    waits = [_begin(second, each, "combined", "tests") for each in diagnoses]
    alarms = filter(None, (each.evidence.alarm for each in diagnoses))
    waits += [_begin(second, each.design, "false_alarms") for each in alarms]
    fitted = _begin(second, result, "models") if result.model_input and not short else None
    _ = result.alternatives
    for wait in waits:
        wait()

    def finish() -> None:
        if fitted:
            fitted()
            second.start_afresh()
        second.load("weasyprint")

    return finish


def _begin(second: Second, owner: object, *names: str) -> Callable[[], None]:
    """Begin on some cached properties. What is returned puts their values where they are kept."""
    answer = second.begin(_values, owner, names)
    return lambda: vars(owner).update(answer())


def _values(owner: object, names: tuple[str, ...]) -> dict[str, object]:
    return {name: getattr(owner, name) for name in names}
