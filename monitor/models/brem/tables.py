"""BREM's parameters, residuals and further tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, log_or_nan
from monitor.fitting.result import Table, residual_rows
from monitor.models.brem.inputs import Inputs
from monitor.models.brem.parameters import Parameters
from monitor.models.brem.solve import Solved

KINDS = ("biomass", "recruits")
_STEP = 1e-6


def parameter_rows(inputs: Inputs, solved: Solved) -> pd.DataFrame:
    """In the optimiser's order. One that is held at a bound has no standard error."""
    optimum, layout = solved.optimum, solved.model.layout
    steps = _STEP * np.eye(len(optimum.parameters) + 1, len(optimum.parameters), -1)
    named = _named(inputs, solved, layout.unpack(optimum.parameters + steps))
    values = np.column_stack(list(named.values()))
    slopes = (values[1:] - values[0]) / _STEP
    se = np.sqrt(np.sum(slopes * (optimum.covariance @ slopes), axis=0))
    se[optimum.held] = np.nan
    return pd.DataFrame({"name": list(named), "value": values[0], "se": se})


def _named(inputs: Inputs, solved: Solved, p: Parameters) -> dict[str, Floats]:
    """Sizes are in the unit of the first survey's biomass."""
    names, centres = [index.name for index in inputs.indices], inputs.centres[..., 0]
    unit = np.exp(centres[0, 0])
    found = {
        f"biomass in {inputs.years[0]}": p.first * unit,
        "mean net growth": p.growth,
        "median recruit biomass": p.recruits * unit,
        "SD of log recruits": np.sqrt(p.recruit_variance),
    }
    if solved.model.walk:
        found["SD of steps in log net growth"] = np.sqrt(p.walk_variance)
    found |= {f"SD of error in {name}": p.errors[:, i, 0] ** 0.5 for i, name in enumerate(names)}
    for i, kind in np.argwhere(solved.model.layout.free_levels):
        level = p.levels[:, i, kind] * np.exp(centres[i, kind] - centres[0, 0])
        found[f"catchability of {KINDS[kind]} in {names[i]}"] = level / p.recruits**kind
    return found


def residuals(inputs: Inputs, solved: Solved) -> pd.DataFrame:
    observed = log_or_nan(inputs.values)[..., None]
    fitted = observed - solved.state.residuals[0, ..., None]
    no_class = np.array([np.nan])
    rows = [
        residual_rows(
            inputs.indices[i].name, KINDS[k], inputs.years, no_class, observed[i, k], fitted[i, k]
        )
        for i, k in np.argwhere(solved.model.layout.present)
    ]
    return pd.concat(rows, ignore_index=True)


def comparison(fits: Sequence[Solved], used: Solved) -> Table:
    rows = pd.DataFrame(
        {
            "net_growth": [each.form for each in fits],
            "parameters": [len(each.optimum.parameters) for each in fits],
            "log_likelihood": [-each.optimum.cost for each in fits],
            "aic": [each.optimum.aic for each in fits],
        }
    )
    rows["delta_aic"] = rows["aic"] - rows["aic"].min()
    rows["used"] = [each is used for each in fits]
    about = (
        "The lower the AIC, the better the model for its number of parameters. A difference below "
        "2 says little. A model that did not converge has no row."
    )
    return Table("Constant or changing net growth", about, rows)


def next_recruitment(year: int, logs: Floats, variance: float) -> Table:
    """`logs` has the median and its two limits, and `variance` is that of ln R."""
    median, lower, upper = np.exp(logs)
    row = {"year": year, "median": median, "mean": median * np.exp(variance / 2)}
    about = (
        "Recruit biomass as a multiple of its mean in the fitted years, with the range that should "
        "hold it 19 times in 20. It is a draw from the spread of past recruitment, and takes no "
        "account of the spawning stock or of a recent run of good or poor years."
    )
    rows = pd.DataFrame([row | {"lower": lower, "upper": upper}])
    return Table("Next year's recruitment", about, rows)
