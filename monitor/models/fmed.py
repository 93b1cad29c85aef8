"""Whether a stock replaces itself at its present mortality, from one survey at age alone.

This is Fmed without catches or M (Pope, in the 1993 ICES methods report). Catchability cancels
between recruits per spawner and spawners per recruit, if all mature ages share one.
"""

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, divide_or_nan
from monitor.data.indices import Observations, by_age
from monitor.data.text import age_span, year_ranges
from monitor.fitting.intervals import NORMAL
from monitor.fitting.result import FitError, Table
from monitor.models.ages import AgeData, age_data
from monitor.models.options import AgeOptions
from monitor.models.surveys import check_years
from monitor.population.recruitment import LEVELS

PAIRS = 3
"""Present survival is the mean over so many pairs of successive years."""
_RESAMPLES = 1000


def survey_fmed(data: Observations, options: AgeOptions) -> Table:
    aged = age_data(data, AgeOptions(surveys=options.surveys, ages=options.ages), single=True)
    weight, mature = (
        by_age(table, aged.years, aged.ages)
        for table in (data.biology.weight_kg, data.biology.maturity)
    )
    per_fish = np.where(mature == 0, 0.0, weight * mature)
    if np.isnan(per_fish).any() or not per_fish[-1].any():
        raise FitError("it needs weights and maturity at every age.", "Give them under [biology].")
    success, spawning = _recruits_per_spawner(aged, per_fish), _spawners_per_recruit(aged, per_fish)
    recent = aged.years[-PAIRS - 1 :].tolist()
    if np.isnan(spawning[-1]):
        raise FitError(
            f"some age has no survivors in the index in {year_ranges(recent)}.",
            "Narrow models.ages.",
        )
    percentiles = list(LEVELS.values())
    ratio = spawning[-1] * np.percentile(success, percentiles)
    again = np.random.default_rng(1).choice(success, (_RESAMPLES, len(success)))
    variance = np.log(np.percentile(again, percentiles, axis=1)).var(axis=1) + _variance(spawning)
    reach = np.exp(NORMAL * np.sqrt(variance))
    columns = {"level": list(LEVELS), "percentile": percentiles, "ratio": ratio}
    about = (
        f"The ratio is the spawning biomass that a recruit would give at the survival of "
        f"{year_ranges(recent)}, over what it needs to replace its parents at that percentile of "
        f"{len(success)} year classes' success. Below 1, fishing is above that level. It rests on "
        f"{aged.indices[0].name} at {age_span(aged.ages[0], aged.ages[-1])}, and is only a rough "
        "multiplier for effort."
    )
    rows = pd.DataFrame(columns | {"lower": ratio / reach, "upper": ratio * reach})
    return Table("Fishing relative to Fmed, from the survey alone", about, rows)


def _recruits_per_spawner(data: AgeData, per_fish: Floats) -> Floats:
    numbers = data.indices[0].at_age.reindex(data.years).to_numpy(dtype=np.float64)
    spawners = pd.Series(np.where(per_fish > 0, numbers * per_fish, 0).sum(axis=1), data.years)
    parents = spawners.reindex(data.years - data.ages[0]).to_numpy()
    success = divide_or_nan(numbers[:, 0], parents)
    check_years(data.years[success > 0].tolist(), "recruits and their parents")
    return success[success > 0]


def _spawners_per_recruit(data: AgeData, per_fish: Floats) -> Floats:
    """At the survival of each run of `PAIRS` pairs of years."""
    steps = data.logs[0, 1:, 1:] - data.logs[0, :-1, :-1]
    survival = pd.DataFrame(steps).rolling(PAIRS, min_periods=1).mean().to_numpy()[PAIRS - 1 :]
    alive = np.exp(np.pad(survival.cumsum(axis=1), ((0, 0), (1, 0))))
    return np.asarray(alive @ per_fish[-PAIRS:].mean(axis=0))


def _variance(spawning: Floats) -> float:
    """Of its logarithm, from runs of years that do not overlap. Real change counts as error too."""
    changes = np.log(spawning[PAIRS:] / spawning[:-PAIRS])
    changes = changes[~np.isnan(changes)]
    return float(np.mean(changes**2) / 2) if len(changes) else np.nan
