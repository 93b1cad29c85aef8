"""A catch-based model's result, and its retrospective statistics."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.catches import Assessed, CatchAtAge
from monitor.data.findings import Choice, Finding
from monitor.data.settings import Settings
from monitor.data.text import age_span, year_ranges
from monitor.fitting.result import IMPLAUSIBLE_F, Fit, FitError, Table, age_rows, from_replicates
from monitor.fitting.retrospective import Retrospective
from monitor.models.catch.settings import CatchOptions
from monitor.population.dynamics import next_year, share_spawning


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
    mortality = fishing[..., -1, :] + catch.natural_mortality[-1]
    after = next_year(numbers[..., -1, :], mortality, plus=catch.plus)
    return np.concatenate([numbers, after[..., None, :]], axis=-2)


def spawning_biomass(stock: Assessed) -> Floats:
    """SSB [t] at the time of spawning, as replicates × years."""
    catch = stock.catch
    alive = share_spawning(stock.fishing, catch.natural_mortality, catch.f_before, catch.m_before)
    mature = stock.numbers[:, :-1] * alive * catch.stock_weights * catch.maturity
    return np.asarray(mature.sum(axis=-1))


def estimated_ssb(stock: Assessed) -> Floats:
    """`spawning_biomass` by year, of the estimate alone."""
    estimate = replace(stock, numbers=stock.numbers[:1], fishing=stock.fishing[:1])
    return np.asarray(spawning_biomass(estimate)[0])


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


# The retrospective statistics of the 1993 ICES methods report, and its scan over shrinkage.

SHRINKAGES = (0.1, 0.2, 0.3, 0.4, 0.5)
_EDGES = (-70, -50, -30, -10, 10, 30, 50, 70)
_CLASSES = (
    "to_minus_70", "minus_70_50", "minus_50_30", "minus_30_10", "within_10", "plus_10_30",
    "plus_30_50", "plus_50_70", "over_70",
)  # fmt: skip
_OUTLIER = 50


def _terminal_errors(history: Retrospective) -> pd.DataFrame:
    """By `quantity` and `age`, 100 ln of each run's last estimate over the full fit's."""
    full = history.full.at_age.set_index(["year", "age"])[["f", "numbers"]]
    ends = [run.at_age[run.at_age["year"] == last] for last, run in history.runs.items()]
    last = pd.concat(ends).set_index(["year", "age"])[["f", "numbers"]]
    ratios = (last / full.reindex(last.index)).reset_index()
    rows = ratios.melt(["year", "age"], var_name="quantity").query("0 < value < inf")
    return rows.assign(error=100 * np.log(rows["value"]))


def _error_statistics(errors: "pd.Series[float]") -> dict[str, float]:
    """
    >>> found = _error_statistics(pd.Series([10.0, 60.0, -10.0]))
    >>> found["bias"], round(found["outliers_pct"]), found["within_10"], found["minus_30_10"]
    (20.0, 33, 1, 1)
    """
    counts = np.bincount(np.searchsorted(_EDGES, errors), minlength=len(_CLASSES))
    return {
        "count": len(errors),
        "bias": float(errors.mean()),
        "sd": float(errors.std()),
        "rms": float(np.sqrt((errors**2).mean())),
        "outliers_pct": float(100 * (errors.abs() > _OUTLIER).mean()),
    } | dict(zip(_CLASSES, counts.tolist(), strict=True))


def error_table(history: Retrospective) -> Table:
    rows = [
        {"quantity": quantity, "ages": label} | _error_statistics(part)
        for quantity, errors in _terminal_errors(history).groupby("quantity")
        for label, part in _by_ages(errors, history)
        if len(part)
    ]
    about = (
        "An error is 100 times the log of a refit's last estimate over today's for that year and "
        "age, which is about a percentage. Bias is their mean, sd their spread about it, and rms "
        "both together. Outliers exceed 50. The file also counts the errors by class."
    )
    return Table("Retrospective errors by age", about, pd.DataFrame(rows), hidden=_CLASSES)


def _by_ages(errors: pd.DataFrame, history: Retrospective) -> Iterator[tuple[str, pd.Series]]:
    assert history.full.stock is not None
    (first, last), age, error = history.full.stock.mean_ages, errors["age"], errors["error"]
    yield from ((f"age {each}", part) for each, part in error.groupby(age))
    yield f"under {first}", error[age < first]
    yield f"{first} to {last}", error[age.between(first, last)]
    yield f"over {last}", error[age > last]
    yield "all", error


def shrinkage_scan(settings: Settings, rerun: Callable[[Settings], Retrospective]) -> Table:
    """`rerun` gives the retrospective under other settings."""
    rows = []
    for se in (*SHRINKAGES, None):
        update = {"f_shrinkage": se is not None} | ({"shrinkage_se": se} if se else {})
        row: dict[str, object] = {"shrinkage_se": str(se or "none")}
        try:
            row |= _outcome(rerun(settings.model_copy(update=update)))
        except FitError as error:
            row["note"] = f"failed: {error.problem}"
        rows.append(row)
    about = (
        "The fit and its retrospective with the last year's F drawn towards its recent mean; a "
        "small s.e. draws it strongly. Bias and spread are of F at all ages. Shrinkage steadies "
        "the estimates, but it hides a real trend in F, so do not choose by these figures alone."
    )
    return Table("Scan over shrinkage", about, pd.DataFrame(rows))


def _outcome(history: Retrospective) -> dict[str, object]:
    quantities = history.full.quantities
    size = "ssb" if "ssb" in quantities else "biomass"
    found: dict[str, object] = {f"last_{name}": quantities[name].value[-1] for name in (size, "f")}
    if history.runs:
        errors = _error_statistics(_terminal_errors(history).query("quantity == 'f'")["error"])
        found |= {name: errors[name] for name in ("bias", "sd", "outliers_pct")}
        found[f"rho_{size}"] = history.mohn_rho.get(size, np.nan)
    return found | {"note": f"{len(history.failed)} refits failed" * bool(history.failed)}
