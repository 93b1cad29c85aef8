"""Every speed ratio, from the scripts beside this one. Run it on an idle machine."""

import argparse
import shutil
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from yardstick import DATA


class Benchmark(NamedTuple):
    line: str
    slow: bool = False
    r_packages: tuple[str, ...] = ()
    modules: tuple[str, ...] = ()

    @property
    def script(self) -> str:
        return self.line.split()[0]


BENCHMARKS = (
    Benchmark("commands"),
    Benchmark("reading"),
    Benchmark("spatial time"),
    Benchmark("models speed"),
    Benchmark("catches speed"),
    Benchmark("risk speed"),
    Benchmark("strategy speed"),
    Benchmark("aladym"),
    Benchmark("screening evhoe"),
    Benchmark("peers", r_packages=("mgcv",), modules=("pymannkendall",)),
    Benchmark("against_r", slow=True, r_packages=("survey", "mgcv", "ade4")),
    Benchmark("screening scale", slow=True),
)


def lacking(benchmark: Benchmark) -> list[str]:
    missing = [f"the Python package {name}" for name in benchmark.modules if not find_spec(name)]
    if benchmark.r_packages and not shutil.which("Rscript"):
        return ["R", *missing]
    for name in benchmark.r_packages:
        probe = ["Rscript", "-e", f"find.package('{name}')"]
        if subprocess.run(probe, capture_output=True).returncode:
            missing.append(f"the R package {name}")
    return missing


def succeeds(benchmark: Benchmark) -> bool:
    script, *arguments = benchmark.line.split()
    start = time.perf_counter()
    done = subprocess.run([sys.executable, Path(__file__).with_name(f"{script}.py"), *arguments])
    print(f"({'failed after' if done.returncode else 'took'} {time.perf_counter() - start:.0f} s)")
    return not done.returncode


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    scripts = sorted({each.script for each in BENCHMARKS})
    parser.add_argument("only", nargs="*", metavar="SCRIPT", help=f"of {', '.join(scripts)}")
    parser.add_argument("--slow", action="store_true", help="also those that take many minutes")
    given = parser.parse_args()
    if unknown := set(given.only) - set(scripts):
        parser.error(f"no speed benchmark is called {', '.join(sorted(unknown))}")
    if not DATA.is_dir():
        sys.exit(f"There is no folder {DATA}. Set MONITOR_DATA to that of the real surveys.")
    failed = []
    for benchmark in BENCHMARKS:
        if given.only and benchmark.script not in given.only:
            continue
        print(f"\n== {benchmark.line}", flush=True)
        if missing := lacking(benchmark):
            print(f"Skipped: it needs {' and '.join(missing)}.")
        elif benchmark.slow and not given.slow:
            print("Skipped: it takes several minutes. Ask for it with --slow.")
        elif not succeeds(benchmark):
            failed.append(benchmark.line)
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
