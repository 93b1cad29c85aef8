"""From a catch-based model's numbers and mortalities to its result."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from monitor.catch.options import CatchOptions
from monitor.data.arrays import Floats
from monitor.data.catches import Assessed, CatchAtAge
from monitor.data.findings import Choice, Finding
from monitor.data.text import age_span, year_ranges
from monitor.fitting.intervals import from_replicates
from monitor.fitting.result import IMPLAUSIBLE_F, Fit, FitError, Table, age_rows
from monitor.population.cohorts import share_spawning


def mean_ages(catch: CatchAtAge, options: CatchOptions) -> tuple[int, int]:
    """By default up to four, from the age with most catch by weight, short of the last true one."""
    first, last = int(catch.ages[0]), int(catch.ages[-1])
    if given := options.mean_ages:
        if not first <= given[0] <= given[1] <= last:
            problem = f"mean_ages must be a first and a last age within {age_span(first, last)}."
            raise FitError(problem, "Change catch.mean_ages.")
        return given
    tonnes = (catch.numbers * catch.catch_weights)[:, : max(catch.true_ages - 1, 1)]
    shares = tonnes / tonnes.sum(axis=1, keepdims=True).clip(min=1e-300)
    peak = first + int(shares.mean(axis=0).argmax())
    return peak, min(peak + 3, first + tonnes.shape[1] - 1)


def with_survivors(catch: CatchAtAge, numbers: Floats, fishing: Floats) -> Floats:
    """`numbers`, ... × years × ages, with the year that follows. Its recruits are NaN."""
    left = numbers[..., -1, :] * np.exp(-fishing[..., -1, :] - catch.natural_mortality[-1])
    after = np.concatenate([np.nan * left[..., :1], left[..., :-1]], axis=-1)
    after[..., -1] += catch.plus * left[..., -1]
    return np.concatenate([numbers, after[..., None, :]], axis=-2)


def spawning_biomass(stock: Assessed) -> Floats:
    """Replicates × years, at the time of spawning."""
    catch = stock.catch
    alive = share_spawning(stock.fishing, catch.natural_mortality, catch.f_before, catch.m_before)
    mature = stock.numbers[:, :-1] * alive * catch.stock_weights * catch.maturity
    return np.asarray(mature.sum(axis=-1))


def catch_fit(
    method: str,
    settings: CatchOptions,
    catch: CatchAtAge,
    numbers: Floats,
    fishing: Floats,
    residuals: pd.DataFrame,
    *,
    parameters: pd.DataFrame | None = None,
    statistics: Mapping[str, float] | None = None,
    tables: Mapping[str, Table] | None = None,
    choices: Sequence[Choice] = (),
    findings: Sequence[Finding] = (),
) -> Fit:
    """`numbers` and `fishing` are replicates × years × ages, whose row 0 is the estimate.

    `numbers` may have the year after the last too. A replicate that is not finite has failed.
    """
    if numbers.shape[1] == len(catch.years):
        numbers = with_survivors(catch, numbers, fishing)
    sound = np.asarray(np.isfinite(numbers[:, :-1] + fishing).all(axis=(1, 2)))
    if not sound[0]:
        raise FitError("the fit gives no finite numbers at every age.", "Narrow catch.ages.")
    stock = Assessed(catch, numbers[sound], fishing[sound], mean_ages(catch, settings))
    span, alive = age_span(*stock.mean_ages), stock.numbers[:, :-1]
    series = {
        "biomass": ("biomass on 1 January, t", (alive * catch.stock_weights).sum(axis=-1)),
        "ssb": ("spawning biomass, t", spawning_biomass(stock)),
        "recruitment": (f"thousands at age {catch.ages[0]}", alive[..., 0]),
        "f": (f"mean F at {span}", stock.mean(stock.fishing)),
        "z": (f"mean Z at {span}", stock.mean(stock.fishing + catch.natural_mortality)),
    }
    reason = "" if settings.mean_ages else "they begin at the age with most catch by weight"
    return Fit(
        method=method,
        settings=settings.model_copy(update={"mean_ages": stock.mean_ages}),
        quantities={
            name: from_replicates(meaning, catch.years, values)
            for name, (meaning, values) in series.items()
            if not np.isnan(values).all()
        },
        residuals=residuals,
        parameters=pd.DataFrame() if parameters is None else parameters,
        statistics=statistics or {},
        at_age=age_rows(catch.years, catch.ages, numbers=alive[0], f=stock.fishing[0]),
        tables=tables or {},
        choices=(Choice("catch.mean_ages", "F averaged", span, bool(reason), reason), *choices),
        findings=(*findings, *_doubts(stock, int((~sound).sum()))),
        stock=stock,
    )


def _doubts(stock: Assessed, failed: int) -> list[Finding]:
    found = []
    if failed:
        tried = failed + len(stock.numbers) - 1
        message = f"{failed:,} of {tried:,} replicates failed, and are not in the intervals."
        action = "doubted" if failed > 0.05 * tried else "dropped"
        found.append(Finding("replicates_failed", action, message, failed))  # type: ignore[arg-type]
    if years := tuple(stock.catch.years[stock.fishing[0].max(axis=1) > IMPLAUSIBLE_F].tolist()):
        message = (
            f"F exceeds {IMPLAUSIBLE_F:g} at some age in {year_ranges(years)}, which would leave "
            "under 5% of those fish. Check the catches there, or lower the plus group."
        )
        found.append(Finding("f_implausible", "doubted", message, len(years), years=years))
    return found
