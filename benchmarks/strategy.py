"""Strategy evaluation: its speed and memory, and what acting on the alarm gains or costs.

Usage: python benchmarks/strategy.py [speed | alarm | cluster]
"""

import os
import sys
import tempfile
import tomllib
import tracemalloc
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

import pandas as pd
from yardstick import ROOT, command, in_yardsticks

import monitor

EXAMPLES = ROOT / "stock_configs" / "scenarios"


def example(name: str) -> dict:
    given = tomllib.loads((EXAMPLES / f"{name}.toml").read_text(encoding="utf-8"))
    return {key: value for key, value in given.items() if key != "grid"}


def speed() -> None:
    cod = example("cod") | {"years": 30, "rules": {"ratio": {}}}
    monitor.simulate(cod)
    for count in (10_000, 30_000, 100_000):
        given = cod | {"iterations": count}
        taken, unit = in_yardsticks(lambda given=given: monitor.simulate(given), repeats=3)
        tracemalloc.start()
        monitor.simulate(given)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"{count:,} iterations: {taken:.2f} Y (Y = {unit:.2f} s), {peak:.0f} MB at most")
    text = (EXAMPLES / "cod.toml").read_text(encoding="utf-8").partition("[rules.")[0]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cod.toml")
        path.write_text(f"iterations = 10_000\n{text}[rules.ratio]\n", encoding="utf-8")
        taken, _ = in_yardsticks(command("simulate", path, "--out", Path(folder, "out")), 3)
    print(f"The whole command for 10,000, with its figures and PDF: {taken:.1f} Y")


def alarm() -> None:
    """The example hake, with and without its fall in recruitment."""
    hake = example("hake") | {"iterations": 2000}
    detector = {"kind": "alarm", "alarm": "detector"}
    rules = {
        "ratio": {},
        "constant": {},
        "detector, 10% cut": detector | {"cut": 0.1},
        "detector, 50% cut": detector | {"cut": 0.5},
        "fixed alarm, 50% cut": {"kind": "alarm"},
    }
    falling = monitor.simulate(hake | {"rules": rules}).performance.set_index("rule")
    tune = {"parameter": "tac_t", "between": [1000, 16_000]}
    tune["risk"] = falling["risk"]["detector, 10% cut"]
    for kind in ("ratio", "constant"):
        rule = {"rules": {kind: {"tune": tune}}}
        (tac,) = monitor.simulate(hake | rule).tables["tuning"].query("chosen")["value"]
        rules[f"{kind} from {tac:,.0f} t"] = {"kind": kind, "tac_t": tac}
    shown = ["rule", "risk", "risk_se", "catch", "catch_se", "alarm"]
    for label, multiplier in (("Halved", hake["recruitment"]["multiplier"]), ("Unchanged", 1)):
        recruitment = hake["recruitment"] | {"multiplier": multiplier}
        result = monitor.simulate(hake | {"rules": rules, "recruitment": recruitment})
        last = result.tables["yearly"].query("quantity == 'catch' and year == year.max()")
        rows = result.performance[shown].assign(median_last_catch=last["p50"].to_numpy())
        print(f"{label} recruitment\n{rows.round(4).to_string(index=False)}")


def cluster() -> None:
    """A grid on a Dask cluster of this machine gives the very figures of one process."""
    from distributed import LocalCluster

    given = example("anchovy") | {"grid": {"survey.cv": [0.1, 0.3]}, "iterations": 2500}
    own = {"half": lambda seen: seen.index[:, -1] / 2}
    alone = monitor.simulate(given, rules=own)
    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as local:
        shared = monitor.simulate(given, rules=own, scheduler=local.scheduler_address)
    for name, table in alone.tables.items():
        pd.testing.assert_frame_equal(shared.tables[name], table, check_exact=True)
    print(f"The same in every digit: {', '.join(alone.tables)}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("speed", "alarm", "cluster"):
        {"speed": speed, "alarm": alarm, "cluster": cluster}[part]()
