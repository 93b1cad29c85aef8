"""The FISBOAT manual's MFA distance: how far the pattern among groups, such as ages, has moved."""

from collections.abc import Iterable
from dataclasses import replace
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
    orientation,
    principal_axes,
    standardised,
)
from monitor.analyses.tables import numbers
from monitor.analyses.trend import calendar_years, is_constant
from monitor.data.arrays import Bools, Floats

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

    notes = [_note(count, size, done) for count, done in zip(holes, usable, strict=True)]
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


def _note(holes: int, size: int, estimated: bool) -> str:
    if holes == size:
        return "no values"
    return f"{holes} of {size} values {'estimated' if estimated else 'missing'}" if holes else ""
