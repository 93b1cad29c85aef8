"""West of Scotland cod in R and here: the time of each as a whole process, and whether they agree.

Needs `Rscript` with survey, mgcv and ade4 (Debian: r-cran-survey r-cran-mgcv r-cran-ade4).
Both read the files, estimate 15 series with 1,000 bootstrap replicates, test each with a GAM, and
make a PCA and an MFA. Our side also estimates every other indicator, and hands R the spatial ones
for its MFA. `monitor.run`, which goes on to judge them all, is timed too. Exits with 1 if the two
sides disagree.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # on both sides

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from yardstick import DATA, ROOT

REFITS, REFERENCE = 1000, range(1985, 1995)
CLOSED = ["density", "biomass_density", "occurrence", "stock_density", "mean_length", "mean_weight"]
DRAWN = ["length_p25", "length_median", "length_p75", *(f"age_{age}" for age in range(1, 7))]
IN_PCA = ["density", "occurrence", "mean_length", "length_p25", "length_p75"]
IN_MFA = ["cg_lon", "cg_lat", "inertia", "positive_area", "spreading_area", "equivalent_area"]


def our_side(out: Path, whole: bool) -> None:
    import monitor
    from monitor.analyses import mfa_distance, pca_distance, smooth_series
    from monitor.analyses.gam import fit_splines
    from monitor.stockfile.read import read_stock_file
    from monitor.workflow.load import load

    stock = tomllib.loads((ROOT / "stock_configs/west_of_scotland_cod.toml").read_text("utf-8"))
    stock["indicators"] = {"biomass": "lengths", "length_weight": [0.01, 3]}
    if whole:
        monitor.run(stock, data_dir=DATA)
        return
    (measured,) = load(read_stock_file(stock, DATA), fewest_reference_years=1).values()
    table = measured.indicators.dropna(subset="value")
    at_age = (table["indicator"] == "density") & (table["group"] != "all")
    estimates = table.assign(series=table["group"].where(at_age, table["indicator"]))
    estimates = estimates[at_age | (table["group"] == "all")]
    estimates = estimates[estimates["series"].isin(CLOSED + DRAWN)]
    estimates.to_csv(out / "estimates.csv", index=False)

    smooths, generator = [], np.random.default_rng(1)
    for name, rows in estimates.groupby("series"):
        years, values = rows["year"], rows["value"]
        smooth = smooth_series(years, values, se=rows["se"], floor=False, guard=False)
        gcv = float(fit_splines(years, values, floor=False).gcv)
        drawn = generator.normal(values, rows["se"], (REFITS, len(rows)))
        refits = fit_splines(years, drawn, floor=False).fitted
        low, high = np.quantile(refits[:, 2:] - refits[:, :-2], [0.025, 0.975], axis=0)
        signs = [np.nan, *((low > 0) * 1 - (high < 0)), np.nan]
        smooths.append(smooth.table.assign(series=name, gcv=gcv, refitted_sign=signs))
    pd.concat(smooths).to_csv(out / "smooths.csv")

    wide = estimates.pivot(index="year", columns="series", values="value")[IN_PCA]
    spatial = table[table["group"].isin([f"age_{age}" for age in range(1, 5)])]
    spatial = spatial.pivot(index=["year", "group"], columns="indicator", values="value")[IN_MFA]
    spatial = spatial.dropna().groupby("year").filter(lambda ages: len(ages) == 4)
    spatial.to_csv(out / "spatial.csv")
    distances = {
        "pca": pca_distance(wide, REFERENCE, form="weighted").years,
        "mfa": mfa_distance(spatial, REFERENCE, axes_from="all").years,
    }
    pd.concat(distances, names=["series"]).to_csv(out / "distances.csv")


def timed(*line: object) -> tuple[float, str]:
    start = time.perf_counter()
    done = subprocess.run(list(map(str, line)), check=True, stdout=subprocess.PIPE, text=True)
    return time.perf_counter() - start, done.stdout


def agree(our_folder: Path, r_folder: Path) -> bool:
    def paired(name: str) -> pd.DataFrame:
        ours, theirs = (pd.read_csv(folder / f"{name}.csv") for folder in (our_folder, r_folder))
        return ours.merge(theirs, "left", on=["series", "year"], suffixes=("", "_r"))

    def within(title: str, rows: pd.DataFrame, column: str, limit: float) -> bool:
        """As a share of the largest value of the series. A value that R lacks is a failure."""
        scale = rows[column].abs().groupby(rows["series"]).transform("max")
        worst = np.max(((rows[column] - rows[f"{column}_r"]).abs() / scale).to_numpy())
        print(f"  {len(rows)} {title}: differ by at most {worst:.0e} (allowed {limit:g})")
        return bool(worst <= limit)

    estimates, smooths = paired("estimates"), paired("smooths")
    closed = estimates["series"].isin(CLOSED)
    checks = [
        estimates["series"].nunique() == len(CLOSED + DRAWN),
        within("estimates", estimates, "value", 1e-6),
        within("closed-form standard errors", estimates[closed], "se", 1e-6),
        within("PCA and MFA distances", paired("distances"), "distance", 1e-6),
    ]
    # Each error from 1,000 replicates is uncertain by 2% or more, so only their median is judged.
    ratios = (estimates["se"] / estimates["se_r"])[~closed].groupby(estimates["series"]).median()
    low, high = ratios.min(), ratios.max()
    print(f"  Bootstrap errors, ours over R's: median by series {low:.2f} to {high:.2f}")
    checks.append(0.95 <= low <= high <= 1.05)
    # GCV can have several minima. mgcv stops at the nearest, and ours scans for the lowest.
    better = smooths["gcv"] < smooths["gcv_r"] * (1 - 1e-4)
    checks.append(within("smoothed values", smooths[~better], "fitted", 0.01))
    print(f"  In {smooths[better]['series'].nunique()} other series ours has the lower GCV score")
    signs = smooths.dropna(subset="slope_sign")
    # Reports test the slope with the smoothness held fixed, where a refit chooses it afresh.
    for column, how in (("refitted_sign", "by refits"), ("slope_sign", "in closed form")):
        same = (signs[column] == signs["slope_sign_r"]).mean()
        print(f"  Our test of the slope {how} has R's outcome in {same:.0%} of years (not judged)")
    return all(checks)


def compare(refits: int, repeats: int, folder: Path) -> bool:
    ours, theirs = folder / "ours", folder / "r"
    ours.mkdir(exist_ok=True)
    theirs.mkdir(exist_ok=True)
    our_line = sys.executable, __file__, "--our-side", ours
    our_times = [timed(*our_line)[0]]
    script, survey = Path(__file__).with_suffix(".R"), DATA / "datras-swc-ibts"
    r_time, said = timed("Rscript", script, survey, ours / "spatial.csv", theirs, refits)
    our_times += [timed(*our_line)[0] for _ in range(repeats - 1)]
    whole = statistics.median(timed(*our_line, "--whole")[0] for _ in range(repeats))
    our_time, in_refits = statistics.median(our_times), float(said)
    print(f"R: {r_time:.1f} s, of which {in_refits / r_time:.0%} is {refits:,} refits a series")
    print(f"Ours: {our_time:.1f} s, {r_time / our_time:.1f} times faster")
    print(f"All of monitor.run: {whole:.1f} s, {r_time / whole:.1f} times faster")
    print(f"R without its refits: {(r_time - in_refits) / our_time:.1f} times our time")
    if refits != REFITS:
        print(f"This is a trial: the benchmark has {REFITS:,} refits")
    return agree(ours, theirs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--refits", type=int, default=REFITS, help="fewer, for a trial")
    parser.add_argument("--repeats", type=int, default=3, help="runs of our side, for a median")
    parser.add_argument("--keep", type=Path, help="a folder to keep both sides' tables in")
    parser.add_argument("--our-side", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--whole", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.our_side:
        our_side(given.our_side, given.whole)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            kept = given.keep or Path(scratch)
            kept.mkdir(parents=True, exist_ok=True)
            if not compare(given.refits, given.repeats, kept):
                sys.exit("R and monitor disagree.")
