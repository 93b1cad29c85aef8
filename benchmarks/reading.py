"""The time of reading and validating a survey, and how time and memory grow with its rows."""

import io
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import pandas as pd
from yardstick import DATA, seconds

from monitor.readers import ReadSettings, read_survey

ZIP = DATA / "datras-raw" / "NS-IBTS_1991_format2018.zip"
REPEATS = 9


def blocks() -> list[bytes]:
    with zipfile.ZipFile(ZIP) as archive:
        text = archive.read(next(name for name in archive.namelist() if name.endswith(".csv")))
    starts = [match.start() for match in re.finditer(rb"RecordType", text)]
    return [text[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]


def bare(texts: list[bytes]) -> list[pd.DataFrame]:
    with warnings.catch_warnings(action="ignore"):
        return [pd.read_csv(io.BytesIO(text)) for text in texts]


def read(path: Path) -> None:
    read_survey(ReadSettings(files=(path.name,)), path.parent)


def write_years(path: Path, years: int) -> None:
    """The cruises of 1991, repeated as so many years."""
    texts = (pd.read_csv(io.BytesIO(text), dtype=str, na_filter=False) for text in blocks())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        parts = (
            pd.concat([rows.assign(Year=1991 + year) for year in range(years)]).to_csv(index=False)
            for rows in texts
        )
        archive.writestr("exchange.csv", "".join(parts))


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def in_own_process(*arguments: object) -> list[float]:
    line = [sys.executable, __file__, *map(str, arguments)]
    return list(map(float, subprocess.run(line, check=True, capture_output=True).stdout.split()))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        costs = []
        for years in (1, 10):
            path = Path(folder, f"{years}.zip")
            in_own_process("write", path, years)
            costs.append(in_own_process("read", path))
    (time, memory), (more_time, more_memory) = costs
    print(f"Ten times the rows: {more_time / time:.1f} times the time ({more_time:.2f} s)")
    print(f"and {more_memory / memory:.1f} times the added memory ({more_memory:.0f} MB)")
    texts = blocks()
    pairs = [(seconds(lambda: read(ZIP)), seconds(lambda: bare(texts))) for _ in range(REPEATS)]
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    print(f"The 1991 zip: {ours / theirs:.2f} times read_csv of its unpacked blocks ({ours:.2f} s)")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", name, years]:
            write_years(Path(name), int(years))
        case ["read", name]:
            before = peak_megabytes()
            read(Path(name))
            added = peak_megabytes() - before
            print(statistics.median(seconds(lambda: read(Path(name))) for _ in range(3)), added)
        case _:
            main()
