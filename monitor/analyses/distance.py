"""The shape that the PCA and MFA distances return, and the axes that both need."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats

AXES = ["axis1", "axis2"]
SHARE_NEEDED = 2 / 3  # of a year's values, for the rest to be estimated


@dataclass(frozen=True)
class Distance:
    """Each year's distance from the reference years on two axes, and what a factorial plot needs.

    - `years`: by year, `distance`, `reference` (whether it helped to set the centre), `estimated`
      (how many of its values were) and `note`.
    - `scores`: `axis1` and `axis2` by year, or by year and group.
    - `centres`: where the reference years lie, for each group (one row, "all", without groups).
    - `loadings` and `correlations`: of each indicator with each axis.
    - `eigenvalues`: of every axis. `explained` gives the first two as shares.
    - `left_out`: indicators and groups that were not used, each with its reason.

    Only the MFA fills `compromise` (the groups' common positions), `yearly_correlations` (by year
    and indicator) and `counts` (the years in which those lie above 0.5 or below -0.5). Where
    nothing could be computed `fault` says why, every distance is missing and the rest is empty.
    """

    method: str
    years: pd.DataFrame
    scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    centres: pd.DataFrame = field(default_factory=pd.DataFrame)
    loadings: pd.DataFrame = field(default_factory=pd.DataFrame)
    correlations: pd.DataFrame = field(default_factory=pd.DataFrame)
    eigenvalues: tuple[float, ...] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)
    compromise: pd.DataFrame = field(default_factory=pd.DataFrame)
    yearly_correlations: pd.DataFrame = field(default_factory=pd.DataFrame)
    counts: pd.DataFrame = field(default_factory=pd.DataFrame)
    fault: str = ""

    @property
    def explained(self) -> tuple[float, ...]:
        """The share of the variance on each of the two axes."""
        return tuple(value / sum(self.eigenvalues) for value in self.eigenvalues[:2])


def no_distance(
    method: str, years: "pd.Index[int]", fault: str, left_out: Mapping[str, str]
) -> Distance:
    columns = {"distance": np.nan, "reference": False, "estimated": 0, "note": fault}
    return Distance(method, pd.DataFrame(columns, index=years), left_out=left_out, fault=fault)


def principal_axes(rows: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues of `rows.T @ rows`, and its first two axes as columns.

    An axis's largest element is positive. One without variance is zero, not an arbitrary direction.
    """
    from sklearn.decomposition import PCA

    # The rows and their mirror image have mean zero, so that PCA's centring changes nothing.
    pca = PCA(svd_solver="full").fit(np.vstack([rows, -rows]))
    sizes = pca.singular_values_**2 / 2
    real = sizes > 1e-12 * sizes[0]
    axes = pca.components_[:2].T * real[:2]
    return np.where(real, sizes, 0.0), axes * orientation(axes)


def orientation(loadings: Floats) -> Floats:
    """For each column, the sign that makes its largest element positive (the first, in a tie)."""
    largest = np.abs(loadings).round(10).argmax(axis=0)
    return np.where(loadings[largest, np.arange(loadings.shape[1])] < 0, -1.0, 1.0)


def correlations_between(left: Floats, right: Floats) -> Floats:
    """The correlation of each column of `left` with each of `right`; 0 with a constant one."""
    return np.asarray(standardised(left).T @ standardised(right) / len(left))


def standardised(cells: Floats) -> Floats:
    """Columns with mean 0 and mean square 1, and 0 for a constant one. Axes may lead."""
    spread = cells.std(axis=-2, keepdims=True)
    varies = spread > 1e-12 * np.abs(cells).max(axis=-2, keepdims=True)
    return np.asarray(
        (cells - cells.mean(axis=-2, keepdims=True)) / np.where(varies, spread, np.inf)
    )
