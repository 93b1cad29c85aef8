"""A survey's indices and life history as the assessment models take them."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, divide_or_nan
from monitor.data.indices import Biology, Growth, Index
from monitor.data.text import plain
from monitor.indicators.hauls import Fish, Record, having
from monitor.indicators.length import length_fault
from monitor.indicators.length_weight import LengthWeight
from monitor.indicators.maturity import fit_ogive, stage_fault
from monitor.indicators.sample import Sample, make_key, share_below
from monitor.indicators.table import Computed
from monitor.population.biology import logistic_ogive

# A survey's hauls as an index for the assessment models.

CUBE = LengthWeight(0.01, 3.0, "the cube of length")
"""For fish that were never weighed. The models are relative, so only the exponent matters."""


def survey_index(name: str, computed: Computed, left_out: Collection[int], record: Record) -> Index:
    """The indicators' own densities, in all years but those `left_out`."""
    relation = computed.catch.relation or CUBE
    measured = {y: s for y, s in computed.samples.items() if not length_fault(s)}
    at_length = pd.DataFrame(
        [sample.at_length[0] for sample in measured.values()], list(measured), computed.grid.lower
    )
    caught = at_length.columns[at_length.sum() > 0]
    at_length = at_length.loc[:, caught[0] : caught[-1]] if len(caught) else pd.DataFrame()
    at_age = pd.DataFrame(
        list(computed.at_age.values()), list(computed.at_age), list(computed.ages.values)
    )

    table = computed.table
    rows = table[(table["indicator"] == "biomass_density") & (table["group"] == "all")]
    biomass = rows.set_index("year")["value"].astype(float)
    implied = pd.Series({y: weights(s, relation).sum() for y, s in measured.items()}, dtype=float)
    if not (biomass > 0).any() and (implied > 0).any():
        biomass = implied
        record.chose("indicators.length_weight", "Weights", CUBE.basis, "no fish was weighed")
    young = pd.Series({y: _recruits_kg(computed, y, relation) for y in measured}, dtype=float)
    recruits = biomass * (young / implied).mask(implied == 0, 0.0)

    index = Index(
        name, _period(computed.catch.hauls, record), at_age.dropna(how="all"), computed.ages.plus,
        at_length, biomass.dropna(), recruits.dropna(),
    )  # fmt: skip
    return index.within([year for year in index.years if year not in left_out])


def weights(sample: Sample, relation: LengthWeight) -> Floats:
    """Kilograms per unit of effort in each measured class."""
    return np.asarray(sample.numbers[0] * relation.kilograms(sample.lower + sample.width / 2))


def age_shares(computed: Computed, year: int) -> Floats:
    """Classes of the grid × ages: the year's key. NaN at an age that has no estimate."""
    sample, ages = computed.samples[year], np.array(computed.ages.values)
    fish, known = having(sample.specimens, "age"), ~np.isnan(computed.at_age[year])
    if not len(fish):
        return np.where(known, np.zeros((len(sample.grid.lower), 1)), np.nan)
    values = (fish["age"].clip(max=ages[-1])[:, None] == ages).astype(float)
    key = make_key(fish, values, sample.counts, sample.grid)
    return np.where(known, key.at_each_length()[0], np.nan)


def _recruits_kg(computed: Computed, year: int, relation: LengthWeight) -> float:
    sample = computed.samples[year]
    kilograms = weights(sample, relation)
    if computed.recruit_age is not None:
        column = computed.ages.values.index(computed.recruit_age)
        return float(kilograms @ sample.to_grid @ age_shares(computed, year)[:, column])
    if computed.recruit_cm is None:
        return np.nan
    below = share_below(np.array([computed.recruit_cm]), sample.lower, sample.width)
    return float(kilograms @ below[:, 0])


def survey_times(hauls: pd.DataFrame) -> "pd.Series[float]":
    """When each haul was made, in years from the start of its survey's year. NaN if unknown."""
    dates = hauls["date"].dt
    dated = dates.year - hauls["year"] + divide_or_nan(dates.day_of_year - 0.5, 365.25)
    return pd.Series(dated.fillna((hauls["quarter"] - 0.5) / 4).clip(0, 1))


def _period(hauls: pd.DataFrame, record: Record) -> tuple[float, float]:
    times = survey_times(hauls).dropna()
    if times.empty:
        record.chose("indices.timing", "Time of the survey", "mid-year", "no haul has a date")
        return 0.5, 0.5
    first, last = times.quantile([0.1, 0.9]).round(3)
    return float(first), float(last)


# Weights, maturity and growth, from a survey's own fish.
#
# Sampled fish count for as many as were caught at their length. Maturity and growth are pooled over
# the years, since one year's samples are mostly too few.

FEWEST_STAGED = 30
FEWEST_AT_AGE = 5
"""With fewer aged fish, an age's mean weight in a year is that of all years."""
LONGEST_LINF = 1.1
"""As a multiple of the longest fish. Young fish alone show no bend, and would allow any L∞."""


def survey_biology(computed: Computed, timing: float, record: Record) -> Biology:
    relation = computed.catch.relation
    numbers, lengths, kilograms, aged = _at_age(computed, relation or CUBE)
    staged = [s for s in computed.samples.values() if not stage_fault(s.specimens)]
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
    mature = _maturity_at_age(computed, staged, ogive)
    if mature.notna().any():
        first = mature[regular].dropna().iloc[:6]
        shown = ", ".join(f"{share:.2f} at age {age}" for age, share in first.items())
        record.chose("biology.maturity", "Maturity at age", shown, "it is that of the staged fish")
    true_ages = regular & (aged.sum() >= FEWEST_AT_AGE) & (numbers.sum() > 0)
    true_ages.iloc[-1] &= not computed.ages.plus
    mean_cm = (lengths.sum() / numbers.sum())[true_ages]
    growth = _growth(mean_cm, aged.sum()[true_ages], timing, float(computed.grid.lower[-1]))
    if growth:
        value = f"L∞ {plain(growth.linf_cm)} cm, K {growth.k:.3f}, t0 {growth.t0:.2f}"
        record.chose("biology.linf_cm", "Growth", value, "it fits the survey's lengths at age")
    maturity = mature.to_frame(int(weight.index[0])).T if mature.notna().any() else pd.DataFrame()
    return Biology(weight, maturity, pd.DataFrame(), growth, found.length_weight, ogive)


def _at_age(computed: Computed, relation: LengthWeight) -> list[pd.DataFrame]:
    """Years × ages: the densities of fish, of their cm and of their kg, and the number aged."""
    ages, rows = np.array(computed.ages.values), {}
    for year, sample in computed.samples.items():
        if (computed.at_age[year] > 0).any():
            middle = sample.lower + sample.width / 2
            totals = [sample.numbers[0], sample.numbers[0] * middle, weights(sample, relation)]
            fish = having(sample.specimens, "age")
            aged = fish["count"] @ (fish["age"].clip(max=ages[-1])[:, None] == ages)
            rows[year] = [*(np.array(totals) @ sample.to_grid @ age_shares(computed, year)), aged]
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
    computed: Computed, samples: list[Sample], ogive: tuple[float, float] | None
) -> "pd.Series[float]":
    """From fish both aged and staged. At an age with few of those, from the ogive at length."""
    ages = np.array(computed.ages.values)
    staged, mature, raised, by_length, aged = np.zeros((5, len(ages)))
    for sample in samples:
        fish = having(sample.specimens, "age", "mature")
        own = fish["age"].clip(max=ages[-1])[:, None] == ages
        stands_for = _raised(sample, fish)
        staged += fish["count"] @ own
        raised += stands_for @ own
        mature += (stands_for * fish["mature"]) @ own
    for sample in computed.samples.values() if ogive else ():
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
