"""The spatial indicators: the time they add, how often their intervals hold, and a moving stock."""

import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from yardstick import DATA, ROOT, command, read_yardstick, seconds

from monitor.diagnosis.diagnose import diagnose
from monitor.diagnosis.settings import AnalysisSettings
from monitor.geo.sphere import great_circle_km
from monitor.simulation import Move, Scenario, SimulatedSurvey, simulate_survey
from monitor.stock.pipeline import Measured, measure
from monitor.stock.settings import StockSettings

CENTRE = ["cg_lon", "cg_lat"]


def added_time(repeats: int = 9) -> None:
    stock = ROOT / "stock_configs" / "west_of_scotland_cod.toml"
    with tempfile.TemporaryDirectory() as out:
        without = Path(out) / "without.toml"
        without.write_text(stock.read_text() + "\n[spatial]\nenabled = false\n")
        on, off = (
            command("indicators", s, "--data-dir", DATA, "--out", out) for s in (stock, without)
        )
        times = [(seconds(off), seconds(on), seconds(read_yardstick)) for _ in range(repeats)]
        table = pd.read_csv(Path(out) / "indicators.csv").query("indicator == 'inertia'")
    yardstick = median(y for _, _, y in times)
    added = median(after - before for before, after, _ in times) / yardstick
    size = f"{table['year'].nunique()} years and {table['group'].nunique()} groups"
    print(f"Spatial indicators of {size} add {added:.1f} Y (Y = {yardstick:.2f} s)")


def measured(simulated: SimulatedSurvey, reference: str, replicates: int) -> Measured:
    settings = {
        "species": simulated.species,
        "reference_years": reference,
        "survey": {"files": "none"},
        "indicators": {"replicates": replicates},
    }
    return measure(simulated.survey, StockSettings.model_validate(settings), Path())


def coverage(surveys: int, hauls: int) -> pd.Series:
    """Percent of intervals that hold the truth, in five-year surveys. None counts as a miss."""
    tables = []
    for seed in range(surveys):
        simulated = simulate_survey(Scenario(years=5, hauls=hauls), seed)
        table = measured(simulated, "2000-2004", 1000).indicators
        tables.append(table.merge(simulated.truth, on=["indicator", "group", "year"]))
    both = pd.concat(tables).query("group in ('all', 'age_1', 'age_5')")
    both = both[both["indicator"].isin([*CENTRE, "inertia"])]
    held = both["value_y"].between(both["lower"], both["upper"])
    return 100 * held.groupby([both["group"], both["indicator"]]).mean()


def move(seed: int, miles: float) -> dict[str, float]:
    """Ten reference years, and five after a move on one of eight bearings."""
    scenario = Scenario(years=15, move=Move(2010, miles, bearing=45 * seed))
    table = measured(simulate_survey(scenario, seed), "2000-2009", 100).computed.table
    table = table[table["indicator"].isin(CENTRE) & (table["group"] == "all")]
    charts = diagnose(table, range(2000, 2010), AnalysisSettings()).charts
    signal = np.any([chart.table["cusum"].loc[2010:] != 0 for chart in charts], axis=0)
    centre = table.pivot(index="year", columns="indicator", values="value")[CENTRE]
    distance = great_circle_km(*centre.loc[:2009].mean(), *centre.loc[2010:].mean()) / 1.852
    return {
        "signal in the first year": signal[0],
        "signal within three years": signal[:3].any(),
        "signal within five years": signal.any(),
        "distance": float(distance),
        "absolute error": abs(float(distance) - miles),
    }


if __name__ == "__main__":
    added_time()
    if runs := int(sys.argv[1]) if len(sys.argv) > 1 else 96:
        print(pd.DataFrame({f"{n} hauls": coverage(runs, n) for n in (80, 30)}).round(1))
        moves = {
            f"{miles} miles": pd.DataFrame([move(seed, miles) for seed in range(runs)]).mean()
            for miles in (30, 0)
        }
        print(pd.DataFrame(moves).round(2))
