"""Min/max autocorrelation factors: the blends of indicators that change most smoothly."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from monitor.analyses.distance import correlations_between, orientation
from monitor.analyses.nonparametric import share_reaching
from monitor.analyses.tables import by_year, complete_block, listed
from monitor.data.arrays import Floats

FEWEST_YEARS = 5
NOISE = 0.1  # times indicators / (years - 1) is the variance that a replicate adds
SHUFFLES = 199


@dataclass(frozen=True)
class Factors:
    """The smoothest factors, in columns `maf1`, `maf2` and so on. If none, `fault` says why.

    - `scores`: by year, with variance 1. Only the years that were used.
    - `loadings`: on the standardised indicators, and `correlations` with them.
    - `variogram`: half the mean squared step of each factor. Noise has about 1.
    - `ranking`: the indicators by `rank`, with their largest `loading` and its `factor`.
    - `p_value`: the share of shuffled orders of the years that give as smooth a first factor.
    - `left_out`: indicators that were not used, each with its reason.
    """

    scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    loadings: pd.DataFrame = field(default_factory=pd.DataFrame)
    correlations: pd.DataFrame = field(default_factory=pd.DataFrame)
    variogram: tuple[float, ...] = ()
    ranking: pd.DataFrame = field(default_factory=pd.DataFrame)
    p_value: float = np.nan
    left_out: Mapping[str, str] = field(default_factory=dict)
    note: str = ""
    fault: str = ""


def maf_factors(
    table: pd.DataFrame, *, factors: int = 2, draws: int = 100, seed: int = 0
) -> Factors:
    """The smoothest `factors` of a table indexed by year, from its `complete_block`.

    Steps are between successive surveys, whatever the gap. Against overfitting, the loadings are
    the medians over `draws` with added noise; 0 gives the plain factors.

    >>> noise = np.random.default_rng(1).normal(size=(20, 3))
    >>> table = pd.DataFrame(noise, range(2001, 2021), ["a", "b", "c"])
    >>> table["b"] += np.arange(20)
    >>> maf_factors(table, factors=1).ranking.index[0]
    'b'
    """
    if factors < 1 or draws < 0:
        raise ValueError("factors must be at least 1, and draws at least 0")
    table = by_year(table).dropna(how="all")
    block, left_out = complete_block(table, FEWEST_YEARS)
    if block.empty:
        fault = f"fewer than 2 varying indicators share {FEWEST_YEARS} years"
        return Factors(left_out=left_out, fault=fault)
    (count, size), names = block.shape, block.columns
    z = ((block - block.mean()) / block.std()).to_numpy()
    strengths = np.linalg.svd(z, compute_uv=False)
    rank = int((strengths > 1e-7 * strengths[0]).sum())
    plain = _loadings(z, rank)
    loadings = plain[:, :factors]
    noise, shuffle = np.random.default_rng(seed).spawn(2)
    if draws:
        added = noise.normal(0, np.sqrt(NOISE * size / (count - 1)), (draws, count, size))
        noisy = _loadings(z + added, min(size, count - 1))[..., : loadings.shape[1]]
        agreement = ((z @ noisy) * (z @ loadings)).sum(axis=1, keepdims=True)
        loadings = np.median(np.where(agreement < 0, -noisy, noisy), axis=0)
        loadings = loadings / (z @ loadings).std(axis=0, ddof=1)
    loadings = loadings * orientation(loadings)
    scores, columns = z @ loadings, [f"maf{place + 1}" for place in range(loadings.shape[1])]

    orders = np.array([np.arange(count), *(shuffle.permutation(count) for _ in range(SHUFFLES))])
    roughness = np.linalg.svd(np.diff((z @ plain)[orders], axis=1), compute_uv=False)[:, -1]
    notes = []
    if len(skipped := table.index.difference(block.index)):
        notes.append(f"incomplete years left out: {listed(skipped)}")
    if 2 * size > count:
        notes.append(f"{size} indicators in {count} years give smooth factors even by chance")
    frame = pd.DataFrame(loadings, names, columns)
    return Factors(
        scores=pd.DataFrame(scores, block.index, columns),
        loadings=frame,
        correlations=pd.DataFrame(correlations_between(z, scores), names, columns),
        variogram=tuple(((np.diff(scores, axis=0) ** 2).mean(axis=0) / 2).tolist()),
        ranking=_ranking(frame),
        p_value=share_reaching(-roughness, -float(roughness[0])),
        left_out=left_out,
        note="; ".join(notes),
    )


def _loadings(cells: Floats, rank: int) -> Floats:
    """The manual's two PCAs, smoothest factor first. Replicates may lead."""
    centred = cells - cells.mean(axis=-2, keepdims=True)
    _, strengths, axes = np.linalg.svd(centred, full_matrices=False)
    spread = strengths[..., None, :rank] / np.sqrt(cells.shape[-2] - 1)
    whiten = axes[..., :rank, :].swapaxes(-1, -2) / spread
    steps = np.diff(centred @ whiten, axis=-2)
    return np.asarray(whiten @ np.linalg.eigh(steps.swapaxes(-1, -2) @ steps)[1])


def _ranking(loadings: pd.DataFrame) -> pd.DataFrame:
    cells = loadings.to_numpy()[:, :2]
    strongest = np.abs(cells).argmax(axis=1)
    largest = cells[np.arange(len(cells)), strongest]
    order = np.argsort(-np.abs(largest), kind="stable")
    columns = {
        "rank": np.arange(1, len(cells) + 1),
        "loading": largest[order],
        "factor": loadings.columns[strongest[order]],
    }
    return pd.DataFrame(columns, index=loadings.index[order])
