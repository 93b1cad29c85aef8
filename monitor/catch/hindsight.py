"""The retrospective statistics of the 1993 ICES methods report, and its scan over shrinkage."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from monitor.data.settings import Settings
from monitor.fitting.result import FitError, Table
from monitor.fitting.retrospective import Retrospective

SHRINKAGES = (0.1, 0.2, 0.3, 0.4, 0.5)
_EDGES = (-70, -50, -30, -10, 10, 30, 50, 70)
_CLASSES = (
    "to_minus_70", "minus_70_50", "minus_50_30", "minus_30_10", "within_10", "plus_10_30",
    "plus_30_50", "plus_50_70", "over_70",
)  # fmt: skip
_OUTLIER = 50


def terminal_errors(history: Retrospective) -> pd.DataFrame:
    """By `quantity` and `age`, 100 ln of each run's last estimate over the full fit's."""
    full = history.full.at_age.set_index(["year", "age"])[["f", "numbers"]]
    ends = [run.at_age[run.at_age["year"] == last] for last, run in history.runs.items()]
    last = pd.concat(ends).set_index(["year", "age"])[["f", "numbers"]]
    ratios = (last / full.reindex(last.index)).reset_index()
    rows = ratios.melt(["year", "age"], var_name="quantity").query("0 < value < inf")
    return rows.assign(error=100 * np.log(rows["value"]))


def error_statistics(errors: "pd.Series[float]") -> dict[str, float]:
    """
    >>> found = error_statistics(pd.Series([10.0, 60.0, -10.0]))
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
        {"quantity": quantity, "ages": label} | error_statistics(part)
        for quantity, errors in terminal_errors(history).groupby("quantity")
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
        errors = error_statistics(terminal_errors(history).query("quantity == 'f'")["error"])
        found |= {name: errors[name] for name in ("bias", "sd", "outliers_pct")}
        found[f"rho_{size}"] = history.mohn_rho.get(size, np.nan)
    return found | {"note": f"{len(history.failed)} refits failed" * bool(history.failed)}
