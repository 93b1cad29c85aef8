"""The FISBOAT manual's PCA distance: many indicators as one distance from the reference years."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd

from monitor.analyses.cusum import FEWEST_REFERENCE_YEARS
from monitor.analyses.distance import (
    AXES,
    SHARE_NEEDED,
    Distance,
    correlations_between,
    no_distance,
    principal_axes,
)
from monitor.analyses.tables import by_year, complete_block, listed
from monitor.data.arrays import Floats

REFERENCE_WEIGHT = 0.999


def pca_distance(
    table: pd.DataFrame,
    reference_years: Iterable[int],
    *,
    fill: bool = True,
    form: Literal["passive", "prescaled", "weighted"] = "passive",
) -> Distance:
    """Each year's distance from the reference years' centre, on their first two components.

    `table` is indexed by year, with a column for each indicator. Scales and axes come from the
    reference years' `complete_block` alone, so a new year changes no earlier distance. With
    `fill`, a year that has two thirds of the indicators gets the rest estimated from those.

    The other forms give the remaining complete years 0.1% of the weight: "prescaled" as the
    manual does, and "weighted" in the scaling as well, as ade4 does by default.

    >>> table = pd.DataFrame({"a": [1, 2, 3, 8], "b": [2, 1, 3, 2]}, index=range(2001, 2005))
    >>> pca_distance(table, range(2001, 2004)).years["distance"].round(2).tolist()
    [1.0, 1.0, 1.41, 6.0]
    """
    if form not in ("passive", "prescaled", "weighted"):
        raise ValueError(f'form must be "passive", "prescaled" or "weighted", not {form!r}')
    table = by_year(table)
    block, left_out = complete_block(
        table[table.index.isin(list(reference_years))], FEWEST_REFERENCE_YEARS, "reference years"
    )
    if block.empty:
        fault = f"fewer than 2 varying indicators share {FEWEST_REFERENCE_YEARS} reference years"
        return no_distance("pca", table.index, fault, left_out)
    names, cells = block.columns, table[block.columns].to_numpy()
    missing, reference = np.isnan(cells), table.index.isin(block.index)
    others = ~reference & ~missing.any(axis=1)
    weights = reference / reference.sum()
    if form != "passive" and others.any():
        weights = REFERENCE_WEIGHT * weights + (1 - REFERENCE_WEIGHT) * others / others.sum()
    active, weights = weights > 0, weights[weights > 0]
    mean, spread = cells[reference].mean(axis=0), cells[reference].std(axis=0, ddof=1)
    if form == "weighted":
        mean = weights @ cells[active]
        spread = np.sqrt(weights @ (cells[active] - mean) ** 2)
    z = (cells - mean) / spread
    eigenvalues, axes = principal_axes(z[active] * np.sqrt(weights)[:, None])
    loadings = axes * np.sqrt(eigenvalues[:2])
    filled = fill & missing.any(axis=1) & ((~missing).mean(axis=1) >= SHARE_NEEDED)
    for row in np.flatnonzero(filled):
        z[row] = _completed(z[row], loadings, float(eigenvalues.sum()))
    scores = z @ axes
    centre = scores[reference].mean(axis=0)
    years = {
        "distance": np.linalg.norm(scores - centre, axis=1),
        "reference": reference,
        "estimated": missing.sum(axis=1) * filled,
        "note": [
            _note(names[holes], len(names), done)
            for holes, done in zip(missing, filled, strict=True)
        ],
    }
    return Distance(
        "pca",
        pd.DataFrame(years, index=table.index),
        scores=pd.DataFrame(scores, table.index, AXES).dropna(),
        centres=pd.DataFrame([centre], ["all"], AXES),
        loadings=pd.DataFrame(loadings, names, AXES),
        correlations=pd.DataFrame(
            correlations_between(z[reference], scores[reference]), names, AXES
        ),
        eigenvalues=tuple(eigenvalues[: len(names)].tolist()),
        left_out=left_out,
    )


def _completed(z: Floats, loadings: Floats, total_variance: float) -> Floats:
    """The missing scores as expected from the others, if two axes and noise made the data.

    The noise has a floor, because few reference years make two axes look better than they are.
    """
    known = ~np.isnan(z)
    noise = max((total_variance - (loadings**2).sum()) / (len(z) - 2), 0.1)
    seen = loadings[known]
    position = np.linalg.solve(seen.T @ seen + noise * np.eye(2), seen.T @ z[known])
    return np.where(known, z, loadings @ position)


def _note(absent: "pd.Index[str]", indicators: int, estimated: bool) -> str:
    if len(absent) == indicators:
        return "no values"
    if estimated:
        return f"estimated from the other indicators: {listed(absent)}"
    return f"missing: {listed(absent)}" if len(absent) else ""
