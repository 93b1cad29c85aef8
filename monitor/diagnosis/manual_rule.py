"""The yearly reading of the manual's CUSUM table, which is shown beside the status."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools
from monitor.data.catalogue import ZERO_WITHOUT_FISH
from monitor.diagnosis.chart import Chart, is_harmful


def manual_reading(
    core: Sequence[Chart], years: range, reference_years: Sequence[int]
) -> pd.DataFrame:
    """One row per year: `manual`, `reference`, and the counts `lights`, `harmful`, `beneficial`.

    A year is `alarm` when two or more indicators give a harmful signal and one of them gave it at
    its previous survey too, and `watch` on any other harmful signal. It is `improving` when the
    same test is passed by beneficial signals and nothing is harmful. A reference year is the
    standard itself and a year with no light cannot be judged: both are `unknown`. So is a year
    without any fish that gives no signal, since the species is then too rare to show a fall.
    """
    lit = [chart for chart in core if chart.has_lights]
    shape = (len(lit), len(years))
    cells = np.array([chart.table["cusum"].to_numpy() for chart in lit]).reshape(shape)
    lights = np.array([chart.table["light"].to_numpy() for chart in lit], object).reshape(shape)
    harmful = lights == "red"
    opposite = np.array([_opposite(chart) for chart in lit], dtype=bool).reshape(shape)
    beneficial = opposite & (lights == "amber")
    previous = pd.DataFrame(cells.T).ffill().shift().to_numpy(dtype=np.float64).T
    repeated = cells * previous > 0

    table = pd.DataFrame(
        {
            "reference": np.isin(years, reference_years),
            "lights": (~np.isnan(cells)).sum(axis=0),
            "harmful": harmful.sum(axis=0),
            "beneficial": beneficial.sum(axis=0),
        },
        index=pd.Index(years, name="year"),
    )
    absent = np.zeros(len(years), dtype=bool)
    for chart in core:
        if chart.indicator.name in ZERO_WITHOUT_FISH:
            absent |= (chart.judged_values == 0).to_numpy()
    status = np.select(
        [
            table["reference"] | (table["lights"] == 0),
            (table["harmful"] >= 2) & (harmful & repeated).any(axis=0),
            table["harmful"] >= 1,
            absent,
            (table["beneficial"] >= 2) & (beneficial & repeated).any(axis=0),
        ],
        ["unknown", "alarm", "watch", "unknown", "improving"],
        "stable",
    )
    return table.assign(manual=status)


def _opposite(chart: Chart) -> Bools:
    """Years with a signal opposite to the harmful direction that the year's own value bears out."""
    cell, z = chart.table["cusum"].to_numpy(), chart.table["z"].to_numpy()
    return np.asarray(is_harmful(chart.indicator.harmful, -cell) & (cell * z > 0))
