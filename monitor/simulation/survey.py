"""A whole simulated survey, with the truth behind it."""

from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd

from monitor.data.survey import Survey, make_survey
from monitor.simulation.ground import GROUND
from monitor.simulation.scenario import Scenario
from monitor.simulation.stations import draw_stations, haul_table, strata_table
from monitor.simulation.stock import CLASS_CM, simulate_stock
from monitor.simulation.trawl import Columns, sample_other_species, sample_stock
from monitor.simulation.truth import mortality_ages, true_history, true_indicators

_SPECIES = "SIM"
_SURVEY = "Simulated survey"


@dataclass(frozen=True, eq=False)
class SimulatedSurvey:
    """The hauls that a scenario gave, and what is true of its stock."""

    survey: Survey
    species: str
    truth: pd.DataFrame
    """`indicator, group, year, value`: the stock as the gear sees it, over the whole ground."""
    history: pd.DataFrame
    """`year, recruits, biomass_t, spawning_biomass_t, fishing_mortality, catch_t`: as it is."""
    mortality_ages: tuple[int, int]
    """The first and last age in the truth's `total_mortality`."""
    recruit_age: int
    bounds: tuple[float, float, float, float]
    """West, south, east and north of the ground."""


def simulate_survey(scenario: Scenario, seed: int) -> SimulatedSurvey:
    """Simulate a stock and survey it. Later years have no bearing on earlier ones.

    >>> simulated = simulate_survey(Scenario(years=2), seed=1)
    >>> len(simulated.survey.hauls), simulated.species
    (160, 'SIM')
    """
    stock = simulate_stock(scenario, seed)
    cruises = [draw_stations(scenario, seed, year) for year in stock.years.tolist()]
    hauls = haul_table(cruises).assign(survey=_SURVEY)
    names = {_SPECIES: "Simulated cod-like fish"} | {
        f"{_SPECIES}{number}": f"Simulated species {number}"
        for number in range(2, scenario.other_species + 2)
    }

    catches, lengths, specimens, first_haul = [], [], [], 0
    for stations in cruises:
        caught, measured, aged = sample_stock(scenario, stock, stations, seed)
        of_the_year = [caught]
        if scenario.other_species:
            of_the_year.append(sample_other_species(scenario, stations, seed))
        for columns in (*of_the_year, measured, aged):
            columns["haul"] = columns["haul"] + first_haul
        catches += of_the_year
        lengths.append(measured)
        specimens.append(aged)
        first_haul += len(stations.number)

    codes = list(names)
    of_the_haul = ["haul_id", "survey", "year", "quarter", "vessel", "gear", "rectangle"]
    survey = make_survey(
        hauls,
        _table(catches, hauls[["haul_id"]], codes),
        _table(lengths, hauls[["haul_id"]], codes).assign(class_cm=CLASS_CM),
        _table(specimens, hauls[of_the_haul], codes).assign(class_cm=CLASS_CM),
        strata_table(),
        species_names=names,
    )
    return SimulatedSurvey(
        survey=survey,
        species=_SPECIES,
        truth=true_indicators(stock, scenario.biology),
        history=true_history(stock, scenario.biology),
        mortality_ages=mortality_ages(scenario.biology),
        recruit_age=int(stock.ages[0]),
        bounds=astuple(GROUND),
    )


def _table(parts: list[Columns], hauls: pd.DataFrame, codes: list[str]) -> pd.DataFrame:
    """The years' rows in one frame, with the columns of their hauls and their species' codes."""
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    haul, species = columns.pop("haul"), columns.pop("species")
    labels = {name: hauls[name].array.take(haul) for name in hauls.columns}
    return pd.DataFrame({**labels, "species": pd.array(codes, "str").take(species), **columns})
