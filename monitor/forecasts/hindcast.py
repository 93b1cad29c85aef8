"""Whether outcomes fell where a method's past forecasts said they would."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.catches import Assessed, CatchData
from monitor.data.findings import Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.fitting.result import Fit, FitError, percentile_interval
from monitor.forecasts.projection import Harvest, Start, project
from monitor.forecasts.settings import RiskSettings
from monitor.models.catch.fleets import chosen
from monitor.models.catch.result import spawning_biomass
from monitor.models.catch.settings import CatchOptions, ReferenceSettings
from monitor.models.reference_points.basis import UNSURE_YEARS, find_basis
from monitor.models.reference_points.recruitment import find_relation
from monitor.models.registry import fit_model
from monitor.runtime.progress import Progress

# Whether outcomes fell where forecasts said they would (Patterson and others 2000).
#
# A fractile is a forecast's probability of a value below the outcome. If the forecasts are right,
# fractiles are uniform.

LEVEL = 0.025
"""Of each of the two tests."""
ENOUGH = 15
"""So many independent forecasts expose a halved spread four times in five."""
_TAIL = 0.05

Verdict = Literal["too narrow", "too wide", "off centre", "consistent", "too few to tell"]


@dataclass(frozen=True)
class Calibration:
    """The `count` of forecasts is worth so many `independent` ones, as the p-values allow for.

    `below` and `above` count the outcomes outside the central 90% interval, and `tails_p` is the
    chance of so many. `ks_d` is the Kolmogorov-Smirnov distance from uniform.
    """

    count: int
    independent: float
    mean: float
    below: int
    above: int
    tails_p: float
    ks_d: float
    ks_p: float

    @property
    def inside(self) -> int:
        return self.count - self.below - self.above

    @property
    def coverage(self) -> float:
        return self.inside / self.count

    @property
    def verdict(self) -> Verdict:
        """A few forecasts can prove intervals wrong, but cannot show that they are right."""
        if self.independent < 2:
            return "too few to tell"
        if self.tails_p < LEVEL:
            return "too narrow"
        if self.ks_p < LEVEL:
            if abs(self.mean - 0.5) > self.ks_d / 3:
                return "off centre"
            return "too wide" if self.coverage > 1 - 2 * _TAIL else "too narrow"
        return "consistent" if self.independent >= ENOUGH else "too few to tell"


def fractile(replicates: Floats, outcome: Floats | float) -> Floats:
    """The share of replicates, along the first axis, below the outcome. Ties count half.

    >>> float(fractile(np.array([1.0, 2.0, 3.0, 4.0]), 2.0))
    0.375
    """
    return np.asarray(((replicates < outcome).mean(0) + (replicates <= outcome).mean(0)) / 2)


def tail_counts(fractiles: Floats, level: float) -> tuple[int, int]:
    """How many are at or below the `level`, and how many at or above 1 less that."""
    return int((fractiles <= level).sum()), int((fractiles >= round(1 - level, 12)).sum())


def calibration(fractiles: Floats, overlap: float = 1.0) -> Calibration:
    """Of at least one forecast. Each run of `overlap` forecasts counts as one."""
    from scipy import special, stats

    count, (below, above) = len(fractiles), tail_counts(fractiles, _TAIL)
    independent = max(count / overlap, 1.0)
    outside = (below + above) * independent / count
    # The upper tail of the binomial distribution, in a form that takes parts of a forecast.
    tails_p = special.betainc(outside, independent - outside + 1, 2 * _TAIL) if outside else 1.0
    gaps = np.arange(1, count + 1) / count - np.sort(fractiles)
    distance = float(max(gaps.max(), 1 / count - gaps.min()))
    ks_p = float(stats.kstwo.sf(distance, int(independent)))
    mean = float(fractiles.mean())
    return Calibration(count, independent, mean, below, above, float(tails_p), distance, ks_p)


# A method's track record: assess as of each past year, forecast, and compare with today.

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
        """How many times as wide the intervals should have been, to match the errors."""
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
            median, (low, high) = np.median(values), percentile_interval(values, (0.05, 0.95))
            z_score = np.log(outcome / median) / (np.log(high / low) / (2 * 1.644854))
            found = median, low, high, outcome, float(fractile(values, outcome)), z_score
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
