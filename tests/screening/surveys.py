"""Made-up surveys of several species with known histories, and screening them."""

import json

import numpy as np
import pandas as pd

from monitor.runtime.executors import Workers
from monitor.runtime.progress import silent
from monitor.screening.run import screen

YEARS, HAULS = np.arange(2001, 2021), 40
STEADY = np.ones(len(YEARS))
STOCK = """species = "all"
reference_years = "2001-2010"
[survey]
files = "data/*.csv"
[spatial]
enabled = false
"""


def step(year, before, after):
    return np.where(year > YEARS, before, after)


def write_survey(folder, histories, stock=STOCK):
    """`histories` gives each species' mean catch by year, as a multiple of 20 fish a haul."""
    year, station = np.repeat(YEARS, HAULS), np.tile(np.arange(HAULS), len(YEARS))
    hauls = pd.DataFrame(
        {
            "haul_id": [f"{y}-{n}" for y, n in zip(year, station, strict=True)],
            "year": year,
            "lon": 1 + station % 5 * 0.6,
            "lat": 54.1 + station // 5 * 0.4,
            "duration_min": 60,
        }
    )
    catches = []
    for name, history in histories.items():
        generator = np.random.default_rng(list(name.encode()))
        mean = 20 * np.repeat(history * generator.lognormal(0, 0.1, len(YEARS)), HAULS)
        count = generator.poisson(mean * generator.gamma(2, 0.5, len(year)))
        rows = hauls[["haul_id"]].assign(species=name, count=count, weight_kg=count / 4)
        catches.append(rows[count > 0])
    (folder / "data").mkdir(parents=True, exist_ok=True)
    hauls.to_csv(folder / "data/hauls.csv", index=False)
    pd.concat(catches).to_csv(folder / "data/catches.csv", index=False)
    (folder / "sea.toml").write_text(stock, encoding="utf-8")
    return folder / "sea.toml"


def screened(*paths, pdf="none", workers=None):
    return screen(paths, paths[0].parent / "out", None, pdf, workers or Workers(), silent)


def by_species(summary):
    return {stock.species: stock for stock in summary.overview.stocks}


def told(out):
    return json.loads((out / "summary.json").read_text("utf-8"))
