"""Statuses and named causes from simulated hauls, end to end, against the truth.

Prints tables of docs/status.md. Usage: verdicts.py unchanged|causes [RUNS [FIRST_SEED]]
"""

import sys
from dataclasses import replace

import pandas as pd

from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.status import ALERTS
from monitor.indicators.survey import prepare_survey
from monitor.indicators.table import STATUS_INDICATORS
from monitor.simulation import Change, Scenario, simulate_survey
from monitor.stockfile.settings import StockSettings
from monitor.workflow.load import measure
from monitor.workflow.status import judge_series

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


def judged(scenario: Scenario, seed: int) -> Diagnosis:
    measured = measure(
        prepare_survey(simulate_survey(scenario, seed).survey, SETTINGS.survey),
        SETTINGS,
        wanted=STATUS_INDICATORS,
    )
    return judge_series({"": measured}, "").diagnosis


def unchanged(seeds: range) -> None:
    found = [judged(STEADY, seed).yearly for seed in seeds]
    whole = sum(yearly["judged"].sum() == STEADY.years for yearly in found)
    print(f"{len(seeds) - whole} of {len(seeds)} surveys lost a year")
    for rule in ("status", "manual"):
        runs = pd.DataFrame([yearly[rule].loc[2010:] for yearly in found])
        shares = runs.stack().value_counts(normalize=True).round(3).to_dict()
        print(f"{rule}: an alarm in {(runs == 'alarm').any(axis=1).mean():.1%} of runs; {shares}")


def causes(seeds: range) -> None:
    rows = []
    for truth, scenario in CAUSES.items():
        for seed in seeds:
            found = judged(scenario, seed)
            named = " or ".join(each.name for each in found.cause.first) or "none"
            rows.append(
                (truth, bool(found.alarm_years), found.yearly["status"].isin(ALERTS).any(), named)
            )
    runs = pd.DataFrame(rows, columns=["truth", "alarm", "watch or alarm", "named"])
    print(runs.groupby("truth")[["alarm", "watch or alarm"]].mean())
    runs = runs[runs["alarm"]]
    print((100 * pd.crosstab(runs["named"], runs["truth"], normalize="columns")).round())


if __name__ == "__main__":
    work, runs = {"unchanged": (unchanged, 300), "causes": (causes, 100)}[sys.argv[1]]
    given = [*map(int, sys.argv[2:]), None, None]
    start = FIRST_SEED if given[1] is None else given[1]
    work(range(start, start + (given[0] or runs)))
