"""Separate concentrations of fish, after Woillez et al. (2007)."""

import numpy as np

from monitor.data.arrays import Floats, Ints

LEAST_SHARE = 0.1


def find_patches(x: Floats, y: Floats, density: Floats, area: Floats, distance: float) -> Ints:
    """The patch of each station, numbered in order of creation, or -1 if it stands for no fish.

    From the densest down, a station joins the patch whose centre of gravity is nearest, if that
    is less than `distance` away. Otherwise it starts a patch.

    >>> x = np.array([0.0, 5.0, 50.0, 60.0])
    >>> find_patches(x, np.zeros(4), np.array([1.0, 2.0, 9.0, 0.0]), np.ones(4), 20).tolist()
    [1, 1, 0, -1]
    """
    fish = density * area
    order = np.lexsort((y, x, -density))
    order = order[fish[order] > 0]
    centres: list[complex] = []
    totals: list[float] = []
    joined = []
    for place, amount in zip((x + 1j * y)[order].tolist(), fish[order].tolist(), strict=True):
        gaps = [abs(place - centre) for centre in centres]
        if min(gaps, default=distance) < distance:
            patch = gaps.index(min(gaps))
            totals[patch] += amount
            centres[patch] += (place - centres[patch]) * amount / totals[patch]
        else:
            patch = len(centres)
            centres.append(place)
            totals.append(amount)
        joined.append(patch)
    patches = np.full(len(x), -1)
    patches[order] = joined
    return patches


def patch_shares(patches: Ints, density: Floats, area: Floats) -> Floats:
    """The share of the fish in each patch."""
    fish = np.bincount(patches + 1, density * area)[1:]
    return np.asarray(fish / fish.sum())


def count_patches(x: Floats, y: Floats, density: Floats, area: Floats, distance: float) -> int:
    """The number of patches that hold more than a tenth of the fish."""
    shares = patch_shares(find_patches(x, y, density, area, distance), density, area)
    return int((shares.round(12) > LEAST_SHARE).sum())
