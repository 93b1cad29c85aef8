"""Statuses and named causes from simulated hauls, end to end, against the truth.

Prints tables of docs/status.md. Usage: verdicts.py unchanged|causes [RUNS [FIRST_SEED]]
"""

import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd

from monitor.diagnosis.diagnose import Diagnosis, diagnose
from monitor.indicators.checks import check_survey
from monitor.simulation import Change, Scenario, simulate_survey
from monitor.stock.measuring import measure
from monitor.stock.settings import StockSettings

FIRST_SEED = 2026  # the rules were chosen on other draws
STEADY = Scenario(years=20, hauls=60, other_species=5)
CAUSES = {
    "more fishing": replace(STEADY, fishing=Change(2012, 2.5)),
    "fewer recruits": replace(STEADY, recruitment=Change(2012, 0.35)),
    "slower growth": replace(STEADY, growth=Change(2012, 0.7)),
}
SETTINGS = StockSettings.model_validate(
    {
        "species": "SIM",
        "reference_years": "2000-2009",
        "survey": {"files": "unused"},
        "indicators": {"replicates": 100},
        "spatial": {"ages": []},
    }
)


def surveyed(scenario: Scenario, seed: int) -> tuple[pd.DataFrame, tuple]:
    """The indicators of all fish, and the survey warnings."""
    found = measure(simulate_survey(scenario, seed).survey, SETTINGS, Path())
    table = found.computed.table
    warnings = check_survey(found.prepared, found.computed.catch, table, found.reference_years)
    return table[table["group"] == "all"], warnings


def judged(table: pd.DataFrame, warnings: tuple) -> Diagnosis:
    return diagnose(table, SETTINGS.reference_years, SETTINGS.analysis, warnings=warnings)


def unchanged(seeds: range) -> None:
    later = [judged(*surveyed(STEADY, seed)).yearly.loc[2010:] for seed in seeds]
    for rule in ("status", "manual"):
        runs = pd.DataFrame([yearly[rule] for yearly in later])
        shares = runs.stack().value_counts(normalize=True).round(3).to_dict()
        print(f"{rule}: an alarm in {(runs == 'alarm').any(axis=1).mean():.1%} of runs; {shares}")


def named(diagnosis: Diagnosis) -> str:
    cause = diagnosis.cause
    return " or ".join(each.name for each in cause.first) or cause.fit


def causes(seeds: range) -> None:
    rows = []
    for truth, scenario in CAUSES.items():
        for seed in seeds:
            table, warnings = surveyed(scenario, seed)
            last = judged(table, warnings)
            if last.alarm_years:
                first = judged(table[table["year"] <= last.alarm_years[0]], warnings)
                rows.append((truth, named(first), named(last)))
    found = pd.DataFrame(rows, columns=["truth", "at the first alarm", "in the last year"])
    print("Share of runs with an alarm", found["truth"].value_counts() / len(seeds), sep="\n")
    for when in found.columns[1:]:
        print((100 * pd.crosstab(found[when], found["truth"], normalize="columns")).round())


if __name__ == "__main__":
    work, runs = {"unchanged": (unchanged, 300), "causes": (causes, 100)}[sys.argv[1]]
    given = [*map(int, sys.argv[2:]), None, None]
    start = FIRST_SEED if given[1] is None else given[1]
    work(range(start, start + (given[0] or runs)))
