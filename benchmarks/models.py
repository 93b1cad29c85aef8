"""The survey-only models: scores and coverage on the six sets, real stocks, and speed.

Usage: python benchmarks/models.py [scores | stocks | speed] [METHOD ...]
"""

import os
import sys
from dataclasses import replace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

import numpy as np
import pandas as pd
from yardstick import DATA, ROOT, in_yardsticks

import monitor
from monitor.data.indices import Observations
from monitor.fitting.result import FitError, Quantity
from monitor.models.comparison import correlation, lines
from monitor.models.registry import fit_model, retrospective_analysis
from monitor.models.survey.settings import SURVEY_METHODS, ModelSettings
from monitor.workflow.models import with_models
from tests.simulated.scoring import depletion_error, shape_score
from tests.simulated.six_sets import CASES, simulate_set

REPLICATES = {"index": 100, "surba": 100, "ycc": 100, "brem": 30, "tsa": 30, "lensur": 30}
STOCKS = ("west_of_scotland_cod", "north_sea_haddock", "celtic_sea_megrim")
REFERENCE = DATA.parent / "reference" / "fisboat-models"
DEFAULTS = ModelSettings()


def covered(found: Quantity, truth: pd.Series) -> float:
    """The share of years whose interval holds the truth, relative to its mean over them."""
    true = truth.reindex(found.years).where(~np.isnan(found.value))
    true = true / true.mean()
    return float(((found.lower <= true) & (true <= found.upper))[true.notna()].mean())


def score(method: str, name: str, seed: int) -> dict[str, float]:
    data, truth = simulate_set(name, seed)
    true, row = truth.table, {}
    if method == "index":
        biomass, recruits = data.indices[-1].biomass, data.indices[-1].recruit_biomass
    else:
        try:
            found = fit_model(method, data, DEFAULTS.of(method)).quantities
        except FitError:
            return {"failed": 1}
        biomass, recruits = found["biomass"].series, found["recruitment"].series
        row = {f"covers {q}": covered(found[q], true[q]) for q in ("biomass", "recruitment")}
    return row | {
        "recruits": shape_score(recruits, true["recruitment"]),
        "biomass": shape_score(biomass, true["biomass"]),
        "depletion": depletion_error(biomass, true["biomass"]),
        "failed": 0,
    }


def scores(methods: list[str]) -> None:
    """Scores are medians; coverage and failures are means."""
    for method in ("index", *methods):
        rows = {}
        for name in CASES:
            each = pd.DataFrame(score(method, name, seed) for seed in range(REPLICATES[method]))
            means = each.filter(regex="covers|failed").mean()
            rows[name] = pd.concat([each.drop(columns=means.index).median(), means])
        print(f"\n{method}\n{pd.DataFrame(rows).round(3).to_string()}", flush=True)


def stocks(methods: list[str]) -> None:
    """Each measure of size against ICES's SSB, over the years that both have."""
    for name in STOCKS:
        result = monitor.run(ROOT / "stock_configs" / f"{name}.toml", data_dir=DATA)
        result = with_models(result)
        fits = [fit for method, fit in result.models.fits.items() if method in methods]
        *others, official = lines(fits, result.model_input.data, result.assessment)
        found = {line.name: round(correlation(line.size, official.size), 2) for line in others}
        print(name, found, {m: error.problem for m, error in result.models.refused.items()})


def speed(methods: list[str]) -> None:
    stock = {
        "indices": {"files": "lemon_sole_indices.csv"},
        "biology": {"files": "lemon_sole_biology.csv"},
    }
    sole = monitor.assess(stock, "surba", data_dir=REFERENCE).data
    work = {"SURBA on lemon sole, with intervals and 7 refits": lambda: looked_back(sole)}
    data = simulate_set("1", 0)[0].until(1995)
    (index,) = data.indices
    data = replace(data, indices=(replace(index, at_age=index.at_age.iloc[:, :8], plus=False),))
    for method in methods:
        work[f"{method}, 25 years and 8 ages, with its further tables"] = lambda m=method: (
            fit_model(m, data, DEFAULTS.of(m), extras=True)
        )
    for title, job in work.items():
        job()
        print("{}: {:.2f} Y (Y = {:.2f} s)".format(title, *in_yardsticks(job)), flush=True)


def looked_back(data: Observations) -> None:
    history = retrospective_analysis(fit_model("surba", data, DEFAULTS.of("surba")), data, 7)
    assert len(history.runs) == 7


if __name__ == "__main__":
    parts = {"scores": scores, "stocks": stocks, "speed": speed}
    for part in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[part](
            [word for word in sys.argv[1:] if word in SURVEY_METHODS] or list(SURVEY_METHODS)
        )
