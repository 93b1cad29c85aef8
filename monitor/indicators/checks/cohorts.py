"""Year classes that are strong at one age and not at the next."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.data.findings import SurveyWarning
from monitor.indicators.checks.affected import MORTALITY
from monitor.indicators.checks.history import History
from monitor.indicators.checks.phrases import when, years_of

FEWEST_PAIRS = 10
AGE_STEPS = 4
TRACEABLE = 0.1


def untraceable_cohorts(history: History, table: pd.DataFrame) -> Iterator[SurveyWarning]:
    """Never grave, as it is a property of the whole series that each new year may change."""
    if not table["group"].str.startswith("age_").any():
        return
    at_age = _log_numbers(table)
    at_age = at_age[at_age.index.isin(history.hauls["year"])]
    correlations = cohort_correlations(at_age)
    if len(correlations) < 2 or correlations.mean() >= TRACEABLE:
        return
    years = at_age.dropna(how="all").index
    yield SurveyWarning(
        "untraceable_cohorts",
        f"Year classes cannot be followed from age to age in {when(years)}: between ages "
        f"{correlations.index[0]} and {correlations.index[-1] + 1}, their numbers in successive "
        f"years correlate by only {correlations.mean():.2f} on average.",
        "Noise, ageing errors or migration hide the year classes, or these hardly differ. Trust "
        "lengths and total density before recruitment and mortality, or choose better sampled "
        "ages with indicators.recruit_age and indicators.mortality_ages.",
        years_of(years),
        MORTALITY | {"recruitment"},
        grave=False,
    )


def cohort_correlations(at_age: pd.DataFrame) -> pd.Series:
    """By age, the correlation of log numbers with the next age's a year later.

    Only the steps with the most fish count, as the oldest and youngest ages are mostly noise.
    """
    later = at_age.rename(index=lambda year: year - 1, columns=lambda age: age - 1)
    found, caught = {}, {}
    for age in at_age.columns.intersection(later.columns):
        pairs = pd.concat([at_age[age], later[age]], axis=1).dropna().to_numpy()
        if len(pairs) >= FEWEST_PAIRS and np.ptp(pairs, axis=0).all():
            found[age], caught[age] = np.corrcoef(pairs.T)[0, 1], pairs.mean(axis=0).min()
    best = sorted(caught, key=lambda age: -caught[age])[:AGE_STEPS]
    return pd.Series({age: found[age] for age in sorted(best)}, dtype=float)


def _log_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Years × ages, without a plus group, which holds several year classes."""
    rows = table[(table["indicator"] == "density") & table["group"].str.fullmatch(r"age_\d+")]
    rows = rows[(rows["value"] > 0) & ~rows["note"].str.contains("and older")]
    rows = rows.assign(age=rows["group"].str[4:].astype(int), value=np.log(rows["value"]))
    return rows.pivot(index="year", columns="age", values="value")
