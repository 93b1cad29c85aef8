"""How often the 95% intervals hold the truth, on simulated two-year surveys."""

import sys

import pandas as pd

from monitor.indicators.survey import prepare_survey
from monitor.simulation import Scenario, simulate_survey
from monitor.stockfile.settings import StockSettings
from monitor.workflow.load import measure


def covered(seed: int, hauls: int) -> pd.Series:
    """For each indicator with a known truth, whether the second year's interval holds it."""
    simulated = simulate_survey(Scenario(years=2, hauls=hauls), seed)
    indicators = {"mortality_ages": simulated.mortality_ages, "recruit_age": simulated.recruit_age}
    settings = StockSettings.model_validate(
        {"species": simulated.species, "survey": {"files": "none"}, "indicators": indicators}
    )
    table = measure(prepare_survey(simulated.survey, settings.survey), settings).indicators
    both = table.merge(simulated.truth, on=["indicator", "group", "year"], suffixes=("", "_true"))
    last = both[(both["year"] == both["year"].max()) & (both["group"] == "all")].set_index(
        "indicator"
    )
    return last["value_true"].between(last["lower"], last["upper"])


def coverage(surveys: int, hauls: int) -> pd.Series:
    """A missing interval counts as a miss."""
    return pd.DataFrame([covered(seed, hauls) for seed in range(surveys)]).mean()


if __name__ == "__main__":
    surveys = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    table = pd.DataFrame({f"{hauls} hauls": coverage(surveys, hauls) for hauls in (80, 30)})
    print((100 * table).round(1))
