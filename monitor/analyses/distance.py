"""The FISBOAT manual's PCA and MFA distances: many indicators as one distance."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from monitor.analyses.cusum import FEWEST_REFERENCE_YEARS
from monitor.analyses.tables import by_year, complete_block, listed, numbers
from monitor.analyses.trend import calendar_years, is_constant
from monitor.data.arrays import Bools, Floats

# The shape that the PCA and MFA distances return, and the axes that both need.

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


# The FISBOAT manual's PCA distance: many indicators as one distance from the reference years.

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


# The FISBOAT manual's MFA distance: how far the pattern among groups, such as ages, has moved.

FEWEST_GROUPS = 4
STRONG_CORRELATION = 0.5


def mfa_distance(
    table: pd.DataFrame,
    reference_years: Iterable[int],
    *,
    fill: bool = True,
    axes_from: Literal["reference", "all"] = "reference",
) -> Distance:
    """Each year's summed distance of its groups from their places in the reference years.

    `table` is indexed by year and group, with a column for each indicator. With four groups or
    more this is a multiple factor analysis (method "mfa"), which sees how the groups differ and
    not a shift that all share. With fewer it is a PCA with group-years as rows ("group_pca").

    The axes come from the reference years, so that a new year changes no earlier distance; the
    manual takes them from "all". With `fill`, a year with two thirds of its values gets the rest
    from the reference means, moved as its other groups have moved.

    >>> index = pd.MultiIndex.from_product([range(2001, 2007), range(1, 6)], names=["year", "age"])
    >>> table = pd.DataFrame(np.random.default_rng(1).normal(size=(30, 3)), index)
    >>> result = mfa_distance(table, range(2001, 2005))
    >>> result.method, result.scores.shape
    ('mfa', (30, 2))
    """
    if axes_from not in ("reference", "all"):
        raise ValueError(f'axes_from must be "reference" or "all", not {axes_from!r}')
    cube, years, groups = _cube(table)
    named = years.isin(list(reference_years))
    keep_groups, keep_names, left_out = _choose(cube[named], groups, table.columns)
    if not keep_names:
        fault = f"fewer than 2 varying indicators share {FEWEST_REFERENCE_YEARS} reference years"
        return no_distance("mfa", years, fault, left_out)
    groups, names = groups[keep_groups], table.columns[keep_names]
    cube = cube[:, keep_groups][:, :, keep_names]
    holes, size = np.isnan(cube).sum(axis=(1, 2)), cube[0].size
    reference = named & (holes == 0)
    usable = (size - holes) / size >= SHARE_NEEDED if fill else holes == 0
    active = reference if axes_from == "reference" else holes == 0
    cube = _filled(cube[usable], cube[reference].mean(axis=0))

    notes = [_mfa_note(count, size, done) for count, done in zip(holes, usable, strict=True)]
    columns = {"distance": np.nan, "reference": reference, "estimated": holes * usable}
    result = Distance("mfa", pd.DataFrame({**columns, "note": notes}, years), left_out=left_out)
    if len(groups) < FEWEST_GROUPS:
        result, positions = _group_pca(result, cube, active[usable], names)
    elif not standardised(cube[active[usable]]).any():
        return no_distance("mfa", years, "the groups do not differ", left_out)
    else:
        result, positions = _mfa(result, cube, active[usable], years[usable], groups, names)
    centres = positions[reference[usable]].mean(axis=0)
    result.years.loc[usable, "distance"] = np.linalg.norm(positions - centres, axis=2).sum(axis=1)
    index = pd.MultiIndex.from_product([years[usable], groups])
    scores = pd.DataFrame(positions.reshape(-1, 2), index, AXES)
    return replace(result, scores=scores, centres=pd.DataFrame(centres, groups, AXES))


def _mfa(
    result: Distance,
    cube: Floats,
    active: Bools,
    years: "pd.Index[int]",
    groups: "pd.Index[str]",
    names: "pd.Index[str]",
) -> tuple[Distance, Floats]:
    """Escofier and Pagès's analysis, with each year's points scaled as in ade4."""
    z, size = standardised(cube), len(groups)
    first = np.linalg.svd(z, compute_uv=False)[:, 0]
    balanced = z / np.where(first > 0, first, np.inf)[:, None, None]
    eigenvalues, axes = principal_axes(balanced[active].swapaxes(1, 2).reshape(-1, size))
    axes = axes * np.sqrt(size)
    axes *= orientation((z[active].swapaxes(1, 2) @ axes).mean(axis=0))
    yearly = z.swapaxes(1, 2) @ axes / size
    mean = pd.DataFrame(yearly[active].mean(axis=0), names, AXES)
    counts = {
        f"{axis}_{side}": (sign * yearly[..., place] > STRONG_CORRELATION).sum(axis=0)
        for place, axis in enumerate(AXES)
        for side, sign in (("positive", 1), ("negative", -1))
    }
    index = pd.MultiIndex.from_product([years, names], names=["year", "indicator"])
    result = replace(
        result,
        loadings=mean,
        correlations=mean,
        eigenvalues=tuple(eigenvalues[: size - 1].tolist()),
        compromise=pd.DataFrame(axes * np.sqrt(eigenvalues[:2]), groups, AXES),
        yearly_correlations=pd.DataFrame(yearly.reshape(-1, 2), index, AXES),
        counts=pd.DataFrame(counts, index=names),
    )
    return result, balanced @ balanced.swapaxes(1, 2) @ axes


def _group_pca(
    result: Distance, cube: Floats, active: Bools, names: "pd.Index[str]"
) -> tuple[Distance, Floats]:
    rows = cube[active].reshape(-1, len(names))
    z = (cube - rows.mean(axis=0)) / rows.std(axis=0, ddof=1)
    rows = z[active].reshape(rows.shape)
    eigenvalues, axes = principal_axes(rows / np.sqrt(len(rows)))
    result = replace(
        result,
        method="group_pca",
        loadings=pd.DataFrame(axes * np.sqrt(eigenvalues[:2]), names, AXES),
        correlations=pd.DataFrame(correlations_between(rows, rows @ axes), names, AXES),
        eigenvalues=tuple(eigenvalues.tolist()),
    )
    return result, z @ axes


def _cube(table: pd.DataFrame) -> tuple[Floats, "pd.Index[int]", "pd.Index[str]"]:
    """The values as years × groups × indicators, with those years and groups."""
    if table.index.nlevels != 2 or not table.index.is_unique:
        raise ValueError("the table must be indexed by year and group, with one row for each pair")
    given = table.index.unique(0).sort_values()
    groups = table.index.unique(1).rename("group")
    cells = numbers(table).reindex(pd.MultiIndex.from_product([given, groups])).to_numpy()
    years = pd.Index(calendar_years(given).astype(int), name="year")
    return cells.reshape(len(years), len(groups), table.shape[1]), years, groups


def _choose(
    cube: Floats, groups: "pd.Index[str]", names: "pd.Index[str]"
) -> tuple[list[int], list[int], dict[str, str]]:
    """The groups and indicators that keep the most cells in complete reference years.

    As `complete_block` does, with the gappiest group or indicator given up at each stage.
    """
    missing = np.isnan(cube)
    rows, columns = list(range(len(groups))), list(range(len(names)))
    flat = [
        column
        for column in columns
        if not missing[..., column].all() and is_constant(cube[..., column][~missing[..., column]])
    ]
    columns = [column for column in columns if column not in flat]
    best: tuple[list[int], list[int]] = ([], [])
    most = 0
    while len(cube) and rows and len(columns) > 1:
        holes = missing[:, rows][:, :, columns]
        whole = cube[~holes.any(axis=(1, 2))][:, rows]
        if len(whole) >= FEWEST_REFERENCE_YEARS:
            varying = [column for column in columns if not is_constant(whole[..., column])]
            if len(varying) > 1 and whole[..., varying].size > most:
                best, most = (rows.copy(), varying), whole[..., varying].size
        if not holes.any():
            break
        surveyed = holes[~holes.all(axis=(1, 2))] if not holes.all() else holes
        by_group, by_name = surveyed.mean(axis=(0, 2)), surveyed.mean(axis=(0, 1))
        if len(columns) == 2 or (len(rows) > 1 and by_group.max() >= by_name.max()):
            del rows[int(by_group.argmax())]
        else:
            del columns[int(by_name.argmax())]
    left_out = {str(names[column]): "constant in the reference years" for column in flat}
    if most:
        lost = (name for row, name in enumerate(groups) if row not in best[0])
        gone = [f"group {name}".replace("_", " ") for name in lost]
        gone += [str(name) for column, name in enumerate(names) if column not in best[1] + flat]
        left_out |= dict.fromkeys(gone, "missing in too many reference years")
    return *best, left_out


def _filled(cube: Floats, usual: Floats) -> Floats:
    known = ~np.isnan(cube)
    moved = np.nansum(cube - usual, axis=1) / np.maximum(known.sum(axis=1), 1)
    return np.where(known, cube, usual + moved[:, None, :])


def _mfa_note(holes: int, size: int, estimated: bool) -> str:
    if holes == size:
        return "no values"
    return f"{holes} of {size} values {'estimated' if estimated else 'missing'}" if holes else ""
