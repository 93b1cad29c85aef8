"""A method's track record: assess as of each past year, forecast, and compare with today."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.catch.fleets import chosen
from monitor.catch.options import CatchOptions
from monitor.catch.reference.basis import UNSURE_YEARS, find_basis
from monitor.catch.reference.relation import find_relation
from monitor.catch.reference.settings import ReferenceSettings
from monitor.catch.result import spawning_biomass
from monitor.data.arrays import Floats
from monitor.data.catches import Assessed, CatchData
from monitor.data.findings import Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.fitting.result import Fit, FitError
from monitor.forecasts.calibration import Calibration, calibration, fractile
from monitor.forecasts.projection import Start, project
from monitor.forecasts.projection_harvest import Harvest
from monitor.forecasts.risk_settings import RiskSettings
from monitor.models.methods import fit_model
from monitor.runtime.progress import Progress

AHEAD = 5
OVERLAPS = {
    "ssb_x": 3, "ssb_x1": 3, "ssb_x5": 5, "ssb_x_rel": 3, "ssb_x1_rel": 3, "ssb_x5_rel": 5,
    "catch_x5": 5,
}  # fmt: skip
"""By quantity, how many forecasts in a row count as one, as they share data and year classes."""
FEWEST_YEARS, FEWEST_INDEX_YEARS = 10, 5
COLUMNS = ["last_year", "quantity", "median", "low", "high", "outcome", "fractile", "miss"]


@dataclass(frozen=True, eq=False)
class Record:
    """`rows` has each past forecast of each quantity, with its 90% interval from `low` to `high`.

    `miss` is the outcome's distance from the median, in the forecast's own SDs of logs.
    """

    rows: pd.DataFrame
    findings: tuple[Finding, ...] = ()

    @cached_property
    def tests(self) -> dict[str, Calibration]:
        return {
            name: calibration(self.of(name)["fractile"].to_numpy(), overlap)
            for name, overlap in OVERLAPS.items()
            if len(self.of(name))
        }

    def of(self, quantity: str) -> pd.DataFrame:
        return self.rows[self.rows["quantity"] == quantity]

    def widening(self, quantity: str) -> float:
        """How many times as wide the intervals should have been, to match the misses."""
        return float(np.sqrt((self.of(quantity)["miss"] ** 2).mean()))


def track_record(
    fit: Fit,
    data: CatchData,
    reference: ReferenceSettings,
    settings: RiskSettings,
    progress: Progress,
    truth: Assessed | None = None,
) -> Record:
    """The `truth` is by default the fit's estimate. Its last three years are never used."""
    truth = truth or fit.stock
    assert truth is not None
    truth = replace(truth, numbers=truth.numbers[:1], fishing=truth.fishing[:1])
    ends = data.catch.years[FEWEST_YEARS - 1 : -AHEAD - UNSURE_YEARS][::-1]
    rows, failed, short = [], dict[int, str](), dict[str, list[int]]()
    for last in ends[: settings.past_forecasts].tolist():
        progress(f"Forecasting as of {last}")
        try:
            past, dropped = assessed_as_of(fit, data, last)
            rows += judged(past, truth, _as_of(reference, last), settings)
        except FitError as error:
            failed[last] = error.problem
            continue
        for name in dropped:
            short.setdefault(name, []).append(last)
    frame = pd.DataFrame(rows, columns=COLUMNS).sort_values("last_year", kind="stable")
    return Record(frame.reset_index(drop=True), _findings(failed, short))


def assessed_as_of(fit: Fit, data: CatchData, last: int) -> tuple[Assessed, list[str]]:
    """With the fleets that were then too short to use. A survey leads the catches as now."""
    options = fit.settings
    assert isinstance(options, CatchOptions)
    late = any(index.years[-1] > data.catch.years[-1] for index in data.indices)
    past = data.until(last, lead=int(late))
    lengths = {each.name: len(each.years) for each in chosen(past, options)}
    kept = [name for name, years in lengths.items() if years >= FEWEST_INDEX_YEARS]
    if not kept and len(index_residuals(fit)):
        raise FitError(f"no fleet had {FEWEST_INDEX_YEARS} years.", "Add a longer series.")
    past = replace(
        past,
        indices=tuple(index for index in past.indices if index.name in kept),
        effort={name: each for name, each in past.effort.items() if name in kept},
    )
    lists = {
        key: tuple(name for name in names if name in kept)
        for key, names in options
        if key.endswith("fleets")
    }
    fewer = lists | {"replicates": min(options.replicates, 1000), "seed": options.seed + last}
    stock = fit_model(fit.method, past, options.model_copy(update=fewer)).stock
    assert stock is not None
    return stock, [name for name in lengths if name not in kept]


def index_residuals(fit: Fit) -> pd.DataFrame:
    """There are none if the fit is not tuned."""
    return fit.residuals[fit.residuals["survey"] != "catch"]


def judged(
    past: Assessed, truth: Assessed, reference: ReferenceSettings, settings: RiskSettings
) -> list[tuple[object, ...]]:
    """The record's rows for one forecast, which is told the mean F that followed."""
    basis, at = find_basis(past, reference), len(past.catch.years) - 1
    settings = settings.model_copy(update={"replicates": min(settings.replicates, 1000)})
    start = Start.of(basis, find_relation(basis, reference), settings)
    rates = past.mean(truth.fishing[0, at + 1 : at + 1 + AHEAD])
    paths = project(start, [Harvest(f) for f in rates])
    forecasts = _quantities(np.hstack([start.ssb, paths.ssb]), paths.catch[:, -1], at)
    outcomes = _quantities(spawning_biomass(truth), truth.catch.tonnes[[at + AHEAD]], at)
    rows: list[tuple[object, ...]] = []
    for name, values, (outcome,) in zip(OVERLAPS, forecasts, outcomes, strict=True):
        if np.isfinite(values).all() and np.isfinite(outcome):
            median, low, high = np.quantile(values, [0.5, 0.05, 0.95])
            miss = np.log(outcome / median) / (np.log(high / low) / (2 * 1.644854))
            found = median, low, high, outcome, float(fractile(values, outcome)), miss
            rows.append((int(past.catch.years[-1]), name, *found))
    return rows


def _quantities(ssb: Floats, catch: Floats, at: int) -> list[Floats]:
    sizes = [ssb[:, at + ahead] for ahead in (0, 1, AHEAD)]
    return [*sizes, *(each / ssb[:, at - AHEAD] for each in sizes), catch]


def _as_of(reference: ReferenceSettings, last: int) -> ReferenceSettings:
    """Years of recruitment that were not yet well known give way to the default."""
    years = tuple(year for year in reference.recruitment_years if year <= last - UNSURE_YEARS)
    return reference.model_copy(update={"recruitment_years": years * (len(years) > AHEAD)})


def _findings(failed: dict[int, str], short: dict[str, list[int]]) -> tuple[Finding, ...]:
    found = []
    if failed:
        message = (
            f"The track record lacks {counted(len(failed), 'forecast')}, as of "
            f"{year_ranges(failed)}. In {max(failed)}, {failed[max(failed)]}"
        )
        years = tuple(sorted(failed))
        found.append(Finding("past_forecast_failed", "dropped", message, len(years), years=years))
    if short:
        fleets = listed(f"{name} as of {year_ranges(years)}" for name, years in short.items())
        message = (
            f"Past forecasts leave out fleets with under {FEWEST_INDEX_YEARS} years: {fleets}."
        )
        found.append(Finding("past_fleet_short", "dropped", message, len(short)))
    return tuple(found)
