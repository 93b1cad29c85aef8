"""ALADYM-q on the hake illustration: time in yardsticks, and memory, by the number of runs."""

import tomllib
import tracemalloc
from functools import partial

from yardstick import ROOT, in_yardsticks

from monitor.simulation.aladym.settings import AladymSettings
from monitor.workflow.aladym import run_aladym

HAKE = tomllib.loads((ROOT / "stock_configs/scenarios/hake_aladym.toml").read_text("utf-8"))
HARDEST = {
    "mortality": {year: 0.7 + 0.1 * (year % 4) for year in range(1, 41)},
    "measure": "z",
    "years": 0,
    "changes": [],
    "recruitment": {"curve": "beverton-holt", "slope": 200, "scale": 4e5},
}
CASES = (
    ("as shipped", {"runs": 500}),
    ("as shipped", {"runs": 1000}),
    ("as shipped", {"runs": 4000}),
    ("a new Z each year, a curve, births all year", HARDEST | {"runs": 1000}),
)


def main() -> None:
    for name, changes in CASES:
        settings = AladymSettings.model_validate(HAKE["aladym"] | changes)
        work = partial(run_aladym, settings, ROOT)
        ratio, yardstick = in_yardsticks(work, repeats=3 if settings.runs <= 1000 else 1)
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(
            f"{settings.runs:,} runs of 40 years, {name}: {ratio:.1f} Y "
            f"(Y is {yardstick:.2f} s), at most {peak:.0f} MB",
            flush=True,
        )


if __name__ == "__main__":
    main()
