"""A survey's hauls as an index for the assessment models."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, divide_or_nan
from monitor.data.indices import Index
from monitor.indicators.compute import Computed
from monitor.indicators.fish import having
from monitor.indicators.keys import make_key
from monitor.indicators.length_classes import share_below
from monitor.indicators.length_weight import LengthWeight
from monitor.indicators.record import Record
from monitor.indicators.sample import Sample
from monitor.indicators.sizes import length_fault
from monitor.indicators.structure import Structure

CUBE = LengthWeight(0.01, 3.0, "the cube of length")
"""For fish that were never weighed. The models are relative, so only the exponent matters."""


def survey_index(name: str, computed: Computed, left_out: Collection[int], record: Record) -> Index:
    """The indicators' own densities, in all years but those `left_out`."""
    structure, relation = computed.structure, computed.catch.relation or CUBE
    measured = {y: s for y, s in structure.samples.items() if not length_fault(s)}
    at_length = pd.DataFrame(
        [sample.at_length[0] for sample in measured.values()], list(measured), structure.grid.lower
    )
    caught = at_length.columns[at_length.sum() > 0]
    at_length = at_length.loc[:, caught[0] : caught[-1]] if len(caught) else pd.DataFrame()
    at_age = pd.DataFrame(
        list(structure.at_age.values()), list(structure.at_age), list(structure.ages.values)
    )

    table = computed.table
    rows = table[(table["indicator"] == "biomass_density") & (table["group"] == "all")]
    biomass = rows.set_index("year")["value"].astype(float)
    implied = pd.Series({y: weights(s, relation).sum() for y, s in measured.items()}, dtype=float)
    if not (biomass > 0).any() and (implied > 0).any():
        biomass = implied
        record.chose("indicators.length_weight", "Weights", CUBE.basis, "no fish was weighed")
    young = pd.Series({y: _recruits_kg(structure, y, relation) for y in measured}, dtype=float)
    recruits = biomass * (young / implied).mask(implied == 0, 0.0)

    index = Index(
        name, _period(computed.catch.hauls, record), at_age.dropna(how="all"), structure.ages.plus,
        at_length, biomass.dropna(), recruits.dropna(),
    )  # fmt: skip
    return index.within([year for year in index.years if year not in left_out])


def weights(sample: Sample, relation: LengthWeight) -> Floats:
    """Kilograms per unit of effort in each measured class."""
    return np.asarray(sample.numbers[0] * relation.kilograms(sample.lower + sample.width / 2))


def age_shares(structure: Structure, year: int) -> Floats:
    """Classes of the grid × ages: the year's key. NaN at an age that has no estimate."""
    sample, ages = structure.samples[year], np.array(structure.ages.values)
    fish, known = having(sample.specimens, "age"), ~np.isnan(structure.at_age[year])
    if not len(fish):
        return np.where(known, np.zeros((len(sample.grid.lower), 1)), np.nan)
    values = (fish["age"].clip(max=ages[-1])[:, None] == ages).astype(float)
    key = make_key(fish, values, sample.counts, sample.grid)
    return np.where(known, key.at_each_length()[0], np.nan)


def _recruits_kg(structure: Structure, year: int, relation: LengthWeight) -> float:
    sample = structure.samples[year]
    kilograms = weights(sample, relation)
    if structure.recruit_age is not None:
        column = structure.ages.values.index(structure.recruit_age)
        return float(kilograms @ sample.to_grid @ age_shares(structure, year)[:, column])
    if structure.recruit_cm is None:
        return np.nan
    below = share_below(np.array([structure.recruit_cm]), sample.lower, sample.width)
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
