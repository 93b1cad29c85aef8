"""ALADYM for a scenario or a stock file, with the Z and the biology of the stock's survey."""

from dataclasses import replace
from pathlib import Path

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.indices import Biology, Observations
from monitor.data.text import year_ranges
from monitor.indicators.hauls import Record
from monitor.models.survey.settings import SURVEY_METHODS
from monitor.runtime.progress import Progress, silent
from monitor.simulation.aladym.life_history import Ages
from monitor.simulation.aladym.model import AladymResult, SurveyZ, simulate_aladym
from monitor.simulation.aladym.settings import AladymSettings, StockAladymSettings
from monitor.stockfile.read import read_stock_file
from monitor.workflow.load import load
from monitor.workflow.result import Result
from monitor.workflow.status import judge_stock, with_model_input

__all__ = ["AladymResult", "run_aladym", "stock_aladym"]


def run_aladym(
    settings: AladymSettings,
    base: Path,
    progress: Progress = silent,
    data_dir: Path | None = None,
) -> AladymResult:
    """A scenario's [aladym]. Its stock file is found from `base`, and that file's data from its
    own folder or from `data_dir`."""
    if settings.stock is None:
        return simulate_aladym(settings, progress=progress)
    file = read_stock_file(base / settings.stock, data_dir)
    # Nothing is fitted, but only a stock with models has its biology worked out.
    models = file.settings.models.model_copy(update={"in_report": SURVEY_METHODS})
    file = replace(file, settings=file.settings.model_copy(update={"models": models}))
    measured = load(file, progress=progress)
    result = with_model_input(judge_stock(file, measured, None), file, measured)
    return replace(_of_stock(settings, result, progress), sources=result.provenance.sources)


def stock_aladym(result: Result) -> AladymResult | None:
    """A stock file's own [aladym], if it has one."""
    given = result.provenance.settings.get("aladym")
    return _of_stock(StockAladymSettings.model_validate(given), result, silent) if given else None


def _of_stock(settings: StockAladymSettings, result: Result, progress: Progress) -> AladymResult:
    record, data = Record(), result.model_input.data if result.model_input else None
    survey = _survey_z(result, data, record) if settings.mortality is None else None
    if survey and settings.z_ages:
        raise InputError(
            "aladym.z_ages cannot change the ages of the survey's Z.",
            "Remove it, and give indicators.mortality_ages in the stock file.",
        )
    found = simulate_aladym(settings, data.biology if data else Biology(), survey, progress)
    return replace(
        found,
        choices=(*record.choices, *found.choices),
        findings=(*record.findings, *found.findings),
    )


def _survey_z(result: Result, data: Observations | None, record: Record) -> SurveyZ:
    """The Z between two surveys belongs to the calendar year that holds most of that time."""
    held = [(part, z) for part in result.all_series if (z := _observed(part))]
    if not held:
        raise InputError(
            "the survey gives no Z, which needs aged fish in successive years.",
            "Give mortality under [aladym].",
        )
    part, observed = max(held, key=lambda each: (max(each[1]), len(each[1])))
    index = next((i for i in data.indices if i.name == part.series), None) if data else None
    if index is None:
        raise InputError(
            "ALADYM takes the survey's season from the models' input, which lacks this survey.",
            "Remove in_report and years from [models].",
        )
    chosen = next(c.setting for c in part.choices if c.key == "indicators.mortality_ages")
    assert isinstance(chosen, tuple)
    first, last = chosen
    late = int(index.timing >= 0.5)
    plus = index.plus and last in index.at_age.columns[-1:]
    if first + late == 0:
        raise InputError(
            "the survey's Z starts at age 0 in the first half of the year, when ALADYM's fish of "
            "that age are not all born.",
            "Start indicators.mortality_ages at 1 or more.",
        )
    record.chose(
        "aladym.mortality", "Observed Z",
        f"total mortality at ages {first} to {last} in {part.series or 'the survey'}",
        "it fishes late in the year, so each Z is that of the later year, when the fish are a year "
        "older" if late else "it fishes early in the year, so each Z is that of the earlier year",
    )  # fmt: skip
    left_out = set(part.diagnosis.left_out)
    if dropped := tuple(year for year in observed if left_out & {year, year - 1}):
        message = f"The survey's Z for {year_ranges(dropped)} rests on a year that is left out."
        record.findings.append(Finding("aladym_left_out", "dropped", message, len(dropped)))
    by_year = {year - 1 + late: z for year, z in observed.items() if year not in dropped}
    if not by_year:
        raise InputError("every Z rests on a year left out.", "Give mortality under [aladym].")
    record.findings += [
        Finding("aladym_survey", "doubted", warning.message, 1, "", warning.years)
        for warning in part.survey_warnings
        if warning.grave and "total_mortality" in warning.indicators
    ]
    return SurveyZ(by_year, Ages(first + late, last + late, plus))


def _observed(part: Result) -> dict[int, float]:
    table = part.indicators
    rows = table[(table["indicator"] == "total_mortality") & (table["group"] == "all")]
    rows = rows.dropna(subset="value")
    return dict(zip(rows["year"].tolist(), rows["value"].tolist(), strict=True))
