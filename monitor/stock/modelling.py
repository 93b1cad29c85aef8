"""What assessing, forecasting and exporting a stock all start from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from monitor import __version__
from monitor.data.findings import SurveyWarning
from monitor.data.survey import Source, each_once
from monitor.data.text import capital
from monitor.indicators.spatial import SpatialSettings
from monitor.runtime.progress import Progress
from monitor.stock.file import StockFile, TableStockFile
from monitor.stock.measuring import Measured, blaming, measure_file, survey_warnings
from monitor.stock.model_input import ModelInput, model_input
from monitor.stock.pipeline import stock_name
from monitor.stock.result import Provenance

ASIDE = ("reference_years", "indicators.mortality_ages")
"""Choices of the indicators that have no bearing on a model."""


@dataclass(frozen=True, eq=False)
class Modelled:
    """`measured` and its `warnings` are by series, and are empty for a file with no hauls."""

    file: StockFile | TableStockFile
    as_of: int | None
    measured: Mapping[str, Measured]
    warnings: Mapping[str, tuple[SurveyWarning, ...]]
    given: ModelInput

    @property
    def name(self) -> str:
        names = (stock_name(each.species) for each in self.measured.values())
        of_file = capital(Path(self.file.source.path).stem.replace("_", " "))
        return self.file.settings.name or next(names, of_file)

    def grave_warnings(self, series: Iterable[str]) -> tuple[SurveyWarning, ...]:
        return tuple(each for name in series for each in self.warnings[name] if each.grave)

    def provenance(self, further: Iterable[Source], seed: int | None = None) -> Provenance:
        of_hauls = (s for each in self.measured.values() for s in each.prepared.survey.sources)
        sources = (self.file.source, *of_hauls, *self.given.all_sources, *further)
        settings = self.file.settings.model_dump(mode="json")
        return Provenance(__version__, seed, settings, each_once(sources), self.as_of)


def for_models(file: StockFile | TableStockFile, as_of: int | None, progress: Progress) -> Modelled:
    measured = _measured(file, as_of, progress)
    warnings = {name: survey_warnings(each) for name, each in measured.items()}
    with blaming(file):
        given = model_input(file.settings, file.base, measured, warnings, as_of)
    return Modelled(file, as_of, measured, warnings, given)


def _measured(
    file: StockFile | TableStockFile, as_of: int | None, progress: Progress
) -> dict[str, Measured]:
    if isinstance(file, TableStockFile):
        return {}
    unmapped = {"spatial": SpatialSettings(enabled=False)}
    series = tuple(each.model_copy(update=unmapped) for each in file.settings.series)
    settings = file.settings.model_copy(update=unmapped | {"series": series})
    return measure_file(replace(file, settings=settings), as_of, 1, progress, brief=True)
