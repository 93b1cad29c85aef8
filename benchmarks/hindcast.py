"""The statuses, chances and screening order of 78 real stocks, against their assessments.

Prints the hindcast of docs/status.md and docs/screening.md. The stocks, and the way that each is
run, are those of the scorer that comes with the data.
"""

import sys

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score
from yardstick import DATA

from monitor.screening.ranking import summarise
from monitor.screening.records import Identity

sys.path.append(str(DATA.parent / "tools"))
import score_verdict as scorer

FOLDER, RESAMPLES = DATA / "hindcast", 500


def stock_years(row) -> pd.DataFrame:
    result = scorer.run(FOLDER, row, spatial=False)
    name = "biomass" if row.kind == "index" else "biomass_density"
    index = result.diagnosis.series(name).table["value"]
    ranked = row.kind == "index" or summarise(Identity(id="", stock=""), result, ()).apart == ""
    return result.statuses.set_index("year").assign(
        index=index / index[list(result.reference_years)].mean(),
        manual=result.diagnosis.yearly["manual"],
        series=row.series,
        survey=row.survey,
        ranked=ranked,
    )


def figures(years: pd.DataFrame) -> pd.Series:
    bad, alarm, chance = years["bad"], years["status"] == "alarm", years["p_low"].fillna(0.5)
    rules = {
        "alarm": alarm,
        "watch or alarm": alarm | (years["status"] == "watch"),
        "index under 70%": years["index"] < 0.7,
        "manual's alarm": years["manual"] == "alarm",
    }
    found = {}
    for name, flag in rules.items():
        hit, false = flag[bad].mean(), flag[~bad].mean()
        found |= {f"{name}: bad": hit, f"{name}: good": false, f"{name}: score": hit - false}
    found |= {
        f"bad among {status}": share
        for status, share in bad.groupby(years["status"]).mean().items()
    }
    found["collapses in alarm"] = alarm[(years["truth"] < 0.3) & (years["index"] < 0.3)].mean()
    found["AUC"], found["Brier"] = roc_auc_score(bad, chance), ((chance - bad) ** 2).mean()
    found["pairs in order"] = years["in_order"].sum() / years["pairs"].sum()
    return pd.Series(found)


def with_pairs(years: pd.DataFrame) -> pd.DataFrame:
    """For each bad stock, the good ones of its survey and year, and those that it ranks above."""
    years = years.assign(order=(years["status"] == "alarm") + years["p_low"].fillna(0))
    ranked = years[years["ranked"]].reset_index()
    pairs = ranked[ranked["bad"]].merge(ranked[~ranked["bad"]], on=["survey", "year"])
    above = (pairs["order_x"] > pairs["order_y"]).groupby(pairs["level_0_x"])
    return years.assign(pairs=above.size(), in_order=above.sum())


if __name__ == "__main__":
    said = pd.concat(map(stock_years, scorer.series_of(FOLDER).itertuples())).reset_index()
    years = scorer.assessed(FOLDER).merge(said)
    years = with_pairs(years.assign(bad=years["truth"] < 0.7))
    stocks, generator = [rows for _, rows in years.groupby("stock")], np.random.default_rng(1)
    draws = generator.integers(len(stocks), size=(RESAMPLES, len(stocks)))
    again = pd.DataFrame(
        figures(pd.concat([stocks[at] for at in draw], ignore_index=True)) for draw in draws
    )
    print(again.quantile([0.025, 0.975]).T.assign(value=figures(years)).round(3))
    without = {region: figures(years[years["region"] != region]) for region in set(years["region"])}
    print("Leaving out each region", pd.DataFrame(without).round(2).to_string(), sep="\n")
    bands = pd.cut(years["p_low"], [0, 0.1, 0.3, 0.5, 0.7, 1])
    print(years.groupby(bands)[["p_low", "bad"]].mean().round(2))
