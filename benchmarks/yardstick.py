"""The unit of the speed figures, and the timing of a whole command."""

import os
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("MONITOR_DATA", ROOT.parent / "shared" / "data"))


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def read_yardstick() -> None:
    """Y: a bare read of the three west of Scotland files, with pandas already loaded."""
    with warnings.catch_warnings(action="ignore"):
        for name in ("HH", "HL", "CA"):
            pd.read_csv(DATA / "datras-swc-ibts" / f"{name}.csv.gz")


def command(*arguments: object) -> Callable[[], object]:
    line = [sys.executable, "-m", "monitor", *map(str, arguments)]
    return lambda: subprocess.run(line, check=True, capture_output=True)


def in_yardsticks(work: Callable[[], object], repeats: int = 5) -> tuple[float, float]:
    """The median time of `work` in Y, and Y in seconds. The two are timed by turns."""
    pairs = [(seconds(work), seconds(read_yardstick)) for _ in range(repeats)]
    work_time, yardstick = map(statistics.median, zip(*pairs, strict=True))
    return work_time / yardstick, yardstick
