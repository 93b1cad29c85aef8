"""Total mortality Z in the manual's three forms, each labelled with the later year."""

from collections.abc import Mapping, Sequence

import numpy as np

from monitor.analyses.trend import slope_weights
from monitor.data.arrays import Floats
from monitor.indicators.ages import Ages, AtAge
from monitor.indicators.estimate import Estimate, Estimates, bootstrap_se, measure, missing
from monitor.indicators.regression import regression_se

NAMES = ("total_mortality", "mortality_by_age", "mortality_by_cohort")
Term = tuple[AtAge, Floats, float]
"""A year, replicates of a density in it, and the factor of that density's logarithm in Z."""


def mortality(
    series: Mapping[int, AtAge], year: int, ages: Ages, chosen: tuple[int, int]
) -> Estimates:
    """Z between `year - 1` and `year`, over the `chosen` first and last age."""
    first, last = chosen
    groups = [(NAMES[0], "all"), (NAMES[1], "all")]
    groups += [(NAMES[1], f"age_{age}") for age in range(first + 1, last + 1)]
    found = {(NAMES[2], "all"): _along_cohort(series, year, ages, chosen)}
    now, before = series[year], series.get(year - 1)
    if now.fault or before is None or before.fault:
        earlier = f"{before.fault} the year before" if before else "no survey the year before"
        return found | dict.fromkeys(groups, missing(now.fault or earlier))

    def step(young: int, old: int) -> list[Term]:
        """From ages young to old - 1 to those a year older. A plus group also keeps its own."""
        start, stop = young - ages.values[0], old - ages.values[0]
        stayers = ages.plus and old == ages.values[-1]
        return [
            (before, before.numbers[:, start : stop + stayers].sum(axis=1), 1.0),
            (now, now.numbers[:, start + 1 : stop + 1].sum(axis=1), -1.0),
        ]

    steps = [step(age - 1, age) for age in range(first + 1, last + 1)]
    averaged = [(at, numbers, sign / len(steps)) for terms in steps for at, numbers, sign in terms]
    forms = [step(first, last), averaged, *steps]
    return found | {group: _combine(terms) for group, terms in zip(groups, forms, strict=True)}


def _along_cohort(
    series: Mapping[int, AtAge], year: int, ages: Ages, chosen: tuple[int, int]
) -> Estimate:
    """Minus the slope of log numbers on age, for the year class of the last age in `year`."""
    last = chosen[1] - (ages.plus and chosen[1] == ages.values[-1])
    points = [
        (age, at, at.numbers[:, age - ages.values[0]])
        for age in range(chosen[0], last + 1)
        if (at := series.get(year - last + age))
    ]
    points = [point for point in points if point[2][0] > 0]
    if series[year].fault or len(points) < 3:
        return missing(series[year].fault or "the year class was seen at fewer than three ages")
    seen = np.array([age for age, _, _ in points], dtype=np.float64)
    factors = -slope_weights(seen)
    sampled = _combine([(at, n, f) for (_, at, n), f in zip(points, factors, strict=True)])
    scatter = regression_se(seen, np.log([numbers[0] for _, _, numbers in points]))
    note = f"year class {year - last}, ages {seen[0]:.0f} to {seen[-1]:.0f}"
    if scatter <= sampled.se:
        return sampled.noting(note)
    fitted = measure(sampled.value, scatter, len(points) - 2, sampled.hauls, -np.inf)
    return fitted.noting(_negative(sampled.value), note)


def _combine(terms: Sequence[Term]) -> Estimate:
    """A sum of logarithms. Its error is linearised, as some replicates hold no fish of an age."""
    if not all(numbers[0] > 0 for _, numbers, _ in terms):
        unknown = any(np.isnan(numbers[0]) for _, numbers, _ in terms)
        return missing(
            "the smallest fish were not aged" if unknown else "none caught at a needed age"
        )
    value = float(sum(factor * np.log(numbers[0]) for _, numbers, factor in terms))
    years: dict[AtAge, Floats] = {}
    for at, numbers, factor in terms:
        years[at] = years.get(at, 0.0) + factor * numbers / numbers[0]
    variances = np.array([bootstrap_se(replicates) ** 2 for replicates in years.values()])
    freedoms = np.array([at.freedom for at in years])
    freedom = freedoms.min()
    if freedom > 0 and variances.sum() > 0:  # after Satterthwaite
        freedom = variances.sum() ** 2 / (variances**2 / freedoms).sum()
    hauls = sum(at.hauls for at in years)
    se = float(np.sqrt(variances.sum()))
    return measure(value, se, round(freedom, 6), hauls, -np.inf).noting(_negative(value))


def _negative(value: float) -> str:
    return "negative: from noise, selectivity or migration" if value < 0 else ""
