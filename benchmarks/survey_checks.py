"""How often the survey checks find lost ground, and how often they warn of an unchanged survey.

Prints the tables of docs/survey-checks.md. Usage: survey_checks.py [RUNS [FIRST_SEED]]
"""

import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.findings import SurveyWarning
from monitor.data.survey import Survey
from monitor.indicators.catch import species_catch
from monitor.indicators.checks import check_survey
from monitor.indicators.checks.coverage import changed_coverage
from monitor.indicators.checks.history import survey_history
from monitor.indicators.hauls import Record
from monitor.indicators.survey import prepare_survey
from monitor.simulation import Change, Move, Scenario, simulate_survey
from monitor.simulation.scenario import GROUND
from monitor.stockfile.settings import StockSettings
from monitor.workflow.load import measure
from monitor.workflow.reference_years import default_reference

RUNS, FIRST_SEED = 40, 2026  # the thresholds were chosen on other draws
DESIGNS = [
    (30, 15, "table"), (30, 30, "none"), (60, 20, "rectangle"), (80, 20, "none"),
    (120, 30, "table"),
]  # fmt: skip
"""Hauls a year, years, and strata."""
SIDES = ("north", "south", "east", "west")
LASTING = 5


def stocks(steady: Scenario, seed: int) -> dict[str, Scenario]:
    """An unchanged survey of a stock that stays, collapses and contracts, or moves."""
    start = steady.first_year + steady.years * 3 // 5
    return {
        "steady": steady,
        "declines": replace(
            steady,
            fishing=Change(start, 3.5, over_years=3),
            recruitment=Change(start, 0.5, over_years=3),
            contraction=0.5,
        ),
        "moves": replace(steady, move=Move(start, 30, bearing=45 * (seed % 8))),
    }


def in_third(hauls: pd.DataFrame, side: str) -> pd.Series:
    width = (GROUND.east - GROUND.west) / 3
    return {
        "north": hauls["lat"] > GROUND.latitude_above(2 / 3),
        "south": hauls["lat"] < GROUND.latitude_above(1 / 3),
        "east": hauls["lon"] > GROUND.east - width,
        "west": hauls["lon"] < GROUND.west + width,
    }[side]


def all_warnings(survey: Survey, settings: StockSettings) -> tuple[SurveyWarning, ...]:
    found = measure(prepare_survey(survey, settings.survey), settings)
    return check_survey(
        found.prepared, found.computed.catch, found.computed.table, found.reference_years
    )


def blamed_years(survey: Survey, settings: StockSettings) -> set[int]:
    """The years with a grave warning of lost ground. It needs no indicators, which saves time."""
    prepared = prepare_survey(survey, settings.survey)
    catch = species_catch(prepared, "SIM", settings.indicators, float("inf"), Record())
    history = survey_history(prepared, catch, default_reference(catch.hauls).years)
    found = changed_coverage(history, prepared.strata.kind)
    return {year for w in found if w.grave and w.code != "new_ground" for year in w.years}


def losses(survey: Survey, settings: StockSettings) -> dict[tuple[int, str], bool]:
    """By years lost and side, whether every one of those years is blamed on the survey."""
    hauls, years = survey.hauls, np.unique(survey.hauls["year"]).tolist()
    found = {}
    for count in (1, LASTING):
        for side in SIDES:
            lost = in_third(hauls, side) & hauls["year"].isin(years[-count:])
            blamed = blamed_years(replace(survey, hauls=hauls[~lost]), settings)
            found[count, side] = blamed >= set(years[-count:])
    return found


def main(runs: int = RUNS, first_seed: int = FIRST_SEED) -> None:
    lost, warned, grave, codes = {}, {}, {}, Counter()
    for number, (hauls, years, strata) in enumerate(DESIGNS):
        design = f"{hauls} hauls, {years} years, {strata}"
        settings = StockSettings.model_validate(
            {
                "species": "SIM",
                "survey": {"files": "unused", "strata": strata},
                "indicators": {"replicates": 50},
                "spatial": {"enabled": False},
            }
        )
        for seed in range(first_seed + number * runs, first_seed + (number + 1) * runs):
            steady = Scenario(years=years, hauls=hauls, other_species=10)
            for name, scenario in stocks(steady, seed).items():
                survey = simulate_survey(scenario, seed).survey
                found = all_warnings(survey, settings)
                warned.setdefault((design, seed), {})[name] = bool(found)
                grave.setdefault((design, seed), {})[name] = any(w.grave for w in found)
                codes.update({(design, name, warning.code) for warning in found})
                if name == "steady":
                    lost[design, seed] = losses(survey, settings)
    show(f"A third lost for 1 year or {LASTING}: % of runs blamed on the survey", lost)
    show("An unchanged survey: % of runs with any warning", warned)
    show("An unchanged survey: % of runs with a grave warning", grave)
    for key, count in sorted(codes.items()):
        print(*key, count, sep="; ")


def show(title: str, by_run: dict) -> None:
    table = pd.DataFrame.from_dict(by_run, orient="index").groupby(level=0, sort=False).mean()
    table.loc["all"] = table.mean()
    print(title, (100 * table).round(1).to_string(), "", sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
