"""The shipped illustrations and a plain stock, with changes."""

import tomllib

from monitor.simulation.aladym.model import simulate_aladym
from monitor.simulation.aladym.settings import AladymSettings
from tests.support import ROOT

PLAIN = {
    "linf_cm": 60, "k": 0.3, "t0": -0.2, "length_weight": [0.01, 3], "natural_mortality": 0.3,
    "life_span": 8, "maturity_length_cm": [30, 6], "selection_cm": [20, 5], "z_ages": [2, 5],
    "measure": "qz", "mortality": 0.8, "years": 3, "runs": 0,
}  # fmt: skip


def shipped(name):
    path = ROOT / "stock_configs" / "scenarios" / f"{name}_aladym.toml"
    return tomllib.loads(path.read_text("utf-8"))["aladym"]


def simulated(base=PLAIN, **changes):
    return simulate_aladym(AladymSettings.model_validate(base | changes))
