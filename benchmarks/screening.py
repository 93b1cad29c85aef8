"""The time and memory of `monitor screen`: `python benchmarks/screening.py evhoe` or `scale`."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from yardstick import DATA, ROOT, read_yardstick, seconds

SPECIES, YEARS, HAULS = 50, 20, 30


def screen(*arguments: object) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the command and its workers together."""
    line = [sys.executable, "-m", "monitor", "screen", "--pdf", "none", *map(str, arguments)]
    start, peak = time.perf_counter(), 0
    with psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as command:
        while command.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in (command, *command.children())))
            time.sleep(0.25)  # listing processes is work, which would take from the second core
        if command.returncode:
            sys.exit(f"The command failed: {' '.join(line)}")
    return time.perf_counter() - start, peak / 1e6


def evhoe(folder: Path) -> None:
    stocks = ROOT / "stock_configs/screening/evhoe.toml", "--data-dir", DATA, "--out"
    yardsticks = [seconds(read_yardstick) for _ in range(3)]
    two, memory = screen(*stocks, folder / "two", "--workers", 2)
    again, _ = screen(*stocks, folder / "two", "--workers", 2)
    yardsticks += [seconds(read_yardstick) for _ in range(3)]
    one, _ = screen(*stocks, folder / "one", "--workers", 1)
    print(f"All species on two cores: {two / np.median(yardsticks):.1f} Y ({two:.1f} s)")
    print(f"Memory of all processes: {memory:.0f} MB")
    print(f"A repeat: {again / two:.3f} of that ({again:.1f} s)")
    print(f"Two cores: {one / two:.2f} times as fast as one")


def write_survey(folder: Path, number: int) -> None:
    """Catches in three length classes. One species in ten falls by half."""
    generator = np.random.default_rng(number)
    hauls = pd.DataFrame({"year": np.repeat(2001 + np.arange(YEARS), HAULS), "duration_min": 30})
    hauls = hauls.assign(
        haul_id=hauls.index,
        lon=generator.uniform(1, 4, len(hauls)),
        lat=generator.uniform(54, 57, len(hauls)),
    )
    rows = hauls.merge(pd.Series(range(SPECIES), name="species") + 1, how="cross")
    mean = generator.gamma(0.7, 5, len(rows))
    mean *= np.where((rows["species"] % 10 == 0) & (rows["year"] > 2014), 0.5, 1)
    lengths = pd.concat(
        rows.assign(
            length_cm=generator.integers(low, low + 8, len(rows)), count=generator.poisson(mean)
        )
        for low in (10, 18, 26)
    ).query("count > 0")
    (folder / str(number)).mkdir(parents=True)
    hauls.to_csv(folder / f"{number}/hauls.csv", index=False)
    columns = ["haul_id", "species", "length_cm", "count"]
    lengths[columns].to_csv(folder / f"{number}/lengths.csv", index=False)
    (folder / f"{number}.toml").write_text(f'species = "all"\n[survey]\nfiles = "{number}"\n')


def scale(folder: Path) -> None:
    costs = []
    for stocks in (500, 5000):
        for number in range(stocks // SPECIES):
            write_survey(folder / str(stocks), number)
        costs.append(screen(folder / str(stocks), "--out", folder / f"out-{stocks}"))
        print(f"{stocks:,} stocks: {costs[-1][0]:.0f} s and {costs[-1][1]:.0f} MB", flush=True)
    print(f"Ten times the stocks: {costs[1][0] / costs[0][0]:.1f} times the time")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"evhoe": evhoe, "scale": scale}[sys.argv[1]](Path(scratch))
