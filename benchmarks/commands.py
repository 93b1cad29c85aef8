"""Whole commands on west of Scotland cod, at 1,000 replicates, as multiples of the yardstick."""

import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil
from yardstick import DATA, ROOT, command, in_yardsticks, seconds

STOCK = ROOT / "stock_configs" / "west_of_scotland_cod.toml"


def peak_megabytes(*arguments: object) -> float:
    """The most that a command's processes hold together. Shared libraries count in each."""
    line = [sys.executable, "-m", "monitor", *map(str, arguments)]
    process = psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peak = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            family = (process, *process.children(recursive=True))
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.05)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, line)
    return peak / 1e6


def help_against_pandas(repeats: int = 9) -> float:
    def import_pandas() -> None:
        subprocess.run([sys.executable, "-c", "import pandas"], check=True)

    pairs = [(seconds(command("--help")), seconds(import_pandas)) for _ in range(repeats)]
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    return ours / theirs


if __name__ == "__main__":
    print(f"monitor --help: {help_against_pandas():.2f} of importing pandas")
    with tempfile.TemporaryDirectory() as out:
        for words, repeats in (("indicators", 9), ("run --short", 3), ("run", 3)):
            arguments = (*words.split(), STOCK, "--data-dir", DATA, "--out", out)
            ratio, yardstick = in_yardsticks(command(*arguments), repeats)
            memory = peak_megabytes(*arguments)
            print(f"monitor {words}: {ratio:.1f} Y (Y = {yardstick:.2f} s), {memory:.0f} MB")
