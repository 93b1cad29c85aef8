"""Weights, maturity and growth, from a survey's own fish.

Sampled fish count for as many as were caught at their length. Maturity and growth are pooled over
the years, since one year's samples are mostly too few.
"""

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, divide_or_nan
from monitor.data.indices import Biology, Growth
from monitor.data.text import plain
from monitor.indicators.compute import Computed
from monitor.indicators.fish import Fish, having
from monitor.indicators.index import CUBE, age_shares, weights
from monitor.indicators.length_weight import LengthWeight
from monitor.indicators.maturity import stage_fault
from monitor.indicators.ogive import fit_ogive
from monitor.indicators.record import Record
from monitor.indicators.sample import Sample
from monitor.indicators.structure import Structure
from monitor.population.biology import logistic_ogive

FEWEST_STAGED = 30
FEWEST_AT_AGE = 5
"""With fewer aged fish, an age's mean weight in a year is that of all years."""
LONGEST_LINF = 1.1
"""As a multiple of the longest fish. Young fish alone show no bend, and would allow any L∞."""


def survey_biology(computed: Computed, timing: float, record: Record) -> Biology:
    structure, relation = computed.structure, computed.catch.relation
    numbers, lengths, kilograms, aged = _at_age(structure, relation or CUBE)
    staged = [s for s in structure.samples.values() if not stage_fault(s.specimens)]
    ogive = _maturity_length(staged)
    curve = (relation.a, relation.b) if relation else None
    found = Biology(length_weight=curve, maturity_length=ogive)
    if not (numbers > 0).any(axis=None):
        return found
    usual = kilograms.where(numbers > 0).sum() / numbers.sum()
    weight = (kilograms / numbers).where(aged >= FEWEST_AT_AGE).fillna(usual)
    record.chose(
        "biology.weight_kg", "Weights at age", "by year, when the survey fishes",
        "they follow from its lengths and age keys",
    )  # fmt: skip
    # A stray age, such as 0 for "not read" in a winter survey, must not bend the curves.
    regular = (aged > 0).mean() >= 0.5
    mature = _maturity_at_age(structure, staged, ogive)
    if mature.notna().any():
        first = mature[regular].dropna().iloc[:6]
        shown = ", ".join(f"{share:.2f} at age {age}" for age, share in first.items())
        record.chose("biology.maturity", "Maturity at age", shown, "it is that of the staged fish")
    true_ages = regular & (aged.sum() >= FEWEST_AT_AGE) & (numbers.sum() > 0)
    true_ages.iloc[-1] &= not structure.ages.plus
    mean_cm = (lengths.sum() / numbers.sum())[true_ages]
    growth = _growth(mean_cm, aged.sum()[true_ages], timing, float(structure.grid.lower[-1]))
    if growth:
        value = f"L∞ {plain(growth.linf_cm)} cm, K {growth.k:.3f}, t0 {growth.t0:.2f}"
        record.chose("biology.linf_cm", "Growth", value, "it fits the survey's lengths at age")
    maturity = mature.to_frame(int(weight.index[0])).T if mature.notna().any() else pd.DataFrame()
    return Biology(weight, maturity, pd.DataFrame(), growth, found.length_weight, ogive)


def _at_age(structure: Structure, relation: LengthWeight) -> list[pd.DataFrame]:
    """Years × ages: the densities of fish, of their cm and of their kg, and the number aged."""
    ages, rows = np.array(structure.ages.values), {}
    for year, sample in structure.samples.items():
        if (structure.at_age[year] > 0).any():
            middle = sample.lower + sample.width / 2
            totals = [sample.numbers[0], sample.numbers[0] * middle, weights(sample, relation)]
            fish = having(sample.specimens, "age")
            aged = fish["count"] @ (fish["age"].clip(max=ages[-1])[:, None] == ages)
            rows[year] = [*(np.array(totals) @ sample.to_grid @ age_shares(structure, year)), aged]
    return [pd.DataFrame([row[n] for row in rows.values()], list(rows), ages) for n in range(4)]


def _maturity_length(samples: list[Sample]) -> tuple[float, float] | None:
    fish = [having(sample.specimens, "mature") for sample in samples]
    if sum(each["count"].sum() for each in fish) < FEWEST_STAGED:
        return None
    length, mature, count = (
        np.concatenate([each[name] for each in fish]) for name in ("middle", "mature", "count")
    )
    ogive = fit_ogive(length, mature, count, np.zeros(len(count)))
    return None if ogive.fault or ogive.half <= 0 else (ogive.half, float(np.log(9) / ogive.slope))


def _maturity_at_age(
    structure: Structure, samples: list[Sample], ogive: tuple[float, float] | None
) -> "pd.Series[float]":
    """From fish both aged and staged. At an age with few of those, from the ogive at length."""
    ages = np.array(structure.ages.values)
    staged, mature, raised, by_length, aged = np.zeros((5, len(ages)))
    for sample in samples:
        fish = having(sample.specimens, "age", "mature")
        own = fish["age"].clip(max=ages[-1])[:, None] == ages
        stands_for = _raised(sample, fish)
        staged += fish["count"] @ own
        raised += stands_for @ own
        mature += (stands_for * fish["mature"]) @ own
    for sample in structure.samples.values() if ogive else ():
        fish = having(sample.specimens, "age")
        stands_for = _raised(sample, fish)[:, None] * (
            fish["age"].clip(max=ages[-1])[:, None] == ages
        )
        aged += stands_for.sum(axis=0)
        by_length += logistic_ogive(fish["middle"], *ogive or (0, 1)) @ stands_for
    direct = np.where(staged >= FEWEST_STAGED, divide_or_nan(mature, raised), np.nan)
    return pd.Series(direct, ages).fillna(pd.Series(divide_or_nan(by_length, aged), ages))


def _raised(sample: Sample, fish: Fish) -> Floats:
    """Each row's part in the year's catch, which sums to at most 1 so that years count alike."""
    overlap = sample.grid.overlap(fish["length_cm"], fish["class_cm"])
    shares = divide_or_nan(sample.at_length[0], sample.at_length[0].sum())
    each = np.nan_to_num(divide_or_nan(shares, fish["count"] @ overlap))
    return np.asarray(fish["count"] * (overlap @ each))


def _growth(
    mean_cm: "pd.Series[float]", aged: "pd.Series[float]", timing: float, longest: float
) -> Growth | None:
    """Least squares on the mean lengths at age. For a given K the curve is a straight line."""
    if len(mean_cm) < 4:
        return None
    age, length = mean_cm.index.to_numpy(dtype=float) + timing, mean_cm.to_numpy()
    trust = np.sqrt(aged.clip(upper=100).to_numpy()) / length
    best, least = None, np.inf
    for k in np.geomspace(0.02, 3, 1000):
        terms = np.column_stack([np.ones_like(age), -np.exp(-k * age)])
        linf, gap = np.linalg.lstsq(terms * trust[:, None], length * trust)[0]
        squares = np.square((terms @ [linf, gap] - length) * trust).sum()
        if 0 < linf <= LONGEST_LINF * longest and gap > 0 and squares < least:
            best, least = Growth(float(linf), float(k), float(np.log(gap / linf) / k)), squares
    return best
