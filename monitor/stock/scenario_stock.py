"""A scenario's operating model, from its own values or from a stock file's assessment."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from monitor.catch.reference.settings import ReferenceSettings
from monitor.data.catches import Assessed
from monitor.data.findings import Choice, Finding
from monitor.data.survey import Source
from monitor.models.methods import method_title
from monitor.runtime.progress import Progress
from monitor.simulation.strategy.building import from_life_history
from monitor.simulation.strategy.conditioning import check_assessed_keys, from_assessment
from monitor.simulation.strategy.model import Model
from monitor.simulation.strategy.settings import KeyedError, StrategySettings
from monitor.stock.file import open_stock


@dataclass(frozen=True, eq=False)
class Origin:
    """An assessed stock has the `method`'s title, and its `history` of ssb and catch by year."""

    model: Model
    choices: tuple[Choice, ...]
    findings: tuple[Finding, ...] = ()
    sources: tuple[Source, ...] = ()
    assessed: tuple[Assessed, ReferenceSettings] | None = None
    method: str = ""
    history: dict[str, "pd.Series[float]"] = field(default_factory=dict)
    simulated: bool = False

    def rebuilt(self, settings: StrategySettings) -> Model:
        """With other settings, and with no new assessment."""
        if self.assessed:
            return from_assessment(settings, *self.assessed)[0]
        return from_life_history(settings)[0]


def find_origin(
    settings: StrategySettings, home: Path, data_dir: Path | None, progress: Progress
) -> Origin:
    if not settings.stock.file:
        model, choices = from_life_history(settings)
        return Origin(model, tuple(choices))
    from monitor.stock.assess import assess

    check_assessed_keys(settings)
    if not (path := home / settings.stock.file).is_file():
        remedy = "Give the path of a stock file, from the scenario file's own folder."
        raise KeyedError("stock.file", f"names {path}, which is not a file.", remedy)
    if not (catch := open_stock(path, data_dir).settings.catch):
        remedy = "Add a [catch] section to it, or give life-history values here."
        raise KeyedError("stock.file", "names a stock with no catches to assess.", remedy)
    result = assess(path, settings.stock.method, data_dir=data_dir, progress=progress)
    stock = result.fit.stock
    assert stock is not None
    model, choices, findings = from_assessment(settings, stock, catch.reference)
    method, assumed = method_title(result.method), settings.stock.method is None
    reason = "it is the stock file's" * assumed
    aside = result.diagnostics.reference.findings if result.diagnostics.reference else ()
    doubts = [f for f in (*result.fit.findings, *result.diagnostics.findings) if f not in aside]
    return Origin(
        model,
        (Choice("stock.method", "Assessment", method, assumed, reason), *choices),
        (*(each for each in doubts if each.action == "doubted"), *findings),
        result.provenance.sources,
        (stock, catch.reference),
        method,
        {
            "ssb": result.fit.quantities["ssb"].series,
            "catch": pd.Series(stock.catch.tonnes, stock.catch.years),
        },
        result.simulated,
    )
