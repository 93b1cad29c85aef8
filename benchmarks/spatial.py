"""The spatial indicators: the time they add, how often their intervals hold, and a moving stock.

Give "time", "intervals" or "move" to measure only that.
"""

import json
import os
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import shapely
from yardstick import DATA, ROOT, command, read_yardstick

from monitor.diagnosis.diagnose import diagnose
from monitor.diagnosis.settings import AnalysisSettings
from monitor.geo.polygons import PolygonFiles
from monitor.geo.projection import great_circle_km
from monitor.indicators.survey import prepare_survey
from monitor.simulation import Move, Sampling, Scenario, SimulatedSurvey, simulate_survey
from monitor.stockfile.settings import StockSettings
from monitor.workflow.load import measure

CENTRE = ["cg_lon", "cg_lat"]
AREAS = ["positive_area", "spreading_area", "equivalent_area"]
KM_PER_MILE = 1.852
CENSUS_HAULS = 20_000


def cpu_seconds(work: Callable[[], object]) -> float:
    """Of this process and its children, which other work on the machine hardly changes."""
    start = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - start


def added_time(repeats: int = 9) -> None:
    stock = ROOT / "stock_configs" / "west_of_scotland_cod.toml"
    with tempfile.TemporaryDirectory() as out:
        without = Path(out) / "without.toml"
        without.write_text(stock.read_text() + "\n[spatial]\nenabled = false\n")
        works = [
            command("indicators", s, "--data-dir", DATA, "--out", out) for s in (without, stock)
        ]
        times = [[cpu_seconds(work) for work in (read_yardstick, *works)] for _ in range(repeats)]
        table = pd.read_csv(Path(out) / "indicators.csv").query("indicator == 'inertia'")
    yardstick, off, on = map(median, zip(*times, strict=True))
    size = f"{table['year'].nunique()} years and {table['group'].nunique()} groups"
    print(f"Spatial indicators of {size} add {(on - off) / yardstick:.1f} Y", end=": ")
    print(f"{on / yardstick:.1f} Y with, {off / yardstick:.1f} Y without (Y = {yardstick:.2f} s)")


def indicators(
    simulated: SimulatedSurvey, reference: str, replicates: int, boundary: bool = False
) -> pd.DataFrame:
    """With the true `boundary`, or with one drawn from the stations."""
    settings = {
        "species": simulated.species,
        "reference_years": reference,
        "survey": {"files": "none"} | ({"boundary": "ground.geojson"} if boundary else {}),
        "indicators": {"replicates": replicates},
    }
    with tempfile.TemporaryDirectory() as folder:
        ground = json.dumps(shapely.geometry.mapping(shapely.box(*simulated.bounds)))
        (Path(folder) / "ground.geojson").write_text(ground)
        stock = StockSettings.model_validate(settings)
        return measure(
            prepare_survey(simulated.survey, stock.survey, PolygonFiles(Path(folder))), stock
        ).computed.table


def true_areas(scenario: Scenario, seed: int) -> pd.DataFrame:
    """From a census of the same stock, by other formulas than the product's and with no cells."""
    few_fish = Sampling(measured_per_haul=1)
    census = simulate_survey(replace(scenario, hauls=CENSUS_HAULS, sampling=few_fish), seed).survey
    hauls = census.hauls.merge(census.catches[["haul_id", "count"]], how="left")
    strata = census.strata.set_index("stratum")["area_km2"] / KM_PER_MILE**2
    rows = []
    for year, towed in hauls.groupby("year"):
        area = towed["stratum"].map(strata / towed["stratum"].value_counts())
        density = towed["count"].fillna(0) / towed["swept_area_km2"]
        order = density.argsort().to_numpy()
        area, density = area.to_numpy()[order], density.to_numpy()[order]
        lorenz = (area * density).cumsum() / (area @ density)
        values = (
            area[density > 0].sum(),
            2 * np.trapezoid(lorenz, area.cumsum()),
            (area @ density) ** 2 / (area @ density**2),
        )
        rows += [(name, "all", year, value) for name, value in zip(AREAS, values, strict=True)]
    return pd.DataFrame(rows, columns=["indicator", "group", "year", "value"])


def intervals(surveys: int = 100) -> pd.DataFrame:
    """Percent of intervals that hold the truth (none is a miss), and median estimate over truth."""
    tables = []
    for seed in range(surveys):
        areas = true_areas(Scenario(years=3), seed)
        for hauls in (80, 30):
            simulated = simulate_survey(Scenario(years=3, hauls=hauls), seed)
            truth = pd.concat([simulated.truth, areas]).rename(columns={"value": "truth"})
            table = indicators(simulated, "2000-2002", 1000, boundary=True)
            tables.append(table.merge(truth).assign(size=hauls))
    both = pd.concat(tables).query("group in ('all', 'age_1', 'age_5')")
    both = both[both["indicator"].isin([*CENTRE, "inertia", *AREAS])]
    both = both.assign(
        held=100 * both["truth"].between(both["lower"], both["upper"]),
        ratio=both["value"] / both["truth"],
    )
    return both.pivot_table(
        index=["group", "indicator"], columns="size", aggfunc={"held": "mean", "ratio": "median"}
    )


def move(seed: int, miles: float) -> dict[str, float]:
    """Ten reference years, and five after a move on one of eight bearings."""
    scenario = Scenario(years=15, move=Move(2010, miles, bearing=45 * seed))
    table = indicators(simulate_survey(scenario, seed), "2000-2009", 100)
    table = table[table["indicator"].isin(CENTRE) & (table["group"] == "all")]
    all_series = diagnose(table, range(2000, 2010), AnalysisSettings()).indicators
    all_series = [series for series in all_series if series.indicator.name in CENTRE]
    signal = np.any([series.table["cusum"].loc[2010:].abs() > 0 for series in all_series], axis=0)
    centre = table.pivot(index="year", columns="indicator", values="value")[CENTRE]
    distance = great_circle_km(*centre.loc[:2009].mean(), *centre.loc[2010:].mean()) / KM_PER_MILE
    return {
        "signal in the first year": signal[0],
        "signal within three years": signal[:3].any(),
        "signal within five years": signal.any(),
        "distance": float(distance),
        "absolute error": abs(float(distance) - miles),
    }


def moves(runs: int = 64) -> pd.DataFrame:
    return pd.DataFrame(
        {
            f"{miles} miles": pd.DataFrame([move(seed, miles) for seed in range(runs)]).mean()
            for miles in (30, 0)
        }
    )


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["time", "intervals", "move"]
    if "time" in wanted:
        added_time()
    if "intervals" in wanted:
        print(intervals().round(2))
    if "move" in wanted:
        print(moves().round(2))
