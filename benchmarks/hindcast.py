"""The statuses of ten real stocks, year by year, against ICES's later assessments.

Prints the hindcast of docs/status.md. Each year is judged by a run that sees nothing later.
"""

import pandas as pd
from yardstick import DATA

from monitor.data.survey import Survey
from monitor.diagnosis.status import ALERTS
from monitor.readers import ReadSettings, read_survey
from monitor.stock.measuring import measure
from monitor.stock.parts import until
from monitor.stock.pipeline import judge_series
from monitor.stock.result import Result
from monitor.stock.settings import StockSettings

STOCKS = {
    "datras-swc-ibts": {"cod.27.6a": 126436, "whg.27.6a": 126438},
    "datras-evhoe": {
        "hke.27.3a46-8abd": 126484, "meg.27.7b-k8abd": 127146, "cod.27.7e-k": 126436,
        "whg.27.7b-ce-k": 126438, "had.27.7b-k": 126437, "sol.27.8ab": 127160,
    },
    "datras-sns": {"sol.27.4": 127160, "ple.27.420": 127143},
}  # fmt: skip
LOW = 0.7


def run(survey: Survey, species: int, reference: list[int] | None, as_of: int = 9999) -> Result:
    settings = {
        "species": species,
        "reference_years": reference,
        "survey": {"files": "unused"},
        "indicators": {"replicates": 200},
        "spatial": {"ages": []},
    }
    known = until(survey, as_of)
    return judge_series({"": measure(known, StockSettings.model_validate(settings), DATA)}, "")


def stock_years(survey: Survey, species: int, ssb: pd.Series) -> pd.DataFrame:
    """Usable years are those that did not miss the survey's ground. The first ten are reference."""
    first = run(survey, species, None)
    missed = {year for w in first.survey_warnings if w.missed_ground for year in w.years}
    usable = [year for year in first.survey.sampling.index if year not in missed]
    reference, later = usable[:10], usable[10:]
    whole = run(survey, species, reference)
    index = whole.diagnosis.chart("biomass_density").table["value"]
    return pd.DataFrame(
        {
            "status": [run(survey, species, reference, year).status for year in later],
            "in the last report": whole.statuses["status"][later].to_numpy(),
            "manual": whole.diagnosis.yearly["manual"][later].to_numpy(),
            "index": index[later].to_numpy() / index[reference].mean(),
            "ssb": ssb.reindex(later).to_numpy() / ssb.reindex(reference).mean(),
        },
        later,
    ).dropna()


def scores(years: pd.DataFrame) -> pd.DataFrame:
    bad = years["ssb"] < LOW
    rules = {
        "watch or alarm": years["status"].isin(ALERTS),
        "alarm": years["status"] == "alarm",
        "index under 70%": years["index"] < LOW,
        "manual's alarm": years["manual"] == "alarm",
    }
    table = pd.DataFrame(rules).groupby(bad).mean().T.reindex(columns=[True, False])
    return table.set_axis(["bad years", "good years"], axis=1).assign(
        score=table[True] - table[False]
    )


if __name__ == "__main__":
    summary = pd.read_csv(
        DATA / "ices-stock-summaries/summary.csv", index_col=["StockKeyLabel", "Year"]
    )
    found = {}
    for folder, stocks in STOCKS.items():
        hauls = read_survey(ReadSettings(files=[f"{folder}/*"]), DATA)
        for stock, code in stocks.items():
            found[stock] = stock_years(hauls, code, summary["SSB"][stock])
    pooled = pd.concat(found)
    print(f"{len(pooled)} stock-years, {(pooled['ssb'] < LOW).sum()} of them bad")
    print(scores(pooled).round(2))
    without = pd.DataFrame({stock: scores(pooled.drop(stock))["score"] for stock in found})
    print("Leaving out each stock", without.T.round(2), sep="\n")
    alert = pooled["status"].isin(ALERTS)
    print(pd.crosstab(pooled.index.get_level_values(0), [pooled["ssb"] < LOW, alert]))
    print("Replayed otherwise", pooled[pooled["status"] != pooled["in the last report"]], sep="\n")
