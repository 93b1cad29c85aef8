"""The spatial indicators of Woillez and others (2007), as functions of stations and densities."""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats, Ints, divide_or_nan

# Centre of gravity, inertia and global collocation, after Woillez et al. (2007).
#
# Stations lie along the last axis. Leading axes of `density` and `area` broadcast, so they may hold
# groups of fish and bootstrap replicates. Results are NaN where nothing was caught.

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Spread:
    """The centre of gravity, and the inertia along the `major` and `minor` axis.

    `angle` is that of the major axis, in radians anticlockwise from the x axis.
    """

    x: Floats
    y: Floats
    major: Floats
    minor: Floats
    angle: Floats

    @property
    def inertia(self) -> Floats:
        """The mean squared distance of the fish from their centre."""
        return self.major + self.minor

    @property
    def isotropy(self) -> Floats:
        """From 0 for fish along a line to 1 for a round spread. NaN if all are at one point."""
        return np.sqrt(divide_or_nan(self.minor, self.major))

    def __getitem__(self, index: int) -> "Spread":
        parts = (self.x, self.y, self.major, self.minor, self.angle)
        return Spread(*(part[index] for part in parts))


def weighted_mean(values: Floats, density: Floats, area: Floats) -> Floats:
    """The value at the average fish: of a coordinate, it is the centre of gravity.

    >>> float(weighted_mean(np.array([100.0, 200.0]), np.array([3.0, 1.0]), np.ones(2)))
    125.0
    """
    return divide_or_nan(np.vecdot(area, density * values), np.vecdot(area, density))


def spread(x: Floats, y: Floats, density: Floats, area: Floats) -> Spread:
    """Where the fish are centred, and how they lie about that centre.

    The centre of gravity [nautical miles] and the principal axes of the inertia [square nautical
    miles] of Woillez et al. (2007).

    Parameters
    ----------
    x, y : the stations' projected positions [nautical miles].
    density, area : each station's density, in any unit, and area of influence.

    >>> found = spread(np.array([0.0, 4.0]), np.zeros(2), np.array([3.0, 1.0]), np.ones(2))
    >>> float(found.x), float(found.inertia), float(found.isotropy)
    (1.0, 3.0, 0.0)
    """
    # Distances from the densest station lose no digits to a distant origin.
    densest = density.argmax(axis=-1)
    east, north = x - x[densest][..., None], y - y[densest][..., None]
    abundance = np.vecdot(area, density)
    mean_x, mean_y, xx, yy, xy = (
        divide_or_nan(np.vecdot(area, density * term), abundance)
        for term in (east, north, east**2, north**2, east * north)
    )
    noise = _ROUNDING * (xx + yy)
    xx, yy, xy = xx - mean_x**2, yy - mean_y**2, xy - mean_x * mean_y
    middle, half_gap = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    major, minor = (
        np.where(axis <= noise, 0.0, axis) for axis in (middle + half_gap, middle - half_gap)
    )
    angle = np.arctan2(2 * xy, xx - yy) / 2
    return Spread(x[densest] + mean_x, y[densest] + mean_y, major, minor, angle)


def global_collocation(first: Spread, second: Spread) -> Floats:
    """1 if two populations have one centre, and near 0 if they lie far apart for their spread."""
    apart = (first.x - second.x) ** 2 + (first.y - second.y) ** 2
    total = apart + first.inertia + second.inertia
    return np.where(total < _ROUNDING, 1.0, 1 - divide_or_nan(apart, total))


# How much ground the fish occupy and share, after Woillez et al. (2007).
#
# Stations lie along the last axis. Leading axes of `density` and `area` broadcast, so they may hold
# groups of fish and bootstrap replicates. Areas have the unit of `area`.


def positive_area(density: Floats, area: Floats) -> Floats:
    """The area of the stations that caught any fish.

    >>> float(positive_area(np.array([2.0, 9.0, 0.0]), np.array([10.0, 30.0, 5.0])))
    40.0
    """
    return np.asarray(np.vecdot(area, (density > 0).astype(np.float64)))


def equivalent_area(density: Floats, area: Floats) -> Floats:
    """The area that the stock would cover at the density that its average fish lives in.

    >>> float(equivalent_area(np.array([3.0, 1.0]), np.array([10.0, 10.0])))
    16.0
    """
    return divide_or_nan(np.vecdot(area, density) ** 2, np.vecdot(area, density**2))


def spreading_area(density: Floats, area: Floats) -> Floats:
    """The positive area times one minus the Gini index of the densities in it.

    Unlike `area`, `density` has one axis only: the stations have to be ranked by it.

    >>> float(spreading_area(np.array([3.0, 1.0]), np.array([10.0, 10.0])))
    15.0
    """
    order = np.argsort(-density)[: np.count_nonzero(density)]
    ranked = area[..., order]
    denser = ranked.cumsum(axis=-1) - ranked / 2
    return divide_or_nan(2 * (ranked * denser) @ density[order], ranked @ density[order])


def local_collocation(first: Floats, second: Floats, area: Floats) -> Floats:
    """1 if two densities are in proportion at every station, and 0 if no station has both.

    >>> float(local_collocation(np.array([1.0, 0.0]), np.array([3.0, 4.0]), np.ones(2)))
    0.6
    """
    scale = np.sqrt(np.vecdot(area, first**2) * np.vecdot(area, second**2))
    return np.minimum(divide_or_nan(np.vecdot(area, first * second), scale), 1.0)


# Separate concentrations of fish, after Woillez et al. (2007).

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
    for place, abundance in zip((x + 1j * y)[order].tolist(), fish[order].tolist(), strict=True):
        gaps = [abs(place - centre) for centre in centres]
        if min(gaps, default=distance) < distance:
            patch = gaps.index(min(gaps))
            totals[patch] += abundance
            centres[patch] += (place - centres[patch]) * abundance / totals[patch]
        else:
            patch = len(centres)
            centres.append(place)
            totals.append(abundance)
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


# How much of the variation in density is at scales finer than the stations' spacing.


def microstructure(surface: Floats, step: float, spacing: float) -> float:
    """The relative fall of the transitive covariogram from no lag to the `spacing` of stations.

    `surface` is the density on a square grid of side `step`, and 0 off the survey. The
    covariogram is averaged over all lags from half to one and a half times the spacing. The
    index is NaN with no fish. After Woillez et al. (2007).

    >>> round(microstructure(np.ones((1, 1)), step=1.0, spacing=10.0), 9)
    1.0
    """
    columns, rows = (np.flatnonzero(surface.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return np.nan
    lag = round(spacing / step, 9)
    surface = surface[columns[0] : columns[-1] + 1, rows[0] : rows[-1] + 1]
    # Padding by the longest lag keeps the transform from joining opposite edges.
    longest = int(1.5 * lag)
    width, height = (_quick_size(max(size, longest + 1) + longest) for size in surface.shape)
    spectrum = np.fft.rfft2(surface, (width, height))
    at_spacing = np.vdot(spectrum, spectrum * _ring_spectrum(width, height, lag)).real
    return float(np.clip(1 - divide_or_nan(at_spacing, np.vdot(surface, surface)), 0, 1))


def _quick_size(least: int) -> int:
    """A length with small prime factors, for a quick transform."""
    power = 1 << max(least.bit_length() - 3, 0)
    return next(factor * power for factor in (4, 5, 6, 8) if factor * power >= least)


def _ring_spectrum(width: int, height: int, lag: float) -> Floats:
    """The weights that turn a power spectrum into the covariogram's mean over the ring of lags."""
    across, up = (np.minimum(np.arange(size), size - np.arange(size)) for size in (width, height))
    distance = np.hypot(across[:, None], up)
    ring = (distance >= lag / 2) & (distance <= 1.5 * lag)
    weights = np.fft.rfft2(ring / ring.sum()).real / ring.size
    weights[:, 1 : (height + 1) // 2] *= 2  # the mirrored half, which a real transform leaves out
    return weights
