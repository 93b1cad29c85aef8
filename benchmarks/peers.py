"""The spline against R's mgcv, and Mann-Kendall with Theil-Sen against pymannkendall.

Needs `Rscript` with mgcv (Debian: r-cran-mgcv) and `pip install pymannkendall`. Both sides get the
same series. Times are CPU seconds on one thread, without start-up or reading.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pymannkendall

from monitor.analyses.gam import fit_splines
from monitor.analyses.kendall import theil_sen

SERIES, YEARS = 1000, np.arange(1991, 2021)
MGCV = """
suppressMessages(library(mgcv))
files <- commandArgs(TRUE); values <- as.matrix(read.table(files[1])); year <- 1991:2020
fit <- function(y) {
  model <- gam(y ~ s(year, bs="cr", k=10), method="GCV.Cp")
  c(model$gcv.ubre, fitted(model))
}
invisible(fit(values[1, ]))
time <- system.time(fits <- apply(values, 1, fit))
write.table(t(fits), files[2], row.names=FALSE, col.names=FALSE)
cat(time[["user.self"]] + time[["sys.self"]])
"""


def cpu_seconds(work: Callable[[int], object], repeats: int) -> float:
    times = []
    for repeat in range(repeats):
        start = time.process_time()
        work(repeat)
        times.append(time.process_time() - start)
    return statistics.median(times)


def report(name: str, peer: str, ours: float, theirs: float) -> None:
    print(f"{name}: {1000 * ours:.1f} ms, {peer} {theirs:.2f} s, {theirs / ours:.0f} times faster")


def splines(values: np.ndarray) -> None:
    with tempfile.TemporaryDirectory() as folder:
        script, given, answer = (Path(folder) / name for name in ("fit.R", "in.txt", "out.txt"))
        script.write_text(MGCV)
        np.savetxt(given, values)
        done = subprocess.run(["Rscript", script, given, answer], check=True, capture_output=True)
        peer = np.loadtxt(answer)
    # Shifting the years makes each repeat build its basis afresh.
    ours = cpu_seconds(lambda shift: fit_splines(YEARS + shift, values, floor=False), 9)
    report("Spline with GCV", "mgcv", ours, float(done.stdout))
    fit = fit_splines(YEARS, values, floor=False)
    same = np.abs(fit.fitted - peer[:, 1:]).max(axis=1) < 1e-3
    lower = fit.gcv[~same] <= peer[~same, 0]
    print(f"  {same.sum()} fits agree to 0.001; of the other {len(lower)}, ours has the lower GCV")
    print(f"  score in {lower.sum()}; it is never above by more than", end=" ")
    print(f"{(fit.gcv / peer[:, 0] - 1).max():.0e}")


def ranks(values: np.ndarray) -> None:
    peer = []
    theirs = cpu_seconds(lambda _: peer.append(list(map(pymannkendall.original_test, values))), 3)
    singly = cpu_seconds(lambda _: [theil_sen(YEARS, row) for row in values], 3)
    report("Mann-Kendall with Theil-Sen", "pymannkendall", singly, theirs)
    found = [theil_sen(YEARS, row).slope for row in values]
    print(f"  The slope agrees in {np.isclose(found, [test.slope for test in peer[0]]).sum()}")


if __name__ == "__main__":
    truth = np.sin((YEARS - YEARS[0]) / 4) - 0.03 * (YEARS - YEARS[0])
    series = (truth + np.random.default_rng(1).normal(0, 0.5, (SERIES, len(YEARS)))).round(2)
    splines(series)
    ranks(series)
